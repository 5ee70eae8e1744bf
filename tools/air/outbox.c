/* Parcels: their pool, their queues, and their way to the owner. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "air/model.h"

enum {
	BUFFER_STEP = 256, /* so that frames of similar lengths share buffers */
};

void fifo_init(struct fifo *queue)
{
	STAILQ_INIT(&queue->parcels);
	queue->length = 0;
	queue->bytes = 0;
}

void fifo_push(struct fifo *queue, struct parcel *parcel)
{
	STAILQ_INSERT_TAIL(&queue->parcels, parcel, next);
	queue->length++;
	queue->bytes += parcel->frame.len;
}

struct parcel *fifo_pop(struct fifo *queue)
{
	struct parcel *parcel = fifo_head(queue);

	if (parcel) {
		STAILQ_REMOVE_HEAD(&queue->parcels, next);
		queue->length--;
		queue->bytes -= parcel->frame.len;
	}
	return parcel;
}

void fifo_drop_all(struct air *air, struct fifo *queue, enum air_drop why)
{
	while (queue->length)
		outbox_drop(air, fifo_pop(queue), why);
}

void fifo_drop_radio(struct air *air, struct fifo *queue, int radio)
{
	for (int left = queue->length; left > 0; left--) {
		struct parcel *parcel = fifo_pop(queue);

		if (parcel->frame.radio == radio)
			outbox_drop(air, parcel, AIR_DROP_RESET);
		else
			fifo_push(queue, parcel);
	}
}

static struct parcel *parcel_get(struct air *air)
{
	struct parcel *parcel = fifo_pop(&air->pool);

	if (!parcel)
		return calloc(1, sizeof(*parcel));
	parcel->has_status = false;
	return parcel;
}

/* The last one in is the next one out: it is still in the cache. */
static void parcel_put(struct air *air, struct parcel *parcel)
{
	STAILQ_INSERT_HEAD(&air->pool.parcels, parcel, next);
	air->pool.length++;
	air->pool.bytes += parcel->frame.len;
}

static int parcel_reserve(struct parcel *parcel, size_t len)
{
	size_t capacity = (len / BUFFER_STEP + 1) * BUFFER_STEP;
	uint8_t *buffer;

	if (len < parcel->capacity)
		return 0;
	buffer = realloc(parcel->buffer, capacity);
	if (!buffer)
		return -ENOMEM;
	parcel->buffer = buffer;
	parcel->capacity = capacity;
	return 0;
}

int fifo_frame(struct air *air, struct fifo *queue, const struct air_frame *frame, bool broadcast)
{
	struct parcel *parcel;

	if (queue->length >= air->config.queue_limit) {
		air->sites[frame->from].counters.refused++;
		return -ENOBUFS;
	}
	parcel = parcel_get(air);
	if (!parcel)
		return -ENOMEM;
	if (parcel_reserve(parcel, frame->len) < 0) {
		parcel_put(air, parcel);
		return -ENOMEM;
	}
	if (frame->len)
		memcpy(parcel->buffer, frame->data, frame->len);
	parcel->frame = *frame;
	parcel->broadcast = broadcast;
	parcel->frame.data = parcel->buffer;
	parcel->expires = air->now + AIR_EXPIRY_SLOTS * air->config.slot;
	fifo_push(queue, parcel);
	return 0;
}

static void post(struct air *air, struct parcel *parcel, const struct radio *radio,
		 enum parcel_kind kind)
{
	parcel->kind = kind;
	parcel->at = air->now;
	parcel->radio = radio;
	parcel->resets = radio->resets;
	fifo_push(&air->outbox, parcel);
}

struct parcel *outbox_news(struct air *air, const struct radio *radio, enum parcel_kind kind)
{
	struct parcel *parcel = parcel_get(air);

	if (parcel)
		post(air, parcel, radio, kind);
	return parcel;
}

static struct radio *sender_of(const struct air *air, const struct air_frame *frame)
{
	return &air->sites[frame->from].radios[frame->radio];
}

uint64_t air_data_dropped(const struct air *air, int node, int radio)
{
	return air->sites[node].radios[radio].data_dropped;
}

