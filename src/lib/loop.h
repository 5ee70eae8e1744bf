/* Small additions to libevent. */
#pragma once

#include <event2/event.h>

#include "lib/base.h"

/* The loop's priorities. */
enum {
	PRIORITY_URGENT, /* whatever a repair waits for */
	PRIORITY_NORMAL, /* what event_new() gives */
	PRIORITY_IDLE,
	PRIORITY_COUNT,
};

/* Runs @timer after @delay, in place of any earlier start. Even 0 lets the loop poll first. */
static inline void timer_start(struct event *timer, usec_t delay)
{
	struct timeval wait = { .tv_sec = MAX(delay, 0) / SEC, .tv_usec = MAX(delay, 0) % SEC };

	evtimer_add(timer, &wait);
}

/* As event_free(), but NULL is harmless. */
static inline void event_drop(struct event *event)
{
	if (event)
		event_free(event);
}
