/* Runs the census in the loop's spare time, and keeps it silent while the node repairs. */
#pragma once

#include "daemon/error-log.h"
#include "proto/census/census.h"

enum {
	CENSUS_INBOX_MAX = 8,
};

struct census_task {
	const struct config *config;
	const struct node *node;
	struct auth *auth;
	struct error_log *errors;
	struct census census;
	bool staged, seen_all; /* for the node's record; the rollout sets these three */
	uint64_t staged_hash;
	struct event timer;
	int waiting;
	struct census_datagram {
		int from;
		size_t len;
		uint8_t data[NODE_DATAGRAM_MAX];
	} inbox[CENSUS_INBOX_MAX];
};

/* Keeps the pointers. */
void census_task_init(struct census_task *task, struct event_base *base,
		      const struct config *config, const struct node *node, struct auth *auth,
		      struct error_log *errors);
void census_task_close(struct census_task *task);

/* Only copies the datagram, or drops it if too many wait: the sender repeats it. */
void census_task_receive(struct census_task *task, int from, const uint8_t *data, size_t len);

/* As census_ask(). */
int census_task_ask(struct census_task *task, struct census_result **ret);
