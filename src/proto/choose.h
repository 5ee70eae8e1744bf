/* Path choice: from a table and the path in use to the best path. */
#pragma once

#include "proto/table.h"

/* A piece of a path, wholly inside a table. */
struct stretch {
	int count;
	uint16_t nodes[TABLE_ROWS];
	int outbound; /* the node after the last one; NO_NODE at the street's end or a cut */
};

struct rules {
	const struct table *table;
	bool reschedule;
	unsigned avoid;	  /* AVOID_* bits that rule a link out */
	uint64_t drained; /* bit i: node table->first + i is drained */
	bool hopeful;	  /* unchecked links count as open, at the rate last seen or better */
	const struct stretch *trusted; /* unchecked links of this stretch count as open; or NULL */
};

/* May a path use link (@west, @east)? */
bool choose_usable(const struct rules *rules, int west, int east);

/* May a path use every link of @stretch? */
bool choose_works(const struct rules *rules, const struct stretch *stretch);

/* The least half-duplex relay rate over the pairs of consecutive links that touch @stretch. */
double choose_score(const struct rules *rules, const struct stretch *stretch);

/*
 * Replaces the link that starts at @stretch->nodes[@index], with the two links on each side of it,
 * by the best path. If there is none, takes in one more link on each side, and so on. Returns
 * false, with @stretch unchanged, if even the whole stretch holds no path.
 */
bool choose_repair(const struct rules *rules, struct stretch *stretch, int index);

/*
 * Replaces @stretch by the original path between its ends, with each unusable link repaired,
 * west to east. The result does not depend on the path in use. Returns false as above.
 */
bool choose_afresh(const struct rules *rules, struct stretch *stretch);

/* Returns the index at which link (@west, @east) starts in @stretch, or -1. */
int stretch_find(const struct stretch *stretch, int west, int east);
