/* The methods of org.btdd.Node1, and the calls that wait for their answer. */
#pragma once

#include "daemon/dbus/chain.h"
#include "daemon/dbus/reloads.h"

enum {
	CALLER_CHECKS_MAX = 16,
};

/* The other end of a connection: one client, or the system bus. */
struct bus_peer {
	struct methods *methods;
	struct connection connection; /* closed while the place is free */
	bool system;
	uid_t uid; /* of a direct client */
	bool subscribed;
	uint64_t missed; /* events that it was too slow for, and has not yet been told of */
};

/* A call that waits for the system bus to say who made it. */
struct caller_check {
	struct bus_peer *peer;
	sd_bus_message *call; /* NULL while the place is free */
	sd_bus_slot *question;
};

enum operation_kind {
	OPERATION_DRAIN,
	OPERATION_UNDRAIN,
	OPERATION_PROBE,
};

/* The call whose answer waits for the end of an episode. */
struct operation {
	sd_bus_message *call; /* NULL if there is none */
	struct bus_peer *peer;
	enum operation_kind kind;
	usec_t started; /* events arrive late, so one from before this is not ours */
	struct event timer;
};

struct methods {
	struct daemon *daemon;
	struct bus_chain chain;
	struct bus_reloads reloads;
	struct operation operation;
	struct caller_check checks[CALLER_CHECKS_MAX];
};

/* Its user data is the struct bus_peer. */
extern const sd_bus_vtable methods_vtable[];

void methods_init(struct methods *methods, struct daemon *daemon, struct event_base *base);

bool methods_is_privileged(uid_t uid);

/* Answers the waiting call if @event ends its episode. */
void methods_event(struct methods *methods, const struct daemon_event *event);

/* Drops @peer's waiting calls without an answer. */
void methods_forget(const struct bus_peer *peer);
