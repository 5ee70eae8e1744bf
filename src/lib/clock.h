#pragma once

#include <time.h>

#include "lib/base.h"

static inline struct timespec clock_timespec(usec_t time)
{
	return (struct timespec){ .tv_sec = time / SEC, .tv_nsec = time % SEC * 1000 };
}

static inline usec_t clock_now(clockid_t clock)
{
	struct timespec ts;

	clock_gettime(clock, &ts);
	return ts.tv_sec * SEC + ts.tv_nsec / 1000;
}
