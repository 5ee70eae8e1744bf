/*
 * A packet socket on all interfaces of the air's namespace at once. There are two: one receives
 * what comes from link-local addresses, the other the rest, so that no load of data can delay or
 * crowd out a control frame. Each receives into a ring, which an ordinary user may make as large
 * as needed, and which takes no system call to read.
 */
#pragma once

#include "lab/backend.h"

enum {
	PORT_BATCH = 16,
};

enum port_filter {
	PORT_LINK_LOCAL,
	PORT_OTHER,
};

struct port_frame {
	int ifindex;
	size_t len;
	const uint8_t *data;
	bool outgoing; /* the kernel is passing it on to a node */
};

/* @frame is valid during the call only. */
typedef void (*port_receive_fn)(void *ctx, usec_t now, const struct port_frame *frame);

struct port {
	int fd;
	struct event *event;
	port_receive_fn receive;
	void *ctx;
	uint8_t *ring;
	size_t frame_max, slot_size;
	unsigned next;
};

/* Returns 0, or a negative errno once it has printed the cause. Close @port either way. */
int port_open(struct port *port, struct event_base *base, enum port_filter filter, int mtu,
	      port_receive_fn receive, void *ctx);

/* Harmless on a port that is all zero. */
void port_close(struct port *port);

/* Sends up to PORT_BATCH frames. One for an interface that is down is lost. */
void port_send(const struct port *port, const struct port_frame *frames, int count);
