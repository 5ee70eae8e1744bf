#include "sim/host.h"

#include <string.h>

#include "common/alloc.h"
#include "lib/bytes.h"

enum {
	CHAIN_ID = 0x73696d,
	EXIT_ID = 1,
};

usec_t host_world_time(const struct host *host, usec_t local)
{
	usec_t at = local - host->clock.offset;

	if (!host->clock.ppm)
		return at;
	at = (usec_t)((double)at / (1 + host->clock.ppm / 1e6)) - 2;
	while (host_time(host, at) < local)
		at++;
	return at;
}

int host_same_way(struct host *host, int first, int last)
{
	int self = host->street.self, end = host->street.count - 1;

	if (first == last)
		return last;
	for (int node = end; node >= 0 && !host->runs_known; node--) {
		if (node < end && (node == self || node + 1 == self ||
				   !host_same_entry(host->fib.to[node], host->fib.to[end])))
			end = node;
		host->run_ends[node] = (int16_t)end;
	}
	host->runs_known = true;
	return MIN(host->run_ends[first], last);
}

static void observe_route(const struct host *host, enum side side)
{
	sim_observe(host->env, (struct observation){ OBSERVE_ROUTE, .node = host->street.self,
						     .beam = { side, host->fib.next_hop[side] } });
}

/*
 * As in btdd's kernel, the far nodes whose next hop is the path's share one object for each side.
 * And packets for nodes that are given up go toward the refuge.
 */
static void apply_table(struct host *host, const struct fib *fib)
{
	const int before[2] = { host->fib.next_hop[WEST], host->fib.next_hop[EAST] };

	host->env->changes++;
	host->fib = *fib;
	host->runs_known = false;
	memcpy(host->shared, fib->next_hop, sizeof(host->shared));
	for (int node = 0; node < host->street.count; node++) {
		enum side side = topology_side(&host->street, node);
		struct fib_entry entry = fib->to[node];

		host->shares[node] = topology_span(&host->street, node) >= MAX_SPAN &&
				     entry.next_hop != NO_NODE &&
				     entry.next_hop == fib->next_hop[side] &&
				     entry.next_hop == host->shared[side] &&
				     host_frame_kind(host, entry) == AIR_DATA;
		if (entry.given_up && fib->refuge != NO_NODE && node != host->street.self)
			host->fib.to[node] = fib->to[fib->refuge];
	}
	for (enum side side = WEST; side <= EAST; side++)
		if (fib->next_hop[side] != before[side])
			observe_route(host, side);
}

/* The routes that share the object move with it. With NO_NODE it stays. */
static void switch_shared(struct host *host, enum side side, int peer)
{
	if (peer == NO_NODE)
		return;
	host->shared[side] = peer;
	host->runs_known = false;
	for (int node = 0; node < host->street.count; node++)
		if (host->shares[node] && topology_side(&host->street, node) == side)
			host->fib.to[node].next_hop = (int16_t)peer;
}

/* The core's operations. */

static void transmit(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct host *host = ctx;
	struct sim_env *env = host->env;
	struct air_frame frame = { .from = host->street.self,
				   .radio = air_radio_toward(env->air, host->street.self, peer),
				   .to = peer,
				   .kind = sounding ? AIR_SOUNDING : AIR_CONTROL,
				   .data = data,
				   .len = len };

	env->result.messages += env->begun;
	sim_observe_message(env, OBSERVE_SENT, host->street.self, &frame);
	if (!host_reaches(host, peer) || air_send(env->air, env->now, &frame) < 0)
		sim_observe_message(env, OBSERVE_DROPPED, host->street.self, &frame);
}

static void core_send(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct host *host = ctx;

	if (topology_index(&host->street, peer) < 0)
		sim_violation(host->env, host->street.self,
			      "a message for %d, which is no neighbour", peer);
	else
		auth_send(host->auth, host_now(host), peer, data, len, sounding);
}

/* Is @peer NO_NODE, or a neighbour on @side? If not, that is a violation. */
static bool check_peer(struct host *host, enum side side, int peer)
{
	if (peer == NO_NODE || (topology_index(&host->street, peer) >= 0 &&
				topology_side(&host->street, peer) == side))
		return true;
	sim_violation(host->env, host->street.self, "%d is no neighbour on that side", peer);
	return false;
}

