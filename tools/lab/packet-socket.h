/*
 * A packet socket on all interfaces of the air's namespace at once. There are two: one receives
 * what comes from link-local addresses, the other the rest, so that no load of data can delay or
 * crowd out a control frame. Each receives into a ring, which an ordinary user may make as large
 * as needed, and which takes no system call to read.
 */
#pragma once

#include "lab/backend.h"

enum {
	PACKET_SOCKET_BATCH = 16,
};

enum {
	PACKET_SOCKET_CONTROL, /* from link-local addresses */
	PACKET_SOCKET_DATA,
	PACKET_SOCKETS,
};

struct packet_socket_frame {
	int ifindex;
	size_t len;
	const uint8_t *data;
	bool outgoing; /* the kernel is passing it on to a node */
};

/* @frame is valid during the call only. */
typedef void (*packet_socket_receive_fn)(void *ctx, usec_t now,
					 const struct packet_socket_frame *frame);

struct packet_socket {
	int fd;
	struct event *event;
	packet_socket_receive_fn receive;
	void *ctx;
	uint8_t *ring;
	size_t frame_max, slot_size;
	unsigned next;
};

/* Returns 0, or a negative errno once it has printed the cause. Close @socks either way. */
int packet_sockets_open(struct packet_socket socks[PACKET_SOCKETS], struct event_base *base,
			int mtu, packet_socket_receive_fn receive, void *ctx);

/* Harmless on sockets that are all zero. */
void packet_sockets_close(struct packet_socket socks[PACKET_SOCKETS]);

/* Sends up to PACKET_SOCKET_BATCH frames. One for an interface that is down is lost. */
void packet_socket_send(const struct packet_socket *sock, const struct packet_socket_frame *frames,
			int count);
