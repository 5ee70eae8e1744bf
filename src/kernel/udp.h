/* One radio's socket for control messages. Each has its own, so a flood on one spares the rest. */
#pragma once

#include <netinet/in.h>

#include "lib/base.h"

struct event_base;
struct udp;

struct udp_ops {
	/* @from is the node whose address sent it, or NO_NODE. Returns whether it was genuine. */
	bool (*receive)(void *ctx, int radio, int from, const uint8_t *data, size_t len);
	/* The driver's TX status for a sounding. */
	void (*tx_status)(void *ctx, int peer, bool acked);
};

struct udp_config {
	struct in6_addr address; /* the node's link-local one, or a group to join */
	int ifindex;		 /* which need not have that address yet */
	int port;
	int radio; /* handed to receive() */
};

int udp_open(struct event_base *base, const struct udp_config *config, const struct udp_ops *ops,
	     void *ctx, struct udp **ret);
void udp_close(struct udp *udp);

int udp_ifindex(const struct udp *udp);

/* Never blocks. With @tx_status, asks the driver for its SO_WIFI_STATUS from now on. */
int udp_send(struct udp *udp, struct in6_addr to, const uint8_t *data, size_t len, bool sounding,
	     bool tx_status);

/* Delivers what is waiting, up to a bound. Call it before acting on a timer. */
void udp_drain(struct udp *udp);
