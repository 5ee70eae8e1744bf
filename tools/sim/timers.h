/* One deadline for each node, with the earliest at hand. Ties go to the lower node number. */
#pragma once

#include "lib/base.h"

struct timers {
	int count;
	struct timer {
		usec_t at;
		int node;
	} heap[MAX_NODES];
	int position[MAX_NODES]; /* in the heap, by node */
};

/* Every deadline starts as NEVER. */
void timers_init(struct timers *timers, int count);

/* O(log N). */
void timers_set(struct timers *timers, int node, usec_t at);

static inline struct timer timers_first(const struct timers *timers)
{
	return timers->heap[0];
}
