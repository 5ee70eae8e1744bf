/* What the air reports to a core: at once, or later if the core is frozen or a message delayed. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "sim/world-private.h"

enum {
	INBOX_MAX = 512, /* as with a full socket, further messages are lost */
};

enum input_kind {
	INPUT_MESSAGE,
	INPUT_TX_STATUS,
	INPUT_SLOT,
	INPUT_ASSOCIATED,
	INPUT_FOUND,
	INPUT_LOST,
	INPUT_RESTARTED,
};

struct input {
	enum input_kind kind;
	usec_t at; /* when it happened */
	union {
		struct air_frame message;
		struct air_tx_status status;
		struct air_slot_report slot;
		int peer;
		int radio;
	};
	usec_t due;
	struct input *next; /* in the inbox, where a message's bytes follow the structure */
};

static void take_message(struct host *host, usec_t now, const struct air_frame *frame)
{
	enum drop drop;

	world_observe_message(host->world, OBSERVE_RECEIVED, host->self, frame);
	/* The air alters nothing, so a core has no other reason to refuse another's word. */
	if (node_receive(host->core, now, frame->data, frame->len, &drop) < 0 && drop != DROP_STALE)
		world_violation(host->world, host->self, "a message from %d was refused: %s",
				frame->from, drop_name(drop));
}

static void take_slot(struct host *host, usec_t now, const struct input *input)
{
	const struct air_slot_report *slot = &input->slot;
	struct slot_report report = { .peer = slot->peer,
				      .tx = slot->tx,
				      .ok = slot->ok,
				      .at = host_time(host, input->at),
				      .signal = slot->signal,
				      .rate = slot->rate };

	world_observe(host->world,
		      (struct observation){ OBSERVE_SLOT, .node = host->self, .slot = slot });
	node_slot_report(host->core, now, &report);
}

static void take(struct host *host, const struct input *input)
{
	usec_t now = host_time(host, host->world->now);
	bool slotted = world_is_slotted(host->world);

	switch (input->kind) {
	case INPUT_MESSAGE:
		take_message(host, now, &input->message);
		break;
	case INPUT_TX_STATUS:
		/* SO_WIFI_STATUS, all that a wil6210 gives, says only whether the ACK came. */
		node_tx_status(host->core, now, input->status.peer, input->status.acked,
			       slotted ? input->status.signal : NO_SIGNAL,
			       slotted ? input->status.rate : -1);
		break;
	case INPUT_SLOT:
		take_slot(host, now, input);
		break;
	case INPUT_ASSOCIATED:
		host->polls = 0; /* all stations */
		host_poll(host);
		break;
	case INPUT_FOUND:
		node_link_quality(host->core, now, input->peer, NO_SIGNAL, -1);
		break;
	case INPUT_LOST:
		node_link_lost(host->core, now, input->peer);
		break;
	case INPUT_RESTARTED:
		if (slotted)
			host_set_up_radio(host, input->radio);
		break;
	}
}

static void keep(struct host *host, const struct input *input)
{
	size_t len = input->kind == INPUT_MESSAGE ? input->message.len : 0;
	struct input **link = &host->inbox, *copy = malloc(sizeof(*copy) + len);

	if (!copy) {
		host->world->error = -ENOMEM;
		return;
	}
	*copy = *input;
	if (len)
		copy->message.data = memcpy(copy + 1, input->message.data, len);
	while (*link && (*link)->due <= input->due)
		link = &(*link)->next;
	copy->next = *link;
	*link = copy;
	host->inbox_length++;
	host->inbox_due = host->inbox->due;
}

static struct input *pop(struct host *host)
{
	struct input *input = host->inbox;

	host->inbox = input->next;
	host->inbox_length--;
	host->inbox_due = host->inbox ? host->inbox->due : NEVER;
	return input;
}

void inbox_run(struct host *host)
{
	while (host->inbox && host->inbox->due <= host->world->now) {
		struct input *input = pop(host);

		take(host, input);
		free(input);
	}
}

