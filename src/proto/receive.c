/* From a datagram to the part of the node that it concerns. */
#include "proto/internal.h"

#include <errno.h>

enum {
	WINDOW = 64, /* how far a message may be overtaken and still count */
};

/*
 * When @message left its sender. Nodes share no clock, but slotted radios share the slots, which
 * tells how long a message queued. What looks like nearly a cycle is a small error the other way.
 */
static usec_t time_sent(const struct node *node, const struct message *message)
{
	usec_t transit;

	if (!node->slotted || !message_has(message, FIELD_PHASE))
		return node->now;
	transit = node_phase(node, node->now - message->phase);
	return transit > slots(node, SLOT_CYCLE - 1) ? node->now : node->now - transit;
}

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

static void note_absence(struct node *node, struct link *link, bool away)
{
	struct link *next = link_to(node, node->beams[EAST].peer);

	link->away_until = 0;
	if (away)
		link_await(node, link);
	watch_alive(node, link);
	/* The way round an absent successor may have led through this neighbour. */
	if (away && next && next != link && next->away_until > node->now) {
		link_await(node, next);
		watch_alive(node, next);
	}
}

static void note_newest(struct node *node, struct link *link, const struct message *message)
{
	bool first = link->heard < 0;
	uint32_t old_digest = link->digest;

	link->heard = node->now;
	link->digest = message->digest;
	link->flags = message->flags;
	if (link->away_until || message->type == MESSAGE_BYE)
		note_absence(node, link, message->type == MESSAGE_BYE);
	if (message_has(message, FIELD_ADVERT))
		link->advert = message->advert;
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
		watch_delivered(node, link);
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

	if (link->heard >= 0 && link->boot == message->boot &&
	    serial_reached(message->seq, link->seq + 2))
		watch_gap(node, link);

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
	node_finish(node);
	return 0;
}
