/*
 * A PRM carries path records. A node that learns news from one passes it on along the path, and
 * repeats it until the ACK shows that it arrived. Every message has a digest of its sender's
 * records, so a node that missed news, or restarted, catches up at its next HELLO.
 */
#include "proto/internal.h"

#include <errno.h>

enum {
	PUSH_TRIES = 5,
};

void spread_credit(struct node *node, const struct announcement *announcement)
{
	node->spread.episode = *announcement;
	node->spread.episode.flags |= EPISODE_DECIDED;
	node->spread.until = node->now + hops(node, 100);
}

static void send_page(struct node *node, struct link *link)
{
	const struct path *path = &node->path;
	struct message prm;
	int index;

	message_init(&prm, MESSAGE_PRM);
	message_add(&prm, FIELD_RECORDS);
	prm.record_count = MIN(path->used, WIRE_RECORDS);
	index = MIN(link->push.index, path->used - prm.record_count);
	for (int i = 0; i < prm.record_count; i++)
		prm.records[i] = path->records[index + i];

	if (node->now < node->spread.until) {
		message_add(&prm, FIELD_EPISODE);
		prm.episode = node->spread.episode;
	}
	if (timer_set(node, TIMER_SWITCH)) {
		message_add(&prm, FIELD_DELAY);
		prm.delay = (int32_t)(node->timers[TIMER_SWITCH] - node->now);
	}
	link->push.tries--;
	node->timers[TIMER_PUSH + link->index] =
		node->now + hops(node, 12 * (PUSH_TRIES - link->push.tries));
	node_send(node, link, &prm, false);
}

/* In classic mode, the PRM leaves the detection's window only when the detection ends. */
static bool must_wait(const struct node *node, const struct link *link)
{
	const struct announcement *is = &node->spread.episode;

	return timer_set(node, TIMER_SWITCH) && node->now < node->spread.until &&
	       is->flags & EPISODE_STOPS && !takes_part(is, link->peer);
}

static void begin_page(struct node *node, struct link *link, int index)
{
	link->push.seq = link->sent + 1;
	link->push.tries = link->state == LINK_BLOCKED && !link->push.vital ? 1 : PUSH_TRIES;
	link->push.index = index;
	if (must_wait(node, link))
		node->timers[TIMER_PUSH + link->index] = node->timers[TIMER_SWITCH];
	else
		send_page(node, link);
}

static void begin(struct node *node, struct link *link, int index, bool vital)
{
	if (!link || link_agrees(node, link))
		return;
	link->push.vital = vital;
	link->push.pages = node->path.used > WIRE_RECORDS ? node->path.used / WIRE_RECORDS + 1 : 0;
	begin_page(node, link, index);
}

void spread_sync(struct node *node, struct link *link)
{
	if (!timer_set(node, TIMER_PUSH + link->index))
		begin(node, link, 0, false);
}

void spread_push(struct node *node, struct link *link)
{
	if (link_agrees(node, link))
		return;
	if (link->push.tries) {
		send_page(node, link);
		return;
	}
	if (!link->push.vital)
		return;
	/* The way along the path is shut. Try the others on that side. */
	for_each_neighbour(other, node)
		if (other != link && link_side(other) == link_side(link))
			spread_sync(node, other);
	/* A successor whose daemon is down still forwards, but by a path that no longer holds. */
	if (link_side(link) == EAST && watch_good(node, EAST))
		watch_complaint(node, link);
}

void spread_answered(struct node *node, struct link *link, const struct message *ack)
{
	struct push *push = &link->push;
	int next = push->index + WIRE_RECORDS;

	if (!timer_set(node, TIMER_PUSH + link->index) || ack->ack.type != MESSAGE_PRM ||
	    !serial_reached(ack->ack.seq, push->seq))
		return;
	node->timers[TIMER_PUSH + link->index] = NEVER;
	if (!link_agrees(node, link) && push->pages--)
		begin_page(node, link, next < node->path.used ? next : 0);
}

/* Is @link's peer this node's neighbour on the path, before or now, or skipped on the way there? */
static bool concerned(const struct node *node, const struct position *before,
		      const struct link *link)
{
	enum side side = link_side(link);
	int old = before->neighbour[side], new = node->position.neighbour[side];

	if (!node->position.on_path || !before->on_path)
		return true;
	return side == EAST ? link->peer <= MAX(old, new) : link->peer >= MIN(old, new);
}

void spread_news(struct node *node, const struct position *before, int focus)
{
	const struct position *position = &node->position;
	int index = path_index(&node->path, focus);
	/* The ends of a new link first. A skipped node is better connected toward the leader. */
	enum side first = position->on_path ? EAST : WEST;

	begin(node, link_to(node, position->neighbour[first]), index, true);
	begin(node, link_to(node, position->neighbour[!first]), index, true);
	for_each_neighbour(link, node)
		if (link->peer != position->neighbour[link_side(link)] &&
		    concerned(node, before, link))
			begin(node, link, index, false);
}

int spread_receive(struct node *node, struct link *link, const struct message *message, usec_t sent)
{
	usec_t when = node->now;
	int focus = NO_NODE, error = 0;

	for (int i = message->record_count - 1; i >= 0; i--) {
		int r = path_plausible(&node->path, &message->records[i])
				? path_merge(&node->path, &message->records[i])
				: -ERANGE;

		if (r > 0)
			focus = message->records[i].node;
		error = MIN(error, r);
	}

	if (message_has(message, FIELD_DELAY))
		when = MAX(when, sent + MIN(message->delay, slots(node, 64) + hops(node, 64)));
	if (message_has(message, FIELD_EPISODE))
		episode_decided(node, &message->episode, when);
	if (focus != NO_NODE) {
		if (message_has(message, FIELD_EPISODE))
			spread_credit(node, &message->episode);
		forward_path_changed(node, focus, when);
	}
	if (!error)
		spread_sync(node, link); /* the sender may lack something in turn */
	return error;
}
