/*
 * Taking part in an episode, as its leader does too: in each round, probe the own links to the
 * east. BTDP goes west along the path, and east with the probes, so it reaches every node that a
 * path could use. A node is in one episode at a time.
 */
#pragma once

#include "proto/monitor/monitor.h"
#include "proto/repair/results.h"

enum {
	PAST_EPISODES = 4,
};

enum participant_state {
	PARTICIPANT_NONE,    /* it has been in no episode */
	PARTICIPANT_LEFT,    /* .episode is the last one */
	PARTICIPANT_WAITING, /* for a round to start, or for its turn */
	PARTICIPANT_PROBING,
	PARTICIPANT_DONE, /* with this round. It still passes others' results on */
};

struct participant {
	struct env *env;
	struct neighbours *neighbours;
	struct monitor *monitor;
	enum participant_state state;
	struct episode episode;
	usec_t entered; /* that episode */
	struct results results;
	/* Bit n is for the link of span n. */
	unsigned unprobed; /* its result has yet to come */
	unsigned deferred; /* and its probe can wait */
	struct timer turn, expiry;

	/* The last few that this node left. Their late messages do not bring it back. */
	struct {
		uint32_t id;
		uint16_t leader;
		uint8_t rounds; /* that it saw */
	} past[PAST_EPISODES];
	unsigned past_next;
};

void participant_init(struct participant *part, struct monitor *monitor);

/* Leaves the current episode, after UP_EPISODE_YIELDS, for the one of @round. */
void participant_enter(struct participant *part, const struct announcement *round);
void participant_leave(struct participant *part);

/* Begins @round of the current episode. */
void participant_begin_round(struct participant *part, const struct announcement *round,
			     usec_t start);

/* @parent leads to the leader in @depth hops. */
void participant_set_parent(struct participant *part, struct neighbour *parent, int depth);

void participant_probed(struct participant *part, const struct neighbour *neighbour);

/* The leader of @round, which may be of any episode, has chosen a path that starts at @when. */
void participant_decided(struct participant *part, const struct announcement *round, usec_t when);

/* The first data crossed the link to the east at @when. */
void participant_resumed(struct participant *part, usec_t when);

/* Is @round of the episode that this node is in, or was last in? */
bool participant_knows(const struct participant *part, const struct announcement *round);

/* Is it one that this node saw, of an earlier episode? */
bool participant_has_left(const struct participant *part, const struct announcement *round);

/* When a @round that begins at @start is given up. The leader may begin another before that. */
usec_t round_expiry(const struct env *env, const struct announcement *round, usec_t start);

static inline bool participant_active(const struct participant *part)
{
	return part->state >= PARTICIPANT_WAITING;
}

static inline bool participant_leads(const struct participant *part)
{
	return participant_active(part) && part->episode.round.leader == part->env->street.self;
}

/* Does the episode still need this node? */
static inline bool participant_busy(const struct participant *part)
{
	return participant_leads(part) ||
	       (participant_active(part) && part->state != PARTICIPANT_DONE);
}

/* Is it in an episode that has not come to a decision? */
static inline bool participant_undecided(const struct participant *part)
{
	return participant_active(part) && !(part->episode.round.flags & EPISODE_DECIDED);
}

/* And is that a detection? */
static inline bool participant_repairing(const struct participant *part)
{
	return participant_active(part) && round_repairs(&part->episode.round);
}

/* Is it in a detection, decided or not? */
static inline bool participant_detecting(const struct participant *part)
{
	return participant_active(part) && cause_is_detection(part->episode.round.cause);
}
