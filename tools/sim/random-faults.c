#include "sim/random-faults.h"

#include <math.h>
#include <stdarg.h>

#include "lib/topology.h"

#define VEHICLE_TIME (60 * MSEC)     /* by then it has left or parked */
#define MEASURING_TIME (2100 * MSEC) /* after which the timers are at their shortest */
#define HUNG_FOR_GOOD (3600 * SEC)
#define LULL (300 * MSEC) /* long enough to end the association of a blocked link */

void random_faults_note(const struct random_faults *faults, const char *format, ...)
{
	va_list args;

	if (!faults->trace)
		return;
	fprintf(faults->trace, "%12.3f  ** ",
		faults->world ? (double)faults->world->env.now / MSEC : 0.0);
	va_start(args, format);
	vfprintf(faults->trace, format, args);
	va_end(args);
	fputc('\n', faults->trace);
}

static int pick(struct random_faults *faults, int min, int max)
{
	return min + (int)(random_next(&faults->random) % (max - min + 1));
}

static bool chance(struct random_faults *faults, int percent)
{
	return pick(faults, 0, 99) < percent;
}

/* As likely to fall within one exchange of messages as within a whole episode. */
static usec_t pick_time(struct random_faults *faults, usec_t min, usec_t max)
{
	return (usec_t)((double)min *
			pow((double)max / (double)min, pick(faults, 0, 1000) / 1000.0));
}

static int clamp_node(const struct random_faults *faults, int node)
{
	return MAX(MIN(node, faults->scenario->count - 1), 0);
}

static int pick_node(struct random_faults *faults)
{
	if (chance(faults, 20))
		return pick(faults, 0, faults->scenario->count - 1);
	return clamp_node(faults, faults->focus + pick(faults, -2, 3));
}

/* If it can, a node that is in the middle of something: a leader, or one that takes part. */
static int pick_victim(struct random_faults *faults)
{
	int node = pick_node(faults);

	for (int i = 0; i < 4; i++) {
		const struct node *core = faults->world->hosts[node].core;

		if (core && !node_settled(core))
			break;
		node = pick_node(faults);
	}
	return node;
}

/* Half of the time the link in use, which may be a detour. */
static struct fault pick_link(struct random_faults *faults, enum fault_kind kind)
{
	int last = faults->scenario->count - 1, west = pick_node(faults), east = NO_NODE;
	const struct node *core;

	west = MIN(west, last - 1);
	core = faults->world->hosts[west].core;
	if (core && chance(faults, 50))
		east = node_fib(core)->to[last].next_hop;
	if (east == NO_NODE)
		east = clamp_node(faults, west + pick(faults, 1, MAX_SPAN));
	return (struct fault){ .kind = kind, .a = west, .b = east };
}

static void turn_at_random(struct random_faults *faults, struct fault *fault)
{
	int a = fault->a;

	if (chance(faults, 50)) {
		fault->a = fault->b;
		fault->b = a;
	}
}

static void block(struct random_faults *faults)
{
	usec_t fade = chance(faults, 25) ? pick_time(faults, 2 * MSEC, 20 * MSEC) : 0;

	for (int n = pick(faults, 1, 3); n > 0; n--) {
		struct fault fault = pick_link(faults, FAULT_BLOCK);

		fault.fade = fade;
		random_faults_note(faults, "block %d-%d over %lld us", fault.a, fault.b,
				   (long long)fade);
		world_apply(faults->world, &fault);
	}
}

static double pick_depth(struct random_faults *faults)
{
	return pick(faults, 50, 400) / 10.0;
}

/* The measured shadows have up to 14 dB. */
static double pick_ripple(struct random_faults *faults)
{
	return chance(faults, 70) ? pick(faults, 2, 14) : 0;
}

static void shade_link(struct random_faults *faults, struct fault fault)
{
	random_faults_note(faults, "%d-%d loses %.1f dB over %lld us, with %.0f dB of ripple",
			   fault.a, fault.b, fault.amount, (long long)fault.fade, fault.ripple);
	world_apply(faults->world, &fault);
}

