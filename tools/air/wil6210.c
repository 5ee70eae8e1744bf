#include "air/wil6210.h"

#include <errno.h>
#include <math.h>

#include "lib/topology.h"

#define SECTOR_FIRST (-90.0)
#define SECTOR_STEP (180.0 / (AIR_WIL_SECTORS - 1))

static struct wil_end *end_at(const struct wil *wil, int node, int peer)
{
	return &wil->links[link_id(node, peer)].ends[end_of(node, peer)];
}

static struct wil_link *state_of(const struct wil *wil, const struct air_link *link)
{
	return &wil->links[link_id(link->ends[WEST], link->ends[EAST])];
}

static int sector_in_use(const struct wil *wil, int node, int peer, bool tx)
{
	int lock = end_at(wil, node, peer)->locks[tx];
	double trained;

	if (lock != AIR_NO_SECTOR)
		return lock;
	trained = (medium_angle(wil->medium, radio_toward(wil->medium, node, peer), peer) -
		   SECTOR_FIRST) /
		  SECTOR_STEP;
	return (int)(MIN(MAX(trained, 0), AIR_WIL_SECTORS - 1) + 0.5);
}

static double gain(const struct wil *wil, int node, int peer, bool tx)
{
	double angle = SECTOR_FIRST + SECTOR_STEP * sector_in_use(wil, node, peer, tx);

	return medium_gain(wil->medium, radio_toward(wil->medium, node, peer), angle, peer);
}

static double measure(const struct wil *wil, int from, int to)
{
	struct medium *medium = wil->medium;

	if (!radio_running(medium, radio_toward(medium, from, to)) ||
	    !radio_running(medium, radio_toward(medium, to, from)))
		return -INFINITY;
	return medium_signal(medium, from, to,
			     gain(wil, from, to, true) + gain(wil, to, from, false));
}

static bool audible(const struct wil_end *end)
{
	return end->signal >= BUDGET_CONTROL_SENSITIVITY;
}

/* Measures both directions. Returns whether management frames pass both ways. */
static bool train(const struct wil *wil, const struct air_link *link)
{
	struct wil_link *state = state_of(wil, link);

	for (int side = WEST; side <= EAST; side++) {
		struct wil_end *end = &state->ends[side];

		end->signal = measure(wil, link->ends[!side], link->ends[side]);
		if (audible(end))
			end->last_heard = end->signal;
	}
	return audible(&state->ends[WEST]) && audible(&state->ends[EAST]);
}

int wil_forward_rate(const struct wil *wil, int from, int to)
{
	const struct wil_end *receiver = end_at(wil, to, from);

	if (!receiver->associated || !end_at(wil, from, to)->associated ||
	    fault_of(wil->medium, from, to)->no_data)
		return 0;
	return limited_rate(wil->medium, from, to, budget_rate(receiver->signal));
}

int wil_rate(const struct wil *wil, int from, int to)
{
	return audible(end_at(wil, from, to)) ? wil_forward_rate(wil, from, to) : 0;
}

static void set_end(struct wil_end *end, bool associated)
{
	end->associated = associated;
	end->locks[0] = end->locks[1] = AIR_NO_SECTOR;
	end->station = (struct air_station){ 0 };
}

void wil_update(struct wil *wil, const struct air_link *link)
{
	struct medium *medium = wil->medium;
	struct wil_link *state = state_of(wil, link);
	int ends = state->ends[WEST].associated + state->ends[EAST].associated;
	bool clear = train(wil, link);
	usec_t wait = ends ? medium->config.disassociate : medium->config.reassociate;

	medium->changes++;
	/* An end that was reset ignores the other, which takes that for silence. */
	if (ends == (clear ? 2 : 0))
		alarm_set(&medium->alarms, &state->association, NEVER);
	else if (state->association.at == NEVER)
		alarm_set(&medium->alarms, &state->association, time_after(medium->now, wait));
}

