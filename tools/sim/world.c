/* The world's making and its event loop. */
#include <stdarg.h>
#include <stdlib.h>

#include "sim/world-private.h"

static void on_power(void *ctx, int node, bool on)
{
	struct world *world = ctx;

	host_set_power(&world->hosts[node], on);
}

struct world *world_new(const struct scenario *scenario, world_observer observer, void *ctx)
{
	struct world *world = calloc(1, sizeof(*world) + scenario->count * sizeof(struct host));
	struct air_config config = player_air_config(scenario);

	if (!world)
		return NULL;
	world->air = air_new(&config, &inbox_air_ops, world);
	if (!world->air) {
		free(world);
		return NULL;
	}
	world->scenario = world->result.scenario = scenario;
	world->observer = observer;
	world->observer_ctx = ctx;
	world->random = ~(uint64_t)scenario->seed; /* apart from the air's sequence */
	world->player = (struct player){
		.scenario = scenario, .air = world->air, .power = on_power, .ctx = world
	};
	world->traffic.interval = scenario->settings.slot;
	world->traffic.next = NEVER;
	timers_init(&world->timers, scenario->count);
	for (int node = 0; node < scenario->count; node++)
		host_init(&world->hosts[node], world, node);
	return world;
}

void world_free(struct world *world)
{
	if (!world)
		return;
	for (int node = 0; node < world->scenario->count; node++) {
		node_free(world->hosts[node].core);
		inbox_clear(&world->hosts[node]);
	}
	air_free(world->air);
	run_result_release(&world->result);
	free(world);
}

void world_violation(struct world *world, int node, const char *format, ...)
{
	char text[160];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	world->result.violations++;
	world_observe(world, (struct observation){ OBSERVE_VIOLATION, .node = node, .text = text });
}

usec_t world_patience(const struct world *world)
{
	const struct settings *settings = &world->scenario->settings;

	return 25 * (settings->probe_interval + settings->keepalive) + 10000 * settings->hop +
	       (1000 + 20 * world->scenario->count) * settings->slot;
}

bool world_step(struct world *world, usec_t limit)
{
	struct timer timer = timers_first(&world->timers);
	usec_t fault = world->begun ? player_deadline(&world->player) : NEVER;
	usec_t air = air_deadline(world->air);
	usec_t next = MIN(MIN(fault, air), MIN(world->traffic.next, timer.at));

	world->now = MAX(world->now, MIN(next, limit));
	if (next > limit)
		return false;

	if (fault == next) {
		world->last_change = world->now;
		player_tick(&world->player, world->now);
	} else if (air == next) {
		air_advance(world->air, world->now);
	} else if (world->traffic.next == next) {
		traffic_tick(world);
	} else {
		host_tick(&world->hosts[timer.node]);
	}
	return true;
}

void world_run_until(struct world *world, usec_t at)
{
	while (world_step(world, at))
		continue;
}

void world_apply(struct world *world, const struct fault *fault)
{
	world->last_change = world->now;
	player_apply(&world->player, fault, world->now);
}

void world_start_node(struct world *world, int node)
{
	host_start(&world->hosts[node]);
}

void world_stop_node(struct world *world, int node, bool orderly)
{
	host_stop(&world->hosts[node], orderly);
}

int world_drain(struct world *world, int node, bool drain)
{
	struct host *host = &world->hosts[node];
	int r = node_drain(host->core, host_time(host, world->now), drain);

	host_refresh(host);
	return r;
}

void world_set_clock(struct world *world, int node, usec_t offset)
{
	world->hosts[node].next_clock.offset = offset;
}

void world_set_drift(struct world *world, int node, int ppm)
{
	world->hosts[node].next_clock.ppm = ppm;
}

void world_freeze(struct world *world, int node, usec_t duration)
{
	host_freeze(&world->hosts[node], duration);
}

void world_set_disorder(struct world *world, double delay_share, usec_t max_delay,
			double duplicate_share)
{
	world->disorder = (struct disorder){ delay_share, duplicate_share, max_delay };
}

void world_set_latency(struct world *world, usec_t latency)
{
	world->latency = latency;
}

void world_set_carrier(struct world *world, int node, int peer, bool on)
{
	bool cut;

	world->last_change = world->now;
	bridge_set_carrier(&world->hosts[node], peer, on);
	cut = !on || host_neighbour(&world->hosts[peer], node)->no_carrier;
	air_stop_data(world->air, world->now, node, peer, cut);
	air_stop_data(world->air, world->now, peer, node, cut);
}

void world_drop_wifi_status(struct world *world)
{
	world->no_wifi_status = !world_is_slotted(world);
}

void world_set_interval(struct world *world, usec_t interval)
{
	world->traffic.interval = interval;
}

struct air *world_air(struct world *world)
{
	return world->air;
}

usec_t world_now(const struct world *world)
{
	return world->now;
}

const struct node *world_node(const struct world *world, int node)
{
	return world->hosts[node].core;
}

const struct fib *world_fib(const struct world *world, int node)
{
	return &world->hosts[node].fib;
}

void world_path(const struct world *world, struct path_view *ret)
{
	int node = 0;

	*ret = (struct path_view){ .count = world->scenario->count };
	for (int next; (next = world->hosts[node].fib.next_hop[EAST]) != NO_NODE; node = next) {
		if (world->hosts[next].fib.next_hop[WEST] != node)
			break;
		for (int skipped = node + 1; skipped < next; skipped++)
			ret->skipped[skipped / 64] |= (uint64_t)1 << (skipped % 64);
	}
	ret->last = node;
}

const struct run_result *world_result(const struct world *world)
{
	return &world->result;
}

uint64_t world_packet_hops(const struct world *world)
{
	return world->traffic.hops;
}