static void shade(struct random_faults *faults)
{
	usec_t fade = chance(faults, 50) ? pick_time(faults, 2 * MSEC, 20 * MSEC) : 0;

	for (int n = pick(faults, 1, 3); n > 0; n--) {
		struct fault fault = pick_link(faults, FAULT_ATTENUATION);

		fault.fade = fade;
		fault.amount = pick_depth(faults);
		fault.ripple = pick_ripple(faults);
		shade_link(faults, fault);
	}
}

/* As under a bus: every link that passes between two nodes, so that at best weak ones are left. */
static void shade_all(struct random_faults *faults)
{
	int k = pick_link(faults, FAULT_ATTENUATION).a;
	struct fault fault = { .kind = FAULT_ATTENUATION, .amount = pick_depth(faults) };

	fault.ripple = pick_ripple(faults);
	for (fault.a = MAX(k + 1 - MAX_SPAN, 0); fault.a <= k; fault.a++)
		for (fault.b = k + 1; fault.b <= clamp_node(faults, fault.a + MAX_SPAN); fault.b++)
			shade_link(faults, fault);
}

static void unblock(struct random_faults *faults)
{
	for (int n = pick(faults, 1, 4); n > 0; n--) {
		struct fault fault = pick_link(faults, FAULT_RESTORE);

		random_faults_note(faults, "clear %d-%d", fault.a, fault.b);
		world_apply(faults->world, &fault);
	}
}

static void one_way(struct random_faults *faults)
{
	struct fault fault = pick_link(faults, FAULT_ONE_WAY);

	turn_at_random(faults, &fault);
	random_faults_note(faults, "nothing passes from %d to %d", fault.a, fault.b);
	world_apply(faults->world, &fault);
}

static void control_only(struct random_faults *faults)
{
	struct fault fault = pick_link(faults, FAULT_ONE_WAY);

	turn_at_random(faults, &fault);
	random_faults_note(faults, "no data passes from %d to %d", fault.a, fault.b);
	air_stop_data(faults->world->env.air, faults->world->env.now, fault.a, fault.b, true);
}

static void lossy(struct random_faults *faults)
{
	struct fault fault = pick_link(faults, FAULT_LOSS);

	fault.amount = pick(faults, 5, 30) / 100.0;
	random_faults_note(faults, "%d-%d loses %.0f %% of frames", fault.a, fault.b,
			   100 * fault.amount);
	world_apply(faults->world, &fault);
}

/* Crosses the street, far faster than a real one so that trials stay short, and may park. */
static void vehicle(struct random_faults *faults)
{
	const struct pole *pole = &faults->scenario->poles[pick_node(faults)];
	usec_t now = faults->world->env.now;
	struct vehicle vehicle = { .length = 12,
				   .width = 2.5,
				   .y = -7,
				   .heading = 90,
				   .speed = 30.0 * SEC / VEHICLE_TIME,
				   .start = now,
				   .end = now + VEHICLE_TIME };

	vehicle.depth = pick_depth(faults);
	vehicle.ripple = pick_ripple(faults);
	vehicle.x = pole->x + pick(faults, 3, 74);
	if (chance(faults, 50)) {
		vehicle.length = pick(faults, 2, 10);
		vehicle.stops[vehicle.stop_count++] =
			(struct vehicle_stop){ pick(faults, 5, 25), NEVER };
		vehicle.end = NEVER;
	}
	random_faults_note(
		faults, "a vehicle of %.1f dB, with %.0f dB of ripple, crosses at x = %.0f m%s",
		vehicle.depth, vehicle.ripple, vehicle.x, vehicle.stop_count ? ", and parks" : "");
	air_add_vehicle(faults->world->env.air, now, &vehicle);
}

static void power_off(struct random_faults *faults)
{
	world_apply(faults->world, &(struct fault){ .kind = FAULT_FAIL, .a = pick_victim(faults) });
}

static void power_on(struct random_faults *faults, int node)
{
	world_apply(faults->world,
		    &(struct fault){ .kind = FAULT_RESTORE, .a = node, .b = NO_NODE });
	world_start_node(faults->world, node);
}

static void revive(struct random_faults *faults)
{
	for (int node = 0; node < faults->scenario->count; node++)
		if (!faults->world->hosts[node].core && chance(faults, 70))
			power_on(faults, node);
}

