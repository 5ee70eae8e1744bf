/* The loop's side of a node's radios. */
#pragma once

#include "lib/loop.h"
#include "radio/nl80211/worker.h"

struct radio {
	struct wanted_state wanted;
	struct radio_status status;	  /* the fault, ifindex and counts, as last announced */
	struct worker_message last_fault; /* the worker's last word on the fault */
	uint64_t busy_with;		  /* the command that was running at the last tick, or 0 */
	bool stuck;			  /* it was at the one before, too */
	bool gone;			  /* its links have been reported as failed */
	uint32_t generation;		  /* in the last timing event */
	int silent_ticks;		  /* since that event */
	int stray_ticks;		  /* in a row on which its generation was not ours */
	bool counts;			  /* it has told how many frames it dropped */
	uint64_t dropped;		  /* as last told */
	struct worker worker;
};

struct radio_set {
	bool slotted; /* scheduled radios; otherwise wil6210 ones */
	struct radio_ops ops;
	void *ctx;
	int message_fds[2];
	struct event event_watch, worker_watch, tick;
	bool reading;
	uint64_t dropped; /* by all radios, since each first told */
	struct channel events;
	int count;
	struct radio radios[];
};

static inline void radio_order(struct radio *radio, unsigned jobs)
{
	worker_order(&radio->worker, &radio->wanted, jobs);
}

void radio_get_status(const struct radio *radio, struct radio_status *ret);

/* libevent's callbacks, with a struct radio_set: for nl80211, for the workers, and each second. */
void listen_events(evutil_socket_t fd, short what, void *arg);
void listen_workers(evutil_socket_t fd, short what, void *arg);
void listen_tick(evutil_socket_t fd, short what, void *arg);

/* As radios_drain(). */
void listen_drain(void *arg);
