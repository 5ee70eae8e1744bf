/*
 * Scheduled radios: the control channel, with an ideal RTS/CTS. A frame waits until both its ends
 * are free and it can share the air with those in flight, so contention costs time and no frames.
 */
#pragma once

#include "air/frame-queue.h"

struct channel_site {
	struct frame_queue control;
	struct air_item *sending;
	bool busy; /* sending or receiving */
	TAILQ_ENTRY(channel_site) waiting;
	struct alarm control_sent;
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

/* As air_send(), for a control frame. */
int control_channel_send(struct control_channel *channel, const struct air_frame *frame);

/* Has @node a control frame in the air or waiting? */
static inline bool control_channel_wanted(const struct control_channel *channel, int node)
{
	return channel->sites[node].busy || channel->sites[node].control.length;
}

/* Would a control frame reach the present beam of @to, random loss aside? */
bool control_channel_heard(const struct control_channel *channel, int from, int to);
