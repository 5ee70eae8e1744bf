/*
 * A radio is visited only while it has data, while its results may be changing, and when a
 * periodic report is due. Any change keeps it awake until it has seen a whole slot in each
 * direction. So a slot that it slept into has the result that it last reported.
 */
#include "air/slot.h"

#include <errno.h>
#include <math.h>

#include "air/beam.h"
#include "lib/topology.h"

#define REPORT_PERIOD SEC
#define REPORT_MOVE 3.0 /* dB */

static struct slot_state *state_of(const struct slots *slots, const struct air_radio *radio)
{
	return &slots->radios[radio->id];
}

static bool sends_in(const struct air_radio *radio, int64_t slot)
{
	return (slot & 1) == radio->polarity;
}

static struct frame_queue *held_for(const struct slots *slots, const struct air_radio *radio,
				    int peer)
{
	return &state_of(slots, radio)->held[span_of(radio->node, peer) - 1];
}

static usec_t control_used(const struct slots *slots, int node, int64_t slot)
{
	const struct air_site *site = &slots->medium->sites[node];

	return site->control_slot == slot ? site->control_used : 0;
}

/* What control frames at either end leave of the radio's slot. */
static double data_room(const struct slots *slots, const struct air_radio *sender)
{
	const struct slot_state *state = state_of(slots, sender);

	return (double)(slots->medium->config.slot -
			MAX(control_used(slots, sender->node, state->slot),
			    control_used(slots, sender->peer, state->slot)));
}

/*
 * A full slot's data all leaves at its start, before the control frames of that slot are known,
 * and its last frame may not quite fit. The sender's next slot pays for both.
 */
static double overrun(const struct slots *slots, const struct air_radio *radio)
{
	const struct slot_state *state = state_of(slots, radio);

	if (slots->medium->slot != state->slot + 1 || state->used <= 0 || radio->peer == NO_NODE)
		return 0;
	if (!sends_in(radio, state->slot))
		return state->used;
	return MAX(state->used - data_room(slots, radio), 0);
}

static void enter_slot(const struct slots *slots, struct air_radio *radio)
{
	struct slot_state *state = state_of(slots, radio);
	int64_t slot = slots->medium->slot;
	bool tx = sends_in(radio, slot);

	if (state->slot == slot)
		return;
	state->used = overrun(slots, radio);
	state->slot = slot;
	state->good = slots->medium->now > slot_start(slots->medium, slot) && state->last[tx].ok;
	state->open = state->good && tx;
	state->lost = state->polled = false;
}

static void wake(struct slots *slots, struct air_radio *radio)
{
	struct slot_state *state = state_of(slots, radio);

	state->awake_until = slots->medium->slot + 2;
	alarm_set(&slots->medium->alarms, &state->service, slots->medium->now);
}

static void disturb(struct slots *slots, struct air_radio *radio)
{
	struct slot_state *state = state_of(slots, radio);

	state->quality_known = state->polled = false;
	wake(slots, radio);
}

void slot_disturb(struct slots *slots, int node, int reach)
{
	struct medium *medium = slots->medium;
	int last = MIN(node + reach, medium->config.count - 1);

	medium->changes++;
	for (int near = MAX(node - reach, 0); near <= last; near++) {
		for (int side = WEST; side <= EAST; side++) {
			struct air_radio *radio = &medium->sites[near].radios[side];

			if (radio->peer == NO_NODE)
				continue;
			disturb(slots, radio);
			if (beam_partner(medium, radio))
				disturb(slots, beam_partner(medium, radio));
		}
	}
}

const struct quality *slot_quality(struct slots *slots, const struct air_radio *sender)
{
	struct slot_state *state = state_of(slots, sender);

	if (!state->quality_known) {
		state->quality = beam_quality(slots->medium, sender);
		state->quality_known = true;
	}
	return &state->quality;
}

/* Reports the radio's slot if its result is worth it. @quality is NULL if it failed. */
static void report(struct slots *slots, struct air_radio *radio, const struct quality *quality)
{
	struct slot_state *state = state_of(slots, radio);
	bool tx = sends_in(radio, state->slot), ok = quality != NULL;
	struct last_report *last = &state->last[tx];
	double signal = ok ? quality->signal : NO_SIGNAL;

	if (last->known && last->ok == ok && fabs(signal - last->signal) < REPORT_MOVE &&
	    slots->medium->now - last->at < REPORT_PERIOD)
		return;
	*last = (struct last_report){ true, ok, signal, slots->medium->now };
	outbox_event(slots->outbox, radio, ITEM_SLOT_REPORT)->report = (struct air_slot_report){
		.node = radio->node,
		.radio = radio->index,
		.peer = radio->peer,
		.slot = state->slot,
		.tx = tx,
		.ok = ok,
		.signal = ok ? medium_reported_signal(slots->medium, signal) : NO_SIGNAL,
		.rate = ok ? quality->rate : 0,
	};
}

