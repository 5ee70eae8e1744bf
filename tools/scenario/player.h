/* Plays a scenario's faults and vehicles on the air, by the owner's clock. */
#pragma once

#include "air/air.h"
#include "scenario/scenario.h"

struct player {
	const struct scenario *scenario;
	struct air *air;
	/* Optional. Cuts or restores a node's power. The player has already told the air. */
	void (*power)(void *ctx, int node, bool on);
	/* Optional. An exit's uplink fails or returns. The air knows nothing of that. */
	void (*uplink)(void *ctx, int node, bool up);
	void *ctx;

	/* Private. */
	usec_t origin;
	size_t next_fault;
};

/* The air that @scenario plays in, with a control frame taking one hop. It points into it. */
struct air_config player_air_config(const struct scenario *scenario);

/* Makes @origin the scenario's time 0, and hands the vehicles to the air. Returns 0 or -errno. */
int player_start(struct player *player, usec_t origin);

/* When player_tick() is next due, or NEVER. */
usec_t player_deadline(const struct player *player);
void player_tick(struct player *player, usec_t now);

/* Applies one fault now, whatever its time. This needs no player_start(). */
void player_apply(struct player *player, const struct fault *fault, usec_t now);

/* Ends every replay. That must come before the release of a scenario that the air outlives. */
void player_drop_traces(struct player *player, usec_t now);
