/*
 * The whole street from one pole: on demand, neighbours trade records until each holds every
 * node's. docs/census.md describes how. Like the core it does no I/O and reads no clock; the owner
 * asks census_deadline() after each call. Between rounds it sends nothing and holds no records.
 */
#pragma once

#include "proto/census/message.h"

struct census_config {
	int self, count;
	uint32_t chain;
	/* Both are called from census_tick() only. */
	void (*send)(void *ctx, int peer, const uint8_t *data, size_t len);
	/* Fills in all but .node, .taken and .partners. */
	void (*describe)(void *ctx, struct census_record *record);
	void *ctx;
};

/* Starts zeroed, but for .config. */
struct census {
	struct census_config config;
	uint32_t number;     /* of the present or last round */
	usec_t next_send;    /* outlasts the round, so that a new one cannot raise the pace */
	struct round *round; /* NULL between rounds */
};

/* A copy of what a round has gathered, for free(). */
struct census_result {
	bool complete; /* if not, nodes may be missing although they answered */
	int count;
	struct census_record records[]; /* west to east */
};

void census_close(struct census *census);

/* How long a round lasts. No node starts another within it, so this bounds the street's load. */
usec_t census_round_length(int count);

/*
 * Starts a round unless one is running. Returns 0 with its result, -EINPROGRESS until that is
 * complete or the round is almost over, or -ENOMEM. Ask again at least every 100 ms.
 */
int census_ask(struct census *census, usec_t now, struct census_result **ret);

/* The node's record has changed. If the running round has the old one, this starts the next. */
void census_renew(struct census *census, usec_t now);

/* A datagram from node @from. Returns 0, as census_decode(), -EXDEV for a stranger, or -ENOMEM. */
int census_receive(struct census *census, usec_t now, int from, const uint8_t *data, size_t len);

/* When census_tick() is next due, or NEVER. The owner may be late, and is during a repair. */
usec_t census_deadline(const struct census *census);

/* Sends at most one datagram. */
void census_tick(struct census *census, usec_t now);
