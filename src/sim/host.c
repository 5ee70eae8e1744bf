/* Joins one core to the air, as btdd joins it to real radios. */
#include <errno.h>

#include "sim/world-private.h"

#define STATION_POLL (100 * MSEC)

enum {
	CHAIN_ID = 0x73696d,
	TICKS_AT_ONCE_MAX = 1000,
};

static usec_t local_time(const struct host *host)
{
	return host->world->now + host->clock;
}

static bool is_slotted(const struct host *host)
{
	return host->world->scenario->profile == PROFILE_SCHEDULED;
}

static void observe_message(struct world *world, enum observation_kind kind, int node,
			    const struct air_frame *frame)
{
	world_observe(world, (struct observation){ kind, .node = node, .message = frame });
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
	observe_message(world, OBSERVE_SENT, host->self, &frame);
	if (air_send(world->air, world->now, &frame) < 0)
		observe_message(world, OBSERVE_DROPPED, host->self, &frame);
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
	if (is_slotted(host))
		air_set_schedule(world->air, world->now, host->self, side, peer, polarity);
}

static void core_route(void *ctx, enum side side, int peer)
{
	struct host *host = ctx;

	if (!check_peer(host, side, peer))
		return;
	host->via[side] = peer;
	world_observe(host->world, (struct observation){ OBSERVE_ROUTE, .node = host->self,
							 .beam = { side, peer } });
}

