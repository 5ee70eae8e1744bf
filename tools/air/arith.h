/* Arithmetic that holds at the edges, and chance. */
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

/* In [0, 1). */
static inline double random_fraction(uint64_t *state)
{
	return (double)(random_next(state) >> 11) * 0x1p-53;
}

/* True with @probability. If that is 0, it draws no number. */
static inline bool random_chance(uint64_t *state, double probability)
{
	return probability > 0 && random_fraction(state) < probability;
}
