/*
 * Tells a routing daemon what only the street file knows, through a routing table that no packet
 * uses. It has a "blackhole" route for each network of this node alone, and a "prohibit" route for
 * each default route and each prefix that several nodes list. All instances share the table; an
 * entry's metric is its instance's protocol number.
 */
#pragma once

#include "config/config.h"
#include "kernel/rtnl.h"
#include "lib/loop.h"

enum {
	LISTED_TABLE = 160000,
};

struct listed {
	const struct config *config;
	struct rtnl *rtnl;
	uint64_t *errors;
	struct event timer;
	int result; /* 1 while there is more to do; then 0, or a negative errno */
	int cursor; /* in the street's prefixes; -1 before the reading */
	bool present[CONFIG_MAX_PREFIXES]; /* by the same */
};

/* Keeps the pointers. */
void listed_init(struct listed *listed, struct event_base *base, const struct config *config,
		 struct rtnl *rtnl, uint64_t *errors);

/* Leaves the table as it is. */
void listed_close(struct listed *listed);

/* Brings the table in line with the configuration, whenever the loop is idle. */
void listed_refresh(struct listed *listed);
