/* The course of a run: warming up, the scenario, and deciding that the chain has settled. */
#include <errno.h>

#include "sim/world-private.h"

/* How long a failed link in use may go unnoticed. */
static usec_t time_to_notice(const struct world *world)
{
	const struct settings *settings = &world->scenario->settings;

	return 4 * (settings->slot + world->latency +
		    (world_is_slotted(world) ? 0 : settings->keepalive));
}

/* How long a healed link may: its probe is jittered, and a few may be lost. */
static usec_t time_to_discover(const struct world *world)
{
	const struct scenario *scenario = world->scenario;

	return (scenario->loss > 0 ? 25 : 3) * scenario->settings.probe_interval +
	       (world_is_slotted(world) ? 100 * MSEC : scenario->reassociate);
}

static bool is_original(const struct path_view *path)
{
	for (size_t i = 0; i < ARRAY_SIZE(path->skipped); i++)
		if (path->skipped[i])
			return false;
	return path_view_connected(path);
}

/* Does every node on @path have its routes, and every link carry data both ways? */
static bool path_works(struct world *world, const struct path_view *path)
{
	for (int node = 0; node < path->last;) {
		int next = host_next_hop(&world->hosts[node], EAST);

		if (next == NO_NODE || host_next_hop(&world->hosts[next], WEST) != node ||
		    !air_truth_carries(world->air, world->now, node, next) ||
		    !air_truth_carries(world->air, world->now, next, node))
			return false;
		node = next;
	}
	return true;
}

/*
 * When the last hold ends, or 0. Lost probes start new ones without end, so on alternative links
 * only those count that began by @horizon.
 */
static usec_t last_hold(const struct world *world, usec_t horizon)
{
	usec_t last = 0;

	for (int node = 0; node < world->scenario->count; node++) {
		const struct host *host = &world->hosts[node];
		struct node_status status;

		if (!host->core)
			continue;
		node_status(host->core, &status);
		for (size_t i = 0; i < ARRAY_SIZE(status.links); i++) {
			const struct link_status *link = &status.links[i];

			if (link->held_until && (link->peer == node + 1 ||
						 host_world_time(host, link->changed) <= horizon))
				last = MAX(last, host_world_time(host, link->held_until));
		}
	}
	return last;
}

/*
 * With every core at rest: until when the run must go on regardless, which is not after now if the
 * chain has settled. By @horizon the nodes have found whatever has healed.
 */
static usec_t unfinished_until(struct world *world, usec_t horizon)
{
	struct path_view path;
	usec_t hold;

	world_path(world, &path);
	if (path_view_connected(&path) && !path_works(world, &path))
		return world->now + time_to_notice(world);
	if (is_original(&path))
		return world->now;
	hold = last_hold(world, horizon);
	return MAX(horizon, hold ? hold + time_to_notice(world) : 0);
}

bool world_settle(struct world *world, bool healed)
{
	const struct settings *settings = &world->scenario->settings;
	usec_t limit = world->now + 10 * world_patience(world) + 2 * settings->hold_max;
	usec_t horizon = world->now + (healed ? time_to_discover(world) : 0);

	/* The look at every node, which is O(N), comes only after a spell of rest. */
	while (world->now < limit && !world->error) {
		usec_t rested = world->last_change + time_to_notice(world);

		if (world->busy_count) {
			world_step(world, limit);
		} else if (world->now < rested) {
			world_run_until(world, rested);
		} else {
			usec_t until = unfinished_until(world, horizon);

			if (until <= world->now)
				return true;
			world_run_until(world, MIN(until, world->now + settings->probe_interval));
		}
	}
	return false;
}

/* Runs until packets sent from now on have arrived both ways. Returns false if none do. */
static bool await_packets(struct world *world)
{
	const struct traffic *traffic = &world->traffic;
	uint64_t sent = traffic->meter.flows[EAST].sent;
	usec_t limit = world->now + world_patience(world) + 100 * traffic->interval;

	while (traffic->interval && MIN(traffic->newest[WEST], traffic->newest[EAST]) <= sent)
		if (!world_step(world, limit))
			return false;
	return true;
}

int world_warm_up(struct world *world)
{
	const struct settings *settings = &world->scenario->settings;
	struct path_view path;
	bool settled;

	/* Fresh nodes measure their links once they have joined. A street in service has done so.
	 */
	world_run_until(world, world->now + 10 * settings->slot + 200 * settings->hop);
	settled = world_settle(world, true);
	if (world->error)
		return world->error;
	if (!settled)
		return -ETIMEDOUT;
	world_path(world, &path);
	if (!path_view_connected(&path))
		return -EHOSTUNREACH;
	world->traffic.next = world->traffic.interval ? world->now : NEVER;
	return await_packets(world) ? 0 : -ETIMEDOUT;
}

int world_begin(struct world *world)
{
	usec_t cycle = 2 * world->scenario->settings.slot;

	world_run_until(world, world->now + (usec_t)(random_next(&world->random) % cycle));
	world->begun = true;
	world->result.origin = world->last_change = world->now;
	if (world->traffic.interval)
		meter_watch(&world->traffic.meter, world->now);
	return player_start(&world->player, world->now);
}

int world_finish(struct world *world)
{
	struct run_result *result = &world->result;
	usec_t limit;

	world_run_until(world, result->origin + scenario_end(world->scenario));
	result->settled = world_settle(world, scenario_heals(world->scenario));
	result->duration = world->now - result->origin;
	world_path(world, &result->path);
	if (!result->settled && !world->error)
		world_violation(world, NO_NODE, "the chain did not settle");
	for (int node = 0; node < world->scenario->count; node++)
		host_check_wait(&world->hosts[node]);

	/* On a long street the gap is still on its way to the base stations. */
	if (result->settled && path_view_connected(&result->path))
		await_packets(world);
	meter_unwatch(&world->traffic.meter, world->now);

	world->traffic.next = NEVER;
	limit = world->now + world_patience(world);
	while (world->traffic.in_flight && world_step(world, limit))
		continue;
	run_result_take_traffic(result, &world->traffic.meter);
	return world->error;
}

int world_play(struct world *world)
{
	int r;

	for (int node = 0; node < world->scenario->count; node++)
		world_start_node(world, node);
	r = world_warm_up(world);
	if (r == 0)
		r = world_begin(world);
	return r < 0 ? r : world_finish(world);
}
