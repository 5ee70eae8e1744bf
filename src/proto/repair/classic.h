/*
 * Classic mode's stop. STS leaves the blocked link in both directions, one hop a slot, and stops
 * the street. LUS flows back toward the leader for as long as nothing further west is blocked;
 * otherwise LBS does, and the western blockage goes first. forwarding.state says whether this node
 * is stopped.
 */
#pragma once

#include "proto/repair/leader.h"

enum stop_state {
	STOP_NONE,
	STOP_DUE,  /* in the next slot that goes that way */
	STOP_SENT, /* and repeated until the ACK comes */
	STOP_DONE,
};

/* The STS or LBS to the path's next node on one side. */
struct stop {
	struct classic *classic;
	enum side side;
	enum stop_state state;
	enum message_type type;
	uint32_t seq; /* of its first copy */
	int tries;
	struct timer repeat, mute;
};

struct classic {
	struct env *env;
	struct neighbours *neighbours;
	struct forwarding *forwarding;
	struct leader *leader;

	int stopped_by; /* the westernmost leader heard of */
	struct stop stops[2];
	int signs_owed, signs_sent; /* to the successor; its last data counts as the first */
	int signs_due, signs_heard; /* from the predecessor */
	bool insist; /* the last attempt to lead gave way to a silence, and nobody else led */
	struct timer sign, silence, resume;
};

void classic_init(struct classic *classic, struct leader *leader, struct forwarding *forwarding);

/* After leader_prepare(): stops the street, and has the episode announced once NPT is over. */
void classic_lead(struct classic *classic, usec_t t0);

/* The link from @predecessor is blocked. */
void classic_follow(struct classic *classic, int predecessor);

/* Takes an STS, a LUS or an LBS. */
void classic_receive(struct classic *classic, struct neighbour *from,
		     const struct message *message);
void classic_answered(struct classic *classic, struct neighbour *from, const struct message *ack);

/* A round of @leader stops the node until at least @until. */
void classic_hold(struct classic *classic, int leader, usec_t until);

/* @leader has decided, and the street resumes at @when. */
void classic_release(struct classic *classic, int leader, usec_t when);
