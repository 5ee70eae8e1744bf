/* The radios as network interfaces: their state, their addresses and the neighbours behind them. */
#pragma once

#include "config/config.h"
#include "kernel/rtnl.h"

/*
 * Added to a neighbour's number, this names its second link-local address. Packets routed through
 * that cross a link that is not in use: on a scheduled radio, as standby frames.
 */
#define PORTS_STANDBY 0x1000

struct port {
	int ifindex; /* 0 while missing */
	bool up, carrier;
	uint32_t mtu;
	uint8_t mac[6];
};

struct ports {
	const struct config *config;
	bool wil6210;
	struct port port[CONFIG_RADIOS];
};

/* The radio that serves @peer, or -1 if that is no neighbour or its radio is not configured. */
int ports_radio(const struct ports *ports, int peer);

/* Does @radio serve any neighbour? */
bool ports_in_use(const struct ports *ports, enum config_radio radio);

/* The MAC address of @peer's radio that faces this node. */
const uint8_t *ports_peer_mac(const struct ports *ports, int peer);

/* The interface toward @peer, or 0 if there is none that is up. */
int ports_ifindex(const struct ports *ports, int peer);

/* The neighbour's number in @address, with PORTS_STANDBY if it has that; or NO_NODE. */
int ports_hop(const struct in6_addr *address);

/* The neighbour in a @hop that may have PORTS_STANDBY. */
static inline int ports_peer(int hop)
{
	return hop % PORTS_STANDBY;
}

/* Reads every interface's state from the kernel. */
int ports_read(struct ports *ports, struct rtnl *rtnl);

/* Gives @radio the street's MTU. */
int ports_set_mtu(struct ports *ports, struct rtnl *rtnl, enum config_radio radio);

/* Does this notification tell of a change to the interfaces, or to what ports_configure() set? */
bool ports_concerned(const struct ports *ports, struct nlmsghdr *message);

/* Sets the link-local addresses, the neighbours and the node's own addresses. May be repeated. */
int ports_configure(const struct ports *ports, struct rtnl *rtnl);

/* Removes the addresses that btdd once set and the configuration no longer has. */
int ports_remove_stale(const struct ports *ports, struct rtnl *rtnl);
