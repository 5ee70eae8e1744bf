/*
 * The street as one node sees it: who its neighbours are, on which side, and how far away. Code
 * outside the path and the link table asks here, and does no arithmetic on node numbers.
 */
#pragma once

#include "lib/base.h"

enum {
	NEIGHBOURS = 2 * MAX_SPAN, /* a node has at most this many */
};

struct topology {
	int self, count;
};

static inline bool topology_is_base(const struct topology *street, int node)
{
	return node == 0 || node == street->count - 1;
}

/* The side on which @node lies. */
static inline enum side topology_side(const struct topology *street, int node)
{
	return node > street->self ? EAST : WEST;
}

/* How many poles away @node is: 1 for the next one on either side. */
static inline int topology_span(const struct topology *street, int node)
{
	return node > street->self ? node - street->self : street->self - node;
}

/* The node @span poles away on @side, or NO_NODE past the street's end. */
static inline int topology_step(const struct topology *street, enum side side, int span)
{
	int node = side == EAST ? street->self + span : street->self - span;

	return node >= 0 && node < street->count ? node : NO_NODE;
}

/* The neighbour at @index, which runs from 0 to NEIGHBOURS - 1, west to east; or NO_NODE. */
static inline int topology_peer(const struct topology *street, int index)
{
	return index < MAX_SPAN ? topology_step(street, WEST, MAX_SPAN - index)
				: topology_step(street, EAST, index - MAX_SPAN + 1);
}

/* The index of neighbour @node, or -1 if it is none. @node may be any number. */
static inline int topology_index(const struct topology *street, int node)
{
	if (node < 0 || node >= street->count || node == street->self ||
	    topology_span(street, node) > MAX_SPAN)
		return -1;
	return node - street->self + MAX_SPAN - (node > street->self);
}

/* The next neighbour east of @node, or NO_NODE. With NO_NODE, the westernmost. */
static inline int topology_next(const struct topology *street, int node)
{
	int next = MAX(node + 1, street->self - MAX_SPAN);

	next += next == street->self;
	return topology_index(street, next) < 0 ? NO_NODE : next;
}

/* Visits the neighbours, west to east. */
#define for_each_peer(peer, street)                                                                \
	for (int(peer) = topology_next(street, NO_NODE); (peer) != NO_NODE;                        \
	     (peer) = topology_next(street, peer))
