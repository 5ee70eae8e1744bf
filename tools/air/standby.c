/*
 * Scheduled radios: standby frames, which carry a little data over a link that is not in use.
 * They travel as control frames do, but never make one wait, and take a bounded share of the time.
 */
#include <errno.h>
#include <math.h>

#include "air/model.h"

static bool wants_channel(const struct site *site)
{
	return site->busy || site->control.length;
}

static void on_turn(struct air *air, void *owner)
{
	struct site *site = owner;
	struct fifo *queue = &site->standby;
	const struct air_frame *frame;
	usec_t airtime;

	while (queue->length && fifo_head(queue)->expires <= air->now)
		outbox_drop(air, fifo_pop(queue), AIR_DROP_EXPIRED);
	if (!queue->length)
		return;
	frame = &fifo_head(queue)->frame;
	if (wants_channel(site) || wants_channel(&air->sites[frame->to])) {
		agenda_set(&air->agenda, &site->standby_turn,
			   air->now + air->config.control_airtime);
		return;
	}
	airtime = (usec_t)ceil((double)frame->len * 8 / BUDGET_CONTROL_RATE);
	airtime = MAX(airtime, air->config.control_airtime);
	channel_charge(air, frame, airtime);
	outbox_sent(air, fifo_pop(queue), channel_carries(air, frame));
	site->standby_free = air->now + AIR_STANDBY_SHARE * airtime;
	if (queue->length)
		agenda_set(&air->agenda, &site->standby_turn, site->standby_free);
}

int standby_send(struct air *air, const struct air_frame *frame)
{
	struct site *site = &air->sites[frame->from];
	int r;

	if (site->standby.length >= AIR_STANDBY_QUEUE) {
		site->counters.refused++;
		return -ENOBUFS;
	}
	r = fifo_frame(air, &site->standby, frame, false);
	if (r == 0)
		agenda_set(&air->agenda, &site->standby_turn, MAX(air->now, site->standby_free));
	return r;
}

void standby_init(struct air *air, struct site *site)
{
	fifo_init(&site->standby);
	site->standby_free = air->now;
	agenda_register(&air->agenda, &site->standby_turn, PHASE_DATA, on_turn, site);
}
