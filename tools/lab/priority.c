#include "lab/priority.h"

#include <sched.h>

#include "lib/clock.h"

#define WINDOW (50 * MSEC)

enum {
	YIELD_PERCENT = 85,
	RESUME_PERCENT = 50,
};

bool priority_set(int priority)
{
	struct sched_param param = { .sched_priority = priority };
	int policy = priority ? SCHED_FIFO : SCHED_OTHER;

	return sched_setscheduler(0, policy | SCHED_RESET_ON_FORK, &param) == 0;
}

void throttle_check(struct throttle *throttle, usec_t now)
{
	usec_t used, percent;

	if (now - throttle->since < WINDOW)
		return;
	used = clock_now(CLOCK_THREAD_CPUTIME_ID);
	percent = 100 * (used - throttle->used) / (now - throttle->since);
	throttle->since = now;
	throttle->used = used;

	if (throttle->yielded ? percent < RESUME_PERCENT : percent > YIELD_PERCENT) {
		throttle->yielded = !throttle->yielded;
		priority_set(throttle->yielded ? 0 : PRIORITY_AIR);
	}
}
