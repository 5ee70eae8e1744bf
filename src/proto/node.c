#include "proto/internal.h"

#include <errno.h>
#include <stdlib.h>

_Static_assert((int)NODE_DATAGRAM_MAX == (int)WIRE_MAX,
	       "the owner's buffers must hold any message");

struct node *node_new(const struct node_config *config, const struct node_ops *ops, void *ctx)
{
	struct node *node = calloc(1, sizeof(*node));

	if (!node)
		return NULL;
	if (path_init(&node->path, config->count) < 0) {
		free(node);
		return NULL;
	}
	node->self = config->self;
	node->count = config->count;
	node->chain = config->chain;
	node->slotted = config->slotted;
	node->blind = config->blind;
	node->settings = config->settings;
	node->ops = *ops;
	node->ctx = ctx;
	node->random = config->seed;
	node->boot = random_next(&node->random);
	node->lead.next_id = random_next(&node->random);
	node->joining = true;

	for (int i = 0; i < TIMER_COUNT; i++)
		node->timers[i] = NEVER;
	node->timers[TIMER_JOIN] = 0;
	for (enum side side = WEST; side <= EAST; side++) {
		node->beams[side] =
			(struct beam){ .peer = NO_NODE, .wanted = NO_NODE, .lost = NEVER };
		node->next_hop[side] = NO_NODE;
	}
	link_init(node);
	fib_clear(&node->fib, node->count);
	link_table_init(&node->episode.table, node->count, 0, -1);
	path_locate(&node->path, node->self, &node->view, &node->position);
	return node;
}

void node_free(struct node *node)
{
	if (!node)
		return;
	path_done(&node->path);
	free(node);
}

void node_configure(struct node *node, const struct settings *settings)
{
	node->settings = *settings;
}

/* Time */

usec_t node_stopwatch(const struct node *node)
{
	return node->ops.stopwatch ? node->ops.stopwatch(node->ctx) : node->now;
}

usec_t node_jitter(struct node *node, usec_t period)
{
	return period - (usec_t)(random_next(&node->random) % (period / 5 + 1));
}

usec_t node_phase(const struct node *node, usec_t time)
{
	usec_t rest = (time - node->origin) % slots(node, SLOT_CYCLE);

	return rest < 0 ? rest + slots(node, SLOT_CYCLE) : rest;
}

usec_t node_slot_start(const struct node *node, usec_t time)
{
	return time - node_phase(node, time) % slots(node, 1);
}

usec_t node_slot_ahead(const struct node *node, usec_t time, int parity)
{
	if (node_phase(node, time) / slots(node, 1) % 2 == parity)
		return time;
	return node_slot_start(node, time) + slots(node, 1);
}

void node_slot_timing(struct node *node, usec_t origin)
{
	node->origin = origin;
}

/* Output */

void node_emit(struct node *node, const struct node_event *event)
{
	node->ops.event(node->ctx, event);
}

uint32_t node_send(struct node *node, struct link *link, struct message *message, bool sounding)
{
	const unsigned timed = 1 << FIELD_EPISODE | 1 << FIELD_DELAY;
	uint8_t data[WIRE_MAX];

	message->chain = node->chain;
	message->from = node->self;
	message->to = link->peer;
	message->boot = node->boot;
	message->seq = ++link->sent;
	message->digest = node->path.digest;
	if (node->joining)
		message->flags |= FLAG_JOINING;
	if (node->quiet.on || timer_set(node, TIMER_SWITCH))
		message->flags |= FLAG_PAUSED;
	if (node->slotted && message->fields & timed) {
		message->phase = node_phase(node, node->now);
		message_add(message, FIELD_PHASE);
	}

	/* Without slots a sounding queues behind data, so its verdict can come very late. */
	if (sounding && !node->slotted) {
		link->sounded = message->seq;
		link->unjudged++;
	}

	node->counters.sent++;
	node->ops.send(node->ctx, link->peer, data, wire_encode(message, data), sounding);
	return message->seq;
}

static enum node_state current_state(const struct node *node)
{
	if (node->joining)
		return STATE_JOINING;
	if (timer_set(node, TIMER_ANNOUNCE))
		return STATE_PREPARING;
	if (episode_repairing(node))
		return STATE_DETECTING;
	if (timer_set(node, TIMER_SWITCH))
		return STATE_SWITCHING;
	return node->quiet.on ? STATE_QUIET : STATE_RUNNING;
}

void node_finish(struct node *node)
{
	enum node_state from = node->state;

	node->state = current_state(node);
	if (node->state != from)
		node_emit(node,
			  &(struct node_event){ .kind = EVENT_STATE,
						.state = { from, node->state, node->reason } });
	if (node->path_news && !node->joining) {
		node->path_news = false;
		reach_publish(node);
		node_emit(node, &(struct node_event){ .kind = EVENT_PATH });
	}
}

/* Timers */

