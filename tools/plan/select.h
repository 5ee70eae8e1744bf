/* The choice of poles. */
#pragma once

#include "plan/link.h"

#define SELECT_HOP_LEAST 8.0 /* metres between two nodes */

/*
 * Chooses the stops of @order that get a node, the first and last among them, and writes their
 * indices to @ret_stops, which has room for all. Returns their number, or -EHOSTUNREACH
 * with the last stop that a chain can reach in @ret_stops[0].
 */
int select_stops(const struct conditions *conditions, const struct pole_order *order,
		 int *ret_stops);

/* Where poles crowd, drops all but the outermost two of each few metres. */
void select_thin(struct pole_order *order);
