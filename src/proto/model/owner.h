/* What the owner of a node does for it, and what its radio reports. node.h has the calls. */
#pragma once

#include "proto/model/settings.h"
#include "proto/model/status.h"

struct node_ops {
	/*
	 * Sends one control datagram to neighbour @peer, aimed at it. For a @sounding, the owner
	 * passes the radio's ACK or NACK to node_tx_status() if it has one.
	 */
	void (*send)(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding);
	/*
	 * From now on the radio on @side exchanges data with @peer, sending in the slots whose
	 * number has parity @polarity. With NO_NODE it stops, and listens quasi-omni.
	 */
	void (*steer)(void *ctx, enum side side, int peer, int polarity);
	/*
	 * From now on traffic toward @side goes to @peer, or nowhere with NO_NODE. This is the
	 * urgent part of a repair. It applies only to the nodes at least MAX_SPAN away on that side
	 * whose next hop was fib.next_hop. EVENT_PATH follows. It comes without this call if one of
	 * those nodes cannot take @peer yet.
	 */
	void (*route)(void *ctx, enum side side, int peer);
	void (*event)(void *ctx, const struct node_event *event);
	/* Optional. Is the table of the last EVENT_PATH in force? By default it is at once. */
	bool (*applied)(void *ctx);
	/* Optional. The time at this very moment, only to stamp an episode's steps. */
	usec_t (*stopwatch)(void *ctx);
};

/* The result of a data slot on a link in use. */
struct slot_report {
	int peer;
	bool tx; /* a slot in which this node sends; otherwise one in which the peer does */
	bool ok;
	usec_t at;  /* the end of a failed slot, or the moment at which a good one got through */
	int signal; /* dBm, or NO_SIGNAL */
	int rate;   /* Mbit/s */
};
