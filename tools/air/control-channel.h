/*
 * Scheduled radios: the control channel, with an ideal RTS/CTS. A frame waits until both its ends
 * are free and it can share the air with those in flight, so contention costs time and no frames.
 *
 * Standby frames carry a little data over a link that is not in use. They travel as control frames
 * do, but never make one wait, and take a bounded share of the time.
 */
#pragma once

#include "air/frame-queue.h"

struct channel_site {
	struct frame_queue control;
	struct air_item *sending;
	bool busy; /* sending or receiving */
	TAILQ_ENTRY(channel_site) waiting;
	struct alarm control_sent;

	struct frame_queue standby;
	usec_t standby_free; /* when its share of the time allows the next */
	struct alarm standby_turn;
};

struct control_channel {
	struct medium *medium;
	struct outbox *outbox;
	struct channel_site *sites;
	TAILQ_HEAD(, channel_site) waiting; /* with a control frame to send, longest first */
	struct alarm access;
	int in_flight;
};

void control_channel_init(struct control_channel *channel);
void control_channel_reset(struct control_channel *channel, const struct air_radio *radio);

/* As air_send(), for any frame but AIR_DATA. */
int control_channel_send(struct control_channel *channel, const struct air_frame *frame);