static void on_slot_end(void *ctx, void *radio)
{
	report(ctx, radio, NULL);
}

static void judge_at_end(struct slots *slots, struct air_radio *radio)
{
	struct slot_state *state = state_of(slots, radio);
	bool failing = !state->good || state->lost;

	alarm_set(&slots->medium->alarms, &state->slot_end,
		  failing ? next_slot_start(slots->medium) : NEVER);
}

static void poll_peer(struct slots *slots, struct air_radio *sender, struct air_radio *receiver)
{
	const struct quality *quality = slot_quality(slots, sender);
	struct slot_state *state = state_of(slots, sender);

	state->polled = true;
	if (!quality->rate || !medium_attempt(slots->medium, sender->node, receiver->node))
		return;
	state->open = state->good = state_of(slots, receiver)->good = true;
	report(slots, sender, quality);
	report(slots, receiver, quality);
}

static void fail_slot(struct slots *slots, struct air_radio *radio)
{
	state_of(slots, radio)->lost = true;
	wake(slots, radio);
}

/* @receiver is NULL if it went away without a word since the poll. */
static void send_held(struct slots *slots, struct air_radio *sender, struct air_radio *receiver)
{
	struct slot_state *state = state_of(slots, sender);
	struct frame_queue *queue = held_for(slots, sender, sender->peer);
	double room = data_room(slots, sender);

	while (state->open && queue->length && state->used < room) {
		struct air_item *item = queue_pop(queue);
		int rate = slot_quality(slots, sender)->rate;
		bool passed = rate && medium_attempt(slots->medium, sender->node, sender->peer);

		if (rate)
			state->used += medium_airtime(slots->medium, item->frame.len, rate);
		else
			state->open = false;
		outbox_sent(slots->outbox, item, passed);
		if (passed)
			continue;
		fail_slot(slots, sender);
		if (receiver)
			fail_slot(slots, receiver);
	}
}

static void run_slot(struct slots *slots, struct air_radio *radio)
{
	struct air_radio *partner = beam_partner(slots->medium, radio);
	struct air_radio *sender = radio, *receiver = partner;

	enter_slot(slots, radio);
	if (partner)
		enter_slot(slots, partner);
	if (!sends_in(radio, state_of(slots, radio)->slot)) {
		sender = partner;
		receiver = radio;
	}
	if (partner && !state_of(slots, sender)->open && !state_of(slots, sender)->polled)
		poll_peer(slots, sender, receiver);
	if (sender)
		send_held(slots, sender, receiver);
	judge_at_end(slots, radio);
	if (partner)
		judge_at_end(slots, partner);
}

/* The next slot start that needs a look. */
static usec_t next_visit(const struct slots *slots, struct air_radio *radio)
{
	struct medium *medium = slots->medium;
	const struct slot_state *state = state_of(slots, radio);
	const struct air_link *link = link_between(medium, radio->node, radio->peer);
	/* A slot early, since a failed one is reported at its end. */
	usec_t due =
		MIN(state->last[0].at, state->last[1].at) + REPORT_PERIOD - medium->config.slot;

	if (state->slot < state->awake_until || due <= medium->now || !state->last[0].known ||
	    !state->last[1].known || held_for(slots, radio, radio->peer)->length ||
	    link->faults[WEST].frame_loss > 0 || link->faults[EAST].frame_loss > 0)
		return slot_start(medium, state->slot + 1);
	return slot_start(medium, medium_slot_at(medium, due - 1) + 1);
}

static void on_service(void *ctx, void *owner)
{
	struct slots *slots = ctx;
	struct air_radio *radio = owner;
	struct slot_state *state = state_of(slots, radio);
	usec_t next = NEVER;

	for (struct frame_queue *queue = state->held; queue < state->held + MAX_SPAN; queue++)
		queue_expire(slots->outbox, queue);
	if (radio->peer != NO_NODE) {
		run_slot(slots, radio);
		next = next_visit(slots, radio);
	}
	for (struct frame_queue *queue = state->held; queue < state->held + MAX_SPAN; queue++)
		if (queue->length)
			next = MIN(next, queue_head(queue)->expires);
	alarm_set(&slots->medium->alarms, &state->service, next);
}

/*
 * An overloaded link drops early and at random. Expiry and a full queue both strike at the same
 * phase of every pair of slots, and would starve whatever arrives then: all forwarded frames do.
 */
static bool sheds_load(struct slots *slots, struct air_radio *radio, int peer)
{
	struct medium *medium = slots->medium;
	const struct slot_state *state = state_of(slots, radio);
	const struct frame_queue *queue = held_for(slots, radio, peer);
	double wait, fill = (double)queue->length / medium->config.queue_limit;

	if (!queue->length || peer != radio->peer || !state->last[true].ok ||
	    !slot_quality(slots, radio)->rate)
		return false;
	wait = 2 * medium_airtime(medium, queue->bytes, slot_quality(slots, radio)->rate);
	fill = fmax(fill, wait / (double)(AIR_EXPIRY_SLOTS * medium->config.slot));
	return random_chance(&medium->chance, 2 * fill - 1);
}

