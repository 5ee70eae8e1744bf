/* What the daemon tells of itself, over D-Bus and in the log. Everything here is plain data. */
#pragma once

#include "config/config.h"
#include "kernel/counters.h"
#include "kernel/guard/guard.h"
#include "proto/auth/auth.h"
#include "proto/census/message.h"
#include "proto/rollout/renumber.h"
#include "proto/transit/fault.h"
#include "radio/radio.h"

/* A node_event, copied so that it can be handled once the repair is done. */
struct daemon_event {
	enum event_kind kind;
	usec_t at;   /* CLOCK_MONOTONIC */
	usec_t wall; /* CLOCK_REALTIME, for people only */
	/* An episode: data frames that this node's radios gave up around it, or -1 if unknown. */
	int64_t dropped_frames;
	union {
		struct state_event state;
		struct link_event link;
		struct {
			struct path_view view;
			int next_hop[2];
		} path;
		struct episode_report episode;
	};
};

/* The core's own counters are in node_status(). */
struct daemon_counters {
	uint64_t rejected[AUTH_REJECT_COUNT]; /* datagrams that never reached the core */
	uint64_t send_errors;
	struct kernel_counters kernel;
	uint64_t stalls;	 /* times that btdd itself did not run when due */
	uint64_t log_suppressed; /* lines dropped by the rate limit or a full log */
	uint64_t reloads, reload_failures;
};

struct daemon_radio {
	const char *role; /* west, east, west2, west3 or both */
	const char *interface;
	const char *state;	     /* missing, down, fault or up */
	int mtu;		     /* 0 while missing */
	char detail[RADIO_TEXT_MAX]; /* why it is not up; may be empty */
	int peer_count;
	int32_t peers[NEIGHBOURS];
};

/* A change of the street's poles, as far as this node knows of one. */
struct daemon_rollout {
	const char *state; /* staged, ready, changing, leaving or removed; NULL for none */
	const struct config *staged;   /* NULL unless the node has the new file */
	const struct renumbering *map; /* with .staged, once the radios have started */
	struct census_set awaited;     /* the poles that have yet to get it */
	int obstacle;		       /* while ready: as renumber_obstacle() */
};

struct daemon_info {
	usec_t started;	     /* CLOCK_MONOTONIC */
	const char *profile; /* auto until a radio has answered */
	const char *config_path;
	bool searching;				 /* for a radio that tells the profile */
	bool ready;				 /* the radios are found and the node has joined */
	usec_t loop_delay_max;			 /* the latest that a timer has run */
	int keys;				 /* 0 without authentication */
	const char *guard_off;			 /* why the guard does not run, or NULL */
	struct guard_status guarded[NEIGHBOURS]; /* by topology_index() */
	struct daemon_rollout rollout;
	struct findings findings; /* of the whole street */
	unsigned tested;	  /* a bit for each family whose test packets cross this pole */
	int radio_count;
	struct daemon_radio radios[CONFIG_PORTS_MAX];
	struct daemon_counters counters;
};

/* Takes an event once the repair is done, and so may allocate and log. */
typedef void daemon_event_fn(void *ctx, const struct daemon_event *event);
