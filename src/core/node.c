#include "core/internal.h"

#include <errno.h>
#include <stdlib.h>

_Static_assert((int)NODE_DATAGRAM_MAX == (int)WIRE_MAX,
	       "the owner's buffers must hold any message");

enum {
	JOIN_ROUNDS = 4,
	JOIN_ROUND = 25 * MSEC,
	WINDOW = 64, /* how far a message may be overtaken and still count */
};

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
	table_init(&node->episode.table, node->count, 0, -1);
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

/* How far @time is into its cycle of slots. */
static usec_t phase(const struct node *node, usec_t time)
{
	usec_t rest = (time - node->origin) % slots(node, SLOT_CYCLE);

	return rest < 0 ? rest + slots(node, SLOT_CYCLE) : rest;
}

usec_t node_slot_start(const struct node *node, usec_t time)
{
	return time - phase(node, time) % slots(node, 1);
}

usec_t node_slot_ahead(const struct node *node, usec_t time, int parity)
{
	if (phase(node, time) / slots(node, 1) % 2 == parity)
		return time;
	return node_slot_start(node, time) + slots(node, 1);
}

void node_slot_timing(struct node *node, usec_t origin)
{
	node->origin = origin;
}

/*
 * When @message left its sender. Nodes share no clock, but slotted radios share the slots, which
 * tells how long a message queued. What looks like nearly a cycle is a small error the other way.
 */
