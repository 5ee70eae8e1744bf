/* The parts of the world. For what drives or examines it. */
#pragma once

#include "scenario/player.h"
#include "sim/radios.h"
#include "sim/world.h"

struct world {
	struct sim_env env;
	struct sim_traffic traffic;
	struct sim_radios radios;
	struct player player;
	struct host hosts[];
};

/* Runs the next event if it is due by @limit. Otherwise moves on to @limit and returns false. */
bool world_step(struct world *world, usec_t limit);
