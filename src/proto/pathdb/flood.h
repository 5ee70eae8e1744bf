/*
 * Flooding the path's records in PRMs. A node that learns something new from one passes it on along
 * the path, and repeats it until the ACK shows that it arrived. Every message has a digest of its
 * sender's records, so a node that missed a PRM, or restarted, catches up at its next HELLO.
 *
 * A PRM for each of many changes would fill the channel, and hold up the polarities that data
 * needs. So in fast mode, news from further away gathers, and one PRM carries it all.
 */
#pragma once

#include "proto/pathdb/pathdb.h"

enum transfer_state {
	TRANSFER_IDLE,
	TRANSFER_GATHERING, /* records are owed, and more may come before they are due */
	TRANSFER_HELD,	    /* classic: until the detection ends */
	TRANSFER_SENT,	    /* a page awaits its ACK */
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
	usec_t sent;  /* when the last page left */
	int polarity; /* this node's, at that time */
	struct timer timer;

	/* What has come up since the transfer began. */
	struct {
		int focus; /* the first node whose records are owed, or NO_NODE */
		bool vital;
		usec_t since;
	} owed;
};

struct flood {
	struct env *env;
	struct pathdb *db;
	struct transfer transfers[NEIGHBOURS];
	struct announcement source; /* the episode whose decision PRMs carry */
	usec_t source_until;
	int shifts;    /* how often this node's neighbours on the path have changed in this crowd */
	bool relaying; /* the change in hand came in a PRM */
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

/* Is no PRM owed, and does none await its ACK? */
bool flood_idle(const struct flood *flood);
