#include "sim/storm.h"

#include <math.h>
#include <stdarg.h>

#define VEHICLE_TIME (60 * MSEC) /* by then it has left or parked */
#define HUNG_FOR_GOOD (3600 * SEC)

void storm_note(const struct storm *storm, const char *format, ...)
{
	va_list args;

	if (!storm->trace)
		return;
	fprintf(storm->trace, "%12.3f  ** ",
		storm->world ? (double)world_now(storm->world) / MSEC : 0.0);
	va_start(args, format);
	vfprintf(storm->trace, format, args);
	va_end(args);
	fputc('\n', storm->trace);
}

static int pick(struct storm *storm, int min, int max)
{
	return min + (int)(random_next(&storm->random) % (max - min + 1));
}

static bool chance(struct storm *storm, int percent)
{
	return pick(storm, 0, 99) < percent;
}

/* As likely to fall within one exchange of messages as within a whole episode. */
static usec_t pick_time(struct storm *storm, usec_t min, usec_t max)
{
	return (usec_t)((double)min *
			pow((double)max / (double)min, pick(storm, 0, 1000) / 1000.0));
}

static int clamp_node(const struct storm *storm, int node)
{
	return MAX(MIN(node, storm->scenario->count - 1), 0);
}

static int pick_node(struct storm *storm)
{
	if (chance(storm, 20))
		return pick(storm, 0, storm->scenario->count - 1);
	return clamp_node(storm, storm->focus + pick(storm, -2, 3));
}

/* If it can, a node that is in the middle of something: a leader, or one that takes part. */
static int pick_victim(struct storm *storm)
{
	int node = pick_node(storm);

	for (int i = 0; i < 4; i++) {
		const struct node *core = world_node(storm->world, node);

		if (core && !node_settled(core))
			break;
		node = pick_node(storm);
	}
	return node;
}

/* Half of the time the link in use, which may be a detour. */
static struct fault pick_link(struct storm *storm, enum fault_kind kind)
{
	int last = storm->scenario->count - 1, west = pick_node(storm), east = NO_NODE;
	const struct node *core;

	west = MIN(west, last - 1);
	core = world_node(storm->world, west);
	if (core && chance(storm, 50))
		east = node_fib(core)->to[last].next_hop;
	if (east == NO_NODE)
		east = clamp_node(storm, west + pick(storm, 1, MAX_SPAN));
	return (struct fault){ .kind = kind, .a = west, .b = east };
}

static void turn_at_random(struct storm *storm, struct fault *fault)
{
	int a = fault->a;

	if (chance(storm, 50)) {
		fault->a = fault->b;
		fault->b = a;
	}
}

static void block(struct storm *storm)
{
	usec_t fade = chance(storm, 25) ? pick_time(storm, 2 * MSEC, 20 * MSEC) : 0;

	for (int n = pick(storm, 1, 3); n > 0; n--) {
		struct fault fault = pick_link(storm, FAULT_BLOCK);

		fault.fade = fade;
		storm_note(storm, "block %d-%d over %lld us", fault.a, fault.b, (long long)fade);
		world_apply(storm->world, &fault);
	}
}

static void unblock(struct storm *storm)
{
	for (int n = pick(storm, 1, 4); n > 0; n--) {
		struct fault fault = pick_link(storm, FAULT_RESTORE);

		storm_note(storm, "clear %d-%d", fault.a, fault.b);
		world_apply(storm->world, &fault);
	}
}

static void one_way(struct storm *storm)
{
	struct fault fault = pick_link(storm, FAULT_ONE_WAY);

	turn_at_random(storm, &fault);
	storm_note(storm, "nothing passes from %d to %d", fault.a, fault.b);
	world_apply(storm->world, &fault);
}

static void control_only(struct storm *storm)
{
	struct fault fault = pick_link(storm, FAULT_ONE_WAY);

	turn_at_random(storm, &fault);
	storm_note(storm, "no data passes from %d to %d", fault.a, fault.b);
	air_stop_data(world_air(storm->world), world_now(storm->world), fault.a, fault.b, true);
}

static void lossy(struct storm *storm)
{
	struct fault fault = pick_link(storm, FAULT_LOSS);

	fault.amount = pick(storm, 5, 30) / 100.0;
	storm_note(storm, "%d-%d loses %.0f %% of frames", fault.a, fault.b, 100 * fault.amount);
	world_apply(storm->world, &fault);
}

