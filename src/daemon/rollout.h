/*
 * Connects the rollout to the sockets, the census, the node and the clock. Its notices go to a
 * group of their own, since a neighbour's address goes by the roster.
 */
#pragma once

#include "daemon/node-io.h"
#include "proto/rollout/rollout.h"

/* The rollout has come to ROLLOUT_DUE or ROLLOUT_REMOVED. This may close the task. */
typedef void rollout_end_fn(void *ctx);

struct rollout_task {
	struct node_io *io; /* NULL unless it is open */
	rollout_end_fn *on_end;
	void *ctx;
	struct rollout rollout;
	enum rollout_state logged;
	struct udp group;
	struct event tick, poll;
};

/* For a node that has started, and has a roster. Keeps the pointers. */
void rollout_task_open(struct rollout_task *task, struct event_base *base, struct node_io *io,
		       bool changed_over, rollout_end_fn *on_end, void *ctx);

/* A zeroed task is harmless, and it leaves one. */
void rollout_task_close(struct rollout_task *task);

/* Follows a change to the interfaces, as udp_follow_ports(). */
int rollout_task_follow_ports(struct rollout_task *task);

/* Stages @next, or with NULL nothing. */
void rollout_task_stage(struct rollout_task *task, const struct config *next);

/* @staged is as last given to rollout_task_stage(), or would be if the task were open. */
void rollout_task_describe(const struct rollout_task *task, const struct config *staged,
			   struct daemon_rollout *ret);