static void fire(struct node *node, int timer)
{
	static void (*const single[TIMER_MUTE])(struct node *) = {
		[TIMER_JOIN] = join_round,	  [TIMER_SWITCH] = forward_apply,
		[TIMER_RESUME] = quiet_end,	  [TIMER_SILENCE] = quiet_silence,
		[TIMER_ANNOUNCE] = lead_announce, [TIMER_LEAD] = lead_timeout,
		[TIMER_EXPIRE] = episode_leave,	  [TIMER_TURN] = episode_turn,
		[TIMER_REPORT] = episode_report,  [TIMER_SIGN] = quiet_send_sign,
		[TIMER_REVIEW] = review_due,	  [TIMER_KEEPALIVE] = watch_keepalive,
		[TIMER_GATEWAY] = reach_choose,
	};

	if (timer == TIMER_SWITCH)
		node->reason = "the new path starts";

	if (timer < TIMER_MUTE)
		single[timer](node);
	else if (timer < TIMER_STOP)
		quiet_mute(node, timer - TIMER_MUTE);
	else if (timer < TIMER_CHECK)
		quiet_send_stop(node, timer - TIMER_STOP);
	else if (timer < TIMER_PROBE)
		watch_check(node, timer - TIMER_CHECK);
	else if (timer < TIMER_PUSH)
		probe_timeout(node, &node->links[timer - TIMER_PROBE]);
	else if (timer < TIMER_HELLO)
		spread_push(node, &node->links[timer - TIMER_PUSH]);
	else if (!node->links[timer - TIMER_HELLO].probe.purposes)
		probe_start(node, &node->links[timer - TIMER_HELLO], FOR_UPKEEP);
}

static int earliest(const struct node *node)
{
	usec_t when = node->timers[0];
	int first = 0;

	for (int i = 1; i < TIMER_COUNT; i++) {
		if (node->timers[i] < when) {
			when = node->timers[i];
			first = i;
		}
	}
	return first;
}

usec_t node_deadline(const struct node *node)
{
	return node->timers[earliest(node)];
}

void node_tick(struct node *node, usec_t now)
{
	node->now = now;
	for (int timer = earliest(node); node->timers[timer] <= now; timer = earliest(node)) {
		node->timers[timer] = NEVER;
		fire(node, timer);
	}
	if (!node->episode.live)
		path_reserve(&node->path);
	node_finish(node);
}

void node_stalled(struct node *node, usec_t since, usec_t now)
{
	node->now = now;
	/* Only the timers that take silence for evidence. */
	for (int i = 0; i < TIMER_COUNT; i++) {
		bool judges = i == TIMER_JOIN || i == TIMER_SILENCE || i == TIMER_LEAD ||
			      (i >= TIMER_PROBE && i < TIMER_PUSH) ||
			      (i >= TIMER_CHECK && i < TIMER_PROBE && !node->slotted);

		if (judges && timer_set(node, i))
			node->timers[i] += now - since;
	}
	for_each_neighbour(link, node)
		link->probe.sent += now - since;
}

/* The radio's events, and the operator's requests */

void node_slot_report(struct node *node, usec_t now, const struct slot_report *report)
{
	node->now = now;
	watch_slot(node, report);
	node_finish(node);
}

void node_tx_status(struct node *node, usec_t now, int peer, bool acked, int signal, int rate)
{
	struct link *link = link_to(node, peer);

	if (!link)
		return;
	node->now = now;
	if (acked)
		watch_delivered(node, link);
	else
		watch_nack(node, link);
	probe_status(node, link, acked, signal, rate);
	node_finish(node);
}

void node_link_quality(struct node *node, usec_t now, int peer, int signal, int rate)
{
	struct link *link = link_to(node, peer);

	if (!link)
		return;
	node->now = now;
	link->lost = false;
	link_measured(node, link, signal, rate);
	watch_signal(node, link);
	/* A blind radio calls only when a way to the peer has just opened. */
	if (node->blind)
		probe_start(node, link, FOR_UPKEEP);
	node_finish(node);
}

void node_link_rate(struct node *node, int peer, int rate)
{
	struct link *link = link_to(node, peer);

	if (link)
		link->rate = MIN(rate, UINT16_MAX - 1);
}

void node_link_lost(struct node *node, usec_t now, int peer)
{
	struct link *link = link_to(node, peer);

	if (!link)
		return;
	node->now = now;
	link->lost = true;
	if (link_in_use(node, link))
		watch_dead(node, link);
	else
		link_set_state(node, link, LINK_BLOCKED);
	node_finish(node);
}

void node_leave(struct node *node, usec_t now)
{
	node->now = now;
	for_each_neighbour(link, node) {
		struct message bye;

		message_init(&bye, MESSAGE_BYE);
		node_send(node, link, &bye, false);
	}
}

int node_drain(struct node *node, usec_t now, bool drain)
{
	int r;

	if (is_base_station(node, node->self))
		return -EINVAL;
	if (node->lead.active && node->lead.report.cause == CAUSE_DRAIN)
		return -EBUSY;
	node->now = now;
	node->lead.draining = drain;
	r = review_start(node, CAUSE_DRAIN);
	node_finish(node);
	return r;
}

int node_probe(struct node *node, usec_t now)
{
	int r;

	node->now = now;
	r = review_start(node, CAUSE_MANUAL);
	node_finish(node);
	return r;
}
