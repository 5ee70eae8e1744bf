/* Joins one core to the air, as btdd joins it to real radios. */
#include <errno.h>

#include "sim/world-private.h"

#define TIMING_INTERVAL (1 * SEC)

enum {
	CHAIN_ID = 0x73696d,
	TICKS_AT_ONCE_MAX = 1000,
};

static usec_t local_time(const struct host *host)
{
	return host_time(host, host->world->now);
}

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

/* The core's operations. */

static void core_send(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct host *host = ctx;
	struct world *world = host->world;
	struct air_frame frame = { .from = host->self,
				   .radio = air_radio_toward(world->air, host->self, peer),
				   .to = peer,
				   .kind = sounding ? AIR_SOUNDING : AIR_CONTROL,
				   .data = data,
				   .len = len };

	if (frame.radio < 0) {
		world_violation(world, host->self, "a message for %d, which is no neighbour", peer);
		return;
	}
	world->result.messages += world->begun;
	world_observe_message(world, OBSERVE_SENT, host->self, &frame);
	if (!bridge_passes(host, peer) || air_send(world->air, world->now, &frame) < 0)
		world_observe_message(world, OBSERVE_DROPPED, host->self, &frame);
}

/* Is @peer NO_NODE, or a neighbour on @side? If not, that is a violation. */
static bool check_peer(struct host *host, enum side side, int peer)
{
	int span = side == EAST ? peer - host->self : host->self - peer;

	if (peer == NO_NODE ||
	    (span >= 1 && span <= MAX_SPAN && peer >= 0 && peer < host->world->scenario->count))
		return true;
	world_violation(host->world, host->self, "%d is no neighbour on that side", peer);
	return false;
}

static void core_steer(void *ctx, enum side side, int peer, int polarity)
{
	struct host *host = ctx;
	struct world *world = host->world;

	if (!check_peer(host, side, peer))
		return;
	host->beams[side].peer = peer;
	host->beams[side].polarity = polarity;
	world_observe(world, (struct observation){ OBSERVE_STEER, .node = host->self,
						   .beam = { side, peer, polarity } });
	if (world_is_slotted(world))
		air_set_schedule(world->air, world->now, host->self, side, peer, polarity);
}

static void core_route(void *ctx, enum side side, int peer)
{
	struct host *host = ctx;

	if (!check_peer(host, side, peer))
		return;
	host->fib.next_hop[side] = peer;
	world_observe(host->world, (struct observation){ OBSERVE_ROUTE, .node = host->self,
							 .beam = { side, peer } });
}

void host_check_wait(struct host *host)
{
	struct world *world = host->world;

	if (host->waiting_since == NEVER || host->frozen_until ||
	    world->now - host->waiting_since <= world_patience(world))
		return;
	world_violation(world, host->self, "out of service for %lld ms",
			(long long)((world->now - host->waiting_since) / MSEC));
	host->waiting_since = world->now;
}

static void core_event(void *ctx, const struct node_event *event)
{
	struct host *host = ctx;
	struct world *world = host->world;
	struct node_event shifted = *event;
	struct episode_report episode;

	switch (event->kind) {
	case EVENT_STATE:
		host_check_wait(host);
		host->waiting_since = event->state.to == STATE_RUNNING
					      ? NEVER
					      : MIN(host->waiting_since, world->now);
		break;
	case EVENT_LINK:
		break;
	case EVENT_PATH:
		world->last_change = world->now;
		host->fib = *node_fib(host->core);
		break;
	case EVENT_EPISODE:
		episode = *event->episode;
		episode.t0 = host_world_time(host, episode.t0);
		shifted.episode = &episode;
		if (world->begun && run_result_add_episode(&world->result, &episode) < 0)
			world->error = -ENOMEM;
		break;
	}
	world_observe(world,
		      (struct observation){ OBSERVE_EVENT, .node = host->self, .event = &shifted });
}

static const struct node_ops core_ops = {
	.send = core_send,
	.steer = core_steer,
	.route = core_route,
	.event = core_event,
};

void host_refresh(struct host *host)
{
	struct world *world = host->world;
	usec_t deadline = host->core ? node_deadline(host->core) : NEVER;
	/* With latency, some keepalive is always on its way. */
	bool mail = host->inbox && !world->latency;
	bool busy = host->core && (mail || host->frozen_until || !node_settled(host->core));

	if (deadline != NEVER) {
		deadline = host_world_time(host, MAX(deadline, local_time(host)));
	} else if (host->waiting_since != NEVER) {
		world_violation(world, host->self, "%s, with no timer running",
				node_state_name(node_state(host->core)));
		host->waiting_since = NEVER;
	}
	deadline = MIN(deadline, MIN(host->next_poll, host->inbox_due));
	timers_set(&world->timers, host->self, host->frozen_until ? host->frozen_until : deadline);
	world->busy_count += busy - host->busy;
	host->busy = busy;
}

/* Life and death. */

static void forget_forwarding(struct host *host)
{
	fib_clear(&host->fib, host->world->scenario->count);
	host->beams[WEST].peer = host->beams[EAST].peer = NO_NODE;
}

void host_init(struct host *host, struct world *world, int self)
{
	*host = (struct host){ .world = world,
			       .self = self,
			       .powered = true,
			       .next_clock.offset =
				       (usec_t)(random_next(&world->random) % (86400 * SEC)),
			       .waiting_since = NEVER,
			       .next_poll = NEVER,
			       .inbox_due = NEVER };
	forget_forwarding(host);
}

