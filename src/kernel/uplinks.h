/* Which of the shared prefixes that this node lists have a route here that leaves the street. */
#pragma once

#include "kernel/ports.h"
#include "lib/loop.h"

typedef void uplinks_changed_fn(void *ctx);

struct uplinks {
	const struct config *config;
	struct rtnl *rtnl;
	struct event timer;
	uint32_t listed, routed; /* bit n is for exit n */
	uplinks_changed_fn *on_change;
	void *ctx;
};

/* Keeps the pointers. */
void uplinks_init(struct uplinks *uplinks, struct event_base *base, const struct config *config,
		  struct rtnl *rtnl);
void uplinks_close(struct uplinks *uplinks);

/* Reads the kernel now, by the configuration as it is. From then on @on_change tells of changes. */
void uplinks_watch(struct uplinks *uplinks, uplinks_changed_fn *on_change, void *ctx);

/* Takes note of a notification that is not about the radios, or with NULL that some were lost. */
void uplinks_notice(struct uplinks *uplinks, struct nlmsghdr *message);
