/* Whether a street has a way for data from west to east, by the air and not by what nodes believe.
 */
#pragma once

#include "sim/host.h"

struct ways {
	const struct host *hosts;
	/* Could this link carry data both ways, with both ends aimed and nobody else sending? */
	bool (*link_works)(void *ctx, int west, int east);
	void *ctx;
	bool all_steerable; /* as if every daemon ran */
};

/*
 * Is there a path of such links between the base stations, that `reschedule` allows and that bears
 * its own interference? A node whose daemon is down or frozen counts only as it stands: with its
 * present next hops, beams and polarity.
 */
bool ways_exist(const struct ways *ways);
