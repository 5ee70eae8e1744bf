/*
 * The test traffic of a run: numbered UDP packets between the base stations, both ways, through
 * the nodes' kernels. A thread sends and counts them; arrivals bear the kernel's time.
 */
#pragma once

#include "lab/session.h"
#include "scenario/result.h"

struct traffic;

/* Starts to send. Returns NULL once it has printed the cause. */
struct traffic *traffic_start(const struct session *session, const struct lab_options *options);
void traffic_free(struct traffic *traffic);

/* Have a few packets arrived in each direction? */
bool traffic_flows(struct traffic *traffic);

/* Forgets the packets sent so far. Arrivals now go on @spool, unless that is NULL. */
void traffic_count(struct traffic *traffic, FILE *spool);

/* Watches for gaps from @origin on. */
void traffic_watch(struct traffic *traffic, usec_t origin);

/* Stops sending, waits up to @linger for the packets on their way, and enters the figures. */
void traffic_finish(struct traffic *traffic, usec_t linger, struct run_result *result);
