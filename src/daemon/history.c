/* What the daemon tells people: the history, the log and the service's status line. */
#include <errno.h>
#include <inttypes.h>

#include "daemon/dbus/bus.h"
#include "daemon/journal.h"
#include "daemon/notify.h"
#include "daemon/private.h"
#include "lib/log.h"

#define PUBLISH_DELAY (20 * MSEC)
#define PUBLISH_DELAY_MAX (200 * MSEC)
#define REPORT_DELAY (100 * MSEC)
#define TROUBLE_INTERVAL (20 * SEC)
#define STALL_WORTH_LOGGING (20 * MSEC)
#define LOSS_TAIL (2 * SEC) /* for held frames to expire, and the radio to report that */

enum {
	/* Each session starts with a refused message or two, which look like replays. */
	HANDSHAKE_REPLAYS = 4 * 2 * MAX_SPAN,
};

static void update_status(struct daemon *d)
{
	char text[sizeof(d->status)];
	struct node_status status;
	int self = d->config.local.self;

	node_status(d->node, &status);
	if (!d->radios)
		snprintf(text, sizeof(text), "STATUS=Node %d: waiting for the radios", self);
	else if (status.state == STATE_JOINING)
		snprintf(text, sizeof(text), "STATUS=Node %d: joining the chain", self);
	else if (!path_view_connected(&status.path))
		snprintf(text, sizeof(text),
			 "STATUS=Node %d: the chain is cut; nodes %d to %d in reach", self,
			 status.path.first, status.path.last);
	else
		snprintf(text, sizeof(text), "STATUS=Node %d: %s", self,
			 status.on_path	  ? "on the path"
			 : status.drained ? "drained"
					  : "skipped");
	if (strcmp(text, d->status) != 0)
		notify_or_drop(text);
	memcpy(d->status, text, sizeof(text));
}

/* Logs what was counted since the last time, or with !@log only tells whether there is any. */
static bool summarise(struct daemon *d, bool log)
{
	struct troubles *t = &d->troubles;
	uint64_t unsent = d->counters.send_errors - t->logged.send_errors;
	struct node_status status;
	bool any = unsent > 0;

	if (unsent && log)
		log_print(LOG_WARNING,
			  "Could not send %" PRIu64 " control messages, the last to node %d: %s",
			  unsent, t->send_peer, strerror(t->send_error));
	for (int i = 0; i < AUTH_REJECT_COUNT; i++) {
		uint64_t count = d->counters.rejected[i] - t->logged.rejected[i];

		if (count <= (i == AUTH_REPLAY ? HANDSHAKE_REPLAYS : 0))
			continue;
		any = true;
		if (log)
			journal_rejected(&d->config, auth_reject_name(i), count);
	}
	node_status(d->node, &status);
	for (int i = 0; i < DROP_COUNT; i++) {
		uint64_t count = status.counters.dropped[i] - t->dropped_logged[i];

		if (count == 0 || i == DROP_STALE)
			continue;
		any = true;
		if (log)
			journal_rejected(&d->config, drop_name(i), count);
	}
	if (log) {
		t->logged = d->counters;
		memcpy(t->dropped_logged, status.counters.dropped, sizeof(t->dropped_logged));
	}
	return any;
}

static void on_report(evutil_socket_t fd, short what, void *ctx)
{
	struct daemon *d = ctx;
	struct troubles *t = &d->troubles;
	usec_t now = daemon_now();

	update_status(d);
	if (t->stall >= STALL_WORTH_LOGGING)
		journal_stall(&d->config, t->stall);
	t->stall = 0;
	if (!summarise(d, false))
		return;
	if (now < t->next_log) {
		timer_start(d->report, MIN(t->next_log - now, 1 * SEC));
		return;
	}
	summarise(d, true);
	t->next_log = now + TROUBLE_INTERVAL;
}

/* News waits for the end of the episode that it belongs to, unless that drags on. */
static void on_publish(evutil_socket_t fd, short what, void *ctx)
{
	struct daemon *d = ctx;
	enum node_state state = node_state(d->node);
	bool repairing = state != STATE_RUNNING && state != STATE_JOINING;

	if (repairing && d->queued > 0 && daemon_now() - d->queue[0].at < PUBLISH_DELAY_MAX)
		timer_start(d->publish, PUBLISH_DELAY);
	else
		report_events(d);
}

int report_init(struct daemon *d)
{
	d->report = evtimer_new(d->base, on_report, d);
	d->publish = evtimer_new(d->base, on_publish, d);
	if (!d->report || !d->publish)
		return -ENOMEM;
	event_priority_set(d->report, PRIORITY_IDLE);
	report_soon(d);
	return 0;
}

void report_later(struct daemon *d)
{
	/* A repair takes a few slots, in which the CPU is better left to the radios' workers. */
	if (d->queued > QUEUE_MAX / 2)
		report_events(d);
	else if (d->queued > 0 && !evtimer_pending(d->publish, NULL))
		timer_start(d->publish, PUBLISH_DELAY);
}

