/*
 * Scheduled radios: data slots and their reports.
 *
 * A radio is visited only while it has data, while its results may be changing, and when a
 * periodic report is due. Any change keeps it awake until it has seen a whole slot in each
 * direction. So a slot that it slept into has the result that it last reported.
 */
#include <errno.h>
#include <math.h>

#include "air/model.h"

#define REPORT_PERIOD SEC
#define REPORT_MOVE 3.0 /* dB */

static bool sends_in(const struct radio *radio, int64_t slot)
{
	return (slot & 1) == radio->scheduled.polarity;
}

static struct fifo *held_for(struct radio *radio, int peer)
{
	return &radio->scheduled.held[span_of(radio->node, peer) - 1];
}

static usec_t control_used(const struct air *air, int node, int64_t slot)
{
	const struct site *site = &air->sites[node];

	return site->control_slot == slot ? site->control_used : 0;
}

/* What control frames at either end leave of the radio's slot. */
static double data_room(const struct air *air, const struct radio *sender)
{
	const struct scheduled_radio *state = &sender->scheduled;

	return (double)(air->config.slot - MAX(control_used(air, sender->node, state->slot),
					       control_used(air, state->peer, state->slot)));
}

/*
 * A full slot's data all leaves at its start, before the control frames of that slot are known,
 * and its last frame may not quite fit. The sender's next slot pays for both.
 */
static double overrun(const struct air *air, const struct radio *radio)
{
	const struct scheduled_radio *state = &radio->scheduled;

	if (air->slot != state->slot + 1 || state->used <= 0 || state->peer == NO_NODE)
		return 0;
	if (!sends_in(radio, state->slot))
		return state->used;
	return MAX(state->used - data_room(air, radio), 0);
}

static void enter_slot(const struct air *air, struct radio *radio)
{
	struct scheduled_radio *state = &radio->scheduled;
	int64_t slot = air->slot;
	bool tx = sends_in(radio, slot);

	if (state->slot == slot)
		return;
	state->used = overrun(air, radio);
	state->slot = slot;
	state->good = air->now > air_slot_start(air, slot) && state->last[tx].ok;
	state->open = state->good && tx;
	state->lost = state->polled = false;
}

static void wake(struct air *air, struct radio *radio)
{
	struct scheduled_radio *state = &radio->scheduled;

	state->awake_until = air->slot + 2;
	agenda_set(&air->agenda, &state->service, air->now);
}

static void disturb(struct air *air, struct radio *radio)
{
	radio->scheduled.quality_known = radio->scheduled.polled = false;
	wake(air, radio);
}

void slot_disturb(struct air *air, int node, int reach)
{
	int last = MIN(node + reach, air->config.count - 1);

	air->changes++;
	for (int near = MAX(node - reach, 0); near <= last; near++) {
		for (int side = WEST; side <= EAST; side++) {
			struct radio *radio = &air->sites[near].radios[side];

			if (radio->scheduled.peer == NO_NODE)
				continue;
			disturb(air, radio);
			if (beam_partner(air, radio))
				disturb(air, beam_partner(air, radio));
		}
	}
}

const struct quality *slot_quality(const struct air *air, struct radio *sender)
{
	struct scheduled_radio *state = &sender->scheduled;

	if (!state->quality_known) {
		state->quality = beam_quality(air, sender);
		state->quality_known = true;
	}
	return &state->quality;
}

/* Reports the radio's slot if its result is news. @quality is NULL if it failed. */
static void report(struct air *air, struct radio *radio, const struct quality *quality)
{
	struct scheduled_radio *state = &radio->scheduled;
	bool tx = sends_in(radio, state->slot), ok = quality != NULL;
	struct last_report *last = &state->last[tx];
	double signal = ok ? quality->signal : NO_SIGNAL;
	struct parcel *parcel;

	if (last->known && last->ok == ok && fabs(signal - last->signal) < REPORT_MOVE &&
	    air->now - last->at < REPORT_PERIOD)
		return;
	parcel = outbox_news(air, radio, PARCEL_SLOT_REPORT);
	*last = (struct last_report){ parcel != NULL, ok, signal, air->now };
	if (!parcel)
		return;
	parcel->report = (struct air_slot_report){
		.node = radio->node,
		.radio = radio->index,
		.peer = state->peer,
		.slot = state->slot,
		.tx = tx,
		.ok = ok,
		.signal = ok ? medium_reported_signal(air, signal) : NO_SIGNAL,
		.rate = ok ? quality->rate : 0,
	};
}

static void on_slot_end(struct air *air, void *radio)
{
	report(air, radio, NULL);
}

