/* Shared by bus.c, which keeps the connections, and bus-methods.c, which answers on them. */
#pragma once

#include "daemon/dbus/bus.h"
#include "daemon/dbus/connection.h"

enum {
	BUS_CLIENTS_MAX = 32, /* on the direct socket */
	BUS_CHECKS_MAX = 16,
};

/* A call that waits for the system bus to say who made it. */
struct bus_check {
	struct bus *bus;
	sd_bus_message *call; /* NULL while the place is free */
	sd_bus_slot *question;
};

/* The other end of a connection: one client, or the system bus. */
struct bus_peer {
	struct bus *bus;
	struct connection *connection; /* NULL while the place is free */
	bool system;
	uid_t uid; /* of a direct client */
	bool subscribed;
	uint64_t missed; /* events that it was too slow for, and has not yet been told of */
};

enum operation_kind {
	OPERATION_DRAIN,
	OPERATION_UNDRAIN,
	OPERATION_PROBE,
};

/* The call whose answer waits for the end of an episode. */
struct bus_operation {
	sd_bus_message *call; /* NULL if there is none */
	struct bus_peer *peer;
	enum operation_kind kind;
	usec_t started; /* events arrive late, so one from before this is not ours */
	struct event *timer;
};

struct bus {
	struct daemon *daemon;
	struct event_base *base;
	char socket_path[CONFIG_SOCKET_MAX]; /* empty unless we made it */
	int listener;
	struct event *accepting, *accept_pause;
	struct bus_peer clients[BUS_CLIENTS_MAX];
	struct bus_peer system;
	struct event *system_retry;
	bool system_warned;
	struct bus_check checks[BUS_CHECKS_MAX];
	struct bus_operation operation;
	struct bus_chain *chain;
};

extern const sd_bus_vtable bus_vtable[];

bool bus_uid_is_privileged(uid_t uid);

/* Forgets the check's call, if it has one, without an answer. */
void bus_check_clear(struct bus_check *check);

/* Answers the waiting call if @event ends its episode. */
void bus_operation_event(struct bus *bus, const struct daemon_event *event);

/* The callback of the operation's timer. */
void bus_operation_expired(int fd, short what, void *arg);

/* Forgets the waiting call without an answer. */
void bus_operation_clear(struct bus *bus);

/* bus-chain.c. The first returns NULL if memory is short; forget every peer before the second. */
struct bus_chain *bus_chain_new(const struct bus *bus);
void bus_chain_free(struct bus_chain *chain);

/* The handler of GetChain. */
int bus_chain_call(sd_bus_message *call, void *arg, sd_bus_error *error);

/* Drops @peer's waiting calls without an answer. */
void bus_chain_forget(struct bus_chain *chain, const struct bus_peer *peer);
