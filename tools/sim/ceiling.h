/*
 * Judges a run against a perfect repair. A *stretch* is a time in which the air has a way between
 * the base stations and the forwarding tables do not lead over one. docs/scenarios.md has the
 * rules.
 */
#pragma once

#include "scenario/meter.h"
#include "sim/host.h"

struct stretch {
	usec_t start, end;
	usec_t length; /* without the instants in between at which data could pass */
	bool unmanned; /* some pole had power, and a daemon that was down, frozen or joining */
};

enum street_state {
	STREET_FLOWING,
	STREET_AVOIDABLE,
	STREET_IMPOSSIBLE,
	STREET_STATES,
};

/* Starts out zeroed. */
struct ceiling {
	bool all_steerable; /* may be set: judge as if every daemon ran */

	/* Complete after ceiling_finish(). */
	struct stretch worst; /* its length is at most the gap that the test packets showed */
	usec_t totals[STREET_STATES];

	/* Private. */
	const struct host *hosts; /* NULL unless it is watching */
	const struct meter *meter;
	uint64_t changes;
	enum street_state state;
	usec_t since;
	struct stretch latest;
	bool resumable; /* the air has had a way ever since that began */
	usec_t arrivals[2];
	struct stretch *waiting; /* earlier ones, whose gap may be on its way to a base station */
	size_t waiting_count;
};

/* @meter is that of the test packets, or NULL if none are sent. */
void ceiling_start(struct ceiling *ceiling, const struct host *hosts, const struct meter *meter);

/* Must come whenever the world's time is about to move on. */
void ceiling_look(struct ceiling *ceiling);

/* Stops watching, if it was, and frees what it holds. */
void ceiling_finish(struct ceiling *ceiling);
