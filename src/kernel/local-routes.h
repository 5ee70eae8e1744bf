/*
 * A skipped node's own packets. Its ordinary routes stay ready for the path's return, so packets
 * that it forwards can never turn back. Its own meet an "iif lo" rule first, whose table leads to
 * the gateway. Nothing here is urgent, and all of it waits until a repair is over.
 */
#pragma once

#include "kernel/ports.h"

struct event_base;
struct gateway;

/* The number of both the table and its nexthop object. */
static inline uint32_t gateway_id(int protocol)
{
	return protocol * 1000 + 3;
}

/* Keeps the pointers, and counts refused changes in @errors. Returns NULL if memory is short. */
struct gateway *gateway_new(struct event_base *base, const struct ports *ports, struct rtnl *rtnl,
			    uint64_t *errors);

/* Leaves the kernel as it is. */
void gateway_free(struct gateway *gateway);

/* Takes fib.attachment. Until the first call, what an earlier run has left stays. */
void gateway_want(struct gateway *gateway, int peer);

/* Sets everything again soon. Call it after a change to the interfaces or the configuration. */
void gateway_refresh(struct gateway *gateway);

/* Takes note of a notification. Returns whether it tells of a change to the rules or next hop. */
bool gateway_notice(struct gateway *gateway, struct nlmsghdr *message);
