/* The methods of org.btdd.Node1, and the calls that wait for their answer. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/dbus/connection.h"

struct methods;

/* The other end of a connection: one client, or the system bus. */
struct bus_peer {
	struct methods *methods;
	struct connection *connection; /* NULL while the place is free */
	bool system;
	uid_t uid; /* of a direct client */
	bool subscribed;
	uint64_t missed; /* events that it was too slow for, and has not yet been told of */
};

/* Its user data is the struct bus_peer. */
extern const sd_bus_vtable methods_vtable[];

/* The first returns NULL if memory is short. Forget every peer before the second. */
struct methods *methods_new(struct daemon *daemon, struct event_base *base);
void methods_free(struct methods *methods);

bool methods_is_privileged(uid_t uid);

/* Answers the waiting call if @event ends its episode. */
void methods_event(struct methods *methods, const struct daemon_event *event);

/* Drops @peer's waiting calls without an answer. */
void methods_forget(const struct bus_peer *peer);
