/*
 * Classic mode's preparation phase. STS leaves the blocked link in both directions, one hop a slot,
 * and stops the chain. LUS flows back toward the leader for as long as nothing further west is
 * blocked; otherwise LBS does, and the western blockage goes first.
 *
 * A node keeps its radio on the path until the neighbour on that side knows of the stop. So nobody
 * mistakes the stop for a blockage, however late a message is.
 */
#include "proto/internal.h"

enum {
	STOP_TRIES = 5,
};

usec_t quiet_limit(const struct node *node)
{
	/* NPT, a detection with a few more rounds, and the PRM's way along the street. */
	return slots(node, node->count + 4) + hops(node, 400 + 3 * node->count) + 4 * slack(node);
}

static usec_t slot_end(const struct node *node)
{
	return node_slot_start(node, node->now) + slots(node, 1);
}

/* Eastward signs go with this node's data, westward ones with its ACK of the predecessor's. */
static usec_t slot_toward(const struct node *node, enum side side, usec_t time)
{
	return node_slot_ahead(node, time,
			       side == EAST ? node->position.polarity : !node->position.polarity);
}

static void enter(struct node *node, int leader, const char *reason)
{
	if (!node->quiet.on)
		node->quiet = (struct quiet){ .on = true, .leader = leader };
	node->quiet.leader = MIN(node->quiet.leader, leader);
	node->reason = reason;
}

static void pass_on(struct node *node, enum side side, enum message_type type, bool origin)
{
	struct quiet *quiet = &node->quiet;
	usec_t when = origin ? node->now : node->now + slots(node, 1) - hops(node, 1);

	timer_no_sooner(node, TIMER_RESUME, node->now + quiet_limit(node));
	quiet->stop[side].begun = true;
	quiet->stop[side].type = type;
	quiet->stop[side].tries = 0;
	node->timers[TIMER_STOP + side] =
		node->slotted ? slot_toward(node, side, node->now) : MAX(when, node->now);
}

static void send_sign(struct node *node, struct link *link, enum message_type type, int signs)
{
	struct message message;

	message_init(&message, type);
	message_add(&message, FIELD_STOP);
	message.stop.leader = node->quiet.leader;
	message.stop.signs = signs;
	node_send(node, link, &message, false);
}

void quiet_send_stop(struct node *node, enum side side)
{
	struct quiet *quiet = &node->quiet;
	struct link *link = link_to(node, forward_peer(node, side));

	if (!link || quiet->stop[side].tries == STOP_TRIES) {
		quiet_mute(node, side);
		return;
	}
	if (!quiet->stop[side].tries++)
		quiet->stop[side].seq = link->sent + 1;
	node->timers[TIMER_STOP + side] = node->now + hops(node, 8);
	send_sign(node, link, quiet->stop[side].type, side == WEST ? quiet->signs_due : 0);
}

void quiet_answered(struct node *node, struct link *link, const struct message *ack)
{
	const struct quiet *quiet = &node->quiet;
	enum side side = link_side(link);

	if (!timer_set(node, TIMER_STOP + side) || !quiet->stop[side].tries ||
	    link->peer != forward_peer(node, side) || ack->ack.type != quiet->stop[side].type ||
	    !serial_reached(ack->ack.seq, quiet->stop[side].seq))
		return;
	node->timers[TIMER_STOP + side] = NEVER;
	timer_no_later(node, TIMER_MUTE + side, slot_end(node));
}

void quiet_mute(struct node *node, enum side side)
{
	node->quiet.muted[side] = true;
	forward_apply(node);
}

/* LUS */

static void expect_signs(struct node *node)
{
	const struct quiet *quiet = &node->quiet;
	/* Each sign covers the ones before it, so one may be lost. */
	bool missing = quiet->signs_due - quiet->signs_heard > 1;

	if (timer_set(node, TIMER_ANNOUNCE) && missing && !node->lead.insist)
		node->timers[TIMER_SILENCE] =
			node->now + slots(node, 6) + hops(node, 12) + slack(node);
	else
		node->timers[TIMER_SILENCE] = NEVER;
}

static void ask_signs(struct node *node, int signs)
{
	node->quiet.signs_due = forward_peer(node, WEST) == NO_NODE ? 0 : MAX(signs, 0);
	node->quiet.signs_heard = 1;
}

