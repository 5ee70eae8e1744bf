/* The world's making and its event loop. */
#include "sim/world.h"

#include "common/alloc.h"

enum {
	TICKS_AT_ONCE_MAX = 1000,
};

static void on_power(void *ctx, int node, bool on)
{
	struct world *world = ctx;

	if (world->hosts[node].powered == on)
		return;
	world->hosts[node].powered = on;
	world->hosts[node].powered_at = world->env.now;
	pole_meter_power(&world->traffic.poles, node, on, world->env.now);
	if (on)
		world_start_node(world, node);
	else
		host_cut_power(&world->hosts[node]);
}

static void on_uplink(void *ctx, int node, bool up)
{
	host_set_uplink(&((struct world *)ctx)->hosts[node], up);
}

static void on_alarm(void *ctx, void *owner)
{
	struct world *world = ctx;
	struct host *host = owner;

	host->ticks = host->last_tick == world->env.now ? host->ticks + 1 : 0;
	host->last_tick = world->env.now;
	if (host->ticks > TICKS_AT_ONCE_MAX) {
		sim_violation(&world->env, host->street.self, "its timer fires without end");
		host_stop(host, false);
		return;
	}
	if (host->frozen_until)
		host_thaw(host);
	sim_radios_run(&world->radios, host);
	if (node_deadline(host->core) <= host_now(host))
		node_tick(host->core, host_now(host));
	host_refresh(host);
}

struct world *world_new(const struct scenario *scenario, world_observer observer, void *ctx)
{
	struct world *world = xcalloc(1, sizeof(*world) + scenario->count * sizeof(struct host));
	const struct radio_traits *traits = profile_traits(scenario->profile);
	struct air_config config = player_air_config(scenario);
	struct sim_env *env = &world->env;

	env->scenario = env->result.scenario = scenario;
	env->slotted = traits->slotted;
	env->blind = traits->tx_status == TX_STATUS_NONE;
	env->observer = observer;
	env->observer_ctx = ctx;
	env->random = ~(uint64_t)scenario->seed; /* apart from the air's sequence */
	for (int node = 0; node < scenario->count; node++) {
		struct host *host = &world->hosts[node];

		host_init(host, env, node);
		alarm_register(&env->alarms, &host->alarm, 0, on_alarm, world, host);
	}
	env->air = air_new(&config, &sim_radios_ops, &world->radios);
	if (!env->air) {
		world_free(world);
		return NULL;
	}
	traffic_init(&world->traffic, env, world->hosts);
	world->radios =
		(struct sim_radios){ env, world->hosts, .packets = &world->traffic.packets };
	world->player = (struct player){ .scenario = scenario,
					 .air = env->air,
					 .power = on_power,
					 .uplink = on_uplink,
					 .ctx = world };
	return world;
}

void world_free(struct world *world)
{
	if (!world)
		return;
	ceiling_finish(&world->ceiling);
	for (int node = 0; node < world->env.scenario->count; node++) {
		node_free(world->hosts[node].core);
		auth_free(world->hosts[node].auth);
		inbox_clear(&world->hosts[node].inbox);
	}
	alarm_heap_close(&world->env.alarms);
	air_free(world->env.air);
	packets_release(&world->traffic.packets);
	run_result_release(&world->env.result);
	free(world);
}

bool world_step(struct world *world, usec_t limit)
{
	const struct alarm *alarm = alarm_first(&world->env.alarms);
	usec_t fault = world->env.begun ? player_deadline(&world->player) : NEVER;
	usec_t air = air_deadline(world->env.air);
	usec_t next = MIN(MIN(fault, air), MIN(world->traffic.next, alarm ? alarm->at : NEVER));

	if (MIN(next, limit) > world->env.now) {
		ceiling_look(&world->ceiling);
		world->env.now = MIN(next, limit);
	}
	if (next > limit)
		return false;

	if (fault == next) {
		world->env.last_change = world->env.now;
		player_tick(&world->player, world->env.now);
	} else if (air == next) {
		air_advance(world->env.air, world->env.now);
	} else if (world->traffic.next == next) {
		traffic_tick(&world->traffic);
	} else if (alarm) {
		alarm->ring(alarm->ctx, alarm->owner);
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
	world->env.last_change = world->env.now;
	player_apply(&world->player, fault, world->env.now);
}

void world_start_node(struct world *world, int node)
{
	struct host *host = &world->hosts[node];

	if (!host_start(host))
		return;
	sim_radios_start(host);
	node_tick(host->core, host_now(host));
	host_refresh(host);
}

void world_stop_node(struct world *world, int node, bool orderly)
{
	host_stop(&world->hosts[node], orderly);
}

int world_drain(struct world *world, int node, bool drain)
{
	struct host *host = &world->hosts[node];
	int r = node_drain(host->core, host_now(host), drain);

	host_refresh(host);
	return r;
}

bool world_drained(const struct world *world, int node)
{
	struct node_status status = { 0 };

	if (world->hosts[node].core)
		node_status(world->hosts[node].core, &status);
	return status.drained;
}

void world_set_carrier(struct world *world, int node, int peer, bool on)
{
	world->env.last_change = world->env.now;
	sim_radios_set_carrier(&world->radios, &world->hosts[node], peer, on);
}

void world_path(const struct world *world, struct path_view *ret)
{
	int node = 0;

	*ret = (struct path_view){ .count = world->env.scenario->count };
	for (int next; (next = world->hosts[node].fib.next_hop[EAST]) != NO_NODE; node = next) {
		if (world->hosts[next].fib.next_hop[WEST] != node)
			break;
		for (int skipped = node + 1; skipped < next; skipped++)
			path_view_skip(ret, skipped);
	}
	ret->last = node;
}