void report_soon(struct daemon *d)
{
	if (!evtimer_pending(d->report, NULL))
		timer_start(d->report, REPORT_DELAY);
}

/* A new epoch alone is no news to people. */
static bool repeats_path(const struct daemon *d, const struct daemon_event *event)
{
	const struct path_view *view = &event->path.view;

	for (size_t i = MIN(d->history_count, HISTORY_MAX); i > 0; i--) {
		const struct daemon_event *last = daemon_history(d, i - 1);

		if (last->kind == EVENT_PATH)
			return last->path.view.first == view->first &&
			       last->path.view.last == view->last &&
			       !memcmp(last->path.view.skipped, view->skipped,
				       sizeof(view->skipped)) &&
			       last->path.next_hop[WEST] == event->path.next_hop[WEST] &&
			       last->path.next_hop[EAST] == event->path.next_hop[EAST];
	}
	return false;
}

/* The slots that fail come before t0. */
static usec_t loss_start(const struct daemon *d, const struct daemon_event *event)
{
	return event->episode.t0 - 2 * d->config.street.settings.slot;
}

static void count_loss(struct daemon *d, usec_t until)
{
	struct daemon_event *event = &d->history[(d->last_switch - 1) % HISTORY_MAX];
	int64_t dropped;

	if (!d->last_switch || d->history_count - d->last_switch >= HISTORY_MAX)
		return;
	dropped = loss_between(&d->loss, loss_start(d, event), MIN(until, event->at + LOSS_TAIL));
	if (dropped >= 0)
		event->dropped_frames = dropped;
}

void report_loss(struct daemon *d)
{
	count_loss(d, NEVER);
}

/* What is dropped from here on belongs to @event, which is about to enter the history. */
static void begin_loss(struct daemon *d, struct daemon_event *event)
{
	if (event->episode.cause == CAUSE_MANUAL)
		return;
	count_loss(d, loss_start(d, event));
	event->dropped_frames = loss_between(&d->loss, loss_start(d, event), NEVER);
	d->last_switch = d->history_count + 1;
}

void report_events(struct daemon *d)
{
	for (int i = 0; i < d->queued; i++) {
		struct daemon_event *event = &d->queue[i];

		if (event->kind == EVENT_EPISODE)
			begin_loss(d, event);
		bus_event(d->bus, event);
		if (event->kind == EVENT_PATH && repeats_path(d, event))
			continue;
		if (event->kind == EVENT_PATH || event->kind == EVENT_EPISODE)
			d->history[d->history_count++ % HISTORY_MAX] = *event;
		journal_event(&d->config, event);
	}
	d->queued = 0;
	report_soon(d);
}

const struct daemon_event *daemon_history(const struct daemon *d, size_t index)
{
	size_t kept = MIN(d->history_count, HISTORY_MAX);

	if (index < kept)
		return &d->history[(d->history_count - kept + index) % HISTORY_MAX];
	/* Whoever has seen the node settle expects the episode, published or not. */
	for (int i = 0; i < d->queued; i++)
		if (d->queue[i].kind == EVENT_EPISODE && kept++ == index)
			return &d->queue[i];
	return NULL;
}

static void describe_port(const struct daemon *d, int radio, struct daemon_radio *ret)
{
	const char *trouble = d->neighbours ? neighbours_wiring(d->neighbours, radio) : NULL;
	const struct port *port = &d->ports.port[radio];
	struct radio_status status = { .fault = RADIO_STARTING };
	int self = d->config.local.self;

	if (port->no_ipv6)
		trouble = "has IPv6 disabled";
	if (d->radios)
		radios_status(d->radios, radio, &status);
	*ret = (struct daemon_radio){
		.role = config_port_role(&port->listed),
		.interface = port->listed.name,
		.state = status.fault == RADIO_OK && !trouble ? "up" : "fault",
		.mtu = port->mtu,
	};
	if (port->ifindex == 0)
		ret->state = "missing";
	else if (!port->up || (status.fault == RADIO_DOWN && !port->carrier))
		ret->state = "down";
	snprintf(ret->detail, sizeof(ret->detail), "%s", trouble ? trouble : status.detail);
	for (int peer = self - MAX_SPAN; peer <= self + MAX_SPAN; peer++)
		if (ports_radio(&d->ports, peer) == radio)
			ret->peers[ret->peer_count++] = peer;
}

void daemon_info(const struct daemon *d, struct daemon_info *ret)
{
	*ret = (struct daemon_info){
		.started = d->started,
		.profile = profile_name(d->profile),
		.config_path = d->config_path,
		.street_hash = d->street_hash,
		.ready = node_state(d->node) != STATE_JOINING,
		.loop_delay_max = d->loop_delay_max,
		.keys = d->key_count,
		.counters = d->counters,
	};
	ret->counters.log_suppressed += log_suppressed();
	for (; ret->radio_count < d->ports.count; ret->radio_count++)
		describe_port(d, ret->radio_count, &ret->radios[ret->radio_count]);
}

const struct node *daemon_node(const struct daemon *d)
{
	return d->node;
}

const struct config *daemon_config(const struct daemon *d)
{
	return &d->config;
}
