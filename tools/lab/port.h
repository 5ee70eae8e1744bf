/*
 * A packet socket on all interfaces of the air's namespace at once. There are two: one receives
 * what comes from link-local addresses, the other the rest, so that no load of data can delay or
 * crowd out a control frame. Each receives into a ring, which an ordinary user may make as large
 * as needed, and which takes no system call to read.
 */
#pragma once

#include "lab/backend.h"

enum {
	PORT_FRAME_MAX = ETH_HLEN + LAB_MTU,
	PORT_BATCH = 16,
};

struct port_frame {
	int ifindex;
	size_t len;
	const uint8_t *data;
};

struct port {
	int fd;
	uint8_t *ring;
	unsigned next;
};

/* Returns 0 or a negative errno. Close @port either way. */
int port_open(struct port *port, bool link_local);

/* Harmless on a port that is all zero. */
void port_close(struct port *port);

/* Shows the oldest frame, which stays valid until port_pop(). Returns false if there is none. */
bool port_peek(struct port *port, struct port_frame *ret);
void port_pop(struct port *port);

/* Sends up to PORT_BATCH frames. One for an interface that is down is lost. */
void port_send(const struct port *port, const struct port_frame *frames, int count);
