/* Carries the path over from one numbering of the poles to the next. */
#pragma once

#include "proto/node.h"

struct renumbering {
	int old_count, new_count;
	int16_t to_new[MAX_NODES]; /* by old number, rising; NO_NODE for a pole that is removed */
};

/* The old number of @node, or NO_NODE for a new pole. */
int renumber_back(const struct renumbering *map, int node);

/*
 * The old number of a node that keeps @path from carrying over as it is, or NO_NODE: either a
 * removed relay that is still in use, or the western end of a link that would pass too many poles.
 */
int renumber_obstacle(const struct renumbering *map, const struct path *path);

/*
 * Writes the records of the same path under the new numbers, with its detours, cuts and notices.
 * New relays are skipped and new ends lie beyond a cut, until a review finds that their links work.
 * An obstacle gives a cut, or a link that may not work. Returns the number of records.
 */
int renumber_path(const struct renumbering *map, const struct path *path,
		  struct record ret[2 * MAX_NODES]);
