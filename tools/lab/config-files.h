/* The daemons' configuration. Each function returns 0, or a negative errno with the cause printed.
 */
#pragma once

#include "lab/options.h"
#include "lab/state.h"

/* Reads the user's street file and nodes' files. One of @street and @pattern may be NULL. */
int config_files_load(struct lab_options *options, const char *street, const char *pattern);

/* The profile that the nodes' files name or imply. */
enum profile config_files_profile(const struct lab_options *options);

/* Applies the scenario, and gives every node the radios and addresses that it lacks. */
int config_files_complete(struct lab_options *options);

/* Writes the files, with a new key. The daemons will run at real-time @priority, unless it is 0. */
int config_files_write(const struct lab_options *options, const struct state *state, int priority);

/* The first address of @node in @family. NULL only before config_files_complete(). */
const struct prefix *config_files_address(const struct street_config *street, int node, int family);
