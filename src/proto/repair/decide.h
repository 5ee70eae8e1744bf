/* The leader's decision: from an episode's results to a detour. It changes nothing by itself. */
#pragma once

#include "proto/model/episode.h"
#include "proto/model/path-search.h"
#include "proto/model/path.h"

struct situation {
	const struct path *path;
	const struct announcement *round;
	const struct link_table *table;
	bool reschedule;
	bool draining; /* the leader wants to leave the path */
	bool unfit;    /* it drops the traffic, so even a held link is better */
	bool steady;   /* no switch is planned, and the street is not stopped */
	bool overdue;  /* results that are still missing may never come */
	bool final;    /* no more results will come */
};

enum decision {
	DECISION_WAIT, /* the best path depends on links not yet checked */
	DECISION_MOVE,
	DECISION_ADVANCE, /* a move after which the street is still cut, up to .outbound */
	DECISION_STAY,
	DECISION_NO_PATH,
};

/* With a move, @ret is the new path. */
enum decision decide(const struct situation *situation, struct segment *ret);
