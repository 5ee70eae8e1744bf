/*
 * Scheduled radios: the control channel, with an ideal RTS/CTS. A frame waits until both its ends
 * are free and it can share the air with those in flight, so contention costs time and no frames.
 */
#include <math.h>

#include "air/model.h"

/* The level of @frame at the receiver of @wanted, which listens with its present beam. */
static double heard_by(const struct air *air, const struct air_frame *frame,
		       const struct air_frame *wanted)
{
	const struct radio *sender = radio_toward(air, frame->from, frame->to);
	const struct radio *listener = radio_toward(air, wanted->to, wanted->from);

	if (!radio_running(air, sender) || !radio_running(air, listener))
		return -INFINITY;
	return medium_signal(
		air, frame->from, wanted->to,
		beam_gain(air, sender, frame->to, wanted->to) +
			beam_gain(air, listener, listener->scheduled.peer, frame->from));
}

/* Would the frames in flight stop @frame, where it would pass alone? */
static bool drowned(const struct air *air, const struct air_frame *frame)
{
	int last = MIN(frame->to + REACH, air->config.count - 1);
	double signal = heard_by(air, frame, frame), others = 0;

	if (signal < BUDGET_CONTROL_SENSITIVITY)
		return false;
	for (int node = MAX(frame->to - REACH, 0); node <= last; node++) {
		const struct parcel *other = air->sites[node].sending;

		if (other && node != frame->from)
			others += budget_mw(heard_by(air, &other->frame, frame));
	}
	return budget_level(&air->config.budget, signal, others) < BUDGET_CONTROL_SENSITIVITY;
}

/* Puts the site's next frame in the air, and sees whether every frame around survives that. */
static bool fits(const struct air *air, struct site *site)
{
	struct parcel *parcel = fifo_head(&site->control);
	int from = parcel->frame.from;
	int last = MIN(from + REACH + MAX_SPAN, air->config.count - 1);
	bool ok = true;

	if (site->busy || air->sites[parcel->frame.to].busy)
		return false;
	if (!air->in_flight)
		return true;
	site->sending = parcel;
	for (int node = MAX(from - REACH - MAX_SPAN, 0); node <= last && ok; node++)
		ok = !air->sites[node].sending || !drowned(air, &air->sites[node].sending->frame);
	site->sending = NULL;
	return ok;
}

static void charge(struct air *air, int node, usec_t airtime)
{
	struct site *site = &air->sites[node];
	int64_t slot = air->slot;

	if (site->control_slot != slot) {
		site->control_slot = slot;
		site->control_used = 0;
	}
	site->control_used += airtime;
	site->counters.control_airtime += airtime;
}

void channel_charge(struct air *air, const struct air_frame *frame, usec_t airtime)
{
	charge(air, frame->from, airtime);
	if (air->sites[frame->to].powered)
		charge(air, frame->to, airtime);
}

void channel_account(struct air *air, const struct air_frame *frame)
{
	usec_t airtime = air->config.control_airtime;

	if (!airtime)
		airtime = (usec_t)ceil((double)frame->len * 8 / BUDGET_CONTROL_RATE);
	channel_charge(air, frame, airtime);
}

bool channel_carries(struct air *air, const struct air_frame *frame)
{
	return heard_by(air, frame, frame) >= BUDGET_CONTROL_SENSITIVITY &&
	       medium_attempt(air, frame->from, frame->to);
}

static void conclude(struct air *air, struct parcel *parcel)
{
	const struct air_frame *frame = &parcel->frame;
	int from = frame->from, to = frame->to;
	bool heard = channel_carries(air, frame);

	if (frame->kind == AIR_SOUNDING) {
		double back = beam_signal(air, to, from);
		struct quality quality = { .signal = fmin(beam_signal(air, from, to), back) };
		bool acked = heard && back >= BUDGET_CONTROL_SENSITIVITY;

		if (!fault_of(air, from, to)->no_data && !fault_of(air, to, from)->no_data)
			quality.rate = budget_rate(quality.signal);
		outbox_add_status(air, parcel, acked ? &quality : NULL);
	}
	outbox_sent(air, parcel, heard);
}

static void on_access(struct air *air, void *unused)
{
	struct site *site, *following;

	for (site = TAILQ_FIRST(&air->waiting); site; site = following) {
		following = TAILQ_NEXT(site, waiting);
		if (!fits(air, site))
			continue;
		TAILQ_REMOVE(&air->waiting, site, waiting);
		site->sending = fifo_pop(&site->control);
		site->busy = air->sites[site->sending->frame.to].busy = true;
		air->in_flight++;
		channel_account(air, &site->sending->frame);
		agenda_set(&air->agenda, &site->control_sent,
			   air->now + air->config.control_airtime);
	}
}

/* Frees the channel of the site's frame in flight, and returns that. */
static struct parcel *release(struct air *air, struct site *site)
{
	struct parcel *parcel = site->sending;

	site->sending = NULL;
	site->busy = air->sites[parcel->frame.to].busy = false;
	air->in_flight--;
	if (site->control.length)
		TAILQ_INSERT_TAIL(&air->waiting, site, waiting);
	agenda_set(&air->agenda, &site->control_sent, NEVER);
	if (!TAILQ_EMPTY(&air->waiting))
		agenda_set(&air->agenda, &air->access, air->now);
	return parcel;
}

static void on_sent(struct air *air, void *site)
{
	conclude(air, release(air, site));
}

int channel_send(struct air *air, const struct air_frame *frame)
{
	struct site *site = &air->sites[frame->from];
	int r = fifo_frame(air, &site->control, frame, false);

	if (r < 0)
		return r;
	if (!air->config.control_airtime) {
		channel_account(air, frame);
		conclude(air, fifo_pop(&site->control));
	} else if (!site->sending && site->control.length == 1) {
		TAILQ_INSERT_TAIL(&air->waiting, site, waiting);
		agenda_set(&air->agenda, &air->access, air->now);
	}
	return 0;
}

void channel_reset(struct air *air, const struct radio *radio)
{
	struct site *site = &air->sites[radio->node];
	int queued = site->control.length;

	if (site->sending && site->sending->frame.radio == radio->index)
		outbox_drop(air, release(air, site), AIR_DROP_RESET);

	fifo_drop_radio(air, &site->control, radio->index);
	fifo_drop_radio(air, &site->standby, radio->index);
	if (!queued || site->sending)
		return;
	if (site->control.length)
		agenda_set(&air->agenda, &air->access, air->now);
	else
		TAILQ_REMOVE(&air->waiting, site, waiting);
}

void channel_init(struct air *air)
{
	TAILQ_INIT(&air->waiting);
	agenda_register(&air->agenda, &air->access, PHASE_ACCESS, on_access, NULL);
	for (struct site *site = air->sites; site < air->sites + air->config.count; site++) {
		fifo_init(&site->control);
		standby_init(air, site);
		agenda_register(&air->agenda, &site->control_sent, PHASE_END, on_sent, site);
	}
}
