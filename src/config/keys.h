/* What the readers and writers of the two files share. */
#pragma once

#include "config/config.h"

/* One [node N] section, without its prefixes. */
struct node_section {
	struct pole pole;
	struct site site;
};

/* Both start with the keys that must be given. */
extern const struct ini_key street_keys[], street_node_keys[];

/* In street_node_keys, the MAC addresses start here, in the order of enum config_radio. */
#define NODE_KEY_MACS 3

/* Adds what the key @role names to the @count @ports. Returns the new count, or fails at @entry. */
int config_add_ports(const struct local_config *local, enum config_radio role,
		     struct config_port ports[CONFIG_PORTS_MAX], int count,
		     const struct ini_entry *entry);
