/* Which episode a node follows when it hears of several, and what it takes from their messages. */
#pragma once

#include "proto/repair/participant.h"

/* Cuts down times that no leader would announce, so that one message cannot stop a node long. */
void follow_limit(const struct env *env, struct announcement *round);

/* Takes a BTDP or a TABLE. */
void follow_receive(struct participant *part, struct neighbour *from,
		    const struct message *message);
