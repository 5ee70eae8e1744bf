/*
 * GetChain. Calls wait in line for the census. The reply for a long street has tens of thousands
 * of entries, so it is written a few nodes at a time, and the loop runs in between.
 */
#pragma once

#include "daemon/daemon.h"
#include "daemon/dbus/connection.h"

struct bus_chain;

/* The first returns NULL if memory is short. Forget every connection before the second. */
struct bus_chain *bus_chain_new(struct daemon *daemon, struct event_base *base);
void bus_chain_free(struct bus_chain *chain);

/* Takes a @call from @connection, which may be the @system bus. Returns as sd-bus's handlers do. */
int bus_chain_call(struct bus_chain *chain, struct connection *connection, bool system,
		   sd_bus_message *call);

/* Drops @connection's waiting calls without an answer. */
void bus_chain_forget(struct bus_chain *chain, const struct connection *connection);
