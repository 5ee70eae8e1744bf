/* The cable between a node's radio and the air. */
#pragma once

#include "lab/backend.h"

/*
 * Makes a veth pair. One end gets @ifindex in the caller's namespace, and is up; the other becomes
 * @radio in the namespace @netns. Returns 0 or a negative errno.
 */
int veth_create(int ifindex, int netns, const struct lab_radio *radio);

/* Makes @ifname, in the caller's namespace, send what a wire would carry. */
int veth_disable_offloads(const char *ifname);
