/*
 * What no two daemons in one network namespace can share: a route protocol, and an interface. A
 * claim is an abstract socket, which belongs to the namespace and ends with its process.
 */
#pragma once

#include "config/config.h"
#include "lib/loop.h"

/* What to tell a daemon that is refused. */
#define CLAIMS_OWN_INTERFACES "give each street its own interfaces, or a VLAN"
#define CLAIMS_OWN_PROTOCOL                                                                        \
	"each would delete the other's routes; give this one its own 'protocol' in [routes]"

struct claims {
	int count;
	int fds[1 + CONFIG_PORTS_MAX]; /* the protocol's first; -1 for one that could not be made */
	char interfaces[CONFIG_RADIOS][CONFIG_LIST_MAX]; /* as the node file had them */
	struct event sweep;
};

/* Returns 0, or -EBUSY once it has logged what another btdd holds. Release them either way. */
int claims_take(struct claims *claims, struct event_base *base, const struct config *config);

/* Takes the interfaces anew if a reload has changed them. A clash is only logged. */
void claims_follow(struct claims *claims, const struct config *config);

void claims_release(struct claims *claims);

/* Has any running btdd, this one included, claimed that? */
bool claims_has_interface(const char *name);
bool claims_has_protocol(int protocol);
