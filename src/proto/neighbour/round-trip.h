/*
 * How long a neighbour takes to answer, and so how long to wait for it.
 * The wait rises at once with a slow answer, and falls slowly.
 */
#pragma once

#include "proto/env/env.h"

enum {
	ROUND_TRIP_PENDING = 16,
};

struct round_trip {
	struct env *env;
	usec_t smoothed; /* -1 until the first answer */
	double peak;	 /* the longest wait lately, fading since .sampled */
	usec_t sampled;
	int samples; /* counted up to the number that is trusted */

	struct {
		uint32_t seq;
		usec_t sent;	       /* NEVER once it is answered */
	} pending[ROUND_TRIP_PENDING]; /* the last soundings */
	unsigned next;
};

void round_trip_init(struct round_trip *trip, struct env *env);

/* The sounding numbered @seq leaves now. */
void round_trip_sent(struct round_trip *trip, uint32_t seq);

struct answer {
	usec_t sent;	/* when its sounding left; NEVER if that is forgotten */
	bool overtakes; /* the sounding before has had no answer */
	bool overtaken; /* the one after has */
};

/* An ACK of @seq has come. */
struct answer round_trip_answered(struct round_trip *trip, uint32_t seq);

/* A link that works has been silent for @duration. */
void round_trip_waited(struct round_trip *trip, usec_t duration);

/* The node did not run for @duration. */
void round_trip_stalled(struct round_trip *trip, usec_t duration);

/* How late an answer may be, by those so far. 0 if there has been none. */
usec_t round_trip_limit(const struct round_trip *trip);

/* Have there been enough answers to show the link's pauses? */
bool round_trip_trusted(const struct round_trip *trip);
