/*
 * A skipped node's own packets. Its ordinary routes stay ready for the path's return, so packets
 * that it forwards can never turn back. Its own meet an "iif lo" rule first, whose table leads to
 * the attachment. Nothing here is urgent, and all of it waits until a repair is over.
 */
#pragma once

#include "kernel/ports.h"
#include "lib/loop.h"

struct local_routes {
	const struct ports *ports;
	struct rtnl *rtnl;
	uint64_t *errors;
	struct event timer;
	bool decided;
	bool overflow_logged;
	int attachment;
	int result;	   /* 1 while there is more to do; then 0, or a negative errno */
	struct pass *pass; /* NULL between passes */
};

/* Keeps the pointers, and counts refused changes in @errors. */
void local_routes_init(struct local_routes *local, struct event_base *base,
		       const struct ports *ports, struct rtnl *rtnl, uint64_t *errors);

/* Leaves the kernel as it is. */
void local_routes_close(struct local_routes *local);

/* Takes fib.attachment. Until the first call, what an earlier run has left stays. */
void local_routes_want(struct local_routes *local, int peer);

/* Sets everything again soon. Call it after a change to the interfaces or the configuration. */
void local_routes_refresh(struct local_routes *local);

/* Takes note of a notification. Returns whether it tells of a change to the rules or next hop. */
bool local_routes_notice(struct local_routes *local, struct nlmsghdr *message);
