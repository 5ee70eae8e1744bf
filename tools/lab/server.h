/* The air's process: one loop for the radios, the scenario, the daemons and the lab's socket. */
#pragma once

#include "lab/options.h"
#include "lab/state.h"

/*
 * Serves until told to end, or until the peer of the connection @owner goes away without having
 * detached. @namespaces has the nodes', then the air's. Returns the exit status.
 */
int server_run(const struct lab_options *options, const struct state *state, const int *namespaces,
	       int owner);
