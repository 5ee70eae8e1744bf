/*
 * A copy of the street file that the node runs. In mid-rollout the file in /etc is ahead of the
 * street, and a btdd that starts then needs the old one to rejoin. Only a node with a roster has
 * it.
 */
#pragma once

#include <limits.h>

#include "config/config.h"
#include "lib/loop.h"

struct street_copy {
	char path[PATH_MAX]; /* empty if there is no place for it */
	bool present;
	struct event check;
};

void street_copy_init(struct street_copy *copy, struct event_base *base,
		      const struct local_config *local);

/* Does not wait for a thread that is stuck. A zeroed @copy is harmless. */
void street_copy_close(struct street_copy *copy);

/* Reads what an earlier run has left, as config_read_street(). Logs why it is of no use. */
int street_copy_load(const struct street_copy *copy, const struct local_config *local,
		     struct config *ret);

/*
 * Saves @config's street file in a thread, and logs a failure. With NULL, or a @config without a
 * roster, it removes the copy.
 */
void street_copy_save(struct street_copy *copy, const struct config *config);
