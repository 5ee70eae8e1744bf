/*
 * The forwarding table (forwarding information base, FIB): where a node sends the packets for each
 * other node and each exit. The core publishes it. btdd applies it to the kernel, and btd-sim to
 * its packets. In the masks, bit i is the neighbour with topology_index() i.
 */
#pragma once

#include "lib/topology.h"
#include "proto/model/vector.h"

struct fib_entry {
	int16_t next_hop; /* NO_NODE if the destination cannot be reached, or is at this node */
	bool standby;	  /* the link to the next hop is not one in use */
	bool given_up;	  /* there is no next hop, and no neighbour routes through this node */
	/* Where links are always up, the owner may use these without asking. */
	uint8_t backups; /* they can take the packets that the next hop does not get */
	/*
	 * So can this one, beyond the destination, and this one on the other side. Either may hand
	 * them back. So the first is not for packets that have turned round, and the second only
	 * for those that enter the street here.
	 */
	uint8_t beyond, behind;
};

#define FIB_NOWHERE ((struct fib_entry){ .next_hop = NO_NODE })

struct fib {
	int next_hop[2]; /* the path's, by enum side */
	/* On each side, the next hop to the furthest node, and its backups. */
	unsigned primaries, backups;
	/*
	 * The base station that takes the packets for nodes that are given up, as it may have
	 * another way round a cut. NO_NODE unless this node is a relay that reaches just one.
	 */
	int refuge;
	/*
	 * Without the mesh, a skipped node sends its own packets to this neighbour, whichever way
	 * they go. Packets that it forwards must not go there. NO_NODE if it has none.
	 */
	int attachment;
	struct fib_entry to[MAX_DESTINATIONS]; /* the nodes, then the exits */
};

/* Makes @fib a table without routes, for a street of @count nodes. */
static inline void fib_clear(struct fib *fib, int count)
{
	fib->next_hop[WEST] = fib->next_hop[EAST] = fib->refuge = fib->attachment = NO_NODE;
	fib->primaries = fib->backups = 0;
	for (int to = 0; to < count + MAX_EXITS; to++)
		fib->to[to] = FIB_NOWHERE;
}

static inline bool fib_is_backup(const struct fib *fib, const struct topology *street, int peer)
{
	int index = topology_index(street, peer);

	return index >= 0 && fib->backups >> index & 1;
}
