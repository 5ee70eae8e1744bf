/*
 * Frames that wait, and the outbox. No layer of the air calls the owner. Whatever it must hear of
 * goes into the outbox, which air_advance() empties between steps, when the state is whole. That
 * makes callbacks safe.
 */
#pragma once

#include "air/medium.h"

enum air_item_kind {
	ITEM_DELIVERED,
	ITEM_DROPPED,
	ITEM_SLOT_REPORT,
	ITEM_ASSOCIATION,
	ITEM_RESTARTED,
};

/* A frame on its way, or an event for the owner. A frame becomes the event that tells its fate. */
struct air_item {
	STAILQ_ENTRY(air_item) next;
	struct air_frame frame;
	uint8_t *buffer; /* stays with the item in the pool */
	size_t capacity;
	usec_t expires;
	bool broadcast; /* one of its copies */

	enum air_item_kind kind;
	usec_t at;
	const struct air_radio *radio; /* the one that has the event */
	unsigned resets;	       /* of that radio, at the time */
	enum air_drop why;
	bool has_status;
	unsigned sender_resets;
	union {
		struct air_tx_status status;
		struct air_slot_report report;
		struct {
			int peer;
			bool up;
		} association;
	};
};

struct frame_queue {
	STAILQ_HEAD(, air_item) items;
	int length;
	size_t bytes; /* of the frames */
};

struct outbox {
	struct medium *medium;
	struct air_ops ops;
	void *ctx;
	struct frame_queue events, pool;
};

void queue_init(struct frame_queue *queue);
void queue_push(struct frame_queue *queue, struct air_item *item);
struct air_item *queue_pop(struct frame_queue *queue); /* or NULL */

static inline struct air_item *queue_head(const struct frame_queue *queue)
{
	return STAILQ_FIRST(&queue->items);
}

/* Adds a copy of @frame. Returns 0 or -ENOBUFS. */
int queue_frame(struct outbox *outbox, struct frame_queue *queue, const struct air_frame *frame,
		bool broadcast);

/* Drops the frames that the radio of index @radio had queued, as AIR_DROP_RESET. */
void queue_reset(struct outbox *outbox, struct frame_queue *queue, int radio);

/* Posts an event of @radio, for the caller to fill in. */
struct air_item *outbox_event(struct outbox *outbox, const struct air_radio *radio,
			      enum air_item_kind kind);

/* Posts the fate of a frame that was sent; one that was @heard may still meet control_loss. */
void outbox_sent(struct outbox *outbox, struct air_item *item, bool heard);
void outbox_drop(struct outbox *outbox, struct air_item *item, enum air_drop why);

/* Takes back an item of which nobody is to hear. */
void outbox_recycle(struct outbox *outbox, struct air_item *item);

static inline void queue_expire(struct outbox *outbox, struct frame_queue *queue)
{
	while (queue->length && queue_head(queue)->expires <= outbox->medium->now)
		outbox_drop(outbox, queue_pop(queue), AIR_DROP_EXPIRED);
}

/* Adds the sender's TX status to a frame. @quality is NULL without an ACK. */
void outbox_add_status(struct outbox *outbox, struct air_item *item, const struct quality *quality);

/* Hands the oldest event to the owner. Returns false if there is none. */
bool outbox_dispatch(struct outbox *outbox);
void outbox_free(struct outbox *outbox);
