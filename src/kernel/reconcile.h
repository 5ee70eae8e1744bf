/*
 * Keeps the kernel's forwarding state as btdd wants it, whatever else happens to it. A notification
 * is only ever a reason to read everything again, so a lost one is handled like any other.
 */
#pragma once

#include "kernel/counters.h"
#include "kernel/guard/guard.h"
#include "kernel/listed.h"
#include "kernel/local-routes.h"
#include "kernel/routes.h"
#include "kernel/uplinks.h"

/*
 * The interfaces were read again and configured. @changed: one is not as it was. After a negative
 * errno, which it logs itself, it is soon called again.
 */
typedef int kernel_ports_fn(void *ctx, bool changed);

struct kernel {
	struct ports *ports;
	struct kernel_counters *counters;
	kernel_ports_fn *on_ports;
	void *ctx;
	struct rtnl requests, monitor;
	struct routes routes;
	struct local_routes local;
	struct uplinks uplinks;
	struct guard guard;
	struct listed listed;
	struct event readable, refresh, sync;
	bool refreshed, following;
	bool disturbed;		       /* by another program, since the last refresh */
	bool syncing;		       /* some routes have yet to follow */
	int refresh_error, sync_error; /* of the last refresh, and the last round of the routes */
	bool overrun;
	bool mtu_refused[CONFIG_PORTS_MAX];
};

/* Keeps the pointers, reads @ports, and changes nothing before kernel_refresh(). */
int kernel_open(struct kernel *kernel, struct event_base *base, struct ports *ports,
		struct kernel_counters *counters, kernel_ports_fn *on_ports, void *ctx);

/* Leaves all in place but the guard. Due after a failure too. */
void kernel_close(struct kernel *kernel);

/* Reads the interfaces, and changes nothing. Call it after another ports_init(). */
int kernel_read_ports(struct kernel *kernel);

/* Reads and repairs everything now. Call it after a change to the configuration. */
int kernel_refresh(struct kernel *kernel);

/* Would the kernel refuse every change for want of privilege? This makes none. */
bool kernel_forbids(struct kernel *kernel);

/*
 * Does the kernel hold all that is wanted? Returns 0 if so, 1 if that is under way, or the errno of
 * a refusal, which it explains in @why.
 */
int kernel_progress(const struct kernel *kernel, char *why, size_t size);

/* As node_ops.route: one request, without allocation or logging. */
void kernel_switch(struct kernel *kernel, enum side side, int peer);

/* Neighbour @peer has been found at @place. */
void kernel_move(struct kernel *kernel, int peer, const struct place *place);

/* As ports_aim_calls(). */
int kernel_aim_calls(struct kernel *kernel, int port, const uint8_t *mac);

/* Sets every destination's route as @fib has it, the nearest at once. */
void kernel_apply(struct kernel *kernel, const struct fib *fib);
