/* The nodes' btdd processes, as children of the air's. */
#pragma once

#include <sys/types.h>

#include "lab/backend.h"
#include "lab/state.h"

struct lab_daemon {
	pid_t pid;    /* 0 if there is none */
	bool wanted;  /* it is to run, as soon as its predecessor has gone */
	int ended_by; /* the signal that the lab sent to end it, or 0 */
	bool frozen;
	bool off;     /* the node has no power */
	bool cold;    /* it has had none since its last daemon started */
	bool crashed; /* it ended by itself, or badly */
};

struct daemons {
	const struct testbed *bed;
	const struct state *state;
	const char *logs; /* a directory */
	char program[PATH_MAX];
	struct lab_daemon nodes[LAB_NODES_MAX];
};

/* Finds btdd and btdctl. Returns 0, or a negative errno with the cause printed. */
int daemons_init(struct daemons *daemons, const struct testbed *bed, const struct state *state,
		 const char *logs);

/* Each does nothing to a daemon that is in that state already. */
void daemons_start(struct daemons *daemons, int node);
void daemons_end(struct daemons *daemons, int node, int signal);
void daemons_freeze(struct daemons *daemons, int node, bool frozen);

/* Kills the daemon, or starts one on a node that has forgotten its routes. */
void daemons_power(struct daemons *daemons, int node, bool on);

/* Collects those that have ended, and prints the log of each that crashed. Returns how many run. */
int daemons_reap(struct daemons *daemons);

/* "running", "frozen", "stopping", "stopped", "crashed" or "off". */
const char *daemon_state_name(const struct lab_daemon *daemon);
