/* What vehicles take from one link. */
#pragma once

#include <sys/queue.h>

#include "air/budget.h"
#include "air/vehicle.h"

TAILQ_HEAD(obstructions, obstruction); /* in order of their beginning */

/*
 * Enters @vehicle, which must stay where it is, if it comes near the link after @now. Returns when
 * it first takes anything, or NEVER.
 */
usec_t obstruction_add(struct obstructions *list, const struct budget *budget,
		       const struct pole *west, const struct pole *east,
		       const struct vehicle *vehicle, usec_t now);

/* Returns whether @vehicle was in the list. */
bool obstruction_remove(struct obstructions *list, const struct vehicle *vehicle);

/* The dB that vehicles take @now. Lowers @next to when that may change; a fade goes on at @step. */
double obstruction_loss(struct obstructions *list, const struct budget *budget, usec_t now,
			usec_t step, usec_t *next);
