/* The course of a run: warming up, the scenario, and deciding that the chain has settled. */
#include <errno.h>
#include <math.h>

#include "sim/world.h"

/* How long a failed link in use may go unnoticed. */
static usec_t time_to_notice(const struct world *world)
{
	const struct settings *settings = &world->env.scenario->settings;

	return 4 * (settings->slot + world->env.latency +
		    (world->env.slotted ? 0 : settings_keepalive(settings)));
}

/* How long a healed link may: its probe is jittered, and a few may be lost. */
static usec_t time_to_discover(const struct world *world)
{
	const struct scenario *scenario = world->env.scenario;

	return (scenario->loss > 0 ? 25 : 3) * scenario->settings.probe_interval +
	       (world->env.slotted ? 100 * MSEC : scenario->reassociate);
}

int world_link_rate(struct world *world, int west, int east)
{
	int there = air_truth_flow(world->env.air, world->env.now, west, east);
	int back = air_truth_flow(world->env.air, world->env.now, east, west);

	return MIN(there, back);
}

double world_path_rate(struct world *world)
{
	double least = INFINITY, before = 0;

	for (int node = 0, next, hops = 0; node < world->env.scenario->count - 1; node = next) {
		double rate;

		if (++hops == world->env.scenario->count)
			return 0;
		next = host_next_hop(&world->hosts[node], EAST);
		if (next == NO_NODE || host_next_hop(&world->hosts[next], WEST) != node)
			return 0;
		rate = world_link_rate(world, node, next);
		if (rate == 0)
			return 0;
		if (node > 0)
			least = fmin(least, before * rate / (before + rate));
		before = rate;
	}
	return isinf(least) ? before / 2 : least;
}

static bool link_sound(const struct world *world, int west, int east)
{
	const struct sim_env *env = &world->env;

	return world->hosts[west].core && world->hosts[east].core &&
	       air_truth_rate(env->air, env->now, west, east) &&
	       !air_truth_drops(env->air, env->now, west, east) &&
	       !air_truth_drops(env->air, env->now, east, west);
}

/*
 * When the last hold ends, or 0. Lost probes start new ones without end, so on alternative and
 * lossy links only those count that began by @horizon.
 */
static usec_t last_hold(const struct world *world, usec_t horizon)
{
	usec_t last = 0;

	for (int node = 0; node < world->env.scenario->count; node++) {
		const struct host *host = &world->hosts[node];
		struct node_status status;

		if (!host->core)
			continue;
		node_status(host->core, &status);
		for (size_t i = 0; i < ARRAY_SIZE(status.links); i++) {
			const struct link_status *link = &status.links[i];

			if (link->held_until &&
			    ((link->peer == node + 1 && link_sound(world, node, node + 1)) ||
			     host_world_time(host, link->changed) <= horizon))
				last = MAX(last, host_world_time(host, link->held_until));
		}
	}
	return last;
}

/* How long a better path may wait for the review that finds it, once its holds are over. */
static usec_t time_to_review(const struct world *world)
{
	const struct settings *settings = &world->env.scenario->settings;

	return 15 * MAX(settings->probe_interval, 200 * settings->hop);
}

/* Does the air have a path that skips fewer nodes than @path, or one where that is cut? */
static bool better_path_exists(const struct world *world, const struct path_view *path)
{
	int count = world->env.scenario->count, skipped = 0;
	int least[MAX_NODES][2] = { { 0, MAX_NODES } }; /* nodes skipped so far, by their parity */

	for (int east = 1; east < count; east++) {
		skipped += path_view_skips(path, east);
		least[east][0] = least[east][1] = MAX_NODES;
		for (int west = MAX(east - MAX_SPAN, 0); west < east; west++) {
			int more = east - west - 1;

			for (int odd = 0; odd < 2 && link_sound(world, west, east); odd++)
				least[east][(odd + more) % 2] =
					MIN(least[east][(odd + more) % 2], least[west][odd] + more);
		}
	}
	if (!path_view_connected(path))
		skipped = MAX_NODES;
	return least[count - 1][0] < skipped ||
	       (world->env.scenario->settings.reschedule && least[count - 1][1] < skipped);
}

struct settling {
	bool healed;
	usec_t horizon;	 /* by then the nodes have found whatever has healed */
	usec_t released; /* and by then every hold that has been seen is over too */
};

/*
 * With every core at rest: until when the run must go on regardless, which is not after now if the
 * chain has settled. The nodes may have reasons to leave a better path alone, such as its
 * rate; but they get the time to take it.
 */