static void judge_at_end(struct air *air, struct radio *radio)
{
	struct scheduled_radio *state = &radio->scheduled;
	bool failing = !state->good || state->lost;

	agenda_set(&air->agenda, &state->slot_end, failing ? next_slot_start(air) : NEVER);
}

static void poll_peer(struct air *air, struct radio *sender, struct radio *receiver)
{
	const struct quality *quality = slot_quality(air, sender);

	sender->scheduled.polled = true;
	if (!quality->rate || !medium_attempt(air, sender->node, receiver->node))
		return;
	sender->scheduled.open = sender->scheduled.good = receiver->scheduled.good = true;
	report(air, sender, quality);
	report(air, receiver, quality);
}

static void fail_slot(struct air *air, struct radio *radio)
{
	radio->scheduled.lost = true;
	wake(air, radio);
}

/* @receiver is NULL if it went away without a word since the poll. */
static void send_held(struct air *air, struct radio *sender, struct radio *receiver)
{
	struct scheduled_radio *state = &sender->scheduled;
	struct fifo *queue = held_for(sender, state->peer);
	double room = data_room(air, sender);

	while (state->open && queue->length && state->used < room) {
		struct parcel *parcel = fifo_pop(queue);
		int rate = slot_quality(air, sender)->rate;
		bool passed = rate && medium_attempt(air, sender->node, state->peer);

		if (rate)
			state->used += medium_airtime(air, parcel->frame.len, rate);
		else
			state->open = false;
		outbox_sent(air, parcel, passed);
		if (passed)
			continue;
		fail_slot(air, sender);
		if (receiver)
			fail_slot(air, receiver);
	}
}

static void run_slot(struct air *air, struct radio *radio)
{
	struct radio *partner = beam_partner(air, radio);
	struct radio *sender = radio, *receiver = partner;

	enter_slot(air, radio);
	if (partner)
		enter_slot(air, partner);
	if (!sends_in(radio, radio->scheduled.slot)) {
		sender = partner;
		receiver = radio;
	}
	if (partner && !sender->scheduled.open && !sender->scheduled.polled)
		poll_peer(air, sender, receiver);
	if (sender)
		send_held(air, sender, receiver);
	judge_at_end(air, radio);
	if (partner)
		judge_at_end(air, partner);
}

/* The next slot start that needs a look. */
static usec_t next_visit(const struct air *air, struct radio *radio)
{
	const struct scheduled_radio *state = &radio->scheduled;
	const struct link *link = link_between(air, radio->node, state->peer);
	/* A slot early, since a failed one is reported at its end. */
	usec_t due = MIN(state->last[0].at, state->last[1].at) + REPORT_PERIOD - air->config.slot;

	if (state->slot < state->awake_until || due <= air->now || !state->last[0].known ||
	    !state->last[1].known || held_for(radio, state->peer)->length ||
	    link->faults[WEST].frame_loss > 0 || link->faults[EAST].frame_loss > 0)
		return air_slot_start(air, state->slot + 1);
	return air_slot_start(air, air_slot_at(air, due - 1) + 1);
}

static void on_service(struct air *air, void *owner)
{
	struct radio *radio = owner;
	struct scheduled_radio *state = &radio->scheduled;
	usec_t next = NEVER;

	for (struct fifo *queue = state->held; queue < state->held + MAX_SPAN; queue++)
		while (queue->length && fifo_head(queue)->expires <= air->now)
			outbox_drop(air, fifo_pop(queue), AIR_DROP_EXPIRED);
	if (state->peer != NO_NODE) {
		run_slot(air, radio);
		next = next_visit(air, radio);
	}
	for (struct fifo *queue = state->held; queue < state->held + MAX_SPAN; queue++)
		if (queue->length)
			next = MIN(next, fifo_head(queue)->expires);
	agenda_set(&air->agenda, &state->service, next);
}

/*
 * An overloaded link drops early and at random. Expiry and a full queue both strike at the same
 * phase of every pair of slots, and would starve whatever arrives then: all forwarded frames do.
 */
static bool sheds_load(struct air *air, struct radio *radio, int peer)
{
	const struct scheduled_radio *state = &radio->scheduled;
	const struct fifo *queue = held_for(radio, peer);
	double wait, fill = (double)queue->length / air->config.queue_limit;

	if (!queue->length || peer != state->peer || !state->last[true].ok ||
	    !slot_quality(air, radio)->rate)
		return false;
	wait = 2 * medium_airtime(air, queue->bytes, slot_quality(air, radio)->rate);
	fill = fmax(fill, wait / (double)(AIR_EXPIRY_SLOTS * air->config.slot));
	return medium_chance(air, 2 * fill - 1);
}

