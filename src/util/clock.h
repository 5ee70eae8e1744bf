#pragma once

#include <time.h>

#include "core/base.h"

static inline usec_t clock_now(clockid_t clock)
{
	struct timespec ts;

	clock_gettime(clock, &ts);
	return ts.tv_sec * SEC + ts.tv_nsec / 1000;
}
