/* Test packets between the base stations, and the invariants that they witness on their way. */
#pragma once

#include "sim/host.h"

struct sim_traffic {
	struct sim_env *env;
	const struct host *hosts;
	usec_t interval; /* one slot; may be set before world_warm_up(), and with 0 none are sent */
	usec_t next;	 /* NEVER while no packets are sent */
	uint64_t in_flight, hops; /* .hops: how often a packet has crossed a link */
	uint64_t newest[2];	  /* one more than the highest number that arrived, by enum side */
	struct meter meter;
};

/* Sends one packet from each base station. */
void traffic_tick(struct sim_traffic *traffic);
void traffic_deliver(struct sim_traffic *traffic, const struct air_frame *frame);
