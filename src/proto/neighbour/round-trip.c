#include "proto/neighbour/round-trip.h"

enum {
	SMOOTHING = 8,
	TRUSTED_SAMPLES = 400,	/* two seconds of keepalives */
	ANSWER_MAX = 40 * MSEC, /* a later answer tells of an outage, and not of the link */
	MARGIN = 2,		/* a keepalive may have met only the end of a pause */
};

#define FADE_TIME (8.0 * SEC)

void round_trip_init(struct round_trip *trip, struct env *env)
{
	*trip = (struct round_trip){ .env = env, .smoothed = -1 };
	for (int i = 0; i < ROUND_TRIP_PENDING; i++)
		trip->pending[i].sent = NEVER;
}

void round_trip_sent(struct round_trip *trip, uint32_t seq)
{
	unsigned i = trip->next++ % ROUND_TRIP_PENDING;

	trip->pending[i].seq = seq;
	trip->pending[i].sent = trip->env->now;
}

void round_trip_waited(struct round_trip *trip, usec_t duration)
{
	usec_t now = trip->env->now;

	trip->peak *= FADE_TIME / (FADE_TIME + (double)(now - trip->sampled));
	/* Halfway at a time, so that one stray answer counts for less than pauses that recur. */
	trip->peak += MAX((double)MIN(duration, ANSWER_MAX / MARGIN) - trip->peak, 0) / 2;
	trip->sampled = now;
}

struct answer round_trip_answered(struct round_trip *trip, uint32_t seq)
{
	for (int i = 0; i < ROUND_TRIP_PENDING; i++) {
		int before = (i + ROUND_TRIP_PENDING - 1) % ROUND_TRIP_PENDING;
		int after = (i + 1) % ROUND_TRIP_PENDING;
		usec_t sent = trip->pending[i].sent, took;

		if (trip->pending[i].seq != seq || sent == NEVER)
			continue;
		trip->pending[i].sent = NEVER;
		took = MAX(trip->env->now - sent, 0);
		if (took > ANSWER_MAX)
			break;
		if (trip->smoothed < 0)
			trip->smoothed = took;
		trip->smoothed += (took - trip->smoothed) / SMOOTHING;
		trip->samples += trip->samples < TRUSTED_SAMPLES;
		round_trip_waited(trip, took);
		return (struct answer){
			.sent = sent,
			.overtakes = trip->pending[before].sent < sent,
			.overtaken = trip->pending[after].sent == NEVER &&
				     after != (int)(trip->next % ROUND_TRIP_PENDING),
		};
	}
	return (struct answer){ .sent = NEVER };
}

void round_trip_stalled(struct round_trip *trip, usec_t duration)
{
	for (int i = 0; i < ROUND_TRIP_PENDING; i++)
		if (trip->pending[i].sent != NEVER)
			trip->pending[i].sent += duration;
}

usec_t round_trip_limit(const struct round_trip *trip)
{
	return (usec_t)(MARGIN * MAX(trip->peak, (double)trip->smoothed));
}

bool round_trip_trusted(const struct round_trip *trip)
{
	return trip->samples >= TRUSTED_SAMPLES;
}
