#include "scenario/result.h"

#include <string.h>

#include "common/alloc.h"
#include "output/episode.h"
#include "scenario/json-dict.h"

void run_result_release(struct run_result *result)
{
	free(result->episodes);
	result->episodes = NULL;
	result->episode_count = 0;
}

void run_result_add_episode(struct run_result *result, const struct episode_report *episode)
{
	size_t count = result->episode_count, at = count;

	result->episodes = xgrow(result->episodes, count, sizeof(*episode));
	while (at > 0 && result->episodes[at - 1].t0 > episode->t0)
		at--;
	memmove(&result->episodes[at + 1], &result->episodes[at], (count - at) * sizeof(*episode));
	result->episodes[at] = *episode;
	result->episode_count++;
}

static struct poles_result sum_up_poles(const struct pole_meter *meter, int count)
{
	struct poles_result all = { 0 };

	for (int node = 0; node < count; node++) {
		struct pole_figures pole = pole_meter_read(meter, node);

		if (!pole.sent)
			continue;
		if (!all.sent || pole.outage > all.outage) {
			all.outage = pole.outage;
			all.outage_node = node;
		}
		if (!all.sent || pole.availability < all.availability) {
			all.availability = pole.availability;
			all.availability_node = node;
		}
		all.sent += pole.sent;
		all.lost += pole.lost;
	}
	return all;
}

void run_result_take_traffic(struct run_result *result, const struct meter *meter,
			     const struct pole_meter *poles)
{
	result->sent = meter_sent(meter);
	result->lost = meter_lost(meter);
	result->outage = meter->outage;
	result->availability = meter_availability(meter);
	result->poles = sum_up_poles(poles, result->scenario->count);
}

static bool is_restoration(enum cause cause)
{
	return cause == CAUSE_RESTORE;
}

static void write_episodes(struct dict *d, const char *key, const struct run_result *result,
			   bool (*wanted)(enum cause cause))
{
	dict_open_list(d, key, DICT_DICT_LIST);
	for (size_t i = 0; i < result->episode_count; i++) {
		const struct episode_report *e = &result->episodes[i];

		if (!wanted(e->cause))
			continue;
		dict_open(d, NULL);
		write_episode(d, e, result->origin);
		dict_open(d,
			  "steps_us"); /* "steps" again, under the keys that this report promises */
		for (enum step step = 0; step < STEP_COUNT; step++)
			dict_int_if(d, step_name(step), e->steps[step] >= 0, e->steps[step]);
		dict_close(d, "steps_us");
		dict_close(d, NULL);
	}
	dict_close_list(d);
}

static void write_poles(struct dict *d, const struct poles_result *poles)
{
	dict_open(d, "poles");
	dict_int_if(d, "interval_us", poles->sent, poles->interval);
	dict_int(d, "sent", (int64_t)poles->sent);
	dict_int(d, "lost", (int64_t)poles->lost);
	dict_int_if(d, "outage_us", poles->sent, poles->outage);
	dict_int_if(d, "outage_node", poles->sent, poles->outage_node);
	dict_int_if(d, "availability_ppm", poles->sent, run_result_ppm(poles->availability));
	dict_int_if(d, "availability_node", poles->sent, poles->availability_node);
	dict_close(d, "poles");
}

void run_result_write_totals(struct dict *d, const struct run_result *result)
{
	const struct scenario *scenario = result->scenario;

	dict_int(d, "nodes", scenario->count);
	dict_string(d, "mode", mode_name(scenario->settings.mode));
	dict_string(d, "profile", profile_name(scenario->profile));
	dict_int(d, "slot_us", scenario->settings.slot);
	dict_int(d, "hop_us", scenario->settings.hop);
	dict_bool(d, "reschedule", scenario->settings.reschedule);
	dict_int(d, "seed", (int64_t)scenario->seed);
	dict_int(d, "duration_us", result->duration);
	dict_bool(d, "settled", result->settled);
	write_path(d, &result->path);
	dict_int(d, "sent", (int64_t)result->sent);
	dict_int(d, "lost", (int64_t)result->lost);
	dict_int(d, "outage_us", result->outage);
	if (result->judged) {
		dict_int(d, "avoidable_us", result->avoidable);
		dict_int_if(d, "avoidable_at_us", result->avoidable, result->avoidable_at);
	}
	dict_int_if(d, "availability_ppm", result->sent, run_result_ppm(result->availability));
	write_poles(d, &result->poles);
	dict_int(d, "messages", (int64_t)result->messages);
	dict_int(d, "violations", (int64_t)result->violations);
}

json_t *run_result_json(const struct run_result *result)
{
	struct json_dict json;
	struct dict *d = json_dict_begin(&json);

	run_result_write_totals(d, result);
	write_episodes(d, "episodes", result, cause_is_detection);
	write_episodes(d, "restorations", result, is_restoration);
	return json_dict_end(&json);
}
