/* A plan: the chosen poles, and what their links would be like. */
#pragma once

#include "plan/link.h"
#include "radio/traits.h"

enum {
	PLAN_NO_SECTOR = -1,
	PLAN_DETOURS_MAX = 5,
};

struct plan_request {
	struct conditions conditions;
	enum profile profile;
	const char *from, *to; /* the ids of the base stations' poles, or NULL */
	double width;	       /* of the street; 0 to measure it */
};

struct plan_link {
	int west, east;
	struct link_estimate link;
	int sector[2]; /* at the western and the eastern end */
	int rate;      /* Mbit/s; on the path, in its worse direction with every node sending */

	/* Links of the path only. */
	int interferer; /* the node that slows it most, or NO_NODE */
	int detour_count;
	const struct plan_link *detours[PLAN_DETOURS_MAX]; /* the one that passes widest first */
};

struct plan_node {
	const struct input_pole *pole;
	struct plan_link links[MAX_SPAN]; /* eastward, as far as there are nodes */
};

struct plan {
	const struct plan_input *input;
	struct conditions conditions;
	enum profile profile;
	int count;
	struct plan_node *nodes;
	struct pole *poles; /* node 0 stands at (0, 0) */
	double width, length;
	int throughput; /* Mbit/s: the least half-duplex relay rate along the path */
	int protected_links;
};

/*
 * Plans the street that input_pick() left, and adds to the input's warnings. Returns 0, or a
 * negative errno with the reason in the input's error. Release @plan either way.
 */
int plan_make(struct plan *plan, const struct plan_input *input,
	      const struct plan_request *request);
void plan_release(struct plan *plan);

/* The link from @west to @east, or NULL if there is none. */
static inline struct plan_link *plan_link(const struct plan *plan, int west, int east)
{
	if (west < 0 || east >= plan->count || east <= west || east - west > MAX_SPAN)
		return NULL;
	return &plan->nodes[west].links[east - west - 1];
}

/* How many radios @node takes. A bridge takes one at each end of every link that works. */
int plan_radios(const struct plan *plan, int node);

/* The rate to give the link from @west to @east, or 0 if the radios measure it or it is absent. */
int plan_stated_rate(const struct plan *plan, int west, int east);

/* Why @link cannot be relied on: "blind", "range", "sector" or "rain". Otherwise "ok". */
const char *plan_link_state(const struct plan_link *link);
