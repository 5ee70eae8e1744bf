/*
 * Sends UDP datagrams to a neighbour in frames of btdd's own making, so that neither the routes
 * nor the state of IPv6 on the port have a say. It receives nothing, and so costs forwarded packets
 * no time.
 */
#pragma once

#include "kernel/rtnl.h"

enum {
	FRAME_PAYLOAD_MAX = 512,
};

struct frame {
	int ifindex;
	uint8_t mac[6];
	bool control;
	int family;
	const void *source, *destination;
	uint16_t source_port, destination_port;
	uint8_t hop_limit;
};

/* Returns the socket, or a negative errno: -EPERM without CAP_NET_RAW. */
int frames_open(void);

/* Never blocks. */
int frames_send(int fd, const struct frame *frame, const uint8_t *data, size_t len);