static usec_t unfinished_until(struct world *world, struct settling *settling)
{
	struct path_view path;
	usec_t hold, until;

	world_path(world, &path);
	if (path_view_connected(&path) && world_path_rate(world) == 0)
		return world->env.now + time_to_notice(world);
	if (path_view_whole(&path))
		return world->env.now;
	hold = last_hold(world, settling->horizon);
	until = MAX(settling->horizon, hold ? hold + time_to_notice(world) : 0);
	settling->released = MAX(settling->released, until);
	if (until <= world->env.now && (settling->healed || !path_view_connected(&path)) &&
	    better_path_exists(world, &path))
		return settling->released + time_to_review(world);
	return until;
}

bool world_settle(struct world *world, bool healed)
{
	const struct settings *settings = &world->env.scenario->settings;
	struct settling settling = { healed, .horizon = world->env.now +
							(healed ? time_to_discover(world) : 0) };
	usec_t limit = settling.horizon + 10 * sim_patience(&world->env) + 2 * settings->hold_max;

	/* The look at every node, which is O(N), comes only after a spell of rest. */
	while (world->env.now < limit) {
		usec_t rested = world->env.last_change + time_to_notice(world);

		if (world->env.busy_count) {
			world_step(world, limit);
		} else if (world->env.now < rested) {
			world_run_until(world, rested);
		} else {
			usec_t until = unfinished_until(world, &settling);

			if (until <= world->env.now)
				return true;
			world_run_until(world,
					MIN(until, world->env.now + settings->probe_interval));
		}
	}
	return false;
}

/* Runs until packets sent from now on have arrived both ways. Returns false if none do. */
static bool await_packets(struct world *world)
{
	const struct sim_traffic *traffic = &world->traffic;
	uint64_t sent = traffic->meter.flows[EAST].sent;
	usec_t limit = world->env.now + sim_patience(&world->env) + 100 * traffic->interval;

	while (traffic->interval && MIN(traffic->newest[WEST], traffic->newest[EAST]) <= sent)
		if (!world_step(world, limit))
			return false;
	return true;
}

int world_warm_up(struct world *world)
{
	const struct settings *settings = &world->env.scenario->settings;
	struct path_view path;

	/* Fresh nodes measure their links once they have joined. A street in service has done so.
	 */
	world_run_until(world, world->env.now + 10 * settings->slot + 200 * settings->hop);
	if (!world_settle(world, true))
		return -ETIMEDOUT;
	world_path(world, &path);
	if (!path_view_connected(&path))
		return -EHOSTUNREACH;
	world->traffic.next = world->traffic.interval ? world->env.now : NEVER;
	return await_packets(world) ? 0 : -ETIMEDOUT;
}

int world_begin(struct world *world)
{
	usec_t cycle = 2 * world->env.scenario->settings.slot;

	world_run_until(world, world->env.now + (usec_t)(random_next(&world->env.random) % cycle));
	world->env.begun = true;
	world->env.result.origin = world->env.last_change = world->env.now;
	if (world->traffic.interval) {
		meter_watch(&world->traffic.meter, world->env.now);
		pole_meter_watch(&world->traffic.poles, world->env.now);
	}
	ceiling_start(&world->ceiling, world->hosts,
		      world->traffic.interval ? &world->traffic.meter : NULL);
	return player_start(&world->player, world->env.now);
}

void world_finish(struct world *world)
{
	struct run_result *result = &world->env.result;
	usec_t limit;

	world_run_until(world, result->origin + scenario_end(world->env.scenario));
	air_still_ripples(world->env.air, world->env.now);
	result->settled = world_settle(world, scenario_heals(world->env.scenario));
	result->duration = world->env.now - result->origin;
	world_path(world, &result->path);
	if (!result->settled)
		sim_violation(&world->env, NO_NODE, "the chain did not settle");
	for (int node = 0; node < world->env.scenario->count; node++)
		host_check_wait(&world->hosts[node]);

	/* On a long street the gap is still on its way to the base stations. */
	if (result->settled && path_view_connected(&result->path))
		await_packets(world);
	ceiling_finish(&world->ceiling);
	result->judged = true;
	result->avoidable = world->ceiling.worst.length;
	result->avoidable_at = world->ceiling.worst.start - result->origin;
	meter_unwatch(&world->traffic.meter, world->env.now);
	pole_meter_unwatch(&world->traffic.poles, world->env.now);

	world->traffic.next = NEVER;
	limit = world->env.now + sim_patience(&world->env);
	while (world->traffic.packets.in_flight && world_step(world, limit))
		continue;
	run_result_take_traffic(result, &world->traffic.meter, &world->traffic.poles);
	result->poles.interval = world->traffic.interval * world->traffic.pace;
}

int world_play(struct world *world)
{
	int r;

	for (int node = 0; node < world->env.scenario->count; node++)
		world_start_node(world, node);
	r = world_warm_up(world);
	if (r == 0)
		r = world_begin(world);
	if (r == 0)
		world_finish(world);
	return r;
}
