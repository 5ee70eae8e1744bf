/* One radio's socket for control messages. Each has its own, so a flood on one spares the rest. */
#pragma once

#include "lib/base.h"

struct event_base;
struct udp;

struct udp_ops {
	/* @from is the node whose address sent it, or NO_NODE. Returns whether it was genuine. */
	bool (*receive)(void *ctx, int from, const uint8_t *data, size_t len);
	/* The driver's verdict on a sounding. */
	void (*verdict)(void *ctx, int peer, bool acked);
};

/* Binds @port of node @self's link-local address on @ifindex, which need not have it yet. */
int udp_open(struct event_base *base, int self, int ifindex, int port, const struct udp_ops *ops,
	     void *ctx, struct udp **ret);
void udp_close(struct udp *udp);

int udp_ifindex(const struct udp *udp);

/* Never blocks. With @verdict, asks the driver for its SO_WIFI_STATUS from now on. */
int udp_send(struct udp *udp, int peer, const uint8_t *data, size_t len, bool sounding,
	     bool verdict);

/* Delivers what is waiting, up to a bound. Call it before acting on a timer. */
void udp_drain(struct udp *udp);
