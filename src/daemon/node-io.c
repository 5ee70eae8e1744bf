/*
 * Connects the node to the radios, the sockets, the kernel and the clock. This is the path of a
 * repair: nothing on it allocates, blocks or logs. Events are queued for on_flush().
 */
#include <errno.h>
#include <sodium.h>

#include "daemon/private.h"
#include "lib/clock.h"
#include "lib/log.h"

#define MIN_STALL (2 * MSEC)

usec_t daemon_now(void)
{
	return clock_now(CLOCK_MONOTONIC);
}

usec_t drive_enter(struct daemon *d)
{
	usec_t since = MAX(d->due, d->now), late;

	d->now = daemon_now();
	late = d->now - since;
	d->loop_delay_max = MAX(d->loop_delay_max, late);
	if (late > MAX(2 * d->config.street.settings.slot, MIN_STALL)) {
		d->counters.stalls++;
		d->troubles.stall = MAX(d->troubles.stall, late);
		node_stalled(d->node, since, d->now);
		report_soon(d);
	}
	return d->now;
}

void drive_leave(struct daemon *d)
{
	usec_t due = d->radios ? node_deadline(d->node) : NEVER;

	if (due == d->due && (due == NEVER || evtimer_pending(d->tick, NULL)))
		return;
	d->due = due;
	if (due == NEVER)
		evtimer_del(d->tick);
	else
		timer_start(d->tick, MAX(due, d->now) - daemon_now());
}

/* What has arrived counts before what is overdue: after a stall, the silence was our own. */
static void on_tick(evutil_socket_t fd, short what, void *ctx)
{
	struct daemon *d = ctx;

	drive_enter(d);
	radios_drain(d->radios);
	for (int radio = 0; radio < d->ports.count; radio++)
		if (d->sockets[radio])
			udp_drain(d->sockets[radio]);
	if (drive_enter(d) >= node_deadline(d->node))
		node_tick(d->node, d->now);
	drive_leave(d);
}

static void on_flush(evutil_socket_t fd, short what, void *ctx)
{
	struct daemon *d = ctx;

	if (d->path_changed)
		kernel_apply(d->kernel, node_fib(d->node));
	d->path_changed = false;
	report_later(d);
}

static void flush_next(struct daemon *d)
{
	event_active(d->flush, EV_TIMEOUT, 0);
}

static bool *link_lost(struct daemon *d, int peer)
{
	return &d->link_lost[peer - d->config.local.self + MAX_SPAN];
}

static void transmit(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct daemon *d = ctx;
	int radio = ports_radio(&d->ports, peer), r = -ENODEV;

	if (radio < 0)
		return;
	if (d->sockets[radio])
		r = udp_send(d->sockets[radio], config_link_local(peer), data, len, sounding,
			     d->ports.traits->tx_status == TX_STATUS_SOCKET &&
				     radios_wifi_status(d->radios, peer));
	/* Without an association a driver may take no frames. That is no fault of this node. */
	if (r == 0 || *link_lost(d, peer) ||
	    (d->ports.port[radio].up && !d->ports.port[radio].carrier))
		return;
	d->counters.send_errors++;
	d->troubles.send_error = -r;
	d->troubles.send_peer = peer;
	report_soon(d);
}

static void op_send(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct daemon *d = ctx;

	auth_send(d->auth, d->now, peer, data, len, sounding);
}

static void op_steer(void *ctx, enum side side, int peer, int polarity)
{
	struct daemon *d = ctx;

	radios_steer(d->radios, side, peer, polarity);
}

static void op_route(void *ctx, enum side side, int peer)
{
	struct daemon *d = ctx;

	kernel_switch(d->kernel, side, peer);
}

static void copy_event(const struct daemon *d, const struct node_event *from,
		       struct daemon_event *to)
{
	struct node_status status;

	to->kind = from->kind;
	to->at = d->now;
	to->dropped_frames = -1;
	to->wall = clock_now(CLOCK_REALTIME);
	switch (from->kind) {
	case EVENT_STATE:
		to->state.from = from->state.from;
		to->state.to = from->state.to;
		to->state.reason = from->state.reason;
		break;
	case EVENT_LINK:
		to->link.peer = from->link.peer;
		to->link.state = from->link.state;
		break;
	case EVENT_PATH:
		node_status(d->node, &status);
		to->path.view = status.path;
		memcpy(to->path.next_hop, status.next_hop, sizeof(status.next_hop));
		break;
	case EVENT_EPISODE:
		to->episode = *from->episode;
		break;
	}
}

static void op_event(void *ctx, const struct node_event *event)
{
	struct daemon *d = ctx;

	if (d->queued < QUEUE_MAX)
		copy_event(d, event, &d->queue[d->queued++]);
	else
		d->counters.log_suppressed++;
	d->path_changed |= event->kind == EVENT_PATH;
	flush_next(d);
}

static usec_t op_stopwatch(void *ctx)
{
	return daemon_now();
}

