/*
 * Restoration. A review is an episode that stops nobody: it probes a detour's whole surroundings,
 * and moves the traffic if there is a better path. It starts when a link's hold runs out. The node
 * at the head of a detour or a cut also reviews now and then, so that no lost message matters.
 */
#pragma once

#include "proto/repair/leader.h"

enum restore_state {
	RESTORE_WATCHING, /* for a hold to end, or for the next routine review */
	RESTORE_OWED,	  /* a review was due, but could not run or was interrupted */
	RESTORE_URGENT, /* a link has opened in a street that is cut, so a review under way is stale
			 */
};

struct restore {
	struct env *env;
	struct leader *leader;
	enum restore_state state;
	usec_t rest_until; /* no review of its own accord before this */
	usec_t news;   /* when the path last changed, or a link opened in a street that is cut */
	usec_t wanted; /* a review that is owed has to begin after this */
	bool routine;  /* the review that it leads has no cause but time, and is not made up for */
	struct timer timer, routine_timer;
};

void restore_init(struct restore *restore, struct leader *leader);

/* Sets the time of the next review, from the path and the holds. */
void restore_plan(struct restore *restore);
void restore_path_changed(struct restore *restore);
void restore_link_recovered(struct restore *restore, const struct link *link);

/* Something other than a link has changed what the best path is. */
void restore_soon(struct restore *restore);

/* A BTDP has announced @round. */
void restore_overheard(struct restore *restore, const struct announcement *round);

/* The episode that this node is in gives way to another. */
void restore_interrupted(struct restore *restore);

/* This node has finished leading an episode that began at @t0. */
void restore_led(struct restore *restore, usec_t t0);

/* Starts a review now, with @draining to leave the path. Returns 0 or -EBUSY. */
int restore_review(struct restore *restore, enum cause cause, bool draining);
