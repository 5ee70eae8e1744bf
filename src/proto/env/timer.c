/* Only about ten timers run at a time, so a sorted list is quicker than a heap. */
#include "proto/env/timer.h"

static bool fires_before(const struct timer *a, const struct timer *b)
{
	if (a->at != b->at)
		return a->at < b->at;
	return a->rank != b->rank ? a->rank < b->rank : a->index < b->index;
}

static void insert(struct timer *timer)
{
	struct timer **place = &timer->list->first;

	while (*place && fires_before(*place, timer))
		place = &(*place)->next;
	timer->next = *place;
	*place = timer;
}

void timer_set(struct timer *timer, usec_t when)
{
	struct timer **place = &timer->list->first;

	if (timer->at != NEVER) {
		while (*place != timer)
			place = &(*place)->next;
		*place = timer->next;
	}
	timer->at = when;
	if (when != NEVER)
		insert(timer);
}

void timer_no_later(struct timer *timer, usec_t when)
{
	if (when < timer->at)
		timer_set(timer, when);
}

void timer_no_sooner(struct timer *timer, usec_t when)
{
	if (timer->at == NEVER || when > timer->at)
		timer_set(timer, when);
}

void timer_list_run(struct timer_list *list, usec_t now)
{
	while (list->first && list->first->at <= now) {
		struct timer *timer = list->first;

		timer_set(timer, NEVER);
		timer->fire(timer->owner);
	}
}

void timer_list_stall(struct timer_list *list, usec_t duration)
{
	struct timer *timer = list->first;

	list->first = NULL;
	for (struct timer *next; timer; timer = next) {
		next = timer->next;
		if (timer->judges_silence)
			timer->at += duration;
		insert(timer);
	}
}
