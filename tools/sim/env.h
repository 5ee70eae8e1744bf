/* What every part of the world works with: the time, the air, and the record of the run. */
#pragma once

#include "air/alarm.h"
#include "proto/auth/auth.h"
#include "scenario/result.h"
#include "sim/observation.h"

struct sim_env {
	const struct scenario *scenario;
	struct air *air;
	bool slotted;
	bool blind; /* the radios tell their hosts nothing of a link */
	/*
	 * May be set. All that the air has for a core, test packets apart, takes from half of it to
	 * all of it to get there. What concerns one neighbour stays in order.
	 */
	usec_t latency;
	bool keyed; /* may be set before any core starts: the street has a key */
	usec_t now;
	uint64_t random;
	struct alarm_heap alarms; /* one for each host */

	world_observer observer;
	void *observer_ctx;
	bool begun;
	struct run_result result; /* episodes and messages since it has begun; every violation */
	int busy_count;		  /* of the hosts */
	uint64_t changes; /* grows whenever a host forwards otherwise, or its daemon stops or starts
			   */
	usec_t last_change; /* of any fault, path or state */
};

/* Fills in the time and hands @observation to the observer. */
static inline void sim_observe(struct sim_env *env, struct observation observation)
{
	if (env->observer) {
		observation.at = env->now;
		env->observer(env->observer_ctx, &observation);
	}
}

/* The observer gets the core's datagram: none, if the envelope only opens a session. */
static inline void sim_observe_message(struct sim_env *env, enum observation_kind kind, int node,
				       const struct air_frame *frame)
{
	struct air_frame opened = *frame;

	if (env->keyed) {
		opened.data += AUTH_HEADER_BYTES;
		opened.len -= AUTH_HEADER_BYTES + AUTH_MAC_BYTES;
	}
	sim_observe(env, (struct observation){ kind, .node = node, .message = &opened });
}

void sim_violation(struct sim_env *env, int node, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Far longer than any wait of the protocol, holds apart. */
usec_t sim_patience(const struct sim_env *env);
