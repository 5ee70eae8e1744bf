/* Timers in order of time: a binary heap that never allocates once it is set up. */
#pragma once

#include "lib/base.h"

typedef void alarm_fn(void *ctx, void *owner);

struct alarm {
	usec_t at; /* NEVER while it is not set */
	int phase; /* at one instant, the lower comes first */
	int rank;  /* settles ties, so that the order does not depend on the heap's history */
	int index;
	alarm_fn *ring; /* for the heap's user to call */
	void *ctx, *owner;
};

struct alarm_heap {
	struct alarm **heap;
	int count, registered;
};

/* Ties go to the alarm that was registered first. The heap starts out zeroed. */
void alarm_register(struct alarm_heap *alarms, struct alarm *alarm, int phase, alarm_fn *ring,
		    void *ctx, void *owner);
void alarm_heap_close(struct alarm_heap *alarms);

/* Sets or moves @alarm; NEVER cancels it. */
void alarm_set(struct alarm_heap *alarms, struct alarm *alarm, usec_t at);

static inline struct alarm *alarm_first(const struct alarm_heap *alarms)
{
	return alarms->count ? alarms->heap[0] : NULL;
}
