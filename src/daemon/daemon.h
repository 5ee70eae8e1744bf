/* The running daemon, as its D-Bus interface sees it. Everything runs on the event loop's thread.
 */
#pragma once

#include "config/config.h"
#include "kernel/counters.h"
#include "proto/auth/auth.h"
#include "proto/node.h"
#include "radio/radio.h"

enum {
	HISTORY_MAX = 128,
};

struct census_result;
struct daemon;
struct event_base;

/* A node_event, copied so that it can be handled once the repair is done. */
struct daemon_event {
	enum event_kind kind;
	usec_t at;   /* CLOCK_MONOTONIC */
	usec_t wall; /* CLOCK_REALTIME, for people only */
	/* An episode: data frames that this node's radios gave up around it, or -1 if unknown. */
	int64_t dropped_frames;
	union {
		struct {
			enum node_state from, to;
			const char *reason;
		} state;
		struct {
			int peer;
			enum link_state state;
		} link;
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
	int32_t peers[2 * MAX_SPAN];
};

struct daemon_info {
	usec_t started;	     /* CLOCK_MONOTONIC */
	const char *profile; /* auto until a radio has answered */
	const char *config_path;
	uint64_t street_hash;
	bool ready;	       /* the radios are found and the node has joined */
	usec_t loop_delay_max; /* the latest that a timer has run */
	int keys;	       /* 0 without authentication */
	int radio_count;
	struct daemon_radio radios[CONFIG_PORTS_MAX];
	struct daemon_counters counters;
};

/* CLOCK_MONOTONIC, which is the core's clock. */
usec_t daemon_now(void);

/* Neither these nor the strings in daemon_info outlive the present callback. Never NULL. */
const struct node *daemon_node(const struct daemon *daemon);
const struct config *daemon_config(const struct daemon *daemon);
void daemon_info(const struct daemon *daemon, struct daemon_info *ret);

/* The last HISTORY_MAX events of kind EVENT_EPISODE and EVENT_PATH, oldest first; then NULL. */
const struct daemon_event *daemon_history(const struct daemon *daemon, size_t index);

/* Reads both files and the keys again. After a failure, the old settings stay. */
int daemon_reload(struct daemon *daemon, struct ini_error *error);

/* As node_drain() and node_probe(). */
int daemon_drain(struct daemon *daemon, bool drain);
int daemon_probe(struct daemon *daemon);

/* As census_ask(), or -EBUSY without radios. */
int daemon_census(struct daemon *daemon, struct census_result **ret);
