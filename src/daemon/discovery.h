/* Connects discovery to the sockets, the kernel, the radios and the clock. */
#pragma once

#include "daemon/error-log.h"
#include "kernel/reconcile.h"
#include "kernel/udp.h"
#include "proto/discovery/discovery.h"

struct discovery_task {
	const struct ports *ports;
	struct kernel *kernel;
	struct radios *radios;
	struct udp *udp; /* the node's own sockets, from which calls leave */
	struct error_log *errors;
	struct discovery *discovery; /* NULL until it is opened */
	struct event tick;
	bool deaf;	  /* the owner sets this while no new neighbour is to be found */
	struct udp group; /* members of the calls' group */
	char wiring[CONFIG_PORTS_MAX][WIRING_TEXT_MAX]; /* what is amiss with the cabling, or "" */
};

/* Keeps the pointers, and starts from the places in @ports. Returns 0 or -ENOMEM. */
int discovery_task_open(struct discovery_task *task, struct event_base *base,
			const struct ports *ports, struct kernel *kernel, struct radios *radios,
			struct auth *auth, struct udp *udp, struct error_log *errors);
void discovery_task_close(struct discovery_task *task);

/* False for a zeroed task. */
static inline bool discovery_task_running(const struct discovery_task *task)
{
	return task->discovery != NULL;
}

/* Follows a change to the interfaces or the street file. Logs a failure, and returns its errno. */
int discovery_task_update(struct discovery_task *task);

/* As udp_ops.receive, for a datagram that call_owns(). */
bool discovery_task_receive(struct discovery_task *task, int radio, const uint8_t *data,
			    size_t len);

/* As discovery_admits(). */
bool discovery_task_admits(const struct discovery_task *task, int peer, int radio);
