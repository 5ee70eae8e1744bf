/* Path choice: from a table and the path in use to the best path. */
#pragma once

#include "proto/model/link-table.h"

/* A piece of a path, wholly inside a table. */
struct segment {
	int count;
	uint16_t nodes[TABLE_ROWS];
	int outbound; /* the node after the last one; NO_NODE at the street's end or a cut */
};

struct constraints {
	const struct link_table *table;
	bool reschedule;
	unsigned avoid;	  /* AVOID_* bits that rule a link out */
	uint64_t drained; /* bit i: node table->first + i is drained */
	bool optimistic;  /* unchecked links count as open, at the rate last seen or better */
	const struct segment *trusted; /* unchecked links of this segment count as open; or NULL */
	uint64_t cuts; /* as .drained: but for its link from that node, where the street is cut */
};

/* May a path use link (@west, @east)? */
bool search_usable(const struct constraints *constraints, int west, int east);

/* May a path use every link of @segment? */
bool search_works(const struct constraints *constraints, const struct segment *segment);

/* The least half-duplex relay rate over the pairs of consecutive links that touch @segment. */
double search_score(const struct constraints *constraints, const struct segment *segment);

/*
 * Replaces the link that starts at @segment->nodes[@index], with the two links on each side of it,
 * by the best path. If there is none, takes in one more link on each side, and so on. Returns
 * false, with @segment unchanged, if even the whole segment holds no path.
 */
bool search_repair(const struct constraints *constraints, struct segment *segment, int index);

/*
 * Replaces @segment by the original path between its ends, with each unusable link repaired,
 * west to east. The result does not depend on the path in use. Returns false as above.
 */
bool search_afresh(const struct constraints *constraints, struct segment *segment);

/*
 * Replaces @segment by the best path that gives the nodes east of it the other polarity. A link to
 * the eastern base station stays. Returns false as above.
 */
bool search_flip(const struct constraints *constraints, struct segment *segment);

/* Returns the index at which link (@west, @east) starts in @segment, or -1. */
int segment_find(const struct segment *segment, int west, int east);
