/*
 * Changes a running street's roster, as docs/poles.md describes. The census tells when every pole
 * that stays has the new file. Removed relays then drain, the nodes halt in a wave, and each starts
 * a new core once its neighbours have halted. Like the core it does no I/O and reads no clock.
 *
 * Only an answer that brings back a fresh nonce moves a node. A question may be a recording, so it
 * at most makes the node ask in turn.
 */
#pragma once

#include "proto/census/census.h"
#include "proto/rollout/notice.h"
#include "proto/rollout/renumber.h"

enum rollout_state {
	ROLLOUT_IDLE,
	ROLLOUT_STAGED, /* it has a new roster, which some pole lacks */
	ROLLOUT_READY,	/* all have it, and the path has yet to allow the change */
	ROLLOUT_HALTED, /* it waits for its neighbours to halt */
	ROLLOUT_DUE,	/* the owner is to change over, which ends this rollout */
	ROLLOUT_REMOVED,
};

struct rollout_config {
	struct topology street;
	uint32_t chain, roster;
	bool changed_over; /* the node came to this roster with the street */
	usec_t lonely;	   /* by this age, a core that hears nobody knows that it is cut off */
	struct auth *auth;
	const struct node *node;
};

/* An operation must not call into the rollout. */
struct rollout_ops {
	/*
	 * Fills in .mac and sends @notice: to neighbour @peer, or with NO_NODE to all who may be
	 * behind an interface without being known.
	 */
	void (*ask)(void *ctx, int peer, struct notice *notice);
	/* Likewise to @mac, through the interface on which the question came. */
	void (*answer)(void *ctx, int port, const uint8_t *mac, struct notice *notice);
	/* As node_drain(). */
	int (*drain)(void *ctx, bool drain);
	/* Stops the core and the guard, and leaves forwarding in place. */
	void (*halt)(void *ctx);
};

/* The owner may read this. */
struct rollout {
	struct rollout_config config;
	struct rollout_ops ops;
	void *ctx;
	enum rollout_state state;
	usec_t started;

	/* From ROLLOUT_STAGED on. */
	uint32_t staged;
	uint64_t street_hash;
	struct renumbering map;
	struct census_set have; /* the poles that had the file when they were last heard */
	bool told_ready;	/* by a pole that has seen all the others with it */
	bool late;		/* the street has changed over already */
	unsigned awaited;	/* by topology_index(): the neighbours that have yet to halt */
	usec_t halted_until;

	/* A removed relay need not have the file: its neighbours tell it. */
	usec_t leave_until, drain_at;
	bool drained; /* for that reason */

	uint64_t nonces[2]; /* the present one and the last */
	usec_t nonce_at, asked_at, ask_at;
	usec_t answers_since;
	int answers;
};

void rollout_init(struct rollout *rollout, usec_t now, const struct rollout_config *config,
		  const struct rollout_ops *ops, void *ctx);

/* The node has read a file with another roster, or with @roster 0 its own again. Not once halted.
 */
void rollout_stage(struct rollout *rollout, uint32_t roster, uint64_t street_hash,
		   const struct renumbering *map);

/* Takes a round's result. The owner keeps asking for one while the node has a roster staged. */
void rollout_census(struct rollout *rollout, const struct census_result *result);

/* Does the change wait for @node to get the file? */
bool rollout_awaits(const struct rollout *rollout, int node);

/* Has this node itself seen every pole that stays with the file? Its census record says so. */
bool rollout_seen_all(const struct rollout *rollout);

/* Takes a datagram from interface @port. Returns 0, or -EBADMSG. */
int rollout_receive(struct rollout *rollout, usec_t now, int port, const uint8_t *data, size_t len);

/* When rollout_tick() is next due. Ask after each call. */
usec_t rollout_deadline(const struct rollout *rollout, usec_t now);
void rollout_tick(struct rollout *rollout, usec_t now);
