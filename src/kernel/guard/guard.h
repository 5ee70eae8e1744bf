/*
 * The guard: programs on each port that move traffic to a backup neighbour inside the kernel, as
 * soon as a link falls silent. This loads them, and keeps them told of the ports and the path.
 */
#pragma once

#include "kernel/guard/trust.h"
#include "kernel/ports.h"
#include "lib/loop.h"
#include "proto/model/fib.h"

enum {
	GUARD_TEXT_MAX = 128,
};

/* An echo to @peer is overdue. */
typedef void guard_alarm_fn(void *ctx, int peer);

struct guard {
	struct event_base *base;
	const struct ports *ports;
	guard_alarm_fn *on_alarm;
	void *ctx;
	char off[GUARD_TEXT_MAX]; /* why it does not run; empty if it does */

	struct bpf_object *object;
	struct guard_shared *shared; /* NULL unless the programs are loaded */
	struct guard_ways *ways;     /* likewise */
	struct ring_buffer *alarms;
	struct event readable;
	bool paused;
	int attached[CONFIG_PORTS_MAX]; /* by port: the ifindex, or 0 */
	int refused[CONFIG_PORTS_MAX];	/* the ifindex, if it does not take the programs */
	struct trust trust[NEIGHBOURS]; /* by topology_index() */
};

/* What the guard knows of one link. */
struct guard_status {
	bool watched;	/* it has lately answered, and is trusted */
	usec_t timeout; /* the wait for an answer */
	bool backup;	/* it may take packets in place of the next hop */
	uint64_t alarms, diverted;
};

/* Keeps the pointers, and changes nothing. */
void guard_init(struct guard *guard, struct event_base *base, const struct ports *ports);

/* Starts or stops it as the configuration asks, logs that, and follows the street's prefixes. */
void guard_configure(struct guard *guard, guard_alarm_fn *on_alarm, void *ctx);

/* Takes the programs off the ports. A zeroed @guard is harmless. */
void guard_close(struct guard *guard);

/*
 * Makes the programs forget the links, so that they pass every frame. They stay in place, and
 * guard_configure() resumes quickly. Until then @guard may be moved away and back.
 */
void guard_pause(struct guard *guard);

/* Follows the interfaces and the neighbours' places. Logs a failure. */
void guard_follow_ports(struct guard *guard);

/* If this notification tells that the programs have left a port, notes that and returns true. */
bool guard_notice(struct guard *guard, struct nlmsghdr *message);

/* The rest use only shared memory, and may be called during a repair. */

void guard_follow_fib(struct guard *guard, const struct fib *fib);
struct guard_status guard_status(const struct guard *guard, int peer, usec_t now);

/* When the newest echo that @peer has answered left. 0 if there is none that can be trusted. */
usec_t guard_answered(const struct guard *guard, int peer);

/* A message has come from @peer: see trust.h. */
void guard_heard(struct guard *guard, int peer, usec_t now);
