#include "scenario/result.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

void run_result_release(struct run_result *result)
{
	free(result->episodes);
	result->episodes = NULL;
	result->episode_count = 0;
}

int run_result_add_episode(struct run_result *result, const struct episode_report *episode)
{
	size_t count = result->episode_count, at = count;

	/* The array doubles whenever the count reaches a power of two. */
	if (!(count & (count - 1))) {
		void *grown = reallocarray(result->episodes, MAX(2 * count, 1), sizeof(*episode));

		if (!grown)
			return -ENOMEM;
		result->episodes = grown;
	}
	while (at > 0 && result->episodes[at - 1].t0 > episode->t0)
		at--;
	memmove(&result->episodes[at + 1], &result->episodes[at], (count - at) * sizeof(*episode));
	result->episodes[at] = *episode;
	result->episode_count++;
	return 0;
}

void run_result_take_traffic(struct run_result *result, const struct meter *meter)
{
	result->sent = meter_sent(meter);
	result->lost = meter_lost(meter);
	result->outage = meter->outage;
}

/* Appends @value, which may be NULL for want of memory. On failure, frees @array. */
static json_t *append(json_t *array, json_t *value)
{
	if (json_array_append_new(array, value) == 0)
		return array;
	json_decref(array);
	return NULL;
}

static json_t *duration_json(usec_t duration)
{
	return duration < 0 ? json_null() : json_integer(duration);
}

static json_t *path_json(const struct path_view *path)
{
	json_t *array = json_array();

	for (int node = 0; path_view_connected(path) && node < path->count; node++)
		if (path_view_has(path, node))
			array = append(array, json_integer(node));
	return array;
}

static json_t *types_json(const struct episode_report *episode)
{
	char names[MAX_TYPES][TYPE_NAME_MAX];
	int count = type_names(episode->types, episode->k, names);
	json_t *array = json_array();

	for (int i = 0; i < count; i++)
		array = append(array, json_string(names[i]));
	return array;
}

static json_t *blocked_json(const struct link_table *table)
{
	json_t *array = json_array();

	for (int west = table->first; west <= table->last; west++) {
		for (int east = west + 1; east <= west + MAX_SPAN; east++) {
			const struct link_result *entry = link_table_get(table, west, east);

			if (entry && entry->state == LINK_BLOCKED)
				array = append(array, json_pack("[ii]", west, east));
		}
	}
	return array;
}

static json_t *steps_json(const usec_t steps[STEP_COUNT])
{
	json_t *object = json_object();

	for (enum step step = 0; step < STEP_COUNT; step++) {
		if (json_object_set_new(object, step_name(step), duration_json(steps[step])) < 0) {
			json_decref(object);
			return NULL;
		}
	}
	return object;
}

static json_t *detection_json(const struct episode_report *e, usec_t origin)
{
	return json_pack("{si s[ii] ss so so so sI so so so}", "leader", e->leader, "link",
			 e->link[0], e->link[1], "cause", cause_name(e->cause), "types",
			 types_json(e), "blocked", blocked_json(&e->table), "path",
			 path_json(&e->path), "t0_us", (json_int_t)(e->t0 - origin), "npt_us",
			 duration_json(e->npt), "recovery_us", duration_json(e->recovery),
			 "steps_us", steps_json(e->steps));
}

static json_t *restoration_json(const struct episode_report *e, usec_t origin)
{
	return json_pack("{si so sI so}", "leader", e->leader, "path", path_json(&e->path), "t0_us",
			 (json_int_t)(e->t0 - origin), "steps_us", steps_json(e->steps));
}

json_t *run_result_json(const struct run_result *result)
{
	const struct scenario *scenario = result->scenario;
	json_t *detections = json_array(), *restorations = json_array();

	for (size_t i = 0; i < result->episode_count; i++) {
		const struct episode_report *e = &result->episodes[i];

		if (cause_is_detection(e->cause))
			detections = append(detections, detection_json(e, result->origin));
		else if (e->cause == CAUSE_RESTORE)
			restorations = append(restorations, restoration_json(e, result->origin));
	}
	return json_pack(
		"{si ss ss sI sI sb sI sI sb sb so sI sI sI sI sI so so}", "nodes", scenario->count,
		"mode", mode_name(scenario->settings.mode), "profile",
		profile_name(scenario->profile), "slot_us", (json_int_t)scenario->settings.slot,
		"hop_us", (json_int_t)scenario->settings.hop, "reschedule",
		scenario->settings.reschedule, "seed", (json_int_t)scenario->seed, "duration_us",
		(json_int_t)result->duration, "settled", result->settled, "connected",
		path_view_connected(&result->path), "path", path_json(&result->path), "sent",
		(json_int_t)result->sent, "lost", (json_int_t)result->lost, "outage_us",
		(json_int_t)result->outage, "messages", (json_int_t)result->messages, "violations",
		(json_int_t)result->violations, "episodes", detections, "restorations",
		restorations);
}
