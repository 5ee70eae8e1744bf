/* The radios as network interfaces: their state, their addresses and the neighbours behind them. */
#pragma once

#include "config/config.h"
#include "kernel/rtnl.h"
#include "proto/discovery/discovery.h"

/*
 * Added to a neighbour's number, this names its second link-local address. Packets routed through
 * that cross a link that is not in use: on a scheduled radio, as standby frames.
 */
#define PORTS_STANDBY 0x1000

/*
 * For what is sent to a neighbour's link-local address. Linux forwards such a packet back out of
 * its interface, so two poles that disagree on the numbers would hand it to and fro.
 */
#define PORTS_HOP_LIMIT 1

/* IFA_PROTO, which marks an address as btdd's since Linux 5.18. Older kernels ignore it. */
#define PORTS_ADDRESS_PROTOCOL 11

struct port {
	struct config_port listed;
	int ifindex; /* 0 while missing */
	bool up, carrier;
	bool no_ipv6; /* it has refused its link-local address for that reason */
	uint32_t mtu;
	uint8_t mac[6];
};

static inline bool port_usable(const struct port *port)
{
	return port->up && !port->no_ipv6;
}

struct ports {
	const struct config *config;
	struct topology street;
	const struct radio_traits *traits;
	int count;
	struct port port[CONFIG_PORTS_MAX]; /* those that may serve a neighbour */
	struct place places[NEIGHBOURS];    /* by topology_index() */
};

/* Takes the interfaces from @config, and the places too unless they are to be discovered. */
void ports_init(struct ports *ports, const struct config *config, enum profile profile);

/* Takes the places from the street file again, unless they are discovered. */
void ports_reload(struct ports *ports);

static inline bool ports_discovered(const struct ports *ports)
{
	return ports->traits->layout == LAYOUT_DISCOVERED;
}

static inline bool ports_carries(const struct ports *ports, int radio)
{
	return port_usable(&ports->port[radio]) && ports->port[radio].carrier;
}

/* The index of the interface that serves @peer, or -1 if there is none or it is no neighbour. */
int ports_radio(const struct ports *ports, int peer);

/* The MAC address of neighbour @peer's radio that faces this node. */
const uint8_t *ports_peer_mac(const struct ports *ports, int peer);

/* The interface toward @peer, or 0 if there is none that is usable. */
int ports_ifindex(const struct ports *ports, int peer);

/* The neighbour's number in @address, with PORTS_STANDBY if it has that; or NO_NODE. */
int ports_hop(const struct in6_addr *address);

/* The MAC address to which frames for @hop go. */
void ports_hop_mac(const struct ports *ports, int hop, uint8_t ret[6]);

/* The neighbour in a @hop that may have PORTS_STANDBY. */
static inline int ports_peer(int hop)
{
	return hop % PORTS_STANDBY;
}

/* Reads every interface's state from the kernel. */
int ports_read(struct ports *ports, struct rtnl *rtnl);

/* Gives @radio the street's MTU. */
int ports_set_mtu(struct ports *ports, struct rtnl *rtnl, int radio);

/* Does this notification tell of a change to the interfaces, or to what ports_configure() set? */
bool ports_concerned(const struct ports *ports, struct nlmsghdr *message);

/* Sets the link-local addresses, the neighbours and the node's own addresses. May be repeated. */
int ports_configure(struct ports *ports, struct rtnl *rtnl);

/* Places the neighbours where the kernel still has them from an earlier run. */
int ports_recall(struct ports *ports, struct rtnl *rtnl);

/* Gives neighbour @peer a new place, here and in the kernel's neighbour table. */
int ports_move(struct ports *ports, struct rtnl *rtnl, int peer, const struct place *place);

/* Gives neighbour @peer's place the plain and the standby address of number @label. */
int ports_label(const struct ports *ports, struct rtnl *rtnl, int peer, int label);

/* Removes such a pair of entries, if it is there. */
void ports_unlabel(struct rtnl *rtnl, int ifindex, int label);

/* Replaces the node's link-local address with that of number @self, in the kernel only. */
int ports_renumber(const struct ports *ports, struct rtnl *rtnl, int self);

/* Makes what is sent to @group on @radio go to @mac, or with NULL to everybody. */
int ports_aim(const struct ports *ports, struct rtnl *rtnl, int radio, struct in6_addr group,
	      const uint8_t *mac);

static inline int ports_aim_calls(const struct ports *ports, struct rtnl *rtnl, int radio,
				  const uint8_t *mac)
{
	return ports_aim(ports, rtnl, radio, config_call_group(), mac);
}

/* Removes the addresses that btdd once set and the configuration no longer has. */
int ports_remove_stale(const struct ports *ports, struct rtnl *rtnl);
