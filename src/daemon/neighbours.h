/* Connects discovery to the sockets, the kernel, the radios and the clock. */
#pragma once

#include "daemon/error-log.h"
#include "kernel/reconcile.h"
#include "kernel/udp.h"
#include "proto/discovery/discovery.h"

struct neighbours;

/* Keeps the pointers, and starts from the places in @ports. Returns NULL if memory is short. */
struct neighbours *neighbours_new(struct event_base *base, const struct ports *ports,
				  struct kernel *kernel, struct radios *radios, struct auth *auth,
				  struct udp *udp, struct error_log *errors);
void neighbours_free(struct neighbours *neighbours);

/* Follows a change to the interfaces or the street file. Logs a failure, and returns its errno. */
int neighbours_update(struct neighbours *neighbours);

/* As udp_ops.receive, for a datagram that call_owns(). */
bool neighbours_receive(struct neighbours *neighbours, int radio, const uint8_t *data, size_t len);

/* As discovery_admits(). */
bool neighbours_admit(const struct neighbours *neighbours, int peer, int radio);

/* What is amiss with the cabling of interface number @radio, for people; or NULL. */
const char *neighbours_wiring(const struct neighbours *neighbours, int radio);
