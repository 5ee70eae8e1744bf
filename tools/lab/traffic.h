/*
 * The test traffic of a run: numbered UDP packets between the base stations, both ways, and
 * those of the poles' customers, through the nodes' kernels. A thread sends and counts them;
 * arrivals bear the kernel's time.
 */
#pragma once

#include "lab/session.h"
#include "scenario/result.h"

struct lab_traffic;

/* Starts to send. Returns NULL once it has printed the cause. */
struct lab_traffic *traffic_start(const struct lab_session *session,
				  const struct lab_options *options);
void traffic_free(struct lab_traffic *traffic);

/* Have a few packets arrived in each direction, and the poles had time for theirs? */
bool traffic_flows(struct lab_traffic *traffic);

/* Forgets the packets sent so far. Arrivals now go on @spool, unless that is NULL. */
void traffic_count(struct lab_traffic *traffic, FILE *spool);

/* Watches for gaps from @origin on, and plays the scenario's uplinks. */
void traffic_watch(struct lab_traffic *traffic, usec_t origin);

/* Stops sending, waits up to @linger for the packets on their way, and enters the figures.
 * Returns the exit status. */
int traffic_finish(struct lab_traffic *traffic, usec_t linger, struct run_result *result);
