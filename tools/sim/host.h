/* A core's life, its clock, and the operations through which it acts on the air. */
#pragma once

#include "lib/topology.h"
#include "radio/station-poll.h"
#include "sim/env.h"
#include "sim/inbox.h"

struct clock {
	usec_t offset; /* what it shows at the world's time 0: by default a random time */
	int ppm;       /* how much it runs fast. The radios' slots stay true */
};

/* What a host keeps for each node within its reach. */
struct host_neighbour {
	struct tx_counts tx_counts; /* wil6210: of its station */
	bool located, no_carrier;   /* blind radios */
	usec_t last_due;	    /* of the inputs that concern it */
};

/* A pole's computer: to its core, what btdd and the kernel are on a real one. */
struct host {
	struct sim_env *env;
	struct topology street;
	struct alarm alarm; /* when it next has work */
	struct node *core;  /* NULL unless it runs */
	struct auth *auth;  /* lives as long as the core */
	bool powered;
	usec_t powered_at;
	bool uplink;			/* it is an exit, and its uplink works */
	bool busy;			/* the core is not settled */
	struct clock clock, next_clock; /* .next_clock may be set, for the next start */

	/* The kernel and the radios keep these when the core ends, but not without power. */
	struct fib fib;		/* the table as the kernel has it */
	int shared[2];		/* by side: where the next hop object leads */
	bool shares[MAX_NODES]; /* by destination: its route uses that object */
	struct {
		int peer, polarity;
		usec_t turned;
	} beams[2];

	bool runs_known;
	int16_t run_ends[MAX_NODES]; /* see host_same_way() */

	usec_t waiting_since; /* NEVER while it is STATE_RUNNING */
	usec_t next_poll;     /* of the slot timing, the stations, or neighbours not yet located */
	usec_t frozen_since, frozen_until; /* .frozen_until is 0 unless it is frozen */
	struct inbox inbox;
	struct host_neighbour neighbours[1 + NEIGHBOURS]; /* see host_neighbour() */
	unsigned polls;					  /* of the stations so far */
	usec_t last_tick;
	int ticks; /* at that instant */
};

/* The caller registers .alarm. */
void host_init(struct host *host, struct sim_env *env, int self);

/* Makes a core, which has yet to hear of its radios. False if one runs or the pole has no power. */
bool host_start(struct host *host);
void host_stop(struct host *host, bool orderly);
void host_cut_power(struct host *host);

/* Stops the core as SIGSTOP would. Then it is told of the stall, and gets what came meanwhile. */
void host_freeze(struct host *host, usec_t duration);
void host_thaw(struct host *host);

/* For an exit. The kernel knows at once, and a frozen core when it thaws. */
void host_set_uplink(struct host *host, bool up);

/* Must follow every call into the core. */
void host_refresh(struct host *host);

/* Reports a violation if the core has been out of STATE_RUNNING for too long. */
void host_check_wait(struct host *host);

/* What the host's clock shows at the world's time @at, and when it first shows @local. */
static inline usec_t host_time(const struct host *host, usec_t at)
{
	return host->clock.offset + at + at * host->clock.ppm / SEC;
}

usec_t host_world_time(const struct host *host, usec_t local);

static inline usec_t host_now(const struct host *host)
{
	return host_time(host, host->env->now);
}

/* Where packets for the base station on @side go, or NO_NODE. */
static inline int host_next_hop(const struct host *host, enum side side)
{
	return host->fib.to[side == EAST ? host->street.count - 1 : 0].next_hop;
}

/* The destination that stands for what lies beyond the scenario's exits. */
static inline int host_exit(const struct host *host)
{
	return host->street.count;
}

/* Do packets for @destination end their way here? The kernel needs no core to use its uplink. */
static inline bool host_takes(const struct host *host, int destination)
{
	return destination == host->street.self ||
	       (destination == host_exit(host) && host->uplink && host->powered);
}

static inline bool host_same_entry(struct fib_entry a, struct fib_entry b)
{
	return a.next_hop == b.next_hop && a.standby == b.standby;
}

/*
 * The last destination up to @last such that all from @first on go the same way. The host itself
 * stands alone.
 */
int host_same_way(struct host *host, int first, int last);

/* Where links are always up, a standby hop is like any other. */
static inline enum air_class host_frame_kind(const struct host *host, struct fib_entry entry)
{
	return entry.standby && host->env->slotted ? AIR_STANDBY : AIR_DATA;
}

/* @peer may be the host itself. */
static inline struct host_neighbour *host_neighbour(struct host *host, int peer)
{
	return &host->neighbours[1 + topology_index(&host->street, peer)];
}

/* Is there a way to send to @peer? Unless the radios are blind, there always is. */
static inline bool host_reaches(const struct host *host, int peer)
{
	return !host->env->blind ||
	       host->neighbours[1 + topology_index(&host->street, peer)].located;
}
