#include "air/frame-queue.h"

#include <errno.h>
#include <string.h>

#include "common/alloc.h"

enum {
	BUFFER_STEP = 256, /* so that frames of similar lengths share buffers */
};

void queue_init(struct frame_queue *queue)
{
	STAILQ_INIT(&queue->items);
	queue->length = 0;
	queue->bytes = 0;
}

void queue_push(struct frame_queue *queue, struct air_item *item)
{
	STAILQ_INSERT_TAIL(&queue->items, item, next);
	queue->length++;
	queue->bytes += item->frame.len;
}

struct air_item *queue_pop(struct frame_queue *queue)
{
	struct air_item *item = queue_head(queue);

	if (item) {
		STAILQ_REMOVE_HEAD(&queue->items, next);
		queue->length--;
		queue->bytes -= item->frame.len;
	}
	return item;
}

void queue_reset(struct outbox *outbox, struct frame_queue *queue, int radio)
{
	for (int left = queue->length; left > 0; left--) {
		struct air_item *item = queue_pop(queue);

		if (item->frame.radio == radio)
			outbox_drop(outbox, item, AIR_DROP_RESET);
		else
			queue_push(queue, item);
	}
}

static struct air_item *item_get(struct outbox *outbox)
{
	struct air_item *item = queue_pop(&outbox->pool);

	if (!item)
		return xcalloc(1, sizeof(*item));
	item->has_status = false;
	return item;
}

/* The last one in is the next one out: it is still in the cache. */
void outbox_recycle(struct outbox *outbox, struct air_item *item)
{
	STAILQ_INSERT_HEAD(&outbox->pool.items, item, next);
	outbox->pool.length++;
	outbox->pool.bytes += item->frame.len;
}

int queue_frame(struct outbox *outbox, struct frame_queue *queue, const struct air_frame *frame,
		bool broadcast)
{
	struct medium *medium = outbox->medium;
	struct air_item *item;

	if (queue->length >= medium->config.queue_limit)
		return -ENOBUFS;
	item = item_get(outbox);
	if (frame->len >= item->capacity) {
		item->capacity = (frame->len / BUFFER_STEP + 1) * BUFFER_STEP;
		item->buffer = alloc_check(realloc(item->buffer, item->capacity));
	}
	if (frame->len)
		memcpy(item->buffer, frame->data, frame->len);
	item->frame = *frame;
	item->broadcast = broadcast;
	item->frame.data = item->buffer;
	item->expires = medium->now + AIR_EXPIRY_SLOTS * medium->config.slot;
	queue_push(queue, item);
	return 0;
}

static void post(struct outbox *outbox, struct air_item *item, const struct air_radio *radio,
		 enum air_item_kind kind)
{
	item->kind = kind;
	item->at = outbox->medium->now;
	item->radio = radio;
	item->resets = radio->resets;
	queue_push(&outbox->events, item);
}

struct air_item *outbox_event(struct outbox *outbox, const struct air_radio *radio,
			      enum air_item_kind kind)
{
	struct air_item *item = item_get(outbox);

	post(outbox, item, radio, kind);
	return item;
}

static struct air_radio *sender_of(const struct outbox *outbox, const struct air_frame *frame)
{
	return &outbox->medium->sites[frame->from].radios[frame->radio];
}

void outbox_drop(struct outbox *outbox, struct air_item *item, enum air_drop why)
{
	sender_of(outbox, &item->frame)->data_dropped += item->frame.kind == AIR_DATA;
	item->why = why;
	post(outbox, item, sender_of(outbox, &item->frame), ITEM_DROPPED);
}