static void core_steer(void *ctx, enum side side, int peer, int polarity)
{
	struct host *host = ctx;
	struct sim_env *env = host->env;

	if (!check_peer(host, side, peer))
		return;
	host->beams[side].peer = peer;
	host->beams[side].polarity = polarity;
	host->beams[side].turned = env->now;
	sim_observe(env, (struct observation){ OBSERVE_STEER, .node = host->street.self,
					       .beam = { side, peer, polarity } });
	if (env->slotted)
		air_set_schedule(env->air, env->now, host->street.self, side, peer, polarity);
}

static void core_route(void *ctx, enum side side, int peer)
{
	struct host *host = ctx;

	if (!check_peer(host, side, peer))
		return;
	host->env->changes++;
	host->fib.next_hop[side] = peer;
	switch_shared(host, side, peer);
	observe_route(host, side);
}

void host_check_wait(struct host *host)
{
	struct sim_env *env = host->env;

	if (host->waiting_since == NEVER || host->frozen_until ||
	    env->now - host->waiting_since <= sim_patience(env))
		return;
	sim_violation(env, host->street.self, "out of service for %lld ms",
		      (long long)((env->now - host->waiting_since) / MSEC));
	host->waiting_since = env->now;
}

static void core_event(void *ctx, const struct node_event *event)
{
	struct host *host = ctx;
	struct sim_env *env = host->env;
	struct node_event shifted = *event;
	struct episode_report episode;

	switch (event->kind) {
	case EVENT_STATE:
		host_check_wait(host);
		host->waiting_since = event->state.to == STATE_RUNNING
					      ? NEVER
					      : MIN(host->waiting_since, env->now);
		break;
	case EVENT_LINK:
		break;
	case EVENT_PATH:
		env->last_change = env->now;
		apply_table(host, node_fib(host->core));
		break;
	case EVENT_EPISODE:
		episode = *event->episode;
		episode.t0 = host_world_time(host, episode.t0);
		shifted.episode = &episode;
		if (env->begun)
			run_result_add_episode(&env->result, &episode);
		break;
	}
	sim_observe(env, (struct observation){ OBSERVE_EVENT, .node = host->street.self,
					       .event = &shifted });
}

static const struct node_ops core_ops = {
	.send = core_send,
	.steer = core_steer,
	.route = core_route,
	.event = core_event,
};

void host_refresh(struct host *host)
{
	struct sim_env *env = host->env;
	usec_t deadline = host->core ? node_deadline(host->core) : NEVER;
	/* With latency, some keepalive is always on its way. */
	bool mail = host->inbox.first && !env->latency;
	bool busy = host->core && (mail || host->frozen_until || !node_settled(host->core));

	if (deadline != NEVER) {
		deadline = host_world_time(host, MAX(deadline, host_now(host)));
	} else if (host->waiting_since != NEVER) {
		sim_violation(env, host->street.self, "%s, with no timer running",
			      node_state_name(node_state(host->core)));
		host->waiting_since = NEVER;
	}
	deadline = MIN(deadline, MIN(host->next_poll, inbox_due(&host->inbox)));
	alarm_set(&env->alarms, &host->alarm, host->frozen_until ? host->frozen_until : deadline);
	env->busy_count += busy - host->busy;
	host->busy = busy;
}

static void tell_exits(struct host *host)
{
	const struct scenario *scenario = host->env->scenario;
	const struct exit_config exit = { EXIT_ID,
					  scenario_nearest_exit(scenario, host->street.self),
					  .offered = host->uplink };

	if (scenario->has_exits && host->core && !host->frozen_until)
		node_exits(host->core, host_now(host), &exit, 1);
}

static void tell_routes(struct host *host)
{
	int16_t next_hops[MAX_DESTINATIONS];

	for (int to = 0; to < host->street.count + MAX_EXITS; to++)
		next_hops[to] = host->fib.to[to].next_hop;
	node_inherit(host->core, next_hops, host_time(host, host->powered_at));
}

