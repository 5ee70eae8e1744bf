/*
 * The trial of one direction through a relay: when to ask for test packets, and what the answers
 * prove. A lost test proves nothing, since links and queues lose packets too. What counts against
 * the relay is each twin that arrives while no test does: the same packet over the same two links,
 * which the relay's daemon has carried across in place of its kernel.
 */
#pragma once

#include "proto/transit/fault.h"

#define TRIAL_INTERVAL (600 * MSEC)

/* Starts zeroed. The times of answers are those at which they were asked for. */
struct trial {
	unsigned families; /* that can be tried now */
	usec_t asked;
	usec_t hurry_until, spent_until;
	int misses; /* in a row, before the last test */
	struct lane {
		usec_t passed, twinned;
		int twins; /* since it last passed */
	} lanes[FAMILIES];
};

/* When the next test is due, or NEVER. */
usec_t trial_due(const struct trial *trial);

/* A test is asked for. Returns whether it needs a twin. */
bool trial_ask(struct trial *trial, usec_t now);

/* The test or the twin that was asked for at @asked has arrived. */
void trial_answer(struct trial *trial, usec_t now, enum family family, bool twin, usec_t asked);

/* These return a bit for each family. Without new evidence, each verdict ends after a while. */
unsigned trial_passed(const struct trial *trial, usec_t now);
unsigned trial_suspected(const struct trial *trial, usec_t now);
unsigned trial_failed(const struct trial *trial, usec_t now);
