/* Leading an episode: announce it, ask again or more widely until it is decided, and report it. */
#pragma once

#include "proto/pathdb/flood.h"
#include "proto/repair/participant.h"

enum leader_state {
	LEADER_IDLE,
	LEADER_PREPARING, /* the episode is not announced yet; in classic mode, until NPT is over */
	LEADER_ASKING,	  /* for results, round after round */
	LEADER_PUBLISHING, /* the new path is being put into effect */
	LEADER_COMPLETING, /* the link table, for the report, while traffic flows */
};

struct leader {
	struct env *env;
	struct pathdb *db;
	struct flood *flood;
	const struct forwarding *forwarding;
	struct participant *part;

	enum leader_state state;
	bool draining; /* CAUSE_DRAIN: out of the path, not back in */
	int asks;      /* rounds at this width, or since the decision */
	int widenings;
	bool overdue; /* the results that are missing may never come */
	int pin;      /* path_pin() when the episode began */
	uint32_t next_id;
	struct episode_report report;
	struct timer announce_timer, round_timer, overdue_timer;
};

void leader_init(struct leader *leader, struct participant *part, struct flood *flood);

/* Prepares a detection for the link to the east. Call one of the next two then. */
void leader_prepare(struct leader *leader, enum cause cause, usec_t t0, usec_t noticed);
void leader_announce(struct leader *leader);
void leader_announce_at(struct leader *leader, usec_t when);

/* Announces a review of the nodes within @bounds. */
void leader_review(struct leader *leader, enum cause cause, const int bounds[2], bool draining);

/* The link table has grown, or the time of resumption is known. */
void leader_progress(struct leader *leader);

/* This node's next hops or beams have been set. */
void leader_step_done(struct leader *leader, enum step step);

/* Ends the episode that this node leads, if any, and reports it if there is something to tell. */
void leader_close(struct leader *leader);

static inline bool leader_busy_with(const struct leader *leader, enum cause cause)
{
	return leader->state != LEADER_IDLE && leader->report.cause == cause;
}