void outbox_drop(struct air *air, struct parcel *parcel, enum air_drop why)
{
	air->sites[parcel->frame.from].counters.dropped++;
	sender_of(air, &parcel->frame)->data_dropped += parcel->frame.kind == AIR_DATA;
	parcel->why = why;
	post(air, parcel, sender_of(air, &parcel->frame), PARCEL_DROPPED);
}

void outbox_sent(struct air *air, struct parcel *parcel, bool heard)
{
	const struct air_frame *frame = &parcel->frame;
	struct air_counters *counters = &air->sites[frame->from].counters;

	if (!air_is_control(frame->kind))
		counters->data_frames++;
	else
		counters->control_frames++;

	if (!heard)
		outbox_drop(air, parcel, AIR_DROP_UNHEARD);
	else if (air_is_control(frame->kind) && medium_chance(air, air->config.control_loss))
		outbox_drop(air, parcel, AIR_DROP_LOSS);
	else
		post(air, parcel, radio_toward(air, frame->to, frame->from), PARCEL_DELIVERED);
}

void outbox_add_status(struct air *air, struct parcel *parcel, const struct quality *quality)
{
	const struct air_frame *frame = &parcel->frame;

	parcel->has_status = true;
	parcel->sender_resets = sender_of(air, frame)->resets;
	parcel->status = (struct air_tx_status){
		.node = frame->from,
		.radio = frame->radio,
		.peer = frame->to,
		.kind = frame->kind,
		.cookie = frame->cookie,
		.acked = quality != NULL,
		.signal = quality ? medium_reported_signal(air, quality->signal) : NO_SIGNAL,
		.rate = quality ? quality->rate : 0,
	};
}

static void announce(const struct air *air, const struct parcel *parcel)
{
	const struct air_ops *ops = &air->ops;
	const struct radio *radio = parcel->radio;

	switch (parcel->kind) {
	case PARCEL_DELIVERED:
		if (ops->deliver)
			ops->deliver(air->ctx, parcel->at, radio->index, &parcel->frame);
		break;
	case PARCEL_DROPPED:
		if (ops->dropped)
			ops->dropped(air->ctx, parcel->at, &parcel->frame, parcel->why);
		break;
	case PARCEL_SLOT_REPORT:
		if (ops->slot_report)
			ops->slot_report(air->ctx, parcel->at, &parcel->report);
		break;
	case PARCEL_ASSOCIATION:
		if (ops->association)
			ops->association(air->ctx, parcel->at, radio->node, radio->index,
					 parcel->association.peer, parcel->association.up);
		break;
	case PARCEL_RESTARTED:
		if (ops->restarted)
			ops->restarted(air->ctx, parcel->at, radio->node, radio->index);
		break;
	}
}

bool outbox_dispatch(struct air *air)
{
	struct parcel *parcel = fifo_pop(&air->outbox);
	bool forgotten;

	if (!parcel)
		return false;

	/* A radio that was reset in the meantime has lost what it had not yet passed up. */
	forgotten = parcel->resets != parcel->radio->resets;
	if (forgotten && parcel->kind == PARCEL_DELIVERED) {
		air->sites[parcel->frame.from].counters.dropped++;
		parcel->kind = PARCEL_DROPPED;
		parcel->why = AIR_DROP_RESET;
	}
	if (!forgotten || parcel->kind == PARCEL_DROPPED)
		announce(air, parcel);

	if (parcel->has_status && air->ops.tx_status &&
	    parcel->sender_resets == sender_of(air, &parcel->frame)->resets)
		air->ops.tx_status(air->ctx, parcel->at, &parcel->status);
	parcel_put(air, parcel);
	return true;
}

void outbox_free(struct air *air)
{
	struct parcel *parcel, *next;

	STAILQ_CONCAT(&air->pool.parcels, &air->outbox.parcels);
	for (parcel = fifo_head(&air->pool); parcel; parcel = next) {
		next = STAILQ_NEXT(parcel, next);
		free(parcel->buffer);
		free(parcel);
	}
}
