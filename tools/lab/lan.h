/*
 * A network behind a node: one host in a namespace of its own, on a veth pair. The node forwards
 * its packets as it would a customer's. Functions that return int give 0, or a negative errno once
 * they have printed the cause.
 */
#pragma once

#include <netinet/in.h>

#include "kernel/rtnl.h"
#include "lab/session.h"

enum {
	LAN_PREFIX_LENGTH = 64,
};

/* Starts out zeroed. */
struct lan {
	int node, ifindex;
	struct in6_addr host;
	struct rtnl rtnl; /* in the node's namespace */
};

/*
 * Joins the host with address @host to @node, as its interface @ifname, and routes the host's
 * prefix there. It leaves the caller in the host's namespace, which lasts while a socket holds it.
 */
int lan_open(struct lan *lan, const struct lab_session *session, int node, const char *ifname,
	     const struct in6_addr *host);
void lan_close(struct lan *lan);

/* Gives the node its route to the host's prefix, or takes it away. */
int lan_set_route(struct lan *lan, bool present);
