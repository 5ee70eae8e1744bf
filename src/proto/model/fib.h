/*
 * The forwarding table (forwarding information base, FIB): where a node sends the packets for each
 * other node. The core publishes it. btdd applies it to the kernel, and btd-sim to its packets.
 */
#pragma once

#include "lib/topology.h"

struct fib_entry {
	int16_t next_hop; /* NO_NODE if the destination cannot be reached, or is this node */
	bool standby;	  /* the next hop is a skipped node, so the link is not one in use */
};

struct fib {
	int next_hop[2]; /* by enum side, as last given to node_ops.route */
	/*
	 * Bit i: the neighbour with topology_index() i can take the packets that a nearer one on
	 * its side does not get, if their destination is no nearer than it. Where links are always
	 * up, the owner may send them there without asking. These bits change without an
	 * EVENT_PATH.
	 */
	unsigned backups;
	/*
	 * A skipped node sends its own packets to this neighbour, whichever way they go, over a
	 * link that is not in use. Packets that it forwards must not go there. NO_NODE if it has
	 * none.
	 */
	int attachment;
	/*
	 * By destination. A next hop never lies beyond its destination, with one exception: on the
	 * way to the attachment of a skipped node.
	 */
	struct fib_entry to[MAX_NODES];
};

/* Makes @fib a table without routes, for a street of @count nodes. */
static inline void fib_clear(struct fib *fib, int count)
{
	fib->next_hop[WEST] = fib->next_hop[EAST] = fib->attachment = NO_NODE;
	fib->backups = 0;
	for (int node = 0; node < count; node++)
		fib->to[node] = (struct fib_entry){ .next_hop = NO_NODE };
}

static inline bool fib_is_backup(const struct fib *fib, const struct topology *street, int peer)
{
	int index = topology_index(street, peer);

	return index >= 0 && fib->backups >> index & 1;
}
