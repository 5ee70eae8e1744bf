/* One-shot timers. A module embeds its own, and keeps its state in an enum, never in a timer. */
#pragma once

#include "lib/base.h"

/* Timers that are due together fire in this order, and those of one rank from west to east. */
enum timer_rank {
	TIMER_JOIN,
	TIMER_SWITCH,
	TIMER_RESUME,
	TIMER_SILENCE,
	TIMER_ANNOUNCE,
	TIMER_ROUND,
	TIMER_EXPIRE,
	TIMER_TURN,
	TIMER_REPORT,
	TIMER_SIGN,
	TIMER_PIN,
	TIMER_REVIEW,
	TIMER_KEEPALIVE,
	TIMER_ATTACH,
	TIMER_MUTE,
	TIMER_STOP,
	TIMER_CHECK,
	TIMER_PROBE,
	TIMER_FLOOD,
	TIMER_BACKGROUND,
	TIMER_SCAN,
	TIMER_MESH,
};

struct timer_list {
	struct timer *first; /* the running ones, in the order in which they fire */
};

struct timer {
	struct timer_list *list;
	void (*fire)(void *owner);
	void *owner;
	enum timer_rank rank;
	int index;	     /* of the side or the neighbour, if there is one for each */
	bool judges_silence; /* time in which the node did not run does not count */

	usec_t at; /* NEVER while it is stopped */
	struct timer *next;
};

/* A stopped timer. Further fields may follow as designated initializers. */
#define TIMER(list_, fire_, owner_, ...)                                                           \
	((struct timer){ .list = (list_),                                                          \
			 .fire = (fire_),                                                          \
			 .owner = (owner_),                                                        \
			 .at = NEVER,                                                              \
			 .rank = __VA_ARGS__ })

/* With NEVER, stops it. */
void timer_set(struct timer *timer, usec_t when);

/* These two start a timer that is stopped. */
void timer_no_later(struct timer *timer, usec_t when);
void timer_no_sooner(struct timer *timer, usec_t when);

static inline usec_t timer_list_deadline(const struct timer_list *list)
{
	return list->first ? list->first->at : NEVER;
}

/* Fires all that are due at @now, including those that the handlers set. */
void timer_list_run(struct timer_list *list, usec_t now);

/* Puts off those that judge silence by @duration. */
void timer_list_stall(struct timer_list *list, usec_t duration);
