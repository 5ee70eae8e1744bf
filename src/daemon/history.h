/*
 * The node's events. They wait in a queue until the repair is over. Then they are published and
 * logged, and the episodes and paths among them are kept.
 */
#pragma once

#include "daemon/drop-history.h"
#include "daemon/status.h"
#include "lib/loop.h"

enum {
	HISTORY_MAX = 128,
	HISTORY_QUEUE_MAX = 32,
};

struct history {
	const struct config *config;
	daemon_event_fn *publish;
	void *ctx;
	struct event timer;
	bool repairing;
	int queued;
	struct daemon_event queue[HISTORY_QUEUE_MAX];
	size_t count;
	struct daemon_event kept[HISTORY_MAX];
	struct drop_history drops;
	size_t last_switch; /* .count once the newest was entered; 0 if there is none */
};

/* @history must be zeroed. */
void history_init(struct history *history, struct event_base *base, const struct config *config,
		  daemon_event_fn *publish, void *ctx);
void history_close(struct history *history);

/* Forgets the events that were kept, whose nodes now have other numbers. */
void history_clear(struct history *history);

/* Only copies @event, which @node gives at @now. Returns false if the queue is full. */
bool history_queue(struct history *history, const struct node *node, const struct node_event *event,
		   usec_t now);

/* Publishes the queue: now, or when the node, which is in @state, has ended its repair. */
void history_publish(struct history *history);
void history_publish_later(struct history *history, enum node_state state);

/* As radio_ops.dropped. */
void history_dropped(struct history *history, uint64_t total);

/* The last HISTORY_MAX events of kind EVENT_EPISODE and EVENT_PATH, oldest first; then NULL. */
const struct daemon_event *history_get(const struct history *history, size_t index);
