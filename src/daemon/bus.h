/*
 * btdd's D-Bus interface, served on the system bus and on a direct socket. Nothing here blocks,
 * and no client can make it hold more than a fixed amount of memory.
 */
#pragma once

#include "core/node.h"
#include "daemon/bus-names.h"

struct bus;
struct daemon;
struct event_base;

/*
 * Starts to serve @daemon. @socket_path is the direct socket, or NULL for none; a stale one is
 * replaced. With @system_bus the name is also taken there, now or whenever that bus appears.
 * Returns 0, -EADDRINUSE if another daemon answers on the socket, or another negative errno.
 */
int bus_open(struct daemon *daemon, struct event_base *base, const char *socket_path,
	     bool system_bus, struct bus **ret);

/* Drops the clients and removes the socket. */
void bus_close(struct bus *bus);

/*
 * Passes on each of the node's events. It only copies the event, so it is safe from inside
 * node_ops.event and costs a repair nothing: clients hear of it from the loop, at the lowest of
 * its priorities. @bus may be NULL.
 */
void bus_emit(struct bus *bus, const struct node_event *event);
