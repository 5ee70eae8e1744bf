/*
 * A backend gives each node its radios: it makes their network devices in the node's namespace,
 * answers for them over nl80211, and carries frames and beam state to and from the air.
 */
#pragma once

#include <assert.h>
#include <event2/event.h>
#include <net/ethernet.h>
#include <net/if.h>

#include "air/air.h"
#include "config/config.h"
#include "lab/clock.h"
#include "lab/firmware.h"

enum {
	LAB_MTU_MIN = 1280,
	LAB_MTU_MAX = 65535,
	LAB_RADIOS_MAX = CONFIG_PORTS_MAX,
	LAB_NODES_MAX = 200,
	LAB_BASE_ADDRESSES = 8,
};

struct lab_radio {
	char ifname[IF_NAMESIZE];
	uint8_t mac[ETH_ALEN];
};

struct lab_node {
	int netns; /* a descriptor, for netns_enter() */
	int radio_count;
	struct lab_radio radios[LAB_RADIOS_MAX]; /* unless they bridge, numbered as in the air */

	struct topology street;
	int toward[NEIGHBOURS]; /* the radio for each neighbour, by topology_index() */
	uint8_t peer_macs[NEIGHBOURS][ETH_ALEN]; /* of its radio that faces this node */
};

struct lab_counts {
	uint64_t messages; /* control frames */
	uint64_t loops;	   /* packets that went round */
};

/* What a backend works with. It outlives the backend, and does not move. */
struct testbed {
	struct event_base *base;
	struct air *air; /* the lab advances it */
	const struct radio_traits *traits;
	enum sector_commands sectors;
	bool no_signal; /* wil6210: stations come without a level */
	bool recorded;	/* .capture will be set */
	int count;
	int radio_count; /* of a node, in the air */
	struct lab_node *nodes;
	int home; /* the network namespace in which the air runs */

	/* For frames.c, which watches every frame. */
	const struct street_config *street;
	int prefix_count; /* the base stations' addresses */
	const struct prefix *prefixes[LAB_BASE_ADDRESSES];
	int hop_limit; /* with which packets start */
	struct lab_counts counts;
	struct capture *capture; /* NULL unless the run is recorded */
};

/* Takes the radios' names and addresses from @street and @locals, and what to watch for. */
void testbed_describe(struct testbed *bed, const struct street_config *street,
		      const struct local_config *locals);

/* The configuration's name for the air's @radio. */
enum config_radio testbed_radio(const struct testbed *bed, int radio);

/* The place of @peer, which must be a neighbour, in the arrays of @node. */
static inline int lab_node_index(const struct lab_node *node, int peer)
{
	int index = topology_index(&node->street, peer);

	assert(index >= 0);
	return index;
}

static inline int testbed_radio_toward(const struct testbed *bed, int node, int peer)
{
	return bed->nodes[node].toward[lab_node_index(&bed->nodes[node], peer)];
}

struct backend {
	const char *name;
	uint32_t netlink_port; /* of the nl80211 peer, for the daemons; 0 is the kernel */
	bool needs_root;       /* it cannot work from a user namespace */
	bool bridges;	       /* its radios are plain interfaces, which take no commands */
	int mtu_max;

	/*
	 * Makes every node's radios with their names and addresses; the lab brings them up. Called
	 * in bed->home, and returns there. @ret is the state that the other functions get; once it
	 * is set, close it either way. Returns 0, or a negative errno with the cause printed.
	 */
	int (*open)(struct testbed *bed, void **ret);
	void (*close)(void *state);

	/* The air's callbacks, with the state as their context. They tell bed->capture of frames.
	 */
	struct air_ops air_ops;

	/* Optional. @node's power was cut or restored; the air has been told. */
	void (*power)(void *state, int node, bool on);

	/* Optional. From now on each command on @radio of @node takes @delay. */
	void (*slow)(void *state, int node, int radio, usec_t delay);

	/*
	 * Optional. Called after each air_advance(), before the loop sleeps, to send what was
	 * gathered. Returns when it wants to be called again at the latest, or NEVER.
	 */
	usec_t (*flush)(void *state, usec_t now);

	/* For a backend whose frames do not go through frames_send(). */
	void (*count)(void *state, struct lab_counts *ret);
};

/* veth pairs, and a process-side nl80211. */
extern const struct backend backend_veth;

/* veth pairs that the kernel joins. */
extern const struct backend backend_wire;

/* The virtual driver of contrib/driver, behind the kernel's own nl80211. */
extern const struct backend backend_kernel;
