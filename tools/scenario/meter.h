/*
 * Counts the test traffic between the base stations. The owner sends numbered packets both ways
 * and tells the meter of each one sent and received. A flow is named by the side it travels to.
 */
#pragma once

#include "lib/base.h"

enum {
	METER_MEMORY = 1 << 16, /* a packet overtaken by this many counts as lost */
};

struct meter_flow {
	uint64_t sent, received;
	uint64_t unwatched; /* of those received, before the watch began */
	usec_t last_arrival;
	uint64_t seen[METER_MEMORY / 64];
};

/* Starts out zeroed. */
struct meter {
	struct meter_flow flows[2];
	bool watching;
	usec_t outage;
};

/* Counts a packet toward @side and returns its number. */
uint64_t meter_send(struct meter *meter, enum side side);

/* Packet @number arrived. Returns false, counting nothing, if it is a repeat or was never sent. */
bool meter_receive(struct meter *meter, enum side side, uint64_t number, usec_t now);

/* Starts to watch for gaps, at the blockage. The first gap runs from the arrival before it. */
void meter_watch(struct meter *meter, usec_t now);

/* Stops watching, once the chain has settled. A gap still open counts up to @now. */
void meter_unwatch(struct meter *meter, usec_t now);

/* Both directions together. Packets still on their way count as lost, so let them arrive first. */
uint64_t meter_sent(const struct meter *meter);
uint64_t meter_lost(const struct meter *meter);

/* The share of a flow's packets that arrived, of those that had not when the watch began. */
static inline double meter_share(uint64_t sent, uint64_t received, uint64_t unwatched)
{
	return sent == received ? 1 : (double)(received - unwatched) / (double)(sent - unwatched);
}

/* That share in the worse direction. */
double meter_availability(const struct meter *meter);