/* Life and death. */

static void forget_forwarding(struct host *host)
{
	fib_clear(&host->fib, host->env->scenario->count);
	host->runs_known = false;
	memset(host->shares, 0, sizeof(host->shares));
	host->shared[WEST] = host->shared[EAST] = NO_NODE;
	host->beams[WEST].peer = host->beams[EAST].peer = NO_NODE;
}

void host_init(struct host *host, struct sim_env *env, int self)
{
	*host = (struct host){ .env = env,
			       .street = { self, env->scenario->count },
			       .powered = true,
			       .powered_at = -3600 * SEC,
			       .uplink = env->scenario->exits[self],
			       .next_clock.offset =
				       (usec_t)(random_next(&env->random) % (86400 * SEC)),
			       .waiting_since = NEVER,
			       .next_poll = NEVER };
	forget_forwarding(host);
}

static void observe_life(struct host *host, const char *text)
{
	host->env->changes++;
	host->env->last_change = host->env->now;
	sim_observe(host->env,
		    (struct observation){ OBSERVE_LIFE, .node = host->street.self, .text = text });
}

static struct auth *new_auth(struct host *host, uint64_t seed)
{
	static const struct auth_keys keys = { 1, .key = { "the simulated street's key" } };
	struct auth_config config = { host->street.self, CHAIN_ID, .send = transmit, .ctx = host };
	struct auth *auth;

	bytes_put(config.seed, seed, sizeof(seed));
	auth = alloc_check(auth_new(&config));
	if (host->env->keyed)
		auth_set_keys(auth, &keys);
	return auth;
}

bool host_start(struct host *host)
{
	struct sim_env *env = host->env;
	struct node_config config = { .self = host->street.self,
				      .count = env->scenario->count,
				      .chain = CHAIN_ID,
				      .settings = env->scenario->settings,
				      .slotted = env->slotted,
				      .blind = env->blind };

	if (host->core || !host->powered)
		return false;
	config.seed = random_next(&env->random);
	host->auth = new_auth(host, config.seed);
	host->core = alloc_check(node_new(&config, &core_ops, host));
	host->clock = host->next_clock;
	host->waiting_since = env->now;
	observe_life(host, "started");
	tell_exits(host);
	tell_routes(host);
	return true;
}

static void end_core(struct host *host, const char *how)
{
	node_free(host->core);
	auth_free(host->auth);
	host->core = NULL;
	host->auth = NULL;
	host->waiting_since = host->next_poll = NEVER;
	host->frozen_until = 0;
	inbox_clear(&host->inbox);
	host_refresh(host);
	observe_life(host, how);
}

void host_stop(struct host *host, bool orderly)
{
	if (!host->core)
		return;
	if (orderly && !host->frozen_until)
		node_leave(host->core, host_now(host));
	end_core(host, orderly ? "left" : "crashed");
}

void host_cut_power(struct host *host)
{
	for_each_peer(peer, &host->street)
		host_neighbour(host, peer)->located = false;
	forget_forwarding(host);
	end_core(host, "lost power");
}

void host_set_uplink(struct host *host, bool up)
{
	if (host->uplink == up)
		return;
	host->uplink = up;
	host->env->last_change = host->env->now;
	sim_observe(host->env,
		    (struct observation){ OBSERVE_UPLINK, .node = host->street.self, .up = up });
	tell_exits(host);
	host_refresh(host);
}

void host_freeze(struct host *host, usec_t duration)
{
	usec_t now = host->env->now;

	if (!host->core || duration <= 0)
		return;
	if (!host->frozen_until)
		host->frozen_since = now;
	host->frozen_until = MAX(host->frozen_until, now + duration);
	host_refresh(host);
	observe_life(host, "frozen");
}

void host_thaw(struct host *host)
{
	host->frozen_until = 0;
	if (host->waiting_since != NEVER)
		host->waiting_since += host->env->now - host->frozen_since;
	observe_life(host, "thawed");
	node_stalled(host->core, host_time(host, host->frozen_since), host_now(host));
	tell_exits(host);
}
