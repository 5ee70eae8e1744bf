/* How a node's modules are wired together. Only node.c and dispatch.c see all of them. */
#pragma once

#include "proto/monitor/scan.h"
#include "proto/pathdb/join.h"
#include "proto/repair/attach.h"
#include "proto/repair/classic.h"
#include "proto/repair/pin.h"

/* Each calls only those before it. All may read pathdb.path, which is plain data. */
struct node {
	struct env env; /* first, so that an upcall can find the node */
	struct neighbours neighbours;
	struct pathdb pathdb;
	struct flood flood;
	struct join join;
	struct mesh mesh;
	struct forwarding forwarding;
	struct monitor monitor;
	struct scan scan;
	struct participant participant;
	struct leader leader;
	struct classic classic;
	struct restore restore;
	struct pin pin;
	struct attach attach;

	enum node_state state; /* as last reported */
};

/* Hands an admitted message to the modules that it concerns. */
void dispatch_message(struct node *node, struct neighbour *from, struct message *message);

/* Likewise an upcall. This is env.upcall. */
void dispatch_upcall(struct env *env, const struct upcall *upcall);
