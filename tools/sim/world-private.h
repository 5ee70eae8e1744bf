/* What the world's own files share. */
#pragma once

#include "radio/station-poll.h"
#include "scenario/player.h"
#include "sim/timers.h"
#include "sim/world.h"

struct clock {
	usec_t offset;
	int ppm;
};

struct input;

/* What a host keeps for each node within its reach. */
struct neighbour {
	struct tally tally;	  /* wil6210: of its station */
	bool located, no_carrier; /* blind radios */
	usec_t last_due;	  /* of the inputs that concern it */
};

/* A pole's computer: to its core, what btdd and the kernel are on a real one. */
struct host {
	struct world *world;
	int self;
	struct node *core; /* NULL unless it runs */
	bool powered;
	bool busy; /* the core is not settled */
	struct clock clock, next_clock;

	/* The kernel and the radios keep these when the core ends, but not without power. */
	struct fib fib;
	struct {
		int peer, polarity;
	} beams[2];

	usec_t waiting_since; /* NEVER while it is STATE_RUNNING */
	usec_t next_poll;     /* of the slot timing, the stations, or neighbours not yet located */
	usec_t frozen_since, frozen_until; /* .frozen_until is 0 unless it is frozen */
	struct input *inbox;		   /* what the core has yet to get, in order of time */
	usec_t inbox_due;		   /* NEVER if it is empty */
	int inbox_length;
	struct neighbour neighbours[2 * MAX_SPAN + 1]; /* from the west */
	unsigned polls;				       /* of the stations so far */
	usec_t last_tick;
	int ticks; /* at that instant */
};

struct traffic {
	usec_t interval;
	usec_t next; /* NEVER while no packets are sent */
	uint64_t in_flight, hops;
	uint64_t newest[2]; /* one more than the highest number that arrived, by enum side */
	struct meter meter;
};

struct disorder {
	double delay_share, duplicate_share;
	usec_t max_delay;
};

struct world {
	const struct scenario *scenario;
	world_observer observer;
	void *observer_ctx;
	struct air *air;
	uint64_t random;
	usec_t now;
	int error; /* the first failure inside a callback */

	struct disorder disorder;
	usec_t latency;
	bool no_wifi_status;
	struct player player;
	bool begun;
	struct traffic traffic;
	struct run_result result;

	struct timers timers;
	int busy_count;
	usec_t last_change; /* of any fault, path or state */
	struct host hosts[];
};

/* world.c */

/* Fills in the time and hands @observation to the observer. */
static inline void world_observe(struct world *world, struct observation observation)
{
	if (world->observer) {
		observation.at = world->now;
		world->observer(world->observer_ctx, &observation);
	}
}

static inline void world_observe_message(struct world *world, enum observation_kind kind, int node,
					 const struct air_frame *frame)
{
	world_observe(world, (struct observation){ kind, .node = node, .message = frame });
}

void world_violation(struct world *world, int node, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Runs the next event if it is due by @limit. Otherwise moves on to @limit and returns false. */
bool world_step(struct world *world, usec_t limit);

/* Far longer than any wait of the protocol, holds apart. */
usec_t world_patience(const struct world *world);

/* host.c */

void host_init(struct host *host, struct world *world, int self);
void host_start(struct host *host);
void host_stop(struct host *host, bool orderly);
void host_set_power(struct host *host, bool on);
void host_freeze(struct host *host, usec_t duration);
void host_tick(struct host *host);

/* Must follow every call into the core. */
void host_refresh(struct host *host);

/* Tells the core what a radio reports without being asked: slot timing, or the stations' levels. */
void host_poll(struct host *host);

/* Enters the neighbours in the scheduled radio on @side, and steers it as the core last asked. */
void host_set_up_radio(struct host *host, enum side side);

/* What the host's clock shows at the world's time @at, and when it first shows @local. */
static inline usec_t host_time(const struct host *host, usec_t at)
{
	return host->clock.offset + at + at * host->clock.ppm / SEC;
}

usec_t host_world_time(const struct host *host, usec_t local);

static inline bool world_is_slotted(const struct world *world)
{
	return profile_traits(world->scenario->profile)->slotted;
}

/* Do the radios tell their hosts nothing of a link? */
static inline bool world_is_blind(const struct world *world)
{
	return profile_traits(world->scenario->profile)->tx_status == TX_STATUS_NONE;
}

/* Reports a violation if the core has been out of STATE_RUNNING for too long. */
void host_check_wait(struct host *host);

/* Where packets for the base station on @side go, or NO_NODE. */
static inline int host_next_hop(const struct host *host, enum side side)
{
	return host->fib.to[side == EAST ? host->world->scenario->count - 1 : 0].next_hop;
}

static inline struct neighbour *host_neighbour(struct host *host, int peer)
{
	return &host->neighbours[peer - host->self + MAX_SPAN];
}

/* bridge.c: blind radios */

/* Gives a fresh core its rates. */
void bridge_start(struct host *host);

/* Looks for the neighbours that are not located. */
void bridge_poll(struct host *host);
void bridge_set_carrier(struct host *host, int peer, bool on);

/* Do datagrams pass between the core and @peer? With other radios they always do. */
static inline bool bridge_passes(struct host *host, int peer)
{
	return !world_is_blind(host->world) || host_neighbour(host, peer)->located;
}

/* inbox.c */

extern const struct air_ops inbox_air_ops;

/* Hands the core what is due. */
void inbox_run(struct host *host);
void inbox_clear(struct host *host);

/* Tells the core that the way to @peer has opened, or is lost. */
void inbox_link(struct host *host, int peer, bool up);

/* traffic.c */

/* Sends one packet from each base station. */
void traffic_tick(struct world *world);
void traffic_deliver(struct world *world, const struct air_frame *frame);
