/* The random faults of one trial of the campaign. */
#pragma once

#include "sim/world.h"

struct random_faults {
	struct world *world;
	const struct scenario *scenario;
	FILE *trace; /* or NULL */
	uint64_t random;
	int focus; /* most faults strike near this node, so that they meet */
	int count;
	bool messages_lost, messages_late; /* whatever the links do */
};

/* Draws the street and its settings into @scenario. */
void random_faults_init(struct random_faults *faults, struct scenario *scenario, uint32_t seed,
			FILE *trace);

/* Makes messages unreliable, strikes a few times, and waits until the last vehicle has stopped. */
void random_faults_inject(struct random_faults *faults);

/* Restarts most daemons of poles that have power, and ends ripples and random loss on links. */
void random_faults_stop(struct random_faults *faults);

/* Makes messages reliable again. */
void random_faults_mend_messages(struct random_faults *faults);

/* Removes every obstacle and restores all power. Some uplinks change, and some stay down. */
void random_faults_clear(struct random_faults *faults);

/* Asks each drained node to come back. A busy one refuses, so call this until it returns true. */
bool random_faults_undrain(struct random_faults *faults);

/* Writes a line among those of the trace, if there is one. */
void random_faults_note(const struct random_faults *faults, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