static void crash(struct random_faults *faults)
{
	int node = pick_victim(faults);

	world_stop_node(faults->world, node, chance(faults, 20));
	if (chance(faults, 50))
		world_start_node(faults->world, node);
}

static void freeze(struct random_faults *faults)
{
	int node = pick_victim(faults);
	usec_t time = pick_time(faults, 500, 40 * MSEC);

	random_faults_note(faults, "node %d freezes for %lld us", node, (long long)time);
	host_freeze(&faults->world->hosts[node], time);
}

static bool takes_requests(const struct random_faults *faults, int node)
{
	return faults->world->hosts[node].core && !faults->world->hosts[node].frozen_until;
}

/* The operator takes a relay out, or lets it back in. A busy core refuses. */
static void drain(struct random_faults *faults)
{
	int node = pick_node(faults);
	bool on;

	node = MAX(MIN(node, faults->scenario->count - 2), 1);
	if (!takes_requests(faults, node))
		return;
	on = !world_drained(faults->world, node);
	random_faults_note(faults, "node %d is to be %s", node, on ? "drained" : "undrained");
	world_drain(faults->world, node, on);
}

static void hang(struct random_faults *faults)
{
	struct air *air = faults->world->env.air;
	int node = pick_victim(faults);
	int radio = pick(faults, 0, air_radio_count(air_get_config(air)->profile) - 1);
	usec_t time = chance(faults, 30) ? HUNG_FOR_GOOD : pick_time(faults, 500, 40 * MSEC);

	random_faults_note(faults, "radio %d of node %d hangs for %lld us", radio, node,
			   (long long)time);
	air_hang(air, faults->world->env.now, node, radio, time);
}

static void stall(struct random_faults *faults)
{
	struct air *air = faults->world->env.air;
	struct fault link = pick_link(faults, FAULT_BLOCK);
	usec_t time = chance(faults, 20) ? HUNG_FOR_GOOD : pick_time(faults, 500, 200 * MSEC);

	turn_at_random(faults, &link);
	random_faults_note(faults, "the radio of node %d toward %d sends nothing for %lld us",
			   link.a, link.b, (long long)time);
	air_stall(air, faults->world->env.now, link.a, air_radio_toward(air, link.a, link.b), time);
}

/* The cable to a bridge, for a moment or for good. */
static void unplug(struct random_faults *faults)
{
	struct fault link = pick_link(faults, FAULT_BLOCK);
	usec_t time = chance(faults, 50) ? pick_time(faults, 50, 40 * MSEC) : 0;

	turn_at_random(faults, &link);
	random_faults_note(faults, "node %d loses its carrier toward %d", link.a, link.b);
	world_set_carrier(faults->world, link.a, link.b, false);
	if (!time)
		return;
	world_run_until(faults->world, faults->world->env.now + time);
	random_faults_note(faults, "the carrier is back");
	world_set_carrier(faults->world, link.a, link.b, true);
}

static void shut_down(struct random_faults *faults)
{
	int node = pick_victim(faults);

	world_stop_node(faults->world, node, true);
	world_run_until(faults->world, faults->world->env.now + pick_time(faults, 200, 20 * MSEC));
	world_apply(faults->world, &(struct fault){ .kind = FAULT_FAIL, .a = node });
}

/* Each exit's uplink changes, for better or worse, with this chance. */
static void flip_uplinks(struct random_faults *faults, int percent)
{
	for (int node = 0; node < faults->scenario->count; node++) {
		bool up = faults->world->hosts[node].uplink;

		if (faults->scenario->exits[node] && chance(faults, percent))
			world_apply(faults->world, &(struct fault){ .kind = up ? FAULT_UPLINK_DOWN
									       : FAULT_UPLINK_UP,
								    .a = node,
								    .b = NO_NODE });
	}
}

static enum tx_status tx_status(const struct random_faults *faults)
{
	return profile_traits(faults->scenario->profile)->tx_status;
}

static void strike(struct random_faults *faults)
{
	static void (*const kinds[])(struct random_faults *) = {
		block,	 block,	  block,   block,	 block,	    unblock,   unblock,
		vehicle, vehicle, one_way, control_only, lossy,	    power_off, crash,
		crash,	 revive,  freeze,  hang,	 drain,	    drain,     shade,
		shade,	 shade,	  shade,   shade_all,	 shade_all, stall,
	};

	flip_uplinks(faults, 15);
	if (tx_status(faults) == TX_STATUS_NONE && chance(faults, 20))
		(chance(faults, 70) ? unplug : shut_down)(faults);
	else
		kinds[pick(faults, 0, ARRAY_SIZE(kinds) - 1)](faults);
	faults->count++;
}