static usec_t time_sent(const struct node *node, const struct message *message)
{
	usec_t transit;

	if (!node->slotted || !message_has(message, FIELD_PHASE))
		return node->now;
	transit = phase(node, node->now - message->phase);
	return transit > slots(node, SLOT_CYCLE - 1) ? node->now : node->now - transit;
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
		message->phase = phase(node, node->now);
		message_add(message, FIELD_PHASE);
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

/* Ends every entry point. The urgent work is done by now; this tells the owner about it. */
static void finish(struct node *node)
{
	enum node_state from = node->state;

	node->state = current_state(node);
	if (node->state != from)
		node_emit(node,
			  &(struct node_event){ .kind = EVENT_STATE,
						.state = { from, node->state, node->reason } });
	if (node->path_news && !node->joining) {
		node->path_news = false;
		node_emit(node, &(struct node_event){ .kind = EVENT_PATH });
	}
}

/* Joining: before it touches a beam or a route, a node makes sure that it has the chain's path. */

static void join(struct node *node, const char *reason)
{
	node->joining = false;
	node->joined = node->now;
	node->reason = reason;
	node->path_news = true;
	forward_apply(node);
	review_plan(node);

	node->join_rounds = 0;
	node->timers[TIMER_JOIN] = node->now + hops(node, 30);
}

static void join_if_current(struct node *node)
{
	bool all_agree = true;

	for_each_neighbour(link, node) {
		bool agrees = link->heard >= 0 && link->digest == node->path.digest;

		if (agrees && !(link->flags & FLAG_JOINING)) {
			join(node, "a running neighbour has the same path");
			return;
		}
		all_agree &= agrees;
	}
	if (all_agree)
		join(node, "all neighbours have the same path");
}

/*
 * The first HELLOs had no rates to tell, or came before the neighbours listened. Two more rounds
 * measure each link and tell the result, and then the node is settled.
 */
static void introduce(struct node *node)
{
	if (node->join_rounds++ == 2)
		return;
	node->timers[TIMER_JOIN] = node->now + hops(node, 30);
	for_each_neighbour(link, node)
		if (link_side(link) == EAST)
			probe_start(node, link, FOR_UPKEEP);
}

static void join_round(struct node *node)
{
	if (!node->joining) {
		introduce(node);
		return;
	}
	if (node->join_rounds++ == JOIN_ROUNDS) {
		join(node, "no running neighbour answered");
		return;
	}
	node->timers[TIMER_JOIN] = node->now + MAX(JOIN_ROUND, hops(node, 50));
	for_each_neighbour(link, node)
		probe_start(node, link, FOR_UPKEEP);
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
	finish(node);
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
}

/* Receiving */

/* Notes @message's number. Returns how many later ones overtook it, or -1 if it is a repeat. */
static int admit(struct link *link, const struct message *message)
{
	uint32_t behind = link->seq - message->seq, ahead = message->seq - link->seq;

	if (link->heard < 0 || link->boot != message->boot) {
		link->boot = message->boot;
		link->window = 0;
	} else if (serial_reached(link->seq, message->seq)) {
		if (behind >= WINDOW || link->window >> behind & 1)
			return -1;
		link->window |= (uint64_t)1 << behind;
		return behind;
	}
	link->window = (ahead < WINDOW ? link->window << ahead : 0) | 1;
	link->seq = message->seq;
	return 0;
}

static void note_newest(struct node *node, struct link *link, const struct message *message)
{
	bool first = link->heard < 0;
	uint32_t old_digest = link->digest;

	link->heard = node->now;
	link->digest = message->digest;
	link->flags = message->flags;
	link->away_until =
		message->type == MESSAGE_BYE ? node->now + intervals(node, AWAY_INTERVALS) : 0;
	if (message_has(message, FIELD_ROW))
		link->row = message->row;
	reach_heard(node, link, old_digest);
	if (first)
		watch_greeted(node, link);
}

static void acknowledge(struct node *node, struct link *link, const struct message *message)
{
	struct message ack;

	message_init(&ack, MESSAGE_ACK);
	message_add(&ack, FIELD_ACK);
	ack.ack.type = message->type;
	ack.ack.seq = message->seq;
	if (message->type == MESSAGE_HELLO)
		link_describe(node, &ack);
	node_send(node, link, &ack, false);
}

static void receive_stop(struct node *node, struct link *link, const struct message *message)
{
	if (message->type == MESSAGE_LBS && link_side(link) == EAST) {
		watch_complaint(node, link);
		return;
	}
	quiet_receive(node, link, message);
	if (message->type != MESSAGE_LUS)
		acknowledge(node, link, message);
}

static void dispatch(struct node *node, struct link *link, const struct message *message)
{
	switch ((enum message_type)message->type) {
	case MESSAGE_HELLO:
		acknowledge(node, link, message);
		spread_sync(node, link);
		break;
	case MESSAGE_ACK:
		watch_alive(node, link);
		probe_answered(node, link, message);
		quiet_answered(node, link, message);
		episode_answered(node, link, message);
		spread_answered(node, link, message);
		break;
	case MESSAGE_STS:
	case MESSAGE_LUS:
	case MESSAGE_LBS:
		receive_stop(node, link, message);
		break;
	case MESSAGE_BTDP:
		if (message->flags & FLAG_ANSWER)
			acknowledge(node, link, message);
		episode_receive(node, link, message, time_sent(node, message));
		break;
	case MESSAGE_DS:
		acknowledge(node, link, message);
		break;
	case MESSAGE_TABLE:
		episode_receive(node, link, message, time_sent(node, message));
		if (message->flags & FLAG_ANSWER)
			acknowledge(node, link, message);
		break;
	case MESSAGE_PRM:
		if (spread_receive(node, link, message, time_sent(node, message)) == 0)
			acknowledge(node, link, message);
		break;
	case MESSAGE_BYE:
	case MESSAGE_TYPE_END:
		break;
	}
}

/* Returns the link that @message came over, or NULL with the reason to drop it. */
static struct link *screen(struct node *node, const struct message *message, enum drop *ret_drop)
{
	struct link *link = link_to(node, message->from);
	int overtaken;

	*ret_drop = message->chain != node->chain ? DROP_CHAIN : DROP_SENDER;
	if (message->chain != node->chain || !link || message->to != node->self)
		return NULL;

	/* A sign speaks of the moment. If it still holds, its sender repeats it. */
	overtaken = admit(link, message);
	*ret_drop = DROP_STALE;
	if (overtaken < 0 || (overtaken && message_has(message, FIELD_STOP)))
		return NULL;
	if (!overtaken)
		note_newest(node, link, message);
	return link;
}

int node_receive(struct node *node, usec_t now, const uint8_t *data, size_t len,
		 enum drop *ret_drop)
{
	struct message message;
	int r = wire_decode(data, len, node->count, &message);
	enum drop drop = r == -EPROTONOSUPPORT ? DROP_VERSION : DROP_MALFORMED;
	struct link *link;

	node->now = now;
	link = r < 0 ? NULL : screen(node, &message, &drop);
	if (!link) {
		node->counters.dropped[drop]++;
		if (ret_drop)
			*ret_drop = drop;
		return -EBADMSG;
	}
	node->counters.received++;

	episode_limit(node, &message.episode);
	if (link_side(link) == WEST)
		watch_alive(node, link);
	if (message.type != MESSAGE_ACK && link->peer == forward_lost(node))
		timer_no_later(node, TIMER_HELLO + link->index, now);
	dispatch(node, link, &message);
	if (node->joining)
		join_if_current(node);
	finish(node);
	return 0;
}

/* The radio's events, and the operator's requests */

void node_slot_report(struct node *node, usec_t now, const struct slot_report *report)
{
	node->now = now;
	watch_slot(node, report);
	finish(node);
}

void node_tx_status(struct node *node, usec_t now, int peer, bool acked, int signal, int rate)
{
	struct link *link = link_to(node, peer);

	if (!link)
		return;
	node->now = now;
	if (acked)
		watch_alive(node, link);
	else
		watch_nack(node, link);
	probe_status(node, link, acked, signal, rate);
	finish(node);
}

void node_link_quality(struct node *node, usec_t now, int peer, int signal, int rate)
{
	struct link *link = link_to(node, peer);

	if (!link)
		return;
	node->now = now;
	link->starved = rate == 0;
	link_measured(node, link, signal, rate);
	if (link->starved)
		watch_dead(node, link);
	else
		watch_signal(node, link);
	finish(node);
}

void node_link_lost(struct node *node, usec_t now, int peer)
{
	struct link *link = link_to(node, peer);

	if (!link)
		return;
	node->now = now;
	if (link_in_use(node, link))
		watch_dead(node, link);
	else
		link_set_state(node, link, LINK_BLOCKED);
	finish(node);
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

	if (node->self == 0 || node->self == node->count - 1)
		return -EINVAL;
	if (node->lead.active && node->lead.report.cause == CAUSE_DRAIN)
		return -EBUSY;
	node->now = now;
	node->lead.draining = drain;
	r = review_start(node, CAUSE_DRAIN);
	finish(node);
	return r;
}

int node_survey(struct node *node, usec_t now)
{
	int r;

	node->now = now;
	r = review_start(node, CAUSE_MANUAL);
	finish(node);
	return r;
}
