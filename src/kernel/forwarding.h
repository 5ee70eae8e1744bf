/* The kernel's settings for forwarding what arrives on the ports. btdd only reads them. */
#pragma once

#include "kernel/ports.h"
#include "lib/loop.h"

struct forwarding_watch {
	const struct ports *ports;
	struct rtnl *requests;
	struct rtnl monitor;
	struct event readable;
	struct event *changed;
	bool off[CONFIG_PORTS_MAX][2]; /* IPv4, IPv6 */
};

/* Keeps the pointers. A notification makes it read again, and then activate @changed. */
int forwarding_watch_open(struct forwarding_watch *watch, struct event_base *base,
			  const struct ports *ports, struct rtnl *requests, struct event *changed);

/* A zeroed @watch is harmless. */
void forwarding_watch_close(struct forwarding_watch *watch);

/* Call it after a change to the interfaces. A setting that cannot be read counts as on. */
void forwarding_watch_read(struct forwarding_watch *watch);
