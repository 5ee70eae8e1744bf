/* An episode as a node holds it: the leader's announcement of a round, and when that round starts.
 */
#pragma once

#include "proto/model/wire.h"

struct episode {
	struct announcement round; /* .depth is this node's, and .start is not used */
	usec_t start;
};

/* Adds @episode to a @message that leaves at @now. */
static inline void episode_describe(const struct episode *episode, usec_t now,
				    struct message *message)
{
	message_add(message, FIELD_EPISODE);
	message->episode = episode->round;
	message->episode.start = (int32_t)(episode->start - now);
}

static inline bool round_includes(const struct announcement *round, int node)
{
	return node >= round->first && node <= round->last;
}

/* Is it a detection that has not come to a decision? */
static inline bool round_repairs(const struct announcement *round)
{
	return !(round->flags & EPISODE_DECIDED) && cause_is_detection(round->cause);
}

/* And the first round of fast mode? */
static inline bool round_hurried(const struct announcement *round)
{
	return round_repairs(round) && !round->number && !round->turns;
}
