/*
 * One sd-bus connection, driven by libevent at its lowest priority. It takes no request while a
 * reply is unsent, and rests between requests, so that a peer can claim neither memory nor time.
 */
#pragma once

#include <systemd/sd-bus.h>

#include "lib/base.h"

enum {
	BUS_CLIENTS_MAX = 32, /* on the direct socket */
};

struct connection;
struct event_base;

/* Called from the loop when the connection has ended. It should call connection_free(). */
typedef void connection_lost_fn(void *ctx);

/*
 * Takes over the started @bus, even on failure. A peer that leaves more than @input_max bytes
 * waiting is dropped; 0 sets no limit.
 */
int connection_new(struct event_base *base, sd_bus *bus, size_t input_max, connection_lost_fn *lost,
		   void *ctx, struct connection **ret);

/* Closes it without waiting for unsent messages. */
void connection_free(struct connection *connection);

sd_bus *connection_bus(const struct connection *connection);

/* How many messages wait for the peer to read. */
uint64_t connection_backlog(const struct connection *connection);

/* Call this after sending from anywhere but the connection's own handlers. */
void connection_update(struct connection *connection);
