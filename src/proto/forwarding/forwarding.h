/* Turns the path into beams, next hops and the forwarding table. Nothing else steers or routes. */
#pragma once

#include "proto/forwarding/mesh.h"
#include "proto/model/fib.h"

enum forwarding_state {
	FORWARDING_OFF, /* until the node has joined: what an earlier run has set up stays */
	FORWARDING_ON,
	FORWARDING_STOPPED, /* classic: beams may be muted */
};

/* One radio. neighbours.in_use has its peer. */
struct beam {
	bool steered; /* at least once */
	bool muted;   /* it listens quasi-omni */
	int polarity;
	int wanted;  /* the peer by the path, even while it is muted */
	int listens; /* the neighbour that it is to listen to instead, or NO_NODE */
	int aimed;   /* the one that it was last steered at */
};

struct forwarding {
	struct env *env;
	struct neighbours *neighbours;
	const struct pathdb *db;
	struct mesh *mesh;
	enum forwarding_state state;
	struct beam beams[2];
	bool routed; /* at least once */
	struct fib fib;
	bool path_stale; /* the path has changed since the table was published */
	bool turned;	 /* or a beam has */
};

void forwarding_init(struct forwarding *forwarding, const struct pathdb *db, struct mesh *mesh);

/* The node has joined, or a stop is over. */
void forwarding_start(struct forwarding *forwarding);

/* Classic mode stops the node. Its beams stay on the path until they are muted. */
void forwarding_stop(struct forwarding *forwarding);
void forwarding_mute(struct forwarding *forwarding, bool west, bool east);

/* Fast mode: takes the eastern beam off the path for a moment, or brings it back. */
void forwarding_turn_away(struct forwarding *forwarding, bool away);

/* Aims the radio on @side at @peer only to hear it, until the path changes there or with NO_NODE.
 */
void forwarding_listen(struct forwarding *forwarding, enum side side, int peer);

/* Brings beams and next hops in line with the path. The second is for a path that has changed. */
void forwarding_apply(struct forwarding *forwarding);
void forwarding_path_changed(struct forwarding *forwarding);
void forwarding_exits_changed(struct forwarding *forwarding);
void forwarding_digest_changed(struct forwarding *forwarding, const struct neighbour *neighbour);

/* Brings the mesh and the table up to date, and emits EVENT_PATH if that is due. This is not
 * urgent. */
void forwarding_publish(struct forwarding *forwarding, enum yield yield);

/* Has the mesh found that no node to the west can be reached? */
bool forwarding_cut_off(const struct forwarding *forwarding);

/* Is the beam on @side waiting for a planned switch? */
bool forwarding_pending(const struct forwarding *forwarding, enum side side);

/* Are the beams on the path, and to stay there? */
static inline bool forwarding_steady(const struct forwarding *forwarding)
{
	return forwarding->state == FORWARDING_ON && forwarding->db->state == SWITCH_STEADY;
}
