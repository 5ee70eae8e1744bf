/*
 * A distance vector: how far its sender is from each destination. The destinations are the nodes,
 * and after them the exits. A link counts the poles that it passes, so a route that never turns
 * back is as long as the street between its ends, whichever detours it takes.
 */
#pragma once

#include "lib/base.h"

enum {
	MAX_EXITS = 32,
	MAX_DESTINATIONS = MAX_NODES + MAX_EXITS,

	UNREACHABLE = 0x3fff,
	EXCESS_MAX = 122, /* a route to a node is at most this much longer than the street */

	/* An entry is a distance and these flags. */
	VECTOR_SHIFT = 14,
	VECTOR_USES = 1 << VECTOR_SHIFT, /* the receiver is the sender's next hop */
	/* And the sender has not yet allowed for the distance that the receiver last gave. */
	VECTOR_HOLDS = 2 << VECTOR_SHIFT,
};

struct vector {
	uint32_t serial; /* grows with each change that concerns the receiver */
	uint32_t acked;	 /* the receiver's serial that the sender's table has taken in */
	int nodes, exits;
	uint32_t exit_ids[MAX_EXITS];
	uint16_t entries[MAX_DESTINATIONS];
};

/* A prefix that several nodes may offer. */
struct exit_config {
	uint32_t id;  /* the same on every node */
	int nearest;  /* of the nodes that list it, which may be this one */
	bool offered; /* by this node */
	bool sole;    /* only one node lists it, and always offers it */
};

static inline int entry_distance(uint16_t entry)
{
	return entry & UNREACHABLE;
}
