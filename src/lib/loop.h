/* Small additions to libevent. An event that lies in its owner's struct cannot fail to be made. */
#pragma once

#include <event2/event.h>
#include <event2/event_struct.h>

#include "lib/base.h"

/* The loop's priorities. */
enum {
	PRIORITY_URGENT, /* whatever a repair waits for */
	PRIORITY_NORMAL, /* what event_new() gives */
	PRIORITY_IDLE,
	PRIORITY_COUNT,
};

/* As event_assign(), at @priority. */
static inline void event_init_at(struct event *event, struct event_base *base, int priority, int fd,
				 short what, event_callback_fn callback, void *ctx)
{
	event_assign(event, base, fd, what, callback, ctx);
	event_priority_set(event, priority);
}

/* As event_del(), but one that is still zeroed is harmless. */
static inline void event_stop(struct event *event)
{
	if (event_initialized(event))
		event_del(event);
}

/* Runs @timer after @delay, in place of any earlier start. Even 0 lets the loop poll first. */
static inline void timer_start(struct event *timer, usec_t delay)
{
	struct timeval wait = { .tv_sec = MAX(delay, 0) / SEC, .tv_usec = MAX(delay, 0) % SEC };

	evtimer_add(timer, &wait);
}

/* As timer_start(), but an earlier start stands. */
static inline void timer_ensure(struct event *timer, usec_t delay)
{
	if (!evtimer_pending(timer, NULL))
		timer_start(timer, delay);
}

/* As event_free(), but NULL is harmless. */
static inline void event_drop(struct event *event)
{
	if (event)
		event_free(event);
}
