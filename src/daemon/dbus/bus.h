/*
 * btdd's D-Bus interface, served on the system bus and on a direct socket. Nothing here blocks,
 * and no client can make it hold more than a fixed amount of memory.
 */
#pragma once

#include "daemon/daemon.h"

struct bus;

/*
 * Starts to serve @daemon where its configuration says. A stale socket is replaced, and the name on
 * the system bus is taken now or whenever that bus appears. Logs the cause of a failure. Returns
 * 0, -EADDRINUSE if another daemon answers on the socket, or another negative errno.
 */
int bus_new(struct daemon *daemon, struct event_base *base, struct bus **ret);

/* Drops the clients and removes the socket. */
void bus_free(struct bus *bus);

/* Tells the clients of @event. It allocates, so call it once the repair is done. */
void bus_event(struct bus *bus, const struct daemon_event *event);
