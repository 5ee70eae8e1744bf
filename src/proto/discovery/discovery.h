/*
 * Finds out behind which interface and MAC address each neighbour is, as docs/ethernet.md
 * describes. Like the core it does no I/O and reads no clock, and it allocates only at the start.
 *
 * In each round a node calls on every interface, with a new nonce for each. Only a signed answer
 * that brings that nonce back places a neighbour, so a recording cannot. A neighbour keeps its
 * place through any silence, and moves only in a round in which it answers elsewhere and not there.
 */
#pragma once

#include "proto/discovery/call.h"
#include "proto/discovery/wiring.h"

enum {
	DISCOVERY_PORTS_MAX = 16,
};

struct discovery;

struct discovery_config {
	int self, count;
	uint32_t chain;
	struct auth *auth; /* signs, checks and gives nonces */
};

/* Where a neighbour is. */
struct place {
	int port;	/* the number of this node's interface, or -1 */
	uint8_t mac[6]; /* of its interface that faces this node */
};

/* One of the node's interfaces. */
struct discovery_port {
	int ifindex; /* only compared; 0 while it is missing, down or without carrier */
	bool faces[2];
	uint8_t mac[6];
};

/* An operation must not call into the discovery. */
struct discovery_ops {
	/* Sends through interface number @port to @mac, or with NULL to everybody there. */
	void (*send)(void *ctx, int port, const uint8_t *mac, const uint8_t *data, size_t len);
	/* From now on @peer is at @place. */
	void (*found)(void *ctx, int peer, const struct place *place);
	/* The diagnosis of that interface's wiring has changed. */
	void (*wiring)(void *ctx, int port, enum wiring_fault fault, int node);
};

/* Returns NULL if memory is short. */
struct discovery *discovery_new(const struct discovery_config *config,
				const struct discovery_ops *ops, void *ctx);
void discovery_free(struct discovery *discovery);

/* May be repeated with no change. A change starts a round. */
void discovery_set_port(struct discovery *discovery, int index, const struct discovery_port *port);

/* Up to MAX_SPAN addresses at which to call neighbour @peer, in case no broadcast reaches it. */
void discovery_set_macs(struct discovery *discovery, int peer, const uint8_t *macs, int count);

/* Starts from where an earlier run found neighbour @peer. */
void discovery_assume(struct discovery *discovery, int peer, const struct place *place);

usec_t discovery_deadline(const struct discovery *discovery);
void discovery_tick(struct discovery *discovery, usec_t now);

/* Takes a datagram that call_owns(). Returns 0, or -EBADMSG with the reason in @ret_reject. */
int discovery_receive(struct discovery *discovery, usec_t now, int port, const uint8_t *data,
		      size_t len, enum auth_reject *ret_reject);

/* Should neighbour @peer's other messages be taken, when they arrive on interface @port? */
bool discovery_admits(const struct discovery *discovery, usec_t now, int peer, int port);