int slot_send(struct slots *slots, struct air_radio *radio, const struct air_frame *frame)
{
	struct medium *medium = slots->medium;
	struct slot_state *state = state_of(slots, radio);
	int64_t slot = medium->slot;
	int r = -ENOBUFS;

	if (!sheds_load(slots, radio, frame->to))
		r = queue_frame(slots->outbox, held_for(slots, radio, frame->to), frame, false);
	radio->data_dropped += r < 0;
	if (r < 0)
		return r;
	/* The opening poll waits for whatever else the owner does at the slot's first instant. */
	if (medium->now == slot_start(medium, slot) && !(state->slot == slot && state->open))
		alarm_set(&medium->alarms, &state->service, medium->now);
	else
		on_service(slots, radio);
	return 0;
}

/* What waited for the last data peer goes to the new one, ahead of anything else. */
static void hand_over(struct slots *slots, struct air_radio *radio, int peer)
{
	struct slot_state *state = state_of(slots, radio);
	int last = state->last_peer;
	struct frame_queue *from, *to = held_for(slots, radio, peer);

	state->last_peer = peer;
	if (last == NO_NODE || last == peer)
		return;
	from = held_for(slots, radio, last);
	while (to->length)
		queue_push(from, queue_pop(to));
	while (from->length) {
		struct air_item *item = queue_pop(from);

		item->frame.to = peer;
		queue_push(to, item);
	}
}

static void set_schedule(struct slots *slots, struct air_radio *radio, int peer, int polarity)
{
	struct slot_state *state = state_of(slots, radio);

	radio->peer = peer;
	radio->polarity = polarity;
	state->last[0] = state->last[1] = (struct last_report){ .at = slots->medium->now };
	enter_slot(slots, radio);
	state->good = state->lost = state->open = false;
	alarm_set(&slots->medium->alarms, &state->slot_end, NEVER);

	/* Its neighbours' partners, and so what they send and hear, may have changed as well. */
	slot_disturb(slots, radio->node, REACH + MAX_SPAN);
}

/* Those that send to @node poll before their next frame, so that a change loses them none. */
static void pause_senders(struct slots *slots, int node)
{
	const struct topology street = { node, slots->medium->config.count };

	for_each_peer(peer, &street) {
		struct air_radio *radio = radio_toward(slots->medium, peer, node);

		if (radio->peer == node) {
			enter_slot(slots, radio);
			state_of(slots, radio)->open = false;
		}
	}
}

int slot_set_schedule(struct slots *slots, struct air_radio *radio, int peer, int polarity)
{
	if (peer != NO_NODE) {
		if (!radio_serves(slots->medium, radio, peer) || (polarity != 0 && polarity != 1))
			return -EINVAL;
		if (radio->sectors[span_of(radio->node, peer) - 1] == AIR_NO_SECTOR)
			return -ENOENT;
	}
	pause_senders(slots, radio->node);
	if (peer != NO_NODE)
		hand_over(slots, radio, peer);
	set_schedule(slots, radio, peer, peer == NO_NODE ? 0 : polarity);
	return 0;
}

int slot_set_peer(struct slots *slots, struct air_radio *radio, int peer, int sector)
{
	if (!radio_serves(slots->medium, radio, peer) || sector < AIR_NO_SECTOR ||
	    sector >= slots->medium->config.sector_count)
		return -EINVAL;
	radio->sectors[span_of(radio->node, peer) - 1] = sector;
	slots->medium->changes++;
	if (peer != radio->peer)
		return 0;
	if (sector == AIR_NO_SECTOR)
		return slot_set_schedule(slots, radio, NO_NODE, 0);
	slot_disturb(slots, radio->node, REACH);
	return 0;
}

void slot_reset(struct slots *slots, struct air_radio *radio)
{
	for (int i = 0; i < MAX_SPAN; i++) {
		radio->sectors[i] = AIR_NO_SECTOR;
		queue_reset(slots->outbox, &state_of(slots, radio)->held[i], radio->index);
	}
	if (radio->peer != NO_NODE)
		set_schedule(slots, radio, NO_NODE, 0);
}

void slot_init(struct slots *slots, struct air_radio *radio)
{
	struct slot_state *state = state_of(slots, radio);

	for (int i = 0; i < MAX_SPAN; i++) {
		radio->sectors[i] = AIR_NO_SECTOR;
		queue_init(&state->held[i]);
	}
	state->last_peer = NO_NODE;
	state->slot = -1;
	alarm_register(&slots->medium->alarms, &state->service, PHASE_DATA, on_service, slots,
		       radio);
	alarm_register(&slots->medium->alarms, &state->slot_end, PHASE_END, on_slot_end, slots,
		       radio);
}
