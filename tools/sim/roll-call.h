/* Real packets from every node to every other, and a record of which arrived. */
#pragma once

#include "sim/world.h"

enum {
	ROLL_CALL_NODES = 32,
};

/* Starts out zeroed. */
struct roll_call {
	uint64_t number;
	uint32_t reached[ROLL_CALL_NODES]; /* by source, a bit for each destination */
	int source, destination;	   /* after a failure: the first pair that is missing */
};

/* Must get the world's observations. */
void roll_call_observe(struct roll_call *call, const struct observation *observation);

/*
 * Does a packet from each node n arrive at all those of the mask @wanted[n]? This runs the world
 * for as long as that may take.
 */
bool roll_call_passes(struct roll_call *call, struct world *world, const uint32_t *wanted);
