/* Connects discovery to the sockets, the kernel, the radios and the clock. */
#pragma once

#include "proto/discovery/discovery.h"

struct daemon;
struct neighbours;

/* Starts from the places in the daemon's ports. Returns NULL if memory is short. */
struct neighbours *neighbours_new(struct daemon *daemon);
void neighbours_free(struct neighbours *neighbours);

/* Follows a change to the interfaces or the street file. Logs a failure, and returns its errno. */
int neighbours_update(struct neighbours *neighbours);

/* As udp_ops.receive, for a datagram that call_owns(). */
bool neighbours_receive(struct neighbours *neighbours, int radio, const uint8_t *data, size_t len);

/* As discovery_admits(). */
bool neighbours_admit(const struct neighbours *neighbours, int peer, int radio);

/* What is amiss with the cabling of interface number @radio, for people; or NULL. */
const char *neighbours_wiring(const struct neighbours *neighbours, int radio);
