/* The street file's keys, shared by its reader and its writer. */
#pragma once

#include "config/config.h"

/* One [node N] section, without its prefixes. */
struct node_section {
	struct pole pole;
	struct site site;
};

/* Both start with the keys that must be given. */
extern const struct ini_key street_keys[], street_node_keys[];

void node_section_defaults(struct node_section *section, int node);
