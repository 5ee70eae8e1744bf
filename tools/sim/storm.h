/* The random faults of one trial of the campaign. */
#pragma once

#include "sim/world.h"

struct storm {
	struct world *world;
	const struct scenario *scenario;
	FILE *trace; /* or NULL */
	uint64_t random;
	int focus; /* most faults strike near this node, so that they meet */
	int faults;
};

/* Draws the street and its settings into @scenario. */
void storm_init(struct storm *storm, struct scenario *scenario, uint32_t seed, FILE *trace);

/* Makes messages unreliable, strikes a few times, and waits until the last vehicle has stopped. */
void storm_rage(struct storm *storm);

/* Restarts most daemons of poles that have power, and ends random loss on links. */
void storm_abate(struct storm *storm);

/* Makes messages reliable again. */
void storm_calm(struct storm *storm);

/* Removes every obstacle and restores all power. */
void storm_clear(struct storm *storm);

/* Writes a line among those of the trace, if there is one. */
void storm_note(const struct storm *storm, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
