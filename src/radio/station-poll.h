/* How often a station is polled and what its figures say, for btdd and btd-sim alike. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "lib/base.h"

#define STATION_POLL (250 * MSEC) /* of a link in use */
#define STATION_STANDBY_POLL (1 * SEC)

enum {
	STATION_FAILURES = 3, /* in a row, with no frame acknowledged */
	STATION_RATE_MIN =
		385, /* MCS 1. MCS 0 is also what the driver shows when it knows nothing */
};

struct tx_counts {
	bool counted;
	uint32_t tx_packets, tx_failed; /* when a frame last got through */
};

/* Takes the counters as polled. Have they shown nothing but failures lately? */
static inline bool station_only_failures(struct tx_counts *counts, uint32_t tx_packets,
					 uint32_t tx_failed)
{
	uint32_t failures = tx_failed - counts->tx_failed;

	/* The counters wrap, and a new association sets them back. */
	if (counts->counted && tx_packets == counts->tx_packets && failures <= INT32_MAX)
		return failures >= STATION_FAILURES;
	*counts = (struct tx_counts){ true, tx_packets, tx_failed };
	return false;
}

/* The rate in Mbit/s, or -1 if @shown says nothing. */
static inline int station_rate(int shown)
{
	return shown >= STATION_RATE_MIN ? shown : -1;
}