static void on_association(void *ctx, void *owner)
{
	struct wil *wil = ctx;
	struct air_link *link = owner;
	struct wil_link *state = state_of(wil, link);
	bool up = !state->ends[WEST].associated && !state->ends[EAST].associated;

	for (int side = WEST; side <= EAST; side++) {
		int node = link->ends[side], peer = link->ends[!side];
		struct air_item *item;

		if (state->ends[side].associated == up)
			continue;
		set_end(&state->ends[side], up);
		if (!radios_report(wil->medium))
			continue;
		item = outbox_event(wil->outbox, radio_toward(wil->medium, node, peer),
				    ITEM_ASSOCIATION);
		item->association.peer = peer;
		item->association.up = up;
	}
	wil_update(wil, link);
}

/* Sends one frame, and returns the microseconds that it takes as data. */
static double transmit(struct wil *wil, struct air_item *item)
{
	const struct air_frame *frame = &item->frame;
	int from = frame->from, to = frame->to, rate = wil_forward_rate(wil, from, to);
	struct wil_end *sender = end_at(wil, from, to), *receiver = end_at(wil, to, from);
	bool heard = rate && medium_attempt(wil->medium, from, to);
	bool acked = heard && audible(sender);

	if (heard) {
		receiver->station.rx_packets++;
		receiver->station.rx_bytes += frame->len;
	}
	if (acked) {
		sender->station.tx_packets++;
		sender->station.tx_bytes += frame->len;
	} else {
		sender->station.tx_failed++;
	}
	if (radios_report(wil->medium) && !item->broadcast &&
	    (frame->kind != AIR_DATA || frame->cookie)) {
		struct quality quality = { .signal = fmin(sender->signal, receiver->signal),
					   .rate = MIN(rate, wil_forward_rate(wil, to, from)) };

		outbox_add_status(wil->outbox, item, acked ? &quality : NULL);
	}
	outbox_sent(wil->outbox, item, heard);
	return rate ? medium_airtime(wil->medium, frame->len, rate) : 0;
}

static void on_control_sent(void *ctx, void *owner)
{
	struct wil *wil = ctx;
	struct medium *medium = wil->medium;
	struct wil_radio *state = owner;
	struct air_item *item = queue_pop(&state->control);

	medium_charge(medium, &item->frame, medium->config.control_airtime);
	transmit(wil, item);
	if (state->control.length)
		alarm_set(&medium->alarms, &state->control_sent,
			  medium->now + medium->config.control_airtime);
}

/* Data goes at once, up to one slot's length ahead of what the rate allows. */
static void on_data_room(void *ctx, void *owner)
{
	struct wil *wil = ctx;
	struct medium *medium = wil->medium;
	struct wil_radio *state = owner;
	double burst = (double)medium->config.slot;

	state->backlog = fmax(state->backlog - (double)(medium->now - state->backlog_at), 0);
	state->backlog_at = medium->now;
	while (state->data.length && state->backlog < burst)
		state->backlog += transmit(wil, queue_pop(&state->data));
	if (state->data.length)
		alarm_set(&medium->alarms, &state->data_room,
			  medium->now + (usec_t)ceil(state->backlog - burst / 2));
}

static int send_to_peer(struct wil *wil, const struct air_radio *radio,
			const struct air_frame *frame, bool broadcast)
{
	struct medium *medium = wil->medium;
	struct wil_radio *state = &wil->radios[radio->id];
	struct frame_queue *queue = frame->kind == AIR_DATA ? &state->data : &state->control;
	int r;

	if (radios_report(medium) && !end_at(wil, frame->from, frame->to)->associated)
		return -EHOSTUNREACH;
	r = queue_frame(wil->outbox, queue, frame, broadcast);
	if (r < 0 || queue->length > 1)
		return r;
	if (frame->kind == AIR_DATA)
		on_data_room(wil, state);
	else if (!medium->config.control_airtime)
		on_control_sent(wil, state);
	else
		alarm_set(&medium->alarms, &state->control_sent,
			  medium->now + medium->config.control_airtime);
	return 0;
}

