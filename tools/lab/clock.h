/* CLOCK_MONOTONIC, which the air, the daemons and the test traffic share. */
#pragma once

#include "lib/clock.h"

static inline usec_t lab_now(void)
{
	return clock_now(CLOCK_MONOTONIC);
}

/* A signal ends it early. */
static inline void lab_sleep(usec_t duration)
{
	struct timespec time = clock_timespec(duration);

	nanosleep(&time, NULL);
}
