/*
 * The other btdd daemons of this network namespace, as their control sockets show them. That finds
 * those too which are too old to claim anything.
 */
#pragma once

#include "kernel/rtnl.h"

/* @protocol is the daemon's route protocol, or 0 if what it has put on @ifname does not tell. */
typedef int sender_fn(void *ctx, const char *ifname, int protocol);

/* Calls @fn for each interface that one of them serves. Returns its first failure, or another. */
int senders_find(struct rtnl *rtnl, sender_fn *fn, void *ctx);
