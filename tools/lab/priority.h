/* Real-time priority, where the system allows it. */
#pragma once

#include "lib/base.h"

/* A radio waits for no host, so the air comes first; and test traffic must leave on time. */
enum {
	PRIORITY_DAEMON = 10,
	PRIORITY_TRAFFIC = 11,
	PRIORITY_AIR = 12,
};

/* Moves the calling thread to @priority, or with 0 to ordinary scheduling. Children get neither. */
bool priority_set(int priority);

/* Gives up the air's priority while a flood of packets keeps it from sleeping. Starts zeroed. */
struct throttle {
	usec_t since, used;
	bool yielded;
};

void throttle_check(struct throttle *throttle, usec_t now);