void quiet_send_sign(struct node *node)
{
	struct quiet *quiet = &node->quiet;
	struct link *link = link_to(node, forward_peer(node, EAST));

	if (!link || quiet->signs_sent >= quiet->signs_owed)
		return;
	node->timers[TIMER_SIGN] = node_slot_start(node, node->now) + slots(node, 2);
	if (!quiet->signs_due || quiet->signs_heard >= quiet->signs_sent - 1)
		send_sign(node, link, MESSAGE_LUS, ++quiet->signs_sent);
}

void quiet_silence(struct node *node)
{
	if (!timer_set(node, TIMER_ANNOUNCE))
		return;
	lead_close(node);
	node->lead.insist = true;
	node->reason = "no LUS from the west";
}

/* STS and LBS */

void quiet_lead(struct node *node, usec_t t0)
{
	int k = node->self, signs = (k + 1) / 2;
	int npt = MAX(2 * signs - 1, node->count - k - 2);

	enter(node, k, "the link to the east is blocked");
	node->timers[TIMER_ANNOUNCE] = t0 + slots(node, npt);
	ask_signs(node, signs);
	expect_signs(node);
	pass_on(node, WEST, MESSAGE_STS, true);
	quiet_mute(node, EAST);
}

static void stop_from_west(struct node *node, int leader, bool origin)
{
	struct quiet *quiet = &node->quiet;
	bool clearing = quiet->on && quiet->leader >= node->self;

	if (quiet->on && quiet->leader <= leader && quiet->stop[EAST].begun)
		return;
	if (episode_open(node))
		lead_close(node);
	enter(node, leader, clearing ? "a blockage further west goes first" : "STS from the west");
	quiet->signs_owed = 0;
	timer_no_later(node, TIMER_MUTE + WEST, slot_end(node));
	pass_on(node, EAST, clearing ? MESSAGE_LBS : MESSAGE_STS, origin);
}

static void stop_from_east(struct node *node, int leader, int signs)
{
	struct quiet *quiet = &node->quiet;

	if (quiet->on &&
	    (quiet->leader < leader || (quiet->leader == leader && quiet->stop[WEST].begun)))
		return;
	enter(node, leader, "STS from the east");
	quiet->signs_owed = signs;
	quiet->signs_sent = 1;
	ask_signs(node, signs - 1);
	node->timers[TIMER_SIGN] = node->slotted ? slot_toward(node, EAST, slot_end(node))
						 : node->now + slots(node, 2);
	timer_no_later(node, TIMER_MUTE + EAST, slot_end(node));
	pass_on(node, WEST, MESSAGE_STS, false);
}

void quiet_follow(struct node *node)
{
	stop_from_west(node, node->beams[WEST].peer, true);
}

void quiet_receive(struct node *node, struct link *link, const struct message *message)
{
	struct quiet *quiet = &node->quiet;

	if (node->joining || link->peer != forward_peer(node, link_side(link)))
		return;
	if (message->type == MESSAGE_LUS) {
		quiet->signs_heard = MAX(quiet->signs_heard, message->stop.signs);
		expect_signs(node);
	} else if (link_side(link) == WEST) {
		stop_from_west(node, message->stop.leader, false);
	} else {
		stop_from_east(node, message->stop.leader, message->stop.signs);
	}
}

void quiet_hold(struct node *node, int leader, usec_t until)
{
	enter(node, leader, "BTDP");
	timer_no_sooner(node, TIMER_RESUME, until);
	node->quiet.muted[WEST] = node->quiet.muted[EAST] = true;
	forward_apply(node);
}

/* Resumption */

void quiet_release(struct node *node, int leader, usec_t when)
{
	if (!node->quiet.on || leader > node->quiet.leader)
		return;
	if (leader != node->self && episode_open(node))
		lead_close(node);
	node->beams[WEST].lost = NEVER;
	node->timers[TIMER_RESUME] = when;
}

void quiet_end(struct node *node)
{
	if (timer_set(node, TIMER_ANNOUNCE))
		lead_close(node);
	node->quiet = (struct quiet){ .on = false };
	node->reason = "the chain resumes";
	node->timers[TIMER_SIGN] = node->timers[TIMER_SILENCE] = NEVER;
	for (enum side side = WEST; side <= EAST; side++)
		node->timers[TIMER_MUTE + side] = node->timers[TIMER_STOP + side] = NEVER;
	forward_apply(node);
}
