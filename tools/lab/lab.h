/* A running lab, as its loop and the requests to it act on it. */
#pragma once

#include <signal.h>

#include "lab/daemons.h"
#include "lab/options.h"
#include "scenario/player.h"

struct lab {
	const struct lab_options *options;
	const struct state *state;
	struct testbed bed;
	struct lab_node nodes[LAB_NODES_MAX];
	void *radios; /* the backend's state */
	struct daemons daemons;

	struct player player;
	struct scenario played; /* the file that "play" read last */
	bool playing;

	bool realtime;
	usec_t end; /* once the lab is ending, when to lose patience with the daemons; else NEVER */
};

/* Asks the daemons to exit. The loop ends once they have. */
static inline void lab_end(struct lab *lab)
{
	if (lab->end != NEVER)
		return;
	lab->end = lab_now() + lab->options->patience;
	lab->playing = false;
	for (int node = 0; node < lab->bed.count; node++)
		daemons_end(&lab->daemons, node, SIGTERM);
}
