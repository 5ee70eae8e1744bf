/*
 * If one link has failed, so may those that would take its routes. A survey probes all the links
 * off the path on one side at once, so that their verdicts do not come one after the other.
 */
#pragma once

#include "proto/env/timing.h"
#include "proto/neighbour/neighbour.h"

struct survey {
	struct neighbours *neighbours;
	enum side side;
	bool wanted;
	usec_t not_before;
	struct neighbour *suspect; /* its echo was overdue at .since; or NULL */
	usec_t since;
};

/* How long one takes. */
static inline usec_t survey_time(const struct env *env)
{
	return hop_times(env, 24) + slack(env);
}

void survey_want(struct survey *survey);

/* An echo is overdue. Unless @neighbour is heard at once, the nodes behind this one survey too. */
void survey_suspect(struct survey *survey, struct neighbour *neighbour);

/* When survey_run() has work to do, or NEVER. */
usec_t survey_due(const struct survey *survey);
void survey_run(struct survey *survey);
