/* Which episode a node follows when it hears of several, and what it takes from their messages. */
#include "proto/internal.h"

enum {
	DEPTH_LIMIT = 2 * TABLE_ROWS,
	DOUBTFUL_DEPTH = TABLE_ROWS / 2, /* added for a parent that may not hear this node */
};

void episode_limit(const struct node *node, struct announcement *announcement)
{
	announcement->start = (int32_t)MIN(announcement->start, hops(node, 64));
	announcement->turn = MIN(announcement->turn, hops(node, 64));
	announcement->length = MIN(announcement->length, hops(node, 64 * TABLE_ROWS) + slack(node));
}

static bool same_episode(const struct node *node, const struct announcement *other)
{
	const struct announcement *is = &node->episode.is;

	return node->episode.known && is->leader == other->leader && is->id == other->id;
}

enum urgency {
	URGENCY_NONE,
	URGENCY_REVIEW,
	URGENCY_OPERATOR,
	URGENCY_REPAIR,
};

static enum urgency urgency(const struct announcement *is)
{
	if (is->flags & EPISODE_DECIDED)
		return URGENCY_NONE;
	if (cause_is_detection(is->cause))
		return URGENCY_REPAIR;
	return is->cause == CAUSE_RESTORE ? URGENCY_REVIEW : URGENCY_OPERATOR;
}

/* A node is in one episode at a time. Repairs come first, and among equals the western one. */
static bool preferred(const struct node *node, const struct announcement *other)
{
	const struct announcement *is = &node->episode.is;
	bool busy = node->lead.active || !node->episode.turn_over;

	if (!node->episode.live)
		return true;
	if (other->leader == is->leader)
		return serial_reached(other->id, is->id);
	if (urgency(is) == URGENCY_NONE)
		return !busy || urgency(other) == URGENCY_REPAIR;
	if (urgency(other) != urgency(is))
		return urgency(other) > urgency(is);
	return other->leader < is->leader;
}

static bool seen_before(const struct node *node, const struct announcement *other)
{
	for (int i = 0; i < PAST_EPISODES; i++)
		if (node->episode.past[i].id == other->id &&
		    node->episode.past[i].leader == other->leader &&
		    node->episode.past[i].rounds > other->round)
			return true;
	return false;
}

/* This node's depth with the sender of @message as its parent. The link may work one way only. */
static int depth_through(const struct node *node, const struct link *link,
			 const struct message *message)
{
	const struct link_result *entry = NULL;
	bool doubtful = link_side(link) == EAST && link->state == LINK_BLOCKED;

	if (message_has(message, FIELD_TABLE))
		entry = link_table_get(&message->table, link->peer, node->self);
	doubtful |= entry && entry->state == LINK_BLOCKED;
	return message->episode.depth + (doubtful ? DOUBTFUL_DEPTH : 1);
}

static void follow_round(struct node *node, const struct link *link,
			 const struct announcement *other, int depth, usec_t start)
{
	struct episode *episode = &node->episode;
	uint8_t decided = episode->is.flags & EPISODE_DECIDED;

	episode->is = *other;
	episode->is.flags |= decided;
	episode->is.depth = depth;
	episode->parent = link->peer;
	node->reason = "BTDP";
	episode_round(node, start);
}

/* Returns whether this node is in the episode of @message afterwards. */
static bool follow(struct node *node, const struct link *link, const struct message *message,
		   usec_t start)
{
	const struct announcement *other = &message->episode;
	struct episode *episode = &node->episode;
	int depth = depth_through(node, link, message);
	bool current = other->leader != node->self && depth < DEPTH_LIMIT &&
		       episode_expiry(node, other, start) > node->now;

	if (!same_episode(node, other)) {
		if (!current || seen_before(node, other) || !preferred(node, other))
			return false;
		episode_enter(node, other);
		follow_round(node, link, other, depth, start);
	} else if (current && other->round > episode->is.round) {
		follow_round(node, link, other, depth, start);
	} else if (other->round == episode->is.round && depth < episode->is.depth) {
		bool cut_off = episode->is.depth - depth >= DOUBTFUL_DEPTH / 2;

		episode->is.depth = depth;
		episode->parent = link->peer;
		if (cut_off && episode->live && episode->turn_over)
			episode_report_soon(node);
	}
	return episode->live;
}

static bool merge(struct episode *episode, const struct message *message, usec_t sent)
{
	bool news = link_table_merge(&episode->table, &message->table);

	if (message_has(message, FIELD_RESUMED) && episode->resumed == NEVER) {
		episode->resumed = sent + message->resumed;
		news = true;
	}
	return news;
}

void episode_receive(struct node *node, struct link *link, const struct message *message,
		     usec_t sent)
{
	struct episode *episode = &node->episode;
	const struct announcement *other = &message->episode;

	if (node->joining || !takes_part(other, node->self) ||
	    !follow(node, link, message, sent + other->start))
		return;
	if (message->type != MESSAGE_TABLE || !merge(episode, message, sent))
		return;

	if (leading(node))
		lead_progress(node);
	else if (message->flags & FLAG_ANSWER ||
		 (other->depth > episode->is.depth && (episode->turn_over || !episode->is.turns)))
		episode_report_soon(node);
}

void episode_decided(struct node *node, const struct announcement *announcement, usec_t when)
{
	if (same_episode(node, announcement) && episode_open(node)) {
		node->episode.is.flags |= EPISODE_DECIDED;
		node->reason = "PRM";
		if (!leading(node))
			timer_no_sooner(node, TIMER_EXPIRE, when + 2 * watch_grace(node));
	}
	if (announcement->flags & EPISODE_STOPS)
		quiet_release(node, announcement->leader, when);
}
