/* The cables between the nodes' radios and the air's namespace. */
#pragma once

#include "lab/backend.h"

/*
 * Makes a veth pair for each radio of @node, which sends what a wire would carry. The end in
 * bed->home is up. Returns 0, or a negative errno once it has printed the cause.
 */
int veth_equip(const struct testbed *bed, int node);

/* These three are about the end in bed->home. */
int veth_ifindex(int node, int radio);
const char *veth_name(int ifindex, char ret[IF_NAMESIZE]);

/* Returns false if @ifindex is no radio's. */
bool veth_owner(int ifindex, int *ret_node, int *ret_radio);