void outbox_sent(struct outbox *outbox, struct air_item *item, bool heard)
{
	struct medium *medium = outbox->medium;
	const struct air_frame *frame = &item->frame;

	medium->sites[frame->from].counters.control_frames += air_is_control(frame->kind);
	if (!heard)
		outbox_drop(outbox, item, AIR_DROP_UNHEARD);
	else if (air_is_control(frame->kind) &&
		 random_chance(&medium->chance, medium->config.control_loss))
		outbox_drop(outbox, item, AIR_DROP_LOSS);
	else
		post(outbox, item, radio_toward(medium, frame->to, frame->from), ITEM_DELIVERED);
}

/* A radio estimates level and rate from the one short frame, and may not tell them at all. */
static void estimate(struct medium *medium, struct air_tx_status *status, double signal, bool data)
{
	if (random_chance(&medium->noise, medium->config.sounding_missing)) {
		status->signal = NO_SIGNAL;
		status->rate = -1;
	} else if (medium->config.sounding_noise > 0) {
		signal = medium_blur(medium, signal, medium->config.sounding_noise);
		status->signal = medium_reported_signal(medium, signal);
		status->rate = data ? budget_rate(signal) : 0;
	}
}

void outbox_add_status(struct outbox *outbox, struct air_item *item, const struct quality *quality)
{
	const struct air_frame *frame = &item->frame;

	item->has_status = true;
	item->sender_resets = sender_of(outbox, frame)->resets;
	item->status = (struct air_tx_status){
		.node = frame->from,
		.radio = frame->radio,
		.peer = frame->to,
		.kind = frame->kind,
		.cookie = frame->cookie,
		.acked = quality != NULL,
		.signal = quality ? medium_reported_signal(outbox->medium, quality->signal)
				  : NO_SIGNAL,
		.rate = quality ? quality->rate : 0,
	};
	if (quality && outbox->medium->traits.slotted)
		estimate(outbox->medium, &item->status, quality->signal,
			 quality->rate || !budget_rate(quality->signal));
}

static void announce(const struct outbox *outbox, const struct air_item *item)
{
	const struct air_ops *ops = &outbox->ops;
	const struct air_radio *radio = item->radio;

	switch (item->kind) {
	case ITEM_DELIVERED:
		if (ops->deliver)
			ops->deliver(outbox->ctx, item->at, radio->index, &item->frame);
		break;
	case ITEM_DROPPED:
		if (ops->dropped)
			ops->dropped(outbox->ctx, item->at, &item->frame, item->why);
		break;
	case ITEM_SLOT_REPORT:
		if (ops->slot_report)
			ops->slot_report(outbox->ctx, item->at, &item->report);
		break;
	case ITEM_ASSOCIATION:
		if (ops->association)
			ops->association(outbox->ctx, item->at, radio->node, radio->index,
					 item->association.peer, item->association.up);
		break;
	case ITEM_RESTARTED:
		if (ops->restarted)
			ops->restarted(outbox->ctx, item->at, radio->node, radio->index);
		break;
	}
}

bool outbox_dispatch(struct outbox *outbox)
{
	struct air_item *item = queue_pop(&outbox->events);
	bool forgotten;

	if (!item)
		return false;

	/* A radio that was reset in the meantime has lost what it had not yet passed up. */
	forgotten = item->resets != item->radio->resets;
	if (forgotten && item->kind == ITEM_DELIVERED) {
		item->kind = ITEM_DROPPED;
		item->why = AIR_DROP_RESET;
	}
	if (!forgotten || item->kind == ITEM_DROPPED)
		announce(outbox, item);

	if (item->has_status && outbox->ops.tx_status &&
	    item->sender_resets == sender_of(outbox, &item->frame)->resets)
		outbox->ops.tx_status(outbox->ctx, item->at, &item->status);
	outbox_recycle(outbox, item);
	return true;
}

void outbox_free(struct outbox *outbox)
{
	struct air_item *item, *next;

	STAILQ_CONCAT(&outbox->pool.items, &outbox->events.items);
	for (item = queue_head(&outbox->pool); item; item = next) {
		next = STAILQ_NEXT(item, next);
		free(item->buffer);
		free(item);
	}
}