static void observe_life(struct host *host, const char *text)
{
	host->world->last_change = host->world->now;
	world_observe(host->world,
		      (struct observation){ OBSERVE_LIFE, .node = host->self, .text = text });
}

void host_set_up_radio(struct host *host, enum side side)
{
	struct world *world = host->world;

	for (int span = 1; span <= MAX_SPAN; span++) {
		int peer = side == EAST ? host->self + span : host->self - span;

		if (peer >= 0 && peer < world->scenario->count)
			air_set_peer(world->air, world->now, host->self, side, peer,
				     air_sector_toward(world->air, host->self, peer));
	}
	air_set_schedule(world->air, world->now, host->self, side, host->beams[side].peer,
			 host->beams[side].polarity);
}

static void poll_station(struct host *host, int peer)
{
	struct tally *tally = &host_neighbour(host, peer)->tally;
	struct air_station station;
	int r = air_station(host->world->air, host->world->now, host->self, peer, &station);

	if (r == -ENOENT)
		tally->counted = false;
	else if (r < 0)
		return;
	if (r < 0 || tally_only_failures(tally, station.tx_packets, station.tx_failed))
		node_link_lost(host->core, local_time(host), peer);
	else
		node_link_quality(host->core, local_time(host), peer, station.signal,
				  tally_rate(station.tx_rate));
}

void host_poll(struct host *host)
{
	struct world *world = host->world;

	if (world_is_slotted(world)) {
		int64_t slot = air_slot_at(world->air, world->now);

		node_slot_timing(
			host->core,
			host_time(host, air_slot_start(world->air, slot - slot % SLOT_CYCLE)));
		host->next_poll = world->now + TIMING_INTERVAL;
		return;
	}
	if (world_is_blind(world)) {
		bridge_poll(host);
		return;
	}
	for (int peer = host->self - MAX_SPAN; peer <= host->self + MAX_SPAN; peer++)
		if (host->polls % (TALLY_STANDBY_POLL / TALLY_POLL) == 0 ||
		    peer == host->beams[peer > host->self ? EAST : WEST].peer)
			poll_station(host, peer);
	host->polls++;
	host->next_poll = world->now + TALLY_POLL;
}

void host_start(struct host *host)
{
	struct world *world = host->world;
	struct node_config config = { .self = host->self,
				      .count = world->scenario->count,
				      .chain = CHAIN_ID,
				      .settings = world->scenario->settings,
				      .slotted = world_is_slotted(world),
				      .blind = world_is_blind(world) };

	if (host->core || !host->powered)
		return;
	config.seed = random_next(&world->random);
	host->core = node_new(&config, &core_ops, host);
	if (!host->core) {
		world->error = -ENOMEM;
		return;
	}
	host->clock = host->next_clock;
	host->waiting_since = world->now;
	observe_life(host, "started");
	if (config.slotted) {
		host_set_up_radio(host, WEST);
		host_set_up_radio(host, EAST);
		host_poll(host);
	} else {
		host->polls = 0;
		for (size_t i = 0; i < ARRAY_SIZE(host->neighbours); i++)
			host->neighbours[i].tally = (struct tally){ 0 };
		host->next_poll = world->now;
	}
	if (config.blind)
		bridge_start(host);
	node_tick(host->core, local_time(host));
	host_refresh(host);
}

static void end_core(struct host *host, const char *how)
{
	node_free(host->core);
	host->core = NULL;
	host->waiting_since = host->next_poll = NEVER;
	host->frozen_until = 0;
	inbox_clear(host);
	host_refresh(host);
	observe_life(host, how);
}

void host_stop(struct host *host, bool orderly)
{
	if (!host->core)
		return;
	if (orderly && !host->frozen_until)
		node_leave(host->core, local_time(host));
	end_core(host, orderly ? "left" : "crashed");
}

void host_set_power(struct host *host, bool on)
{
	if (host->powered == on)
		return;
	host->powered = on;
	if (on) {
		host_start(host);
	} else {
		forget_forwarding(host);
		end_core(host, "lost power");
	}
}

void host_freeze(struct host *host, usec_t duration)
{
	usec_t now = host->world->now;

	if (!host->core || duration <= 0)
		return;
	if (!host->frozen_until)
		host->frozen_since = now;
	host->frozen_until = MAX(host->frozen_until, now + duration);
	host_refresh(host);
	observe_life(host, "frozen");
}

static void thaw(struct host *host)
{
	host->frozen_until = 0;
	if (host->waiting_since != NEVER)
		host->waiting_since += host->world->now - host->frozen_since;
	observe_life(host, "thawed");
	node_stalled(host->core, host_time(host, host->frozen_since), local_time(host));
}

void host_tick(struct host *host)
{
	struct world *world = host->world;

	host->ticks = host->last_tick == world->now ? host->ticks + 1 : 0;
	host->last_tick = world->now;
	if (host->ticks > TICKS_AT_ONCE_MAX) {
		world_violation(world, host->self, "its timer fires without end");
		host_stop(host, false);
		return;
	}
	if (host->frozen_until)
		thaw(host);
	inbox_run(host);
	if (host->next_poll <= world->now)
		host_poll(host);
	if (node_deadline(host->core) <= local_time(host))
		node_tick(host->core, local_time(host));
	host_refresh(host);
}