void host_check_wait(struct host *host)
{
	struct world *world = host->world;

	if (host->waiting_since == NEVER ||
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
		host->reachable[WEST] = node_next_hop(host->core, 0) != NO_NODE;
		host->reachable[EAST] =
			node_next_hop(host->core, world->scenario->count - 1) != NO_NODE;
		break;
	case EVENT_EPISODE:
		episode = *event->episode;
		episode.t0 -= host->clock;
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

/* Follows every call into the core, and its end. */
static void refresh(struct host *host)
{
	struct world *world = host->world;
	usec_t deadline = host->core ? node_deadline(host->core) : NEVER;
	bool busy = host->core && !node_settled(host->core);

	if (deadline != NEVER) {
		deadline = MAX(deadline, local_time(host)) - host->clock;
	} else if (host->waiting_since != NEVER) {
		world_violation(world, host->self, "%s, with no timer running",
				node_state_name(node_state(host->core)));
		host->waiting_since = NEVER;
	}
	timers_set(&world->timers, host->self, MIN(deadline, host->next_poll));
	world->busy_count += busy - host->busy;
	host->busy = busy;
}

/* Life and death. */

static void forget_forwarding(struct host *host)
{
	for (enum side side = WEST; side <= EAST; side++) {
		host->via[side] = host->beams[side].peer = NO_NODE;
		host->reachable[side] = false;
	}
}

void host_init(struct host *host, struct world *world, int self)
{
	*host = (struct host){ .world = world,
			       .self = self,
			       .powered = true,
			       .next_clock = (usec_t)(random_next(&world->random) % (86400 * SEC)),
			       .waiting_since = NEVER,
			       .next_poll = NEVER };
	forget_forwarding(host);
}

static void observe_life(struct host *host, const char *text)
{
	host->world->last_change = host->world->now;
	world_observe(host->world,
		      (struct observation){ OBSERVE_LIFE, .node = host->self, .text = text });
}

static void enter_peers(struct host *host)
{
	struct world *world = host->world;
	int last = MIN(host->self + MAX_SPAN, world->scenario->count - 1);

	for (int peer = MAX(host->self - MAX_SPAN, 0); peer <= last; peer++)
		if (peer != host->self)
			air_set_peer(world->air, world->now, host->self,
				     peer > host->self ? EAST : WEST, peer,
				     air_sector_toward(world->air, host->self, peer));
}

static void poll_stations(struct host *host)
{
	struct world *world = host->world;
	struct air_station station;

	for (int peer = host->self - MAX_SPAN; peer <= host->self + MAX_SPAN; peer++)
		if (air_station(world->air, world->now, host->self, peer, &station) == 0)
			node_link_quality(host->core, local_time(host), peer, station.signal,
					  MIN(station.tx_rate, station.rx_rate));
	host->next_poll = world->now + STATION_POLL;
}

void host_start(struct host *host)
{
	struct world *world = host->world;
	struct node_config config = { .self = host->self,
				      .count = world->scenario->count,
				      .chain = CHAIN_ID,
				      .settings = world->scenario->settings,
				      .slotted = is_slotted(host) };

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
		enter_peers(host);
		node_slot_timing(host->core, air_slot_start(world->air, 0) + host->clock);
	} else {
		host->next_poll = world->now;
	}
	node_tick(host->core, local_time(host));
	refresh(host);
}

static void end_core(struct host *host, const char *how)
{
	node_free(host->core);
	host->core = NULL;
	host->waiting_since = host->next_poll = NEVER;
	refresh(host);
	observe_life(host, how);
}

void host_stop(struct host *host, bool orderly)
{
	if (!host->core)
		return;
	if (orderly)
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
	if (host->next_poll <= world->now)
		poll_stations(host);
	if (node_deadline(host->core) <= local_time(host))
		node_tick(host->core, local_time(host));
	refresh(host);
}

/* What the air reports. */

/* Returns the host of @node if its core runs. */
static struct host *listener(struct world *world, int node)
{
	return world->hosts[node].core ? &world->hosts[node] : NULL;
}

static void on_deliver(void *ctx, usec_t at, int radio, const struct air_frame *frame)
{
	struct host *host = listener(ctx, frame->to);
	enum drop drop;

	if (frame->kind == AIR_DATA) {
		traffic_deliver(ctx, frame);
	} else if (!host) {
		observe_message(ctx, OBSERVE_DROPPED, frame->from, frame);
	} else {
		observe_message(ctx, OBSERVE_RECEIVED, frame->to, frame);
		/* The air alters nothing, so a core has no other reason to refuse another's word.
		 */
		if (node_receive(host->core, local_time(host), frame->data, frame->len, &drop) <
			    0 &&
		    drop != DROP_STALE)
			world_violation(ctx, frame->to, "a message from %d was refused: %s",
					frame->from, drop_name(drop));
		refresh(host);
	}
}

static void on_dropped(void *ctx, usec_t at, const struct air_frame *frame, enum air_drop why)
{
	struct world *world = ctx;

	if (frame->kind == AIR_DATA)
		world->traffic.in_flight--;
	else
		observe_message(world, OBSERVE_DROPPED, frame->from, frame);
}

static void on_tx_status(void *ctx, usec_t at, const struct air_tx_status *status)
{
	struct host *host = listener(ctx, status->node);

	if (!host || status->kind != AIR_SOUNDING)
		return;
	/* SO_WIFI_STATUS, all that a wil6210 gives, says only whether the ACK came. */
	node_tx_status(host->core, local_time(host), status->peer, status->acked,
		       is_slotted(host) ? status->signal : NO_SIGNAL,
		       is_slotted(host) ? status->rate : -1);
	refresh(host);
}

static void on_slot_report(void *ctx, usec_t at, const struct air_slot_report *slot)
{
	struct host *host = listener(ctx, slot->node);
	struct slot_report report = { .peer = slot->peer,
				      .tx = slot->tx,
				      .ok = slot->ok,
				      .signal = slot->signal,
				      .rate = slot->rate };

	if (!host)
		return;
	world_observe(ctx, (struct observation){ OBSERVE_SLOT, .node = slot->node, .slot = slot });
	report.at = at + host->clock;
	node_slot_report(host->core, local_time(host), &report);
	refresh(host);
}

static void on_association(void *ctx, usec_t at, int node, int radio, int peer, bool up)
{
	struct host *host = listener(ctx, node);

	if (!host)
		return;
	if (up)
		poll_stations(host);
	else
		node_link_lost(host->core, local_time(host), peer);
	refresh(host);
}

const struct air_ops host_air_ops = {
	.deliver = on_deliver,
	.dropped = on_dropped,
	.tx_status = on_tx_status,
	.slot_report = on_slot_report,
	.association = on_association,
};
