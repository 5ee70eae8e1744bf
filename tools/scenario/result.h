/* What a run came to, and its report: JSON for programs, text for people. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "output/dict.h"
#include "proto/model/status.h"
#include "scenario/meter.h"
#include "scenario/pole-meter.h"
#include "scenario/scenario.h"

/* What the poles' customers saw. The rest means nothing unless some packets were sent. */
struct poles_result {
	usec_t interval; /* between the packets of one flow. The owner enters this */
	uint64_t sent, lost;
	usec_t outage; /* the longest of any pole */
	int outage_node;
	double availability; /* the lowest */
	int availability_node;
};

/* Starts out zeroed, but for the scenario. */
struct run_result {
	const struct scenario *scenario;
	usec_t origin;	       /* the scenario's time 0, on the clock of the episodes' t0 */
	usec_t duration;       /* from the origin to the end of the run */
	bool settled;	       /* false if the run was ended at its time limit */
	struct path_view path; /* at the end; not connected if the chain is cut */
	uint64_t sent, lost;   /* these four are between the base stations */
	usec_t outage;
	double availability;
	struct poles_result poles;
	bool judged; /* against a perfect repair, which only the simulator can do */
	usec_t avoidable,
		avoidable_at; /* the longest time without traffic beside a path; its start */
	uint64_t violations;
	uint64_t messages; /* control messages sent since the origin */

	struct episode_report *episodes; /* of every cause, in order of t0 */
	size_t episode_count;
};

/* Frees the episodes. */
void run_result_release(struct run_result *result);

/* Keeps a copy of @episode. */
void run_result_add_episode(struct run_result *result, const struct episode_report *episode);

/* Takes the figures of the test traffic. */
void run_result_take_traffic(struct run_result *result, const struct meter *meter,
			     const struct pole_meter *poles);

/* Parts per million. Rounded down, so that only no loss at all gives a million. */
static inline int64_t run_result_ppm(double share)
{
	return (int64_t)(share * 1e6);
}

/* Writes all of the JSON report but the episodes. */
void run_result_write_totals(struct dict *d, const struct run_result *result);

/* Returns a new object, to which the caller may add keys. */
json_t *run_result_json(const struct run_result *result);

/* Prints the street before, each episode with the street after it, and the totals. */
void run_result_print(const struct run_result *result, FILE *out);