static enum profile pick_profile(struct random_faults *faults)
{
	int lot = pick(faults, 0, 99);

	return lot < 20 ? PROFILE_WIL6210 : lot < 45 ? PROFILE_ETHERNET : PROFILE_SCHEDULED;
}

/* For no link, for some, or for all. */
static void pick_rates(struct random_faults *faults, struct scenario *scenario)
{
	int percent = 50 * pick(faults, 0, 2);

	for (int node = 0; node < scenario->count; node++)
		for (int span = 0; span < MAX_SPAN; span++)
			if (chance(faults, percent))
				scenario->rates[node][span] = 100 * pick(faults, 1, 25);
}

/* In half of the streets: at either end, and up to two anywhere. */
static void pick_exits(struct random_faults *faults, struct scenario *scenario)
{
	if (chance(faults, 50))
		return;
	scenario->exits[0] = chance(faults, 60);
	scenario->exits[scenario->count - 1] = chance(faults, 60);
	for (int n = pick(faults, 0, 2); n > 0; n--)
		scenario->exits[pick(faults, 0, scenario->count - 1)] = true;
	for (int node = 0; node < scenario->count; node++) {
		scenario->has_exits |= scenario->exits[node];
		if (scenario->exits[node])
			random_faults_note(faults, "node %d is an exit", node);
	}
}

static void pick_radios(struct random_faults *faults, struct scenario *scenario)
{
	scenario->signal_noise = pick(faults, 0, 2) / 2.0;
	scenario->ripple_step = pick_time(faults, 2 * MSEC, 50 * MSEC);
	if (!profile_traits(scenario->profile)->slotted) {
		/* Most are quick, since every second of waiting is a second of keepalives. */
		scenario->reassociate =
			chance(faults, 10) ? pick_time(faults, SEC, 4 * SEC) : 100 * MSEC;
		random_faults_note(faults, "an association returns after %lld ms",
				   (long long)(scenario->reassociate / MSEC));
		return;
	}
	if (chance(faults, 50))
		scenario->sounding_noise = pick(faults, 1, 6) / 2.0;
	if (chance(faults, 30))
		scenario->sounding_missing = chance(faults, 30) ? 1 : pick(faults, 5, 50) / 100.0;
	random_faults_note(faults, "soundings have %.1f dB of noise, and %.0f %% no level or rate",
			   scenario->sounding_noise, 100 * scenario->sounding_missing);
}

void random_faults_init(struct random_faults *faults, struct scenario *scenario, uint32_t seed,
			FILE *trace)
{
	struct settings *settings = &scenario->settings;

	*faults = (struct random_faults){ .scenario = scenario, .trace = trace, .random = seed };
	scenario_init(scenario, chance(faults, 90) ? pick(faults, 4, 10) : pick(faults, 11, 20));
	faults->focus = pick(faults, 0, scenario->count - 2);
	scenario->seed = seed;
	scenario->profile = pick_profile(faults);
	settings->mode = chance(faults, 50) ? MODE_CLASSIC : MODE_FAST;
	settings->reschedule = chance(faults, 75);
	/* Short waits, so that restorations and their holds fall among the faults. */
	settings->probe_interval = 25 * MSEC;
	settings->hold = 20 * MSEC;
	settings->hold_max = 80 * MSEC;
	if (chance(faults, 50))
		settings->keepalive_retry = chance(faults, 50) ? 0 : MSEC;
	if (tx_status(faults) == TX_STATUS_NONE)
		pick_rates(faults, scenario);
	random_faults_note(faults, "seed %u: %d nodes, %s mode, %s radios, reschedule %s", seed,
			   scenario->count, mode_name(settings->mode),
			   profile_name(scenario->profile), settings->reschedule ? "yes" : "no");
	pick_radios(faults, scenario);
	pick_exits(faults, scenario);
}

