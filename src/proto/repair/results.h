/*
 * An episode's results, and their way to its leader. Each node sends its link table to the
 * neighbour nearest to the leader, its parent, until that answers.
 */
#pragma once

#include "proto/neighbour/neighbour.h"

enum results_state {
	RESULTS_IDLE,
	RESULTS_DUE,  /* the table has changed since it last went out */
	RESULTS_SENT, /* and is repeated until the parent answers */
};

struct results {
	struct env *env;
	struct neighbours *neighbours;
	const struct episode *episode;
	struct link_table table;
	usec_t resumed; /* when the first data crossed the new link, or NEVER */

	struct neighbour *parent; /* NULL at the leader */
	enum results_state state;
	usec_t reported; /* when the table last went out */
	uint32_t seq;	 /* of its first copy */
	int tries;
	struct timer timer;
};

void results_init(struct results *results, struct neighbours *neighbours,
		  const struct episode *episode);

/* The episode is a new one; or it has a new round, which may be wider. */
void results_clear(struct results *results);
void results_fit(struct results *results);
void results_set_parent(struct results *results, struct neighbour *parent);

/* Enters what the neighbours last told of their links: rates to expect, not results. */
void results_expect(struct results *results);

/* Enters this round's result for the link to @peer, or the rate of the link from the west. */
void results_enter(struct results *results, int peer, struct link_result result);
void results_enter_inbound(struct results *results);
void results_enter_resumed(struct results *results, usec_t when);

/* Takes in a TABLE. Returns whether anything in it was new. */
bool results_merge(struct results *results, const struct message *message);

/* Sends the table to the parent by @when; or now, or together with whatever else comes in soon. */
void results_report_by(struct results *results, usec_t when);
void results_report_soon(struct results *results);
void results_cancel(struct results *results);
void results_answered(struct results *results, struct neighbour *from, const struct message *ack);

/* Sends it once to every neighbour that takes part. */
void results_send_to_all(struct results *results);
