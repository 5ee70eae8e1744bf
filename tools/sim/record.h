/* Passes what is observed in the world on to --html and --pcap. */
#pragma once

#include "report/picture.h"
#include "sim/world.h"

struct record_state {
	struct picture *picture; /* NULL if none was asked for */
	const struct world *world;
	bool begun;
};

void record_observation(struct record_state *state, const struct observation *observation);

/* As picture_finish(). The run has @played to its end, or has failed. */
int record_finish(struct record_state *state, bool played);
