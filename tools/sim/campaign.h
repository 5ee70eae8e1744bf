/*
 * The fault campaign. A seed decides a street, its settings and its faults. The world checks
 * its invariants all along; after the faults, the chain's promise is checked against the air.
 */
#pragma once

#include "sim/world.h"

enum {
	CAMPAIGN_TEXT_MAX = 256,
};

struct trial_result {
	char failure[CAMPAIGN_TEXT_MAX]; /* the first thing that went wrong; empty if nothing did */
	int faults;
	int episodes;
	bool cut;     /* the faults left no path */
	bool drowned; /* or only paths that interference makes useless */
	uint64_t messages;
	usec_t duration;
	enum profile profile;
	enum mode mode;
	bool messages_lost, messages_late; /* by the trial's decree, whatever the links do */
	struct stretch avoidable;	   /* the worst */
};

/* Runs the trial of @seed, and describes every event on @trace unless that is NULL. */
void trial_run(uint32_t seed, FILE *trace, struct trial_result *ret);

/* Runs @count trials from seed @first on, and reports on @out. Returns the failures. */
long campaign_run(uint32_t first, uint32_t count, bool json, FILE *trace, FILE *out);
