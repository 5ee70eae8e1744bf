/* Real packets from every node to every other and to the exits, and a record of which arrived. */
#pragma once

#include "sim/world.h"

enum {
	ROLL_CALL_NODES = 32,
};

/* What a node's packets reach. The masks have a bit for each node. */
struct reach {
	uint32_t nodes;
	uint32_t exits; /* of these it needs one, if there are any */
};

/* Starts out zeroed. */
struct roll_call {
	uint64_t number;
	struct reach reached[ROLL_CALL_NODES]; /* by source */
	/* After a failure: the first pair that is missing. The destination is NO_NODE for an exit.
	 */
	int source, destination;
};

/* Must get the world's observations. */
void roll_call_observe(struct roll_call *call, const struct observation *observation);

/*
 * Do the packets from each node n arrive where @wanted[n] says? This runs the world
 * for as long as that may take.
 */
bool roll_call_passes(struct roll_call *call, struct world *world, const struct reach *wanted);
