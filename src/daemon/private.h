/* The daemon's state, for the files that make it up. */
#pragma once

#include "config/key-file.h"
#include "daemon/canvass.h"
#include "daemon/daemon.h"
#include "daemon/drop-history.h"
#include "daemon/neighbours.h"
#include "kernel/reconcile.h"
#include "kernel/udp.h"
#include "lib/loop.h"
#include "radio/radio.h"

enum {
	QUEUE_MAX = 32,
};

/* What has gone wrong since it was last logged. The urgent path only counts. */
struct troubles {
	struct daemon_counters logged;
	uint64_t dropped_logged[DROP_COUNT];
	usec_t next_log;
	usec_t stall; /* the longest */
	int send_error, send_peer;
};

struct daemon {
	const char *config_path;
	struct config config;
	uint64_t street_hash;
	int key_count;
	usec_t started;

	struct event_base *base;
	struct node *node;
	struct auth *auth;
	struct bus *bus;
	struct canvass *canvass;
	struct kernel *kernel;
	struct ports ports;
	struct udp *sockets[CONFIG_PORTS_MAX];
	struct radios *radios; /* NULL until the profile is known; the node waits for that */
	enum profile profile;  /* PROFILE_AUTO until then */
	struct neighbours *neighbours;	  /* NULL unless they are discovered */
	bool link_lost[2 * MAX_SPAN + 1]; /* by the neighbour's offset, as the radios last told */
	bool searching;
	usec_t radio_slot;

	struct event *tick, *flush, *publish, *report, *search;
	usec_t now; /* as last told to the node */
	usec_t due; /* when .tick should run */
	bool path_changed;

	int queued;
	struct daemon_event queue[QUEUE_MAX];
	size_t history_count;
	struct daemon_event history[HISTORY_MAX];
	struct loss loss;
	size_t last_switch; /* .history_count once the newest was entered; 0 if there is none */

	struct daemon_counters counters;
	usec_t loop_delay_max;
	struct troubles troubles;
	char status[160];
	bool failed;
};

/* node-io.c: the node, and everything between an event and its repair. */
extern const struct radio_ops drive_radio_ops;
extern const struct udp_ops drive_udp_ops;

int drive_init(struct daemon *daemon);
int drive_new_node(struct daemon *daemon);

/* Gives the node what the street file says now. */
void drive_configure(struct daemon *daemon);

/* Every call into the node stands between these two. The first returns the time to give it. */
usec_t drive_enter(struct daemon *daemon);
void drive_leave(struct daemon *daemon);

/* history.c: history, log and service status, once the repair is done. */
int report_init(struct daemon *daemon);
void report_events(struct daemon *daemon);

/* Brings the newest switch's count of dropped frames up to date. */
void report_loss(struct daemon *daemon);

/* Arranges report_events() for when the repair is over. */
void report_later(struct daemon *daemon);

/* Arranges an update of the status line, and a log of what has been counted. */
void report_soon(struct daemon *daemon);

/* daemon.c. These two log why they failed. */
int daemon_new(const char *config_path, struct daemon **ret);
int daemon_run(struct daemon *daemon);
void daemon_free(struct daemon *daemon);

/*
 * radios.c. The first sets .profile and .ports; if no radio is there to tell the profile, it leaves
 * PROFILE_AUTO and starts .search. Those that return an errno log why they failed.
 */
int daemon_settle_profile(struct daemon *daemon);
int daemon_start_radios(struct daemon *daemon);

/* As kernel_ops.ports. */
int daemon_follow_ports(struct daemon *daemon, bool changed);

/* Gives each interface one of the @sockets, and a new one when it has been made anew. */
int daemon_open_sockets(struct daemon *daemon, struct udp **sockets, struct in6_addr address,
			const struct udp_ops *ops, void *ctx);

/* A radio has the same number in .ports and in .radios. */
void daemon_describe_radio(const struct daemon *daemon, int radio, struct radio_config *ret);
void daemon_tell_peers(struct daemon *daemon, int radio);

/* reload.c. Reads both files and the keys. */
int daemon_load(const char *path, struct config *ret, struct auth_keys *ret_keys,
		struct ini_error *error);
void daemon_use_keys(struct daemon *daemon, struct auth_keys *keys);
