#include "proto/neighbour/neighbour.h"

#include "proto/env/timing.h"

/* The least time that an answer is given, however quick the link has been. */
enum {
	PATIENCE_MIN = 1 * MSEC,
	/* Bridges and queues that the node cannot see lie on the way, and only a daemon answers. */
	PATIENCE_MIN_BLIND = 5 * MSEC,
};

void neighbours_init(struct neighbours *table, struct env *env, const struct path *path)
{
	*table = (struct neighbours){ .env = env, .path = path };
	for (int i = 0; i < NEIGHBOURS; i++) {
		struct neighbour *neighbour = &table->all[i];

		*neighbour = (struct neighbour){ .table = table, .env = env, .index = i };
		link_init(&neighbour->link, env, i);
		round_trip_init(&neighbour->round_trip, env);
		neighbour->peer = neighbour->link.peer;
		neighbour->side = neighbour->link.side;
	}
}

void neighbours_set_own(struct neighbours *table, enum own_flag flag, bool on)
{
	if (flag == OWN_JOINING && table->own[flag] && !on)
		table->joined = table->env->now;
	table->own[flag] = on;
}

void neighbour_set_behind(struct neighbour *neighbour, bool behind)
{
	neighbour->behind = behind;
}

void neighbours_use(struct neighbours *table, enum side side, int peer)
{
	if (table->in_use[side])
		link_set_in_use(&table->in_use[side]->link, false);
	table->in_use[side] = neighbours_find(table, peer);
	if (table->in_use[side])
		link_set_in_use(&table->in_use[side]->link, true);
}

int neighbours_inbound_rate(struct neighbours *table)
{
	const struct neighbour *west = neighbours_find(table, path_peer(table->path, WEST));

	return west ? neighbour_advert(west)->rate : 0;
}

void neighbours_advertise(struct neighbours *table, struct message *message)
{
	message_add(message, FIELD_ADVERT);
	for (int i = 0; i < MAX_SPAN; i++) {
		const struct link *link = &table->all[MAX_SPAN + i].link;

		message->advert.links[i] = link_summary(link);
		message->advert.signal[i] = link->signal;
	}
	message->advert.inbound = neighbours_inbound_rate(table);
}

static usec_t pace_to_offer(const struct neighbour *neighbour)
{
	const struct link *link = &neighbour->link;
	bool free = neighbour->env->settings.keepalive == NOT_GIVEN;

	return free && link->in_use && link_guarded(link) ? KEEPALIVE_GUARDED : 0;
}

usec_t neighbour_pace(const struct neighbour *neighbour)
{
	usec_t own = neighbour->offered;

	/* The end that listens must be ready for what its next ACK will offer. */
	if (neighbour->side == WEST)
		own = MAX(own, pace_to_offer(neighbour));
	return MAX(MIN(own, neighbour->session.pace),
		   settings_keepalive(&neighbour->env->settings));
}

usec_t neighbour_slack(const struct neighbour *neighbour)
{
	const struct env *env = neighbour->env;

	if (env->slotted || !settings_measured(&env->settings))
		return slack(env);
	return MAX(slack(env), round_trip_limit(&neighbour->round_trip));
}

usec_t neighbour_patience(const struct neighbour *neighbour)
{
	const struct neighbour *busy = neighbour->table->in_use[EAST];
	const struct env *env = neighbour->env;
	usec_t limit;

	/* Where the kernel has moved the traffic already, a verdict should be sure, not quick. */
	if (env->slotted || !settings_measured(&env->settings) || !busy ||
	    link_guarded(&busy->link) || !round_trip_trusted(&busy->round_trip) ||
	    neighbour->round_trip.smoothed < 0)
		return neighbour_slack(neighbour);
	/* Only the link in use is sounded often enough to show the pauses of this node's radio. */
	limit = MAX(round_trip_limit(&neighbour->round_trip), round_trip_limit(&busy->round_trip));
	return MAX(limit, env->blind ? PATIENCE_MIN_BLIND : PATIENCE_MIN);
}

uint32_t neighbour_send(struct neighbour *neighbour, struct message *message, bool sounding)
{
	const unsigned timed = 1 << FIELD_EPISODE | 1 << FIELD_DELAY;
	const struct neighbours *table = neighbour->table;
	struct env *env = neighbour->env;
	uint8_t data[WIRE_MAX];

	message->chain = env->chain;
	message->from = env->street.self;
	message->to = neighbour->peer;
	message->boot = env->boot;
	message->seq = ++neighbour->sent;
	message->digest = table->path->records.digest;
	message->flags |= FLAG_MESH;
	if (table->own[OWN_ROUTING])
		message->flags |= FLAG_ROUTING;
	if (neighbour->behind)
		message->flags |= FLAG_BEHIND;
	if (table->own[OWN_JOINING])
		message->flags |= FLAG_JOINING;
	if (table->own[OWN_SWITCHING] || table->own[OWN_STOPPED] || table->own[OWN_ASIDE_WEST] ||
	    table->own[OWN_ASIDE_EAST])
		message->flags |= FLAG_PAUSED;
	if (env->slotted && message->fields & timed) {
		message->phase = slot_phase(env, env->now);
		message_add(message, FIELD_PHASE);
	}
	if (message_sets_pace(message)) {
		message->pace = neighbour->offered = pace_to_offer(neighbour);
		if (message->pace)
			message_add(message, FIELD_PACE);
	}

	env->counters.sent++;
	env->ops.send(env->ctx, neighbour->peer, data, wire_encode(message, data), sounding);
	return message->seq;
}

void neighbour_acknowledge(struct neighbour *neighbour, const struct message *message)
{
	struct message ack;

	message_init(&ack, MESSAGE_ACK);
	message_add(&ack, FIELD_ACK);
	ack.ack.type = message->type;
	ack.ack.seq = message->seq;
	if (message->type == MESSAGE_HELLO)
		neighbours_advertise(neighbour->table, &ack);
	neighbour_send(neighbour, &ack, false);
}

void neighbour_answered(struct neighbour *neighbour, const struct message *ack)
{
	struct answer answer = round_trip_answered(&neighbour->round_trip, ack->ack.seq);
	struct link *link = &neighbour->link;

	/* Slots tell more of a link in use. */
	if (answer.sent != NEVER && !(link->in_use && neighbour->env->slotted)) {
		if (answer.overtaken)
			link_retract(link);
		link_count(link, 1, answer.overtakes);
	}
	/* Was the link given up for want of this answer, and not by the radio? */
	if (link->state == LINK_BLOCKED && answer.sent <= link->changed - PATIENCE_MIN &&
	    !link->radio_lost && !neighbour->env->slotted)
		link_acquit(link);
}

void neighbour_send_sign(struct neighbour *neighbour, enum message_type type, int leader, int signs)
{
	struct message message;

	message_init(&message, type);
	message_add(&message, FIELD_STOP);
	message.stop.leader = leader;
	message.stop.signs = signs;
	neighbour_send(neighbour, &message, false);
}
