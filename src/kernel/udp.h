/* Sockets for control messages. Each radio has its own, so a flood on one spares the rest. */
#pragma once

#include "kernel/ports.h"
#include "lib/loop.h"

enum {
	UDP_ROUTED_HOP_LIMIT = 255, /* what a sender must give a datagram for a routed address */
};

struct udp_ops {
	/* @from is the node whose address sent it, or NO_NODE. Returns whether it was genuine. */
	bool (*receive)(void *ctx, int radio, int from, const uint8_t *data, size_t len);
	/* The driver's TX status for a sounding. */
	void (*tx_status)(void *ctx, int peer, bool acked);
};

struct udp_socket {
	struct udp *udp;
	int radio, ifindex; /* .ifindex is 0 while it is closed */
	int fd;
	bool asks_tx_status;
	bool flooded; /* the last wake-up left datagrams waiting, and most that it read were bad */
	struct event readable;
};

struct udp {
	struct event_base *base;
	const struct ports *ports;
	struct in6_addr address;
	const struct udp_ops *ops;
	void *ctx;
	struct udp_socket sockets[CONFIG_PORTS_MAX];
};

/*
 * @address is the node's link-local one, which the interfaces need not have yet, a group to join,
 * or one of the node's routed addresses; for IPv4, a mapped one. Keeps the pointers, and opens
 * nothing.
 */
void udp_init(struct udp *udp, struct event_base *base, const struct ports *ports,
	      struct in6_addr address, const struct udp_ops *ops, void *ctx);
void udp_close(struct udp *udp);

/* Gives each interface a socket, and a new one when it has been made anew. Logs a failure. */
int udp_follow_ports(struct udp *udp);

/* Never blocks. With @tx_status, asks the driver for its SO_WIFI_STATUS from now on. */
int udp_send(struct udp *udp, int radio, struct in6_addr to, const uint8_t *data, size_t len,
	     bool sounding, bool tx_status);

/* Delivers what is waiting, up to a bound. Call it before acting on a timer. */
void udp_drain(struct udp *udp);