void inbox_clear(struct host *host)
{
	while (host->inbox)
		free(pop(host));
}

static usec_t up_to(struct world *world, usec_t limit)
{
	return (usec_t)(random_next(&world->random) % (limit + 1));
}

/* When something that concerns @peer, and happens now, gets to the core. */
static usec_t arrival(struct host *host, int peer)
{
	struct world *world = host->world;
	usec_t *last = &host_neighbour(host, peer)->last_due, due;

	if (!world->latency)
		return world->now;
	due = world->now + world->latency - up_to(world, world->latency / 2);
	*last = MAX(*last, due);
	return *last;
}

/* @input concerns @peer. With a @delay, later ones overtake it. */
static void post_late(struct host *host, int peer, struct input *input, usec_t delay)
{
	if (!host->core)
		return;
	input->due = arrival(host, peer) + delay;
	if (host->frozen_until || input->due > host->world->now)
		keep(host, input);
	else
		take(host, input);
	host_refresh(host);
}

static void post(struct world *world, int node, int peer, struct input *input)
{
	post_late(&world->hosts[node], peer, input, 0);
}

void inbox_link(struct host *host, int peer, bool up)
{
	post_late(host, peer,
		  &(struct input){ up ? INPUT_FOUND : INPUT_LOST, host->world->now, .peer = peer },
		  0);
}

static bool chance(struct world *world, double share)
{
	return share > 0 && (double)(random_next(&world->random) >> 11) * 0x1p-53 < share;
}

static void post_message(struct world *world, const struct air_frame *frame, bool late)
{
	struct host *host = &world->hosts[frame->to];
	struct input input = { INPUT_MESSAGE, world->now, .message = *frame };
	usec_t delay = late ? up_to(world, world->disorder.max_delay) : 0;

	if (host->core && host->inbox_length < INBOX_MAX && bridge_passes(host, frame->from))
		post_late(host, frame->from, &input, delay);
	else
		world_observe_message(world, OBSERVE_DROPPED, frame->from, frame);
}

static void on_deliver(void *ctx, usec_t at, int radio, const struct air_frame *frame)
{
	struct world *world = ctx;

	if (frame->kind == AIR_DATA) {
		traffic_deliver(world, frame);
		return;
	}
	post_message(world, frame, chance(world, world->disorder.delay_share));
	if (chance(world, world->disorder.duplicate_share))
		post_message(world, frame, true);
}

static void on_dropped(void *ctx, usec_t at, const struct air_frame *frame, enum air_drop why)
{
	struct world *world = ctx;

	if (frame->kind == AIR_DATA)
		world->traffic.in_flight--;
	else
		world_observe_message(world, OBSERVE_DROPPED, frame->from, frame);
}

static void on_tx_status(void *ctx, usec_t at, const struct air_tx_status *status)
{
	const struct world *world = ctx;

	if (status->kind == AIR_SOUNDING && !world->no_wifi_status)
		post(ctx, status->node, status->peer,
		     &(struct input){ INPUT_TX_STATUS, at, .status = *status });
}

static void on_slot_report(void *ctx, usec_t at, const struct air_slot_report *slot)
{
	post(ctx, slot->node, slot->peer, &(struct input){ INPUT_SLOT, at, .slot = *slot });
}

static void on_association(void *ctx, usec_t at, int node, int radio, int peer, bool up)
{
	post(ctx, node, peer,
	     &(struct input){ up ? INPUT_ASSOCIATED : INPUT_LOST, at, .peer = peer });
}

static void on_restarted(void *ctx, usec_t at, int node, int radio)
{
	post(ctx, node, node, &(struct input){ INPUT_RESTARTED, at, .radio = radio });
}

const struct air_ops inbox_air_ops = {
	.deliver = on_deliver,
	.dropped = on_dropped,
	.tx_status = on_tx_status,
	.slot_report = on_slot_report,
	.association = on_association,
	.restarted = on_restarted,
};
