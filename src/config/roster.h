/*
 * A street's roster: the names of its poles, west to east. It gives each pole its number, so two
 * nodes can work together only if their rosters are the same.
 */
#pragma once

#include "config/config.h"

/* A digest of the roster, which messages carry. 0 if a pole has no name. */
uint32_t roster_id(const struct street_config *street);

/* The number of the pole called @name, or NO_NODE. */
int roster_find(const struct street_config *street, const char *name);

/* Gives each node of @from its number in @to, or NO_NODE. */
void roster_map(const struct street_config *from, const struct street_config *to,
		int16_t ret[MAX_NODES]);

/* Refuses @to, from @path, unless a street that runs @from with @profile can change over to it. */
int roster_check(const char *path, const struct street_config *from, const struct street_config *to,
		 enum profile profile, struct ini_error *error);
