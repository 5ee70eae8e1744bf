/* Types and limits that every part shares. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_SIZE(a) (sizeof(a) / sizeof((a)[0]))
#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif

/* Microseconds: a duration, or an instant on the caller's monotonic clock. */
typedef int64_t usec_t;

#define MSEC ((usec_t)1000)
#define SEC ((usec_t)1000000)
#define NEVER INT64_MAX

enum {
	MIN_NODES = 2,
	MAX_NODES = 1024,
	MAX_SPAN = 3,	/* a link reaches at most this many nodes along the street */
	SLOT_CYCLE = 8, /* slotted radios agree on the slots' numbers modulo this */
	NO_NODE = -1,
	NO_SIGNAL = -128, /* in place of a level in dBm that the radio did not give */
};

/* West is toward lower node numbers, east toward higher. */
enum side {
	WEST,
	EAST,
};

/* SplitMix64: advances @state and returns the next number. Not for secrets. */
static inline uint64_t random_next(uint64_t *state)
{
	uint64_t z = *state += 0x9e3779b97f4a7c15U;

	z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
	z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
	return z ^ (z >> 31);
}
