/* The air's process: one loop for the radios, the scenario, the daemons and the lab's socket. */
#pragma once

#include <jansson.h>

#include "lab/daemons.h"
#include "lab/options.h"
#include "lab/priority.h"
#include "scenario/player.h"

struct control;

struct server {
	const struct lab_options *options;
	const struct state *state;
	struct testbed bed;
	struct lab_node nodes[LAB_NODES_MAX];
	void *radios; /* the backend's state */
	struct daemons daemons;
	struct control *control;

	struct player player;
	struct scenario played; /* the file that "play" read last */
	bool playing;

	bool realtime;
	struct throttle throttle;
	struct event *timer, *signals;
	usec_t armed;
	usec_t end; /* once the lab is ending, when to lose patience with the daemons; else NEVER */
};

/*
 * Serves until told to end, or until the peer of the connection @owner goes away without having
 * detached. @namespaces has the nodes', then the air's. Returns the exit status.
 */
int server_run(const struct lab_options *options, const struct state *state, const int *namespaces,
	       int owner);

/* Asks the daemons to exit. The loop ends once they have. */
void server_end(struct server *server);