/* Crosses the street, far faster than a real one so that trials stay short, and may park. */
static void vehicle(struct storm *storm)
{
	const struct pole *pole = &storm->scenario->poles[pick_node(storm)];
	usec_t now = world_now(storm->world);
	struct vehicle vehicle = { .length = 12,
				   .width = 2.5,
				   .y = -7,
				   .heading = 90,
				   .speed = 30.0 * SEC / VEHICLE_TIME,
				   .depth = VEHICLE_DEFAULT_DEPTH,
				   .start = now,
				   .end = now + VEHICLE_TIME };

	vehicle.x = pole->x + pick(storm, 3, 74);
	if (chance(storm, 50)) {
		vehicle.length = pick(storm, 2, 10);
		vehicle.stops[vehicle.stop_count++] =
			(struct vehicle_stop){ pick(storm, 5, 25), NEVER };
		vehicle.end = NEVER;
	}
	storm_note(storm, "a vehicle crosses at x = %.0f m%s", vehicle.x,
		   vehicle.stop_count ? ", and parks" : "");
	air_add_vehicle(world_air(storm->world), now, &vehicle);
}

static void power_off(struct storm *storm)
{
	world_apply(storm->world, &(struct fault){ .kind = FAULT_FAIL, .a = pick_victim(storm) });
}

static void power_on(struct storm *storm, int node)
{
	world_apply(storm->world,
		    &(struct fault){ .kind = FAULT_RESTORE, .a = node, .b = NO_NODE });
	world_start_node(storm->world, node);
}

static void revive(struct storm *storm)
{
	for (int node = 0; node < storm->scenario->count; node++)
		if (!world_node(storm->world, node) && chance(storm, 70))
			power_on(storm, node);
}

static void crash(struct storm *storm)
{
	int node = pick_victim(storm);

	world_stop_node(storm->world, node, chance(storm, 20));
	if (chance(storm, 50))
		world_start_node(storm->world, node);
}

static void freeze(struct storm *storm)
{
	int node = pick_victim(storm);
	usec_t time = pick_time(storm, 500, 40 * MSEC);

	storm_note(storm, "node %d freezes for %lld us", node, (long long)time);
	world_freeze(storm->world, node, time);
}

static void hang(struct storm *storm)
{
	struct air *air = world_air(storm->world);
	int node = pick_victim(storm);
	int radio = pick(storm, 0, air_radio_count(air_get_config(air)->profile) - 1);
	usec_t time = chance(storm, 30) ? HUNG_FOR_GOOD : pick_time(storm, 500, 40 * MSEC);

	storm_note(storm, "radio %d of node %d hangs for %lld us", radio, node, (long long)time);
	air_hang(air, world_now(storm->world), node, radio, time);
}

/* The cable to a bridge, for a moment or for good. */
static void unplug(struct storm *storm)
{
	struct fault link = pick_link(storm, FAULT_BLOCK);
	usec_t time = chance(storm, 50) ? pick_time(storm, 50, 40 * MSEC) : 0;

	turn_at_random(storm, &link);
	storm_note(storm, "node %d loses its carrier toward %d", link.a, link.b);
	world_set_carrier(storm->world, link.a, link.b, false);
	if (!time)
		return;
	world_run_until(storm->world, world_now(storm->world) + time);
	storm_note(storm, "the carrier is back");
	world_set_carrier(storm->world, link.a, link.b, true);
}

static void shut_down(struct storm *storm)
{
	int node = pick_victim(storm);

	world_stop_node(storm->world, node, true);
	world_run_until(storm->world, world_now(storm->world) + pick_time(storm, 200, 20 * MSEC));
	world_apply(storm->world, &(struct fault){ .kind = FAULT_FAIL, .a = node });
}

static enum tx_status verdicts(const struct storm *storm)
{
	return profile_traits(storm->scenario->profile)->tx_status;
}

static void strike(struct storm *storm)
{
	static void (*const faults[])(struct storm *) = {
		block,	 block,	       block, block,	 block, unblock, unblock, vehicle, vehicle,
		one_way, control_only, lossy, power_off, crash, crash,	 revive,  freeze,  hang,
	};

	if (verdicts(storm) == TX_STATUS_NONE && chance(storm, 20))
		(chance(storm, 70) ? unplug : shut_down)(storm);
	else
		faults[pick(storm, 0, ARRAY_SIZE(faults) - 1)](storm);
	storm->faults++;
}

static enum profile pick_profile(struct storm *storm)
{
	int lot = pick(storm, 0, 99);

	return lot < 20 ? PROFILE_WIL6210 : lot < 45 ? PROFILE_ETHERNET : PROFILE_SCHEDULED;
}

/* For no link, for some, or for all. */
static void pick_rates(struct storm *storm, struct scenario *scenario)
{
	int percent = 50 * pick(storm, 0, 2);

	for (int node = 0; node < scenario->count; node++)
		for (int span = 0; span < MAX_SPAN; span++)
			if (chance(storm, percent))
				scenario->rates[node][span] = 100 * pick(storm, 1, 25);
}

