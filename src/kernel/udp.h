/* Sockets for control messages. Each radio has its own, so a flood on one spares the rest. */
#pragma once

#include "kernel/ports.h"

struct event_base;
struct udp;

struct udp_ops {
	/* @from is the node whose address sent it, or NO_NODE. Returns whether it was genuine. */
	bool (*receive)(void *ctx, int radio, int from, const uint8_t *data, size_t len);
	/* The driver's TX status for a sounding. */
	void (*tx_status)(void *ctx, int peer, bool acked);
};

/*
 * @address is the node's link-local one, which the interfaces need not have yet, or a group to
 * join. Keeps the pointers, and opens nothing. Returns NULL if memory is short.
 */
struct udp *udp_new(struct event_base *base, const struct ports *ports, struct in6_addr address,
		    const struct udp_ops *ops, void *ctx);
void udp_free(struct udp *udp);

/* Gives each interface a socket, and a new one when it has been made anew. Logs a failure. */
int udp_follow_ports(struct udp *udp);

/* Never blocks. With @tx_status, asks the driver for its SO_WIFI_STATUS from now on. */
int udp_send(struct udp *udp, int radio, struct in6_addr to, const uint8_t *data, size_t len,
	     bool sounding, bool tx_status);

/* Delivers what is waiting, up to a bound. Call it before acting on a timer. */
void udp_drain(struct udp *udp);
