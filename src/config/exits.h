/*
 * Exits: the prefixes that several nodes list, and the default routes. A default route is one even
 * at a single node, so that a second can be added while the street runs.
 */
#pragma once

#include "config/config.h"

/* Fills in the exits of a street whose prefixes are in order. Returns one too many, or NULL. */
const struct prefix *street_config_number_exits(struct street_config *street);

/* The first of the entries of exit @n. */
static inline const struct prefix *street_config_exit(const struct street_config *street, int n)
{
	return &street->prefixes[street->exits[n]];
}

/* How many nodes list the prefix whose first entry is @first, and whether @node does. */
int street_config_listers(const struct street_config *street, const struct prefix *first);
bool street_config_lists(const struct street_config *street, const struct prefix *first, int node);

/* Would the node ever route @prefix into its street? */
bool config_routes(const struct config *config, const struct prefix *prefix);

/* A prefix that both would route in one table with one metric, or NULL. */
const struct prefix *config_contested(const struct config *a, const struct config *b);

/* The index of @prefix's entry in a forwarding table. */
static inline int street_config_destination(const struct street_config *street,
					    const struct prefix *prefix)
{
	return prefix->exit ? street->count + prefix->exit - 1 : prefix->node;
}

/* For node_exits(). Bit n of @routed: this node has a route of its own for exit n. */
void config_exits(const struct config *config, uint32_t routed, struct exit_config ret[MAX_EXITS]);
