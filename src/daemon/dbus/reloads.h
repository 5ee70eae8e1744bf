/* Reload. Its calls wait until the routes are in, and all get the same result. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/dbus/connection.h"

enum {
	RELOAD_CALLS_MAX = 2 * BUS_CLIENTS_MAX,
};

struct bus_reloads {
	struct daemon *daemon;
	struct event timer; /* for the first call's deadline */
	int count;
	struct reload_call {
		struct connection *connection;
		sd_bus_message *message;
		usec_t deadline;
	} calls[RELOAD_CALLS_MAX];
};

void bus_reloads_init(struct bus_reloads *reloads, struct daemon *daemon, struct event_base *base);

/* Takes a @call from @connection. Returns as sd-bus's handlers do. */
int bus_reloads_call(struct bus_reloads *reloads, struct connection *connection,
		     sd_bus_message *call);

/* Answers the waiting calls. The rest is as for daemon_reloaded_fn. */
void bus_reloads_done(struct bus_reloads *reloads, enum reload_result result, const char *why);

/* Drops @connection's waiting calls without an answer. */
void bus_reloads_forget(struct bus_reloads *reloads, const struct connection *connection);
