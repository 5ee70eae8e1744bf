#include "proto/repair/follow.h"

#include "proto/env/timing.h"

enum {
	DEPTH_LIMIT = 2 * TABLE_ROWS,
	DOUBTFUL_DEPTH = TABLE_ROWS / 2, /* added for a parent that may not hear this node */
};

void follow_limit(const struct env *env, struct announcement *round)
{
	round->start = (int32_t)MIN(round->start, hop_times(env, 64));
	round->turn = MIN(round->turn, hop_times(env, 64));
	round->length = MIN(round->length, hop_times(env, 64 * TABLE_ROWS) + slack(env));
}

enum urgency {
	URGENCY_NONE,
	URGENCY_REVIEW,
	URGENCY_OPERATOR,
	URGENCY_REPAIR,
};

static enum urgency urgency(const struct announcement *round)
{
	if (round->flags & EPISODE_DECIDED)
		return URGENCY_NONE;
	if (cause_is_detection(round->cause) || round->flags & EPISODE_URGENT)
		return URGENCY_REPAIR;
	return round->cause == CAUSE_RESTORE ? URGENCY_REVIEW : URGENCY_OPERATOR;
}

/*
 * Repairs come first, and among equals the western one. But a first round needs the nodes that a
 * detour can start from more than those east of its leader, so neighbours can repair side by side.
 */
static bool preferred(const struct participant *part, const struct announcement *other)
{
	const struct announcement *own = &part->episode.round;
	int self = part->env->street.self;

	if (!participant_active(part))
		return true;
	if (other->leader == own->leader)
		return serial_reached(other->id, own->id);
	if (urgency(own) == URGENCY_NONE)
		return !participant_busy(part) || urgency(other) == URGENCY_REPAIR;
	if (urgency(other) != urgency(own))
		return urgency(other) > urgency(own);
	if (round_hurried(own) && round_hurried(other) &&
	    (own->leader < self) != (other->leader < self))
		return own->leader < self;
	return other->leader < own->leader;
}

/* This node's depth with the sender of @message as its parent. The link may work one way only. */
static int depth_through(const struct neighbour *from, const struct message *message)
{
	bool doubtful = from->side == EAST && from->link.state == LINK_BLOCKED;
	const struct link_result *result = NULL;

	if (message_has(message, FIELD_TABLE))
		result = link_table_get(&message->table, from->peer, message->to);
	doubtful |= result && result->state == LINK_BLOCKED;
	return message->episode.depth + (doubtful ? DOUBTFUL_DEPTH : 1);
}

static void follow_round(struct participant *part, struct neighbour *parent,
			 struct announcement round, int depth, usec_t start)
{
	round.depth = depth;
	participant_set_parent(part, parent, depth);
	env_explain(part->env, "BTDP");
	participant_begin_round(part, &round, start);
}

/* Returns whether this node is in the episode of @message afterwards. */
static bool follow(struct participant *part, struct neighbour *from, const struct message *message)
{
	const struct announcement *other = &message->episode, *own = &part->episode.round;
	const struct env *env = part->env;
	usec_t start = time_sent(env, message) + other->start;
	int depth = depth_through(from, message);
	bool current = other->leader != env->street.self && depth < DEPTH_LIMIT &&
		       round_expiry(env, other, start) > env->now;

	if (!participant_knows(part, other)) {
		if (!current || participant_has_left(part, other) || !preferred(part, other))
			return false;
		participant_enter(part, other);
		follow_round(part, from, *other, depth, start);
	} else if (current && other->number > own->number) {
		follow_round(part, from, *other, depth, start);
	} else if (other->number == own->number && depth < own->depth) {
		bool was_cut_off = own->depth - depth >= DOUBTFUL_DEPTH / 2;

		participant_set_parent(part, from, depth);
		if (was_cut_off && part->state == PARTICIPANT_DONE)
			results_report_soon(&part->results);
	}
	return participant_active(part);
}

void follow_receive(struct participant *part, struct neighbour *from, const struct message *message)
{
	const struct announcement *other = &message->episode, *own = &part->episode.round;

	if (!round_includes(other, part->env->street.self) || !follow(part, from, message) ||
	    message->type != MESSAGE_TABLE || !results_merge(&part->results, message))
		return;

	if (participant_leads(part))
		env_upcall(part->env, UP_RESULTS_GREW);
	else if (message->flags & FLAG_ANSWER ||
		 (other->depth >= own->depth && (part->state == PARTICIPANT_DONE || !own->turns)))
		results_report_soon(&part->results);
}
