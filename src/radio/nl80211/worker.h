/*
 * One radio's thread. The loop leaves the wanted state and a set of jobs; the thread makes the
 * radio match the latest such state, one command at a time, and sends back messages. After any
 * failure it starts over from finding the interface, with a growing pause.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "radio/nl80211/socket.h"
#include "radio/station-poll.h"

enum {
	JOB_SETUP = 1 << 0, /* assume nothing about the radio; implies the others */
	JOB_PEERS = 1 << 1, /* the neighbours, or the associations with them, have changed */
	JOB_STEER = 1 << 2,
};

struct wanted_state {
	struct radio_config config;
	uint32_t generation; /* 0 until the first radios_steer() */
	int peer;	     /* index in config.peers, or -1 */
	int polarity;
};

/* What the thread has found or set. */
struct actual_state {
	int peer, sector; /* as in struct radio_status */
	enum radio_locking locking;
	bool wifi_status;
	bool out_of_reach[MAX_SPAN]; /* no sector points at that peer */
};

enum worker_message_kind {
	WORKER_FAULT,	/* .fault, which may be RADIO_OK, and .text */
	WORKER_NOTICE,	/* .priority, .text */
	WORKER_QUALITY, /* .peer, .signal, .rate */
	WORKER_LOST,	/* .peer */
};

struct worker_message {
	enum worker_message_kind kind;
	int index;
	enum radio_fault fault;
	int priority, peer, signal, rate;
	char text[RADIO_TEXT_MAX];
};

struct scheduled_state {
	struct radio_caps caps;
	struct sector_table table;
	uint32_t generation;   /* the last that the radio took, or 0 */
	struct schedule found; /* in force at the last setup */
};

/* What the polls of one station have shown. */
struct polled_station {
	usec_t due;
	bool lost;
	bool absent; /* not associated, and no event has come since */
	struct tx_counts tx_counts;
};

struct wil6210_state {
	struct polled_station stations[MAX_SPAN];
	bool locked; /* a sector may be */
	bool told;   /* that sectors cannot be locked */
};

struct worker;

/* A profile's part of the thread. Those that return int give 0 or worker_call()'s errno. */
struct worker_ops {
	int (*setup)(struct worker *worker);
	/* Also runs without jobs, once worker->due has come. */
	int (*work)(struct worker *worker, unsigned jobs);
	void (*finish)(struct worker *worker); /* optional */
};

extern const struct worker_ops scheduled_ops, wil6210_ops;

struct worker_config {
	const struct worker_ops *profile;
	int index;
	int message_fd;
	const struct channel *events;
	usec_t poll;
	bool free_sectors;
};

struct worker {
	struct worker_config config;
	pthread_t thread;
	bool started;

	/* Written by the thread, read by the loop. */
	atomic_int family, ifindex;
	atomic_bool busy;	       /* inside a command */
	atomic_ulong commands, errors; /* some 32-bit processors have no wider atomics */

	pthread_mutex_t lock; /* never held across a system call */
	pthread_cond_t wakeup;
	struct {
		struct wanted_state wanted;
		struct actual_state actual;
		unsigned jobs;
		bool stop;
	} shared;

	/* The thread's own. */
	struct wanted_state wanted;
	struct actual_state actual;
	struct target target;
	usec_t due, pause;
	char failure[RADIO_TEXT_MAX];
	union {
		struct scheduled_state scheduled;
		struct wil6210_state wil6210;
	};
	struct channel channel;
};

/* For the loop. @worker must be zeroed. */
int worker_start(struct worker *worker, const struct worker_config *config,
		 const struct wanted_state *wanted);
void worker_order(struct worker *worker, const struct wanted_state *wanted, unsigned jobs);
struct actual_state worker_actual(const struct worker *worker);
void worker_stop(struct worker *worker);

/* After worker_stop(). If the thread outlasts @deadline this fails, and @worker must be leaked. */
int worker_join(struct worker *worker, usec_t deadline);

/* For the profiles. channel_call(), with @what in the fault's text if the error is passed up. */
int worker_call(struct worker *worker, const char *what, message_parser *parser, void *ret);
void worker_tell(struct worker *worker, struct worker_message *message);
void worker_fault(struct worker *worker, enum radio_fault fault, const char *text);
void worker_notice(struct worker *worker, int priority, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Returns the index of the peer with @mac, or -1. */
int radio_config_find(const struct radio_config *config, const uint8_t *mac);

/* Reads the result of asking for a stranger's sector. LOCKING_UNKNOWN: the radio did not say. */
enum radio_locking wil6210_locking(int error);

/* Builds that request. */
void wil6210_probe_locking(struct nl_msg *msg, struct target target);
