/* CLOCK_MONOTONIC, which the air, the daemons and the test traffic share. */
#pragma once

#include <time.h>

#include "core/base.h"

static inline usec_t lab_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SEC + now.tv_nsec / 1000;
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