static bool on_datagram(void *ctx, int radio, int from, const uint8_t *data, size_t len)
{
	enum auth_reject reject = AUTH_STRANGER;
	const uint8_t *payload = NULL;
	struct daemon *d = ctx;
	enum drop drop = DROP_STALE;
	int r = -EBADMSG;

	if (!d->radios)
		return false;
	if (d->neighbours && call_owns(data, len))
		return neighbours_receive(d->neighbours, radio, data, len);
	/* A neighbour may find this node a moment before it is found. */
	if (d->neighbours && topology_index(&d->ports.street, from) >= 0 &&
	    !neighbours_admit(d->neighbours, from, radio))
		return false;
	if (ports_radio(&d->ports, from) >= 0)
		r = auth_receive(d->auth, daemon_now(), from, data, len, &payload, &reject);
	if (r < 0)
		d->counters.rejected[reject]++;
	if (r > 0 && census_owns(payload, r)) {
		canvass_receive(d->canvass, from, payload, r);
	} else if (r > 0) {
		r = node_receive(d->node, drive_enter(d), payload, r, &drop);
		drive_leave(d);
	}
	if (r < 0)
		report_soon(d);
	return r >= 0;
}

static void on_tx_status(void *ctx, int peer, bool acked, int signal, int rate)
{
	struct daemon *d = ctx;

	node_tx_status(d->node, drive_enter(d), peer, acked, signal, rate);
	drive_leave(d);
}

static void on_verdict(void *ctx, int peer, bool acked)
{
	struct daemon *d = ctx;

	if (ports_radio(&d->ports, peer) >= 0)
		on_tx_status(d, peer, acked, NO_SIGNAL, -1);
}

static void on_slot_timing(void *ctx, usec_t origin, usec_t slot)
{
	struct daemon *d = ctx;

	drive_enter(d);
	node_slot_timing(d->node, origin);
	drive_leave(d);
	if (slot != d->radio_slot && slot != d->config.street.settings.slot)
		log_print(LOG_WARNING,
			  "The radios' slot is %lld us and the street file says %lld us",
			  (long long)slot, (long long)d->config.street.settings.slot);
	d->radio_slot = slot;
}

static void on_slot_report(void *ctx, const struct slot_report *report)
{
	struct daemon *d = ctx;

	node_slot_report(d->node, drive_enter(d), report);
	drive_leave(d);
}

static void on_dropped(void *ctx, uint64_t total)
{
	struct daemon *d = ctx;

	loss_note(&d->loss, daemon_now(), total);
	report_loss(d);
}

static void on_link_quality(void *ctx, int peer, int signal, int rate)
{
	struct daemon *d = ctx;

	*link_lost(d, peer) = false;
	node_link_quality(d->node, drive_enter(d), peer, signal, rate);
	drive_leave(d);
}

static void on_link_lost(void *ctx, int peer)
{
	struct daemon *d = ctx;

	*link_lost(d, peer) = true;
	node_link_lost(d->node, drive_enter(d), peer);
	drive_leave(d);
}

const struct udp_ops drive_udp_ops = { .receive = on_datagram, .tx_status = on_verdict };

const struct radio_ops drive_radio_ops = {
	.slot_timing = on_slot_timing,
	.slot_report = on_slot_report,
	.tx_status = on_tx_status,
	.link_quality = on_link_quality,
	.link_lost = on_link_lost,
	.dropped = on_dropped,
};

static bool is_blind(const struct daemon *d)
{
	return d->ports.traits->tx_status == TX_STATUS_NONE;
}

static void give_rates(struct daemon *d)
{
	int self = d->config.local.self;

	for (int peer = self - MAX_SPAN; peer <= self + MAX_SPAN && is_blind(d); peer++)
		if (topology_index(&d->ports.street, peer) >= 0)
			node_link_rate(d->node, peer,
				       street_config_rate(&d->config.street, self, peer));
}

void drive_configure(struct daemon *d)
{
	drive_enter(d);
	node_configure(d->node, &d->config.street.settings);
	give_rates(d);
	drive_leave(d);
}

int drive_new_node(struct daemon *d)
{
	static const struct node_ops ops = {
		.send = op_send,
		.steer = op_steer,
		.route = op_route,
		.event = op_event,
		.stopwatch = op_stopwatch,
	};
	struct node_config config = {
		.self = d->config.local.self,
		.count = d->config.street.count,
		.chain = street_config_chain(&d->config.street),
		.settings = d->config.street.settings,
		.slotted = d->ports.traits->slotted,
		.blind = is_blind(d),
	};
	struct node *node;

	randombytes_buf(&config.seed, sizeof(config.seed));
	node = node_new(&config, &ops, d);
	if (!node)
		return -ENOMEM;
	if (d->node)
		node_free(d->node);
	d->node = node;
	give_rates(d);
	return 0;
}

int drive_init(struct daemon *d)
{
	struct auth_config config = {
		.self = d->config.local.self,
		.chain = street_config_chain(&d->config.street),
		.send = transmit,
		.ctx = d,
	};

	if (sodium_init() < 0)
		return -EIO;
	randombytes_buf(config.seed, sizeof(config.seed));
	d->auth = auth_new(&config);
	sodium_memzero(config.seed, sizeof(config.seed));
	d->due = NEVER;
	d->tick = evtimer_new(d->base, on_tick, d);
	d->flush = evtimer_new(d->base, on_flush, d);
	d->canvass = canvass_new(d);
	if (!d->auth || !d->canvass || !d->tick || !d->flush)
		return -ENOMEM;
	event_priority_set(d->tick, PRIORITY_URGENT);
	event_priority_set(d->flush, PRIORITY_URGENT);
	return drive_new_node(d);
}

int daemon_drain(struct daemon *d, bool drain)
{
	int r = d->radios ? node_drain(d->node, drive_enter(d), drain) : -EBUSY;

	drive_leave(d);
	return r;
}

int daemon_probe(struct daemon *d)
{
	int r = d->radios ? node_probe(d->node, drive_enter(d)) : -EBUSY;

	drive_leave(d);
	return r;
}
