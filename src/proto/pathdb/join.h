/* Before it touches a beam or a route, a node makes sure that it has the street's path. */
#pragma once

#include "proto/neighbour/neighbour.h"

enum join_state {
	JOIN_ASKING,	  /* its neighbours for the path; this ends in UP_JOINED */
	JOIN_INTRODUCING, /* in service, and measuring its links */
	JOIN_DONE,
};

struct join {
	struct env *env;
	struct neighbours *neighbours;
	enum join_state state;
	int rounds; /* of probes, in this state */
	struct timer timer;
};

/* The first round is due at once. */
void join_init(struct join *join, struct neighbours *neighbours);

/* A message came in, which may show that this node has the path. */
void join_heard(struct join *join);
