/*
 * One sd-bus connection, driven by libevent at its lowest priority. It takes no request while a
 * reply is unsent, and rests between requests, so that a peer can claim neither memory nor time.
 */
#pragma once

#include <systemd/sd-bus.h>

#include "lib/loop.h"

enum {
	BUS_CLIENTS_MAX = 32,  /* on the direct socket */
	BUS_WAIT_SECONDS = 20, /* for a call's result; D-Bus clients wait for 25 by default */
};

/* Called from the loop when the connection has ended. It should call connection_close(). */
typedef void connection_lost_fn(void *ctx);

struct connection {
	sd_bus *bus; /* NULL while it is closed */
	struct event readable, writable, timer;
	usec_t rest_until;
	bool more; /* sd-bus may hold input that the socket no longer shows */
	size_t input_max;
	size_t partial_input; /* at most this much was read since the last whole message */
	connection_lost_fn *lost;
	void *ctx;
};

/*
 * On success, takes over the started @bus and leaves NULL there. A peer that leaves more than
 * @input_max bytes waiting is dropped; 0 sets no limit.
 */
int connection_open(struct connection *connection, struct event_base *base, sd_bus **bus,
		    size_t input_max, connection_lost_fn *lost, void *ctx);

/* Closes it without waiting for unsent messages. */
void connection_close(struct connection *connection);

/* Call this after sending from anywhere but the connection's own handlers. */
void connection_update(struct connection *connection);
