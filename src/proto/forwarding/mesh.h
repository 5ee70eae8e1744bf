/*
 * The mesh: routes over every open link, to every node and exit. Neighbours exchange their vectors
 * whenever one changes. Where the path leads to a destination the mesh follows it, and a detour
 * changes no distance; so most repairs need no vector but those about the skipped nodes.
 */
#pragma once

#include "proto/forwarding/contact.h"
#include "proto/forwarding/survey.h"
#include "proto/pathdb/pathdb.h"

/* What an earlier run has left in the kernel stays until MESH_RUNNING. */
enum mesh_state {
	MESH_OFF,	/* the node has not joined, or an older daemon is in the street */
	MESH_LISTENING, /* for the neighbours' vectors */
	MESH_CLAIMING,	/* it has sent its own, and waits for its bounds to rise */
	MESH_RUNNING,
};

/* Where radios share a channel, what it sends while a repair needs that. */
enum yield {
	YIELD_NONE,
	YIELD_UNLESS_URGENT, /* the repair is decided, so traffic may be waiting for a vector */
	YIELD_ALL,
};

struct mesh {
	struct env *env;
	struct neighbours *neighbours;
	const struct path *path;
	enum mesh_state state;
	struct distances table;
	struct contact contacts[NEIGHBOURS];
	bool stale;    /* the table has to be worked out again */
	bool yielding; /* a repair needs the channel */
	usec_t yield_until;
	unsigned used;		  /* bit i: a route leads through the neighbour with that index */
	struct survey surveys[2]; /* by enum side */
	struct timer start, work;
	usec_t not_before; /* for the work */
	unsigned turn;	   /* the neighbour that is served next */
};

/* Returns 0 or -ENOMEM. */
int mesh_init(struct mesh *mesh, const struct pathdb *db);
void mesh_done(struct mesh *mesh);

/* Starts it unless it has started, or stops it. */
void mesh_enable(struct mesh *mesh, bool on);
void mesh_set_exits(struct mesh *mesh, const struct exit_config *exits, int count);

/* As node_inherit(). */
void mesh_inherit(struct mesh *mesh, const int16_t *next_hops, usec_t booted);

/* An echo to @neighbour is overdue. */
void mesh_link_silent(struct mesh *mesh, struct neighbour *neighbour);

/* Takes every message. */
void mesh_heard(struct mesh *mesh, struct neighbour *from, const struct message *message);

/*
 * Follows the links, the path and the vectors. @next_hop, by enum side, is the path's.
 * Returns whether the routes may have changed.
 */
bool mesh_update(struct mesh *mesh, const int next_hop[2], enum yield yield);

/* By the event at hand, could that neighbour take routes at once as the path's next hop? */
bool mesh_usable(const struct mesh *mesh, int index);

/* Has it nothing to send, and no answer to wait for? */
bool mesh_settled(const struct mesh *mesh);