void storm_init(struct storm *storm, struct scenario *scenario, uint32_t seed, FILE *trace)
{
	struct settings *settings = &scenario->settings;

	*storm = (struct storm){ .scenario = scenario, .trace = trace, .random = seed };
	scenario_init(scenario, chance(storm, 90) ? pick(storm, 4, 10) : pick(storm, 11, 20));
	storm->focus = pick(storm, 0, scenario->count - 2);
	scenario->seed = seed;
	scenario->profile = pick_profile(storm);
	scenario->signal_noise = pick(storm, 0, 2) / 2.0;
	settings->mode = chance(storm, 50) ? MODE_CLASSIC : MODE_FAST;
	settings->reschedule = chance(storm, 75);
	/* Short waits, so that restorations and their holds fall within the storm. */
	settings->probe_interval = 25 * MSEC;
	settings->hold = 20 * MSEC;
	settings->hold_max = 80 * MSEC;
	scenario->reassociate = 100 * MSEC;
	settings->keepalive_retry = chance(storm, 50) ? 0 : MSEC;
	if (verdicts(storm) == TX_STATUS_NONE)
		pick_rates(storm, scenario);
	storm_note(storm, "seed %u: %d nodes, %s mode, %s radios, reschedule %s", seed,
		   scenario->count, mode_name(settings->mode), profile_name(scenario->profile),
		   settings->reschedule ? "yes" : "no");
}

void storm_rage(struct storm *storm)
{
	struct world *world = storm->world;
	int loss = chance(storm, 60) ? pick(storm, 1, 30) : 0;
	int late = chance(storm, 50) ? pick(storm, 1, 30) : 0;
	int twice = chance(storm, 50) ? pick(storm, 1, 20) : 0;
	usec_t delay = pick_time(storm, 200, 20 * MSEC);

	if (verdicts(storm) == TX_STATUS_SOCKET && chance(storm, 50)) {
		storm_note(storm, "the radios report no ACK or NACK");
		world_drop_wifi_status(world);
	}
	/* This one outlasts the storm. A short keepalive_retry is only for links that are quick. */
	if (!profile_traits(storm->scenario->profile)->slotted &&
	    !storm->scenario->settings.keepalive_retry && chance(storm, 50)) {
		usec_t latency = pick_time(storm, 500, 4 * MSEC);

		storm_note(storm, "the latency is up to %lld us", (long long)latency);
		world_set_latency(world, latency);
	}
	storm_note(storm,
		   "of control messages, %d %% are lost, %d %% up to %lld us late, %d %% double",
		   loss, late, (long long)delay, twice);
	air_set_control_loss(world_air(world), world_now(world), loss / 100.0);
	world_set_disorder(world, late / 100.0, delay, twice / 100.0);

	for (int n = pick(storm, 1, 10); n > 0; n--) {
		strike(storm);
		world_run_until(world, world_now(world) + pick_time(storm, 50, 40 * MSEC));
	}
	world_run_until(world, world_now(world) + VEHICLE_TIME);
}

void storm_abate(struct storm *storm)
{
	struct world *world = storm->world;

	storm_note(storm, "the storm is over; the obstacles stay");
	for (int a = 0; a < storm->scenario->count; a++) {
		if (chance(storm, 70))
			world_start_node(world, a);
		for (int b = clamp_node(storm, a - MAX_SPAN); b <= clamp_node(storm, a + MAX_SPAN);
		     b++)
			air_set_frame_loss(world_air(world), world_now(world), a, b, 0);
	}
}

void storm_calm(struct storm *storm)
{
	storm_note(storm, "control messages are reliable again");
	air_set_control_loss(world_air(storm->world), world_now(storm->world), 0);
	world_set_disorder(storm->world, 0, 0, 0);
}

void storm_clear(struct storm *storm)
{
	struct air *air = world_air(storm->world);
	usec_t now = world_now(storm->world);

	storm_note(storm, "every obstacle leaves");
	air_clear_faults(air, now);
	for (int id = 0; id < air_vehicle_ids(air); id++)
		air_remove_vehicle(air, now, id);
	for (int node = 0; node < storm->scenario->count; node++) {
		struct air_beam beam;

		power_on(storm, node);
		for (int peer = node - MAX_SPAN; peer <= node + MAX_SPAN; peer++)
			if (verdicts(storm) == TX_STATUS_NONE &&
			    air_radio_toward(air, node, peer) >= 0)
				world_set_carrier(storm->world, node, peer, true);
		for (int radio = 0; air_truth_beam(air, node, radio, &beam) == 0; radio++)
			if (!beam.running)
				air_hang(air, now, node, radio, 0);
	}
}
