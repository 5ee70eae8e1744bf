/* CLOCK_MONOTONIC, which the air, the daemons and the test traffic share. */
#pragma once

#include "lib/clock.h"

static inline usec_t lab_now(void)
{
	return clock_now(CLOCK_MONOTONIC);
}

static inline struct timespec lab_timespec(usec_t time)
{
	return (struct timespec){ .tv_sec = time / SEC, .tv_nsec = time % SEC * 1000 };
}

/* A signal ends it early. */
static inline void lab_sleep(usec_t duration)
{
	struct timespec time = lab_timespec(duration);

	nanosleep(&time, NULL);
}