void random_faults_inject(struct random_faults *faults)
{
	struct world *world = faults->world;
	int loss = chance(faults, 60) ? pick(faults, 1, 30) : 0;
	int late = chance(faults, 50) ? pick(faults, 1, 30) : 0;
	int twice = chance(faults, 50) ? pick(faults, 1, 20) : 0;
	usec_t delay = pick_time(faults, 200, 20 * MSEC);

	if (tx_status(faults) == TX_STATUS_SOCKET && chance(faults, 50)) {
		random_faults_note(faults, "the radios report no ACK or NACK");
		world->radios.no_wifi_status = true;
	}
	if (!profile_traits(faults->scenario->profile)->slotted &&
	    settings_measured(&faults->scenario->settings) && chance(faults, 25)) {
		random_faults_note(faults, "the nodes have had time to measure their links");
		world_run_until(world, world->env.now + MEASURING_TIME);
	}
	/* This one outlasts the faults. A short keepalive_retry is only for links that are quick.
	 */
	if (!profile_traits(faults->scenario->profile)->slotted &&
	    faults->scenario->settings.keepalive_retry <= 0 && chance(faults, 50)) {
		usec_t latency = pick_time(faults, 500, 4 * MSEC);

		random_faults_note(faults, "the latency is up to %lld us", (long long)latency);
		world->env.latency = latency;
	}
	random_faults_note(
		faults,
		"of control messages, %d %% are lost, %d %% up to %lld us late, %d %% double", loss,
		late, (long long)delay, twice);
	faults->messages_lost = loss > 0;
	faults->messages_late = late > 0 || world->env.latency > 0;
	air_set_control_loss(world->env.air, world->env.now, loss / 100.0);
	world->radios.disorder = (struct disorder){ late / 100.0, twice / 100.0, delay };

	for (int n = pick(faults, 1, 10); n > 0; n--) {
		strike(faults);
		world_run_until(world, world->env.now + pick_time(faults, 50, 40 * MSEC));
		if (faults->scenario->reassociate >= SEC && !world->env.slotted &&
		    chance(faults, 20))
			world_run_until(world, world->env.now + LULL);
	}
	world_run_until(world, world->env.now + VEHICLE_TIME);
}

void random_faults_stop(struct random_faults *faults)
{
	struct world *world = faults->world;

	random_faults_note(faults, "the storm is over; the obstacles stay");
	air_still_ripples(world->env.air, world->env.now);
	for (int a = 0; a < faults->scenario->count; a++) {
		const struct topology street = { a, faults->scenario->count };

		if (chance(faults, 70))
			world_start_node(world, a);
		for_each_peer(b, &street)
			air_set_frame_loss(world->env.air, world->env.now, a, b, 0);
	}
}

void random_faults_mend_messages(struct random_faults *faults)
{
	random_faults_note(faults, "control messages are reliable again");
	air_set_control_loss(faults->world->env.air, faults->world->env.now, 0);
	faults->world->radios.disorder = (struct disorder){ 0 };
}

void random_faults_clear(struct random_faults *faults)
{
	struct air *air = faults->world->env.air;
	usec_t now = faults->world->env.now;

	random_faults_note(faults, "every obstacle leaves");
	air_clear_faults(air, now);
	flip_uplinks(faults, 30);
	for (int id = 0; id < air_vehicle_ids(air); id++)
		air_remove_vehicle(air, now, id);
	for (int node = 0; node < faults->scenario->count; node++) {
		const struct topology street = { node, faults->scenario->count };
		struct air_beam beam;

		power_on(faults, node);
		if (tx_status(faults) == TX_STATUS_NONE)
			for_each_peer(peer, &street)
				world_set_carrier(faults->world, node, peer, true);
		for (int radio = 0; air_truth_beam(air, node, radio, &beam) == 0; radio++)
			if (!beam.running)
				air_hang(air, now, node, radio, 0);
	}
}

bool random_faults_undrain(struct random_faults *faults)
{
	bool done = true;

	for (int node = 0; node < faults->scenario->count; node++) {
		if (!takes_requests(faults, node) || !world_drained(faults->world, node))
			continue;
		random_faults_note(faults, "node %d is to be undrained", node);
		world_drain(faults->world, node, false);
		done = false;
	}
	return done;
}