int wil_send(struct wil *wil, const struct air_radio *radio, const struct air_frame *frame)
{
	const struct topology street = { frame->from, wil->medium->config.count };
	struct air_frame copy = *frame;
	int result = -EHOSTUNREACH;

	if (frame->to != AIR_BROADCAST)
		return send_to_peer(wil, radio, frame, false);

	for_each_peer(peer, &street) {
		int r;

		copy.to = peer;
		r = radio_serves(wil->medium, radio, peer) ? send_to_peer(wil, radio, &copy, true)
							   : -EHOSTUNREACH;
		if (result < 0 && r != -EHOSTUNREACH)
			result = r;
	}
	return result;
}

int wil_station(struct wil *wil, int node, int peer, struct air_station *ret)
{
	struct wil_end *end = end_at(wil, node, peer);

	if (!end->associated)
		return -ENOENT;
	*ret = end->station;
	ret->signal = medium_reported_signal(wil->medium, end->last_heard);
	ret->tx_rate = wil_rate(wil, node, peer);
	ret->rx_rate = wil_rate(wil, peer, node);
	ret->tx_sector = sector_in_use(wil, node, peer, true);
	ret->rx_sector = sector_in_use(wil, node, peer, false);
	ret->tx_locked = end->locks[true] != AIR_NO_SECTOR;
	ret->rx_locked = end->locks[false] != AIR_NO_SECTOR;
	return 0;
}

int wil_lock_sector(struct wil *wil, int node, int peer, bool tx, int sector)
{
	struct wil_end *end = end_at(wil, node, peer);

	if (!end->associated)
		return -ENOENT;
	if (sector < AIR_NO_SECTOR || sector >= AIR_WIL_SECTORS)
		return -EINVAL;
	end->locks[tx] = sector;
	wil_update(wil, link_between(wil->medium, node, peer));
	return 0;
}

void wil_reset(struct wil *wil, const struct air_radio *radio)
{
	struct medium *medium = wil->medium;
	const struct topology street = { radio->node, medium->config.count };
	struct wil_radio *state = &wil->radios[radio->id];

	queue_reset(wil->outbox, &state->control, radio->index);
	queue_reset(wil->outbox, &state->data, radio->index);
	alarm_set(&medium->alarms, &state->control_sent, NEVER);
	alarm_set(&medium->alarms, &state->data_room, NEVER);
	for_each_peer(peer, &street) {
		if (!radio_serves(medium, radio, peer))
			continue;
		set_end(end_at(wil, radio->node, peer), false);
		/* The peer's silence runs on; an attempt to associate starts over. */
		if (!end_at(wil, peer, radio->node)->associated)
			alarm_set(&medium->alarms,
				  &wil->links[link_id(radio->node, peer)].association, NEVER);
	}
}

void wil_init_radio(struct wil *wil, const struct air_radio *radio)
{
	struct wil_radio *state = &wil->radios[radio->id];

	queue_init(&state->control);
	queue_init(&state->data);
	state->backlog_at = wil->medium->now;
	alarm_register(&wil->medium->alarms, &state->control_sent, PHASE_END, on_control_sent, wil,
		       state);
	alarm_register(&wil->medium->alarms, &state->data_room, PHASE_DATA, on_data_room, wil,
		       state);
}

void wil_init_link(struct wil *wil, struct air_link *link)
{
	struct wil_link *state = state_of(wil, link);

	set_end(&state->ends[WEST], false);
	set_end(&state->ends[EAST], false);
	state->ends[WEST].associated = state->ends[EAST].associated = train(wil, link);
	alarm_register(&wil->medium->alarms, &state->association, PHASE_END, on_association, wil,
		       link);
}
