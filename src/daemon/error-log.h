/*
 * Counts what goes wrong on the path of a repair, and logs a summary in the loop's spare time. No
 * call here logs or allocates.
 */
#pragma once

#include "daemon/status.h"
#include "lib/loop.h"

struct error_log {
	const struct config *config;
	struct event timer;
	struct daemon_counters counters; /* since the start */
	usec_t stall;			 /* the longest that is not logged yet */
	usec_t slot;			 /* as the radios last told it */
	bool new_slot;
	usec_t next_summary;
	struct error_summary {
		bool due;
		uint64_t rejected[AUTH_REJECT_COUNT], dropped[DROP_COUNT], unsent;
		int send_error, send_peer; /* of the last that was not sent */
	} summary;
};

void error_log_init(struct error_log *log, struct event_base *base, const struct config *config);
void error_log_close(struct error_log *log);

/* A datagram was refused before it reached the core, or by the core. */
void error_log_rejected(struct error_log *log, enum auth_reject reason);
void error_log_dropped(struct error_log *log, enum drop reason);

void error_log_unsent(struct error_log *log, int peer, int error);
void error_log_stalled(struct error_log *log, usec_t duration);

/* The radios keep slots of this length, which should be the street's. */
void error_log_slot(struct error_log *log, usec_t slot);
