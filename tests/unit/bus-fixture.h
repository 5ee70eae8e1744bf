/* The real bus code in a child process, in front of a daemon whose state the test writes. */
#pragma once

#include <sys/types.h>

#include "client/client.h"
#include "daemon/daemon.h"

/* Shared with the child. The fixture starts as node 4 of 10, after a blockage of type II. */
struct daemon {
	struct node_status status;
	struct daemon_info info;
	struct site sites[10];
	struct daemon_event history[2]; /* a path, then the episode */
	struct prefix exit;		/* the street's only prefix, if its .exit is set */
	bool system_bus;
	_Atomic int refusal;   /* what drain, probe and reload return */
	_Atomic bool detour;   /* does a drain succeed? */
	_Atomic bool stalled;  /* episodes do not end */
	_Atomic int changes;   /* calls that reached the daemon */
	_Atomic int to_emit;   /* the child sends the episode this many times, and counts down */
	_Atomic int listening; /* 1, or bus_open()'s error */
};

struct fixture {
	char dir[32];
	char socket[64];
	struct daemon *daemon;
	pid_t child;
	struct client *client; /* on the direct socket */
};

/* For cmocka. Setting up starts nothing. */
int fixture_setup(void **state);
int fixture_teardown(void **state);

/* Returns the result of bus_open(). */
int fixture_start(struct fixture *f);
void fixture_stop(struct fixture *f);

/* Returns the reply to a call that must succeed. */
json_t *fixture_call(struct fixture *f, const char *method);

/* Sends @count events and waits until the child has passed them to the bus. */
void fixture_emit(struct fixture *f, int count);
