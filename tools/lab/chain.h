/* The chain as its daemons describe it, over their D-Bus sockets. */
#pragma once

#include "client/client.h"
#include "lab/session.h"
#include "scenario/result.h"

struct chain_view {
	struct lab_session *session;
	int count;
	struct client *clients[LAB_NODES_MAX];

	/* Set by chain_poll(). */
	struct path_view path; /* by the next hops, from the first node that answers */
	bool settled;
	char pending[160]; /* why it is not */
};

/* Functions that return int give the exit status, having printed the cause. */

void chain_open(struct chain_view *chain, struct lab_session *session);
void chain_close(struct chain_view *chain);

/*
 * Asks the lab, and each daemon that runs. The chain has settled if none has anything outstanding,
 * neighbours agree, and no link of the path is blocked.
 */
int chain_poll(struct chain_view *chain);

/* Are all daemons running, and all links between adjacent nodes free of obstacles? */
bool chain_unhindered(const struct chain_view *chain);

/* Waits until the chain has settled, and if it is unhindered, on the original path. */
int chain_wait(struct chain_view *chain);

/* Adds to @result the episodes since its origin that the daemons have led, and that it lacks. */
int chain_collect(struct chain_view *chain, struct run_result *result);
