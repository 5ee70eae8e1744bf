/* Arithmetic that holds at the edges. */
#pragma once

#include "lib/base.h"

/* False for a NaN too. */
static inline bool within(double value, double min, double max)
{
	return value >= min && value <= max;
}

/* Returns @at + @duration, or NEVER if that is out of reach. @duration is not negative. */
static inline usec_t time_after(usec_t at, usec_t duration)
{
	return at > NEVER - duration ? NEVER : at + duration;
}
