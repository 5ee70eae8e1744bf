/*
 * Radios without slots: beams that the firmware trains, and associations that time out. A wil6210
 * tells its host of both, and a bridge of neither.
 */
#include <errno.h>
#include <math.h>

#include "air/model.h"

#define SECTOR_FIRST (-90.0)
#define SECTOR_STEP (180.0 / (AIR_WIL_SECTORS - 1))

static struct wil_end *end_at(const struct air *air, int node, int peer)
{
	return &link_between(air, node, peer)->wil[end_of(node, peer)];
}

static int sector_in_use(const struct air *air, int node, int peer, bool tx)
{
	int lock = end_at(air, node, peer)->locks[tx];
	double trained;

	if (lock != AIR_NO_SECTOR)
		return lock;
	trained = (medium_angle(air, radio_toward(air, node, peer), peer) - SECTOR_FIRST) /
		  SECTOR_STEP;
	return (int)(MIN(MAX(trained, 0), AIR_WIL_SECTORS - 1) + 0.5);
}

static double gain(const struct air *air, int node, int peer, bool tx)
{
	double angle = SECTOR_FIRST + SECTOR_STEP * sector_in_use(air, node, peer, tx);

	return medium_gain(air, radio_toward(air, node, peer), angle, peer);
}

static double measure(const struct air *air, int from, int to)
{
	if (!radio_running(air, radio_toward(air, from, to)) ||
	    !radio_running(air, radio_toward(air, to, from)))
		return -INFINITY;
	return medium_signal(air, from, to, gain(air, from, to, true) + gain(air, to, from, false));
}

static bool audible(const struct wil_end *end)
{
	return end->signal >= BUDGET_CONTROL_SENSITIVITY;
}

/* Measures both directions. Returns whether management frames pass both ways. */
static bool train(const struct air *air, struct link *link)
{
	for (int side = WEST; side <= EAST; side++) {
		struct wil_end *end = &link->wil[side];

		end->signal = measure(air, link->ends[!side], link->ends[side]);
		if (audible(end))
			end->last_heard = end->signal;
	}
	return audible(&link->wil[WEST]) && audible(&link->wil[EAST]);
}

int firmware_forward_rate(const struct air *air, int from, int to)
{
	const struct wil_end *receiver = end_at(air, to, from);

	if (!receiver->associated || !end_at(air, from, to)->associated ||
	    fault_of(air, from, to)->no_data)
		return 0;
	return limited_rate(air, from, to, budget_rate(receiver->signal));
}

int firmware_rate(const struct air *air, int from, int to)
{
	return audible(end_at(air, from, to)) ? firmware_forward_rate(air, from, to) : 0;
}

static void set_end(struct wil_end *end, bool associated)
{
	end->associated = associated;
	end->locks[0] = end->locks[1] = AIR_NO_SECTOR;
	end->station = (struct air_station){ 0 };
}

void firmware_update(struct air *air, struct link *link)
{
	int ends = link->wil[WEST].associated + link->wil[EAST].associated;
	bool clear = train(air, link);
	usec_t wait = ends ? air->config.disassociate : air->config.reassociate;

	air->changes++;
	/* An end that was reset ignores the other, which takes that for silence. */
	if (ends == (clear ? 2 : 0))
		agenda_set(&air->agenda, &link->association, NEVER);
	else if (link->association.at == NEVER)
		agenda_set(&air->agenda, &link->association, time_after(air->now, wait));
}

static void on_association(struct air *air, void *owner)
{
	struct link *link = owner;
	bool up = !link->wil[WEST].associated && !link->wil[EAST].associated;

	for (int side = WEST; side <= EAST; side++) {
		int node = link->ends[side], peer = link->ends[!side];
		struct parcel *parcel;

		if (link->wil[side].associated == up)
			continue;
		set_end(&link->wil[side], up);
		if (!radios_report(air))
			continue;
		parcel = outbox_news(air, radio_toward(air, node, peer), PARCEL_ASSOCIATION);
		if (parcel) {
			parcel->association.peer = peer;
			parcel->association.up = up;
		}
	}
	firmware_update(air, link);
}

/* Sends one frame, and returns the microseconds that it takes as data. */
static double transmit(struct air *air, struct parcel *parcel)
{
	const struct air_frame *frame = &parcel->frame;
	int from = frame->from, to = frame->to, rate = firmware_forward_rate(air, from, to);
	struct wil_end *sender = end_at(air, from, to), *receiver = end_at(air, to, from);
	bool heard = rate && medium_attempt(air, from, to);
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
	if (radios_report(air) && !parcel->broadcast &&
	    (frame->kind != AIR_DATA || frame->cookie)) {
		struct quality quality = { .signal = fmin(sender->signal, receiver->signal),
					   .rate = MIN(rate,
						       firmware_forward_rate(air, to, from)) };

		outbox_add_status(air, parcel, acked ? &quality : NULL);
	}
	outbox_sent(air, parcel, heard);
	return rate ? medium_airtime(air, frame->len, rate) : 0;
}

static void on_control_sent(struct air *air, void *owner)
{
	struct wil_radio *state = &((struct radio *)owner)->wil;
	struct parcel *parcel = fifo_pop(&state->control);

	channel_account(air, &parcel->frame);
	transmit(air, parcel);
	if (state->control.length)
		agenda_set(&air->agenda, &state->control_sent,
			   air->now + air->config.control_airtime);
}