int slot_send(struct air *air, struct radio *radio, const struct air_frame *frame)
{
	struct scheduled_radio *state = &radio->scheduled;
	int64_t slot = air->slot;
	int r = -ENOBUFS;

	if (sheds_load(air, radio, frame->to))
		air->sites[frame->from].counters.refused++;
	else
		r = fifo_frame(air, held_for(radio, frame->to), frame, false);
	radio->data_dropped += r < 0;
	if (r < 0)
		return r;
	/* The opening poll waits for whatever else the owner does at the slot's first instant. */
	if (air->now == air_slot_start(air, slot) && !(state->slot == slot && state->open))
		agenda_set(&air->agenda, &state->service, air->now);
	else
		on_service(air, radio);
	return 0;
}

/* What waited for the last data peer goes to the new one, ahead of anything else. */
static void hand_over(struct radio *radio, int peer)
{
	struct scheduled_radio *state = &radio->scheduled;
	int last = state->last_peer;
	struct fifo *from, *to = held_for(radio, peer);

	state->last_peer = peer;
	if (last == NO_NODE || last == peer)
		return;
	from = held_for(radio, last);
	while (to->length)
		fifo_push(from, fifo_pop(to));
	while (from->length) {
		struct parcel *parcel = fifo_pop(from);

		parcel->frame.to = peer;
		fifo_push(to, parcel);
	}
}

static void set_schedule(struct air *air, struct radio *radio, int peer, int polarity)
{
	struct scheduled_radio *state = &radio->scheduled;

	state->peer = peer;
	state->polarity = polarity;
	state->last[0] = state->last[1] = (struct last_report){ .at = air->now };
	enter_slot(air, radio);
	state->good = state->lost = state->open = false;
	agenda_set(&air->agenda, &state->slot_end, NEVER);

	/* Its neighbours' partners, and so what they send and hear, may have changed as well. */
	slot_disturb(air, radio->node, REACH + MAX_SPAN);
}

/* Those that send to @node poll before their next frame, so that a change loses them none. */
static void pause_senders(struct air *air, int node)
{
	for (int peer = node - MAX_SPAN; peer <= node + MAX_SPAN; peer++) {
		struct radio *radio;

		if (!link_exists(air, node, peer))
			continue;
		radio = radio_toward(air, peer, node);
		if (radio->scheduled.peer == node) {
			enter_slot(air, radio);
			radio->scheduled.open = false;
		}
	}
}

int air_set_schedule(struct air *air, usec_t now, int node, int radio, int peer, int polarity)
{
	struct radio *own;
	int r = air_command(air, now, PROFILE_SCHEDULED, node, radio, &own);

	if (r < 0)
		return r;
	if (peer != NO_NODE) {
		if (!radio_serves(air, own, peer) || (polarity != 0 && polarity != 1))
			return -EINVAL;
		if (own->scheduled.sectors[span_of(node, peer) - 1] == AIR_NO_SECTOR)
			return -ENOENT;
	}
	pause_senders(air, node);
	if (peer != NO_NODE)
		hand_over(own, peer);
	set_schedule(air, own, peer, peer == NO_NODE ? 0 : polarity);
	return 0;
}

int air_set_peer(struct air *air, usec_t now, int node, int radio, int peer, int sector)
{
	struct radio *own;
	int r = air_command(air, now, PROFILE_SCHEDULED, node, radio, &own);

	if (r < 0)
		return r;
	if (!radio_serves(air, own, peer) || sector < AIR_NO_SECTOR ||
	    sector >= air->config.sector_count)
		return -EINVAL;
	own->scheduled.sectors[span_of(node, peer) - 1] = sector;
	if (peer != own->scheduled.peer)
		return 0;
	if (sector == AIR_NO_SECTOR)
		return air_set_schedule(air, now, node, radio, NO_NODE, 0);
	slot_disturb(air, node, REACH);
	return 0;
}

void slot_reset(struct air *air, struct radio *radio)
{
	for (int i = 0; i < MAX_SPAN; i++) {
		radio->scheduled.sectors[i] = AIR_NO_SECTOR;
		fifo_drop_all(air, &radio->scheduled.held[i], AIR_DROP_RESET);
	}
	if (radio->scheduled.peer != NO_NODE)
		set_schedule(air, radio, NO_NODE, 0);
}

void slot_init(struct air *air, struct radio *radio)
{
	struct scheduled_radio *state = &radio->scheduled;

	for (int i = 0; i < MAX_SPAN; i++) {
		state->sectors[i] = AIR_NO_SECTOR;
		fifo_init(&state->held[i]);
	}
	state->peer = state->last_peer = NO_NODE;
	state->slot = -1;
	agenda_register(&air->agenda, &state->service, PHASE_DATA, on_service, radio);
	agenda_register(&air->agenda, &state->slot_end, PHASE_END, on_slot_end, radio);
}
