#include "report/scene.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "scenario/player.h"

enum {
	SAMPLES = 4000, /* over the run, beside those at faults and marks */
	SHADOWS_MAX = 20000,
	SHADOW_STEP = 3, /* dB */
};

struct link_loss {
	int loss;
	bool blocked;
};

/* The scenario once more, on an air of its own: asking the run's air could change the run. */
struct replay {
	struct player player;
	json_t *list;
	struct link_loss last[MAX_NODES][MAX_SPAN];
};

static int add_poles(json_t *list, const struct scenario *scenario)
{
	int r = 0;

	for (int node = 0; node < scenario->count; node++)
		r |= json_array_append_new(
			list, json_pack("[ff]", scenario->poles[node].x, scenario->poles[node].y));
	return r;
}

static int add_waypoint(json_t *track, const struct vehicle *vehicle, usec_t at, usec_t last)
{
	struct pole centre;

	at = MIN(at, last);
	if (!vehicle_position(vehicle, at, &centre))
		return 0;
	return json_array_append_new(track, json_pack("[Iff]", (json_int_t)at, centre.x, centre.y));
}

static int add_vehicle(json_t *list, const struct vehicle *vehicle, usec_t end)
{
	usec_t last = vehicle->end ? MIN(vehicle->end - 1, end) : end;
	json_t *track = json_array();
	int r = add_waypoint(track, vehicle, vehicle->start, last);

	for (int i = 0; i < vehicle->stop_count; i++) {
		usec_t stops = vehicle_reaches(vehicle, vehicle->stops[i].after);

		if (stops >= last)
			break;
		r |= add_waypoint(track, vehicle, stops, last);
		r |= add_waypoint(track, vehicle, vehicle_next_move(vehicle, stops), last);
	}
	r |= add_waypoint(track, vehicle, last, last);
	return r | json_array_append_new(list, json_pack("{sf sf sf so}", "length", vehicle->length,
							 "width", vehicle->width, "heading",
							 vehicle->heading, "track", track));
}

static int add_faults(json_t *list, const struct scenario *scenario)
{
	static const char *const kinds[] = {
		[FAULT_BLOCK] = "block", [FAULT_ONE_WAY] = "one-way",
		[FAULT_LOSS] = "loss",	 [FAULT_ATTENUATION] = "attenuation",
		[FAULT_FAIL] = "fail",	 [FAULT_RESTORE] = "restore",
	};
	int r = 0;

	for (size_t i = 0; i < scenario->fault_count; i++) {
		const struct fault *fault = &scenario->faults[i];

		r |= json_array_append_new(list, json_pack("[Isiif]", (json_int_t)fault->at,
							   kinds[fault->kind], fault->a, fault->b,
							   fault->amount));
	}
	return r;
}

static int sample_link(struct replay *replay, usec_t now, int west, int east)
{
	struct air *air = replay->player.air;
	struct link_loss *last = &replay->last[west][east - west - 1], next = { 0 };
	double loss =
		fmax(air_truth_loss(air, now, west, east), air_truth_loss(air, now, east, west));

	next.loss = (int)lround(loss);
	next.blocked = next.loss && !air_truth_rate(air, now, west, east);
	if (next.blocked == last->blocked && !next.loss == !last->loss &&
	    abs(next.loss - last->loss) < SHADOW_STEP)
		return 0;
	*last = next;
	return json_array_append_new(replay->list,
				     json_pack("[Iiiib]", (json_int_t)(now - replay->player.origin),
					       west, east, next.loss, next.blocked));
}

static int sample(struct replay *replay, usec_t now)
{
	int count = replay->player.scenario->count, r = 0;

	player_tick(&replay->player, now);
	for (int west = 0; west < count; west++)
		for (int east = west + 1; east <= MIN(west + MAX_SPAN, count - 1); east++)
			r |= sample_link(replay, now, west, east);
	return r;
}

/* Samples at every fault, and within a slot of every mark that one can step to. */
static int sample_all(struct replay *replay, const struct timeline *timeline, usec_t end,
		      usec_t *ret_end)
{
	usec_t slot = replay->player.scenario->settings.slot, step = MAX(slot, end / SAMPLES);
	usec_t now = timeline->origin;
	size_t i = 0;
	int r = 0;

	while (now - timeline->origin <= end && json_array_size(replay->list) < SHADOWS_MAX) {
		usec_t next = now + step;

		r |= sample(replay, now);
		while (i < timeline->used &&
		       (timeline->items[i].routine || timeline->items[i].mark.at <= now))
			i++;
		if (i < timeline->used)
			next = MIN(next, MAX(timeline->items[i].mark.at, now + slot));
		now = MIN(next, player_deadline(&replay->player));
	}
	*ret_end = MIN(now - timeline->origin, end);
	return r;
}

static int add_shadows(json_t *list, const struct timeline *timeline,
		       const struct scenario *scenario, usec_t end, usec_t *ret_end)
{
	struct air_config config = player_air_config(scenario);
	struct replay *replay;
	int r = -ENOMEM;

	*ret_end = end;
	if (!scenario->fault_count && !scenario->vehicle_count)
		return 0;
	replay = calloc(1, sizeof(*replay));
	if (!replay)
		return r;
	config.origin = timeline->origin - timeline->origin % config.slot;
	replay->list = list;
	replay->player = (struct player){ scenario, .air = air_new(&config, NULL, NULL) };
	if (replay->player.air) {
		r = player_start(&replay->player, timeline->origin);
		if (r == 0)
			r = sample_all(replay, timeline, end, ret_end);
		air_free(replay->player.air);
	}
	free(replay);
	return r;
}

int scene_describe(json_t *run, const struct timeline *timeline, const struct scenario *scenario,
		   usec_t end)
{
	usec_t shadows_end;
	int r = json_object_update_new(
		run, json_pack("{s[] s[] s[] s[]}", "poles", "vehicles", "faults", "shadows"));

	r |= add_poles(json_object_get(run, "poles"), scenario);
	for (size_t i = 0; i < scenario->vehicle_count; i++)
		r |= add_vehicle(json_object_get(run, "vehicles"), &scenario->vehicles[i], end);
	r |= add_faults(json_object_get(run, "faults"), scenario);
	r |= add_shadows(json_object_get(run, "shadows"), timeline, scenario, end, &shadows_end);
	r |= json_object_set_new(run, "shadows_end", json_integer(shadows_end));
	return r ? -ENOMEM : 0;
}
