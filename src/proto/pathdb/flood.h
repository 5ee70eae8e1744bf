/*
 * Flooding the path's records in PRMs. A node that learns something new from one passes it on along
 * the path, and repeats it until the ACK shows that it arrived. Every message has a digest of its
 * sender's records, so a node that missed a PRM, or restarted, catches up at its next HELLO.
 */
#pragma once

#include "proto/pathdb/pathdb.h"

enum transfer_state {
	TRANSFER_IDLE,
	TRANSFER_HELD, /* classic: until the detection ends */
	TRANSFER_SENT, /* a page awaits its ACK */
};

/* The records on their way to one neighbour. */
struct transfer {
	struct flood *flood;
	struct neighbour *to;
	enum transfer_state state;
	uint32_t seq; /* of the page's first copy */
	int tries;    /* left */
	int index;    /* of the page's first record */
	int pages;    /* left after this one */
	bool vital;   /* the neighbour is the next node on the path */
	struct timer timer;
};

struct flood {
	struct env *env;
	struct pathdb *db;
	struct transfer transfers[NEIGHBOURS];
	struct announcement source; /* the episode whose decision PRMs carry */
	usec_t source_until;
};

void flood_init(struct flood *flood, struct pathdb *db);

/* The next PRMs say that they come from the episode of @round. */
void flood_credit(struct flood *flood, const struct announcement *round);

/* Passes a change at node @focus on to those whom it concerns. @before is where this node stood. */
void flood_change(struct flood *flood, const struct position *before, int focus);

/* Sends the whole path to @neighbour if its copy differs. */
void flood_sync(struct flood *flood, struct neighbour *neighbour);

/* Returns 0, or -errno if a record could not be taken. */
int flood_receive(struct flood *flood, struct neighbour *from, const struct message *prm);
void flood_answered(struct flood *flood, struct neighbour *from, const struct message *ack);

/* Does no PRM await its ACK? */
bool flood_idle(const struct flood *flood);
