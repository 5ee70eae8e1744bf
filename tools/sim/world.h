/*
 * A whole street in virtual time: a real core on every pole, the air between them, each pole's
 * forwarding table, and test packets to and from every pole. The same scenario and calls give the
 * same run. Times are on the world's clock, which starts at 0; every node has a clock of its own.
 *
 * Of what is due at one instant, the scenario's faults come first, then the air, then the test
 * packets, then the nodes' timers.
 */
#pragma once

#include "scenario/player.h"
#include "sim/ceiling.h"
#include "sim/radios.h"
#include "sim/traffic.h"

/* Its driver may read all of it, and set the fields whose comments say so. */
struct world {
	struct sim_env env;
	struct sim_traffic traffic;
	struct sim_radios radios;
	struct player player;
	struct ceiling ceiling; /* watches from world_begin() to world_finish() */
	struct host hosts[];
};

/*
 * Every pole has power, and no core runs yet. @scenario must outlive the world; @observer may be
 * NULL. Returns NULL with errno set.
 */
struct world *world_new(const struct scenario *scenario, world_observer observer, void *ctx);
void world_free(struct world *world);

/*
 * A whole run: starts every core, then world_warm_up(), world_begin() and world_finish().
 * Returns 0, or the failure of the first two.
 */
int world_play(struct world *world);

/*
 * Runs until the chain has settled and test packets arrive both ways. Returns 0, or -ETIMEDOUT if
 * the chain does not settle, or -EHOSTUNREACH if it settles cut.
 */
int world_warm_up(struct world *world);

/* Runs to an instant that the seed picks within the next two slots, and starts the scenario. */
int world_begin(struct world *world);

/*
 * Runs until the scenario is over and the chain has settled, lets the last test packets arrive,
 * and completes .env.result. A chain that does not settle is a violation.
 */
void world_finish(struct world *world);

/* Runs the next event if it is due by @limit. Otherwise moves on to @limit and returns false. */
bool world_step(struct world *world, usec_t limit);
void world_run_until(struct world *world, usec_t at);

/*
 * Runs until every core is settled, no link is waiting out a hold, and the path, if there is one,
 * carries data. After something has @healed it also leaves the nodes time to find that out.
 * Returns false if that takes far longer than the protocol should.
 */
bool world_settle(struct world *world, bool healed);

/* Applies @fault now, whatever its time. A node that gets its power back starts its core. */
void world_apply(struct world *world, const struct fault *fault);

/* Starts a fresh core, unless one runs or the pole has no power. */
void world_start_node(struct world *world, int node);

/* Ends the core, with a farewell if @orderly. As with btdd, beams and next hops stay. */
void world_stop_node(struct world *world, int node, bool orderly);

/* As node_drain(), for a core that runs. */
int world_drain(struct world *world, int node, bool drain);

/* Does a core run there, and take itself to be drained? */
bool world_drained(const struct world *world, int node);

/* Blind radios: @node's port toward @peer loses its carrier, or gets it back. */
void world_set_carrier(struct world *world, int node, int peer, bool on);

/* The path as the next hops lead, from node 0 east as far as they go. */
void world_path(const struct world *world, struct path_view *ret);

/* Mbit/s in the link's worse direction, as the radios are set now. */
int world_link_rate(struct world *world, int west, int east);

/* The least half-duplex relay rate along the next hops, or 0 unless data passes both ways. */
double world_path_rate(struct world *world);