/* Data goes at once, up to one slot's length ahead of what the rate allows. */
static void on_data_room(struct air *air, void *owner)
{
	struct wil_radio *state = &((struct radio *)owner)->wil;
	double burst = (double)air->config.slot;

	state->backlog = fmax(state->backlog - (double)(air->now - state->backlog_at), 0);
	state->backlog_at = air->now;
	while (state->data.length && state->backlog < burst)
		state->backlog += transmit(air, fifo_pop(&state->data));
	if (state->data.length)
		agenda_set(&air->agenda, &state->data_room,
			   air->now + (usec_t)ceil(state->backlog - burst / 2));
}

static int send_to_peer(struct air *air, struct radio *radio, const struct air_frame *frame,
			bool broadcast)
{
	struct wil_radio *state = &radio->wil;
	struct fifo *queue = frame->kind == AIR_DATA ? &state->data : &state->control;
	int r;

	if (radios_report(air) && !end_at(air, frame->from, frame->to)->associated)
		return -EHOSTUNREACH;
	r = fifo_frame(air, queue, frame, broadcast);
	if (r < 0 || queue->length > 1)
		return r;
	if (frame->kind == AIR_DATA)
		on_data_room(air, radio);
	else if (!air->config.control_airtime)
		on_control_sent(air, radio);
	else
		agenda_set(&air->agenda, &state->control_sent,
			   air->now + air->config.control_airtime);
	return 0;
}

int firmware_send(struct air *air, struct radio *radio, const struct air_frame *frame)
{
	struct air_frame copy = *frame;
	int result = -EHOSTUNREACH;

	if (frame->to != AIR_BROADCAST)
		return send_to_peer(air, radio, frame, false);

	for (copy.to = frame->from - MAX_SPAN; copy.to <= frame->from + MAX_SPAN; copy.to++) {
		int r = radio_serves(air, radio, copy.to) ? send_to_peer(air, radio, &copy, true)
							  : -EHOSTUNREACH;

		if (result < 0 && r != -EHOSTUNREACH)
			result = r;
	}
	return result;
}

static int find_end(struct air *air, usec_t now, int node, int peer, struct wil_end **ret)
{
	struct radio *radio;
	int r = air_command(air, now, PROFILE_WIL6210, node, air_radio_toward(air, node, peer),
			    &radio);

	if (r < 0)
		return r;
	*ret = end_at(air, node, peer);
	return (*ret)->associated ? 0 : -ENOENT;
}

int air_station(struct air *air, usec_t now, int node, int peer, struct air_station *ret)
{
	struct wil_end *end;
	int r = find_end(air, now, node, peer, &end);

	if (r < 0)
		return r;
	*ret = end->station;
	ret->signal = medium_reported_signal(air, end->last_heard);
	ret->tx_rate = firmware_rate(air, node, peer);
	ret->rx_rate = firmware_rate(air, peer, node);
	ret->tx_sector = sector_in_use(air, node, peer, true);
	ret->rx_sector = sector_in_use(air, node, peer, false);
	ret->tx_locked = end->locks[true] != AIR_NO_SECTOR;
	ret->rx_locked = end->locks[false] != AIR_NO_SECTOR;
	return 0;
}

int air_lock_sector(struct air *air, usec_t now, int node, int peer, bool tx, int sector)
{
	struct wil_end *end;
	int r = find_end(air, now, node, peer, &end);

	if (r < 0)
		return r;
	if (sector < AIR_NO_SECTOR || sector >= AIR_WIL_SECTORS)
		return -EINVAL;
	end->locks[tx] = sector;
	firmware_update(air, link_between(air, node, peer));
	return 0;
}

void firmware_reset(struct air *air, struct radio *radio)
{
	struct wil_radio *state = &radio->wil;

	fifo_drop_all(air, &state->control, AIR_DROP_RESET);
	fifo_drop_all(air, &state->data, AIR_DROP_RESET);
	agenda_set(&air->agenda, &state->control_sent, NEVER);
	agenda_set(&air->agenda, &state->data_room, NEVER);
	for (int peer = radio->node - MAX_SPAN; peer <= radio->node + MAX_SPAN; peer++) {
		if (!radio_serves(air, radio, peer))
			continue;
		set_end(end_at(air, radio->node, peer), false);
		/* The peer's silence runs on; an attempt to associate starts over. */
		if (!end_at(air, peer, radio->node)->associated)
			agenda_set(&air->agenda, &link_between(air, radio->node, peer)->association,
				   NEVER);
	}
}

void firmware_init_radio(struct air *air, struct radio *radio)
{
	struct wil_radio *state = &radio->wil;

	fifo_init(&state->control);
	fifo_init(&state->data);
	state->backlog_at = air->now;
	agenda_register(&air->agenda, &state->control_sent, PHASE_END, on_control_sent, radio);
	agenda_register(&air->agenda, &state->data_room, PHASE_DATA, on_data_room, radio);
}

void firmware_init_link(struct air *air, struct link *link)
{
	set_end(&link->wil[WEST], false);
	set_end(&link->wil[EAST], false);
	link->wil[WEST].associated = link->wil[EAST].associated = train(air, link);
	agenda_register(&air->agenda, &link->association, PHASE_END, on_association, link);
}
