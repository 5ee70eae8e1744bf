/*
 * btdd's D-Bus interface, served on the system bus and on a direct socket. Nothing here blocks,
 * and no client can make it hold more than a fixed amount of memory.
 */
#pragma once

#include "client/bus-names.h"
#include "daemon/dbus/methods.h"

/* Its timers end with the loop, so it must outlast that. */
struct bus {
	struct daemon *daemon;
	struct event_base *base;
	struct methods methods;
	char name[BUS_NAME_MAX];
	char socket_path[CONFIG_SOCKET_MAX]; /* empty unless we made it */
	int listener;
	struct event accepting, accept_pause;
	struct bus_peer clients[BUS_CLIENTS_MAX];
	struct bus_peer system;
	struct event system_retry;
	bool system_warned;
};

/*
 * Starts to serve @daemon where its configuration says. A stale socket is replaced, and the name on
 * the system bus is taken now or whenever that bus appears. Logs the cause of a failure. Returns
 * 0, -EADDRINUSE if another daemon answers on the socket, or another negative errno.
 */
int bus_open(struct bus *bus, struct daemon *daemon, struct event_base *base);

/* After a bus_open() that succeeded: drops the clients and removes the socket. */
void bus_close(struct bus *bus);

/* Tells the clients of @event. It allocates, so call it once the repair is done. */
void bus_event(struct bus *bus, const struct daemon_event *event);
