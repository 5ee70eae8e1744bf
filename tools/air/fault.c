/* What can be done to links and radios from outside. */
#include <errno.h>
#include <math.h>

#include "air/model.h"

#define ATTENUATION_MAX 1e3

static int find_fault(struct air *air, usec_t now, int from, int to, struct fault **ret)
{
	if (!link_exists(air, from, to))
		return -EINVAL;
	air_catch_up(air, now);
	*ret = fault_of(air, from, to);
	return 0;
}

int air_attenuate(struct air *air, usec_t now, int from, int to, double db, usec_t fade)
{
	struct fault *fault;

	if (!within(db, 0, ATTENUATION_MAX) || fade < 0 ||
	    find_fault(air, now, from, to, &fault) < 0)
		return -EINVAL;
	fault->fade_from = medium_fault_loss(fault, air->now);
	fault->fade_to = db;
	fault->fade_start = air->now;
	fault->fade_end = time_after(air->now, fade);
	medium_update(air, link_between(air, from, to));
	return 0;
}

int air_block(struct air *air, usec_t now, int a, int b, bool blocked)
{
	double db = blocked ? AIR_BLOCKED : 0;
	int r = air_attenuate(air, now, a, b, db, 0);

	return r < 0 ? r : air_attenuate(air, now, b, a, db, 0);
}

int air_stop_data(struct air *air, usec_t now, int from, int to, bool stop)
{
	struct fault *fault;

	if (find_fault(air, now, from, to, &fault) < 0)
		return -EINVAL;
	fault->no_data = stop;
	medium_update(air, link_between(air, from, to));
	return 0;
}

int air_set_frame_loss(struct air *air, usec_t now, int from, int to, double share)
{
	struct fault *fault;

	if (!within(share, 0, 1) || find_fault(air, now, from, to, &fault) < 0)
		return -EINVAL;
	fault->frame_loss = share;
	medium_update(air, link_between(air, from, to));
	return 0;
}

void air_clear_faults(struct air *air, usec_t now)
{
	air_catch_up(air, now);
	for (struct link *link = medium_next_link(air, NULL); link;
	     link = medium_next_link(air, link)) {
		link->faults[WEST] = link->faults[EAST] = (struct fault){ .fade_end = air->now };
		medium_update(air, link);
	}
}

int air_set_control_loss(struct air *air, usec_t now, double share)
{
	if (!within(share, 0, 1))
		return -EINVAL;
	air_catch_up(air, now);
	air->config.control_loss = share;
	return 0;
}

/* The radio was turned, stopped or started. */
static void radio_changed(struct air *air, const struct radio *radio)
{
	if (air->traits.slotted) {
		slot_disturb(air, radio->node, REACH);
		return;
	}
	for (int peer = radio->node - MAX_SPAN; peer <= radio->node + MAX_SPAN; peer++)
		if (radio_serves(air, radio, peer))
			firmware_update(air, link_between(air, radio->node, peer));
}

int air_set_facing(struct air *air, usec_t now, int node, int radio, double degrees)
{
	struct radio *own = air_find_radio(air, node, radio);

	if (!own || !isfinite(degrees))
		return -EINVAL;
	air_catch_up(air, now);
	own->facing = street_angle_between(degrees, 0);
	radio_changed(air, own);
	return 0;
}

int air_set_mounting_error(struct air *air, usec_t now, int node, int radio, double degrees)
{
	struct radio *own = air_find_radio(air, node, radio);

	if (!own || !isfinite(degrees))
		return -EINVAL;
	air_catch_up(air, now);
	own->mounting_error = street_angle_between(degrees, 0);
	radio_changed(air, own);
	return 0;
}

void fault_reset_radio(struct air *air, struct radio *radio)
{
	radio->resets++;
	if (air->traits.slotted) {
		slot_reset(air, radio);
		channel_reset(air, radio);
	} else {
		firmware_reset(air, radio);
	}
}

int air_set_power(struct air *air, usec_t now, int node, bool on)
{
	if (!node_exists(air, node))
		return -EINVAL;
	air_catch_up(air, now);
	if (air->sites[node].powered == on)
		return 0;
	air->sites[node].powered = on;
	for (int index = 0; index < air_radio_count(air->config.profile); index++) {
		struct radio *radio = &air->sites[node].radios[index];

		radio->hung = false;
		agenda_set(&air->agenda, &radio->recovery, NEVER);
		fault_reset_radio(air, radio);
		radio_changed(air, radio);
	}
	return 0;
}

int air_hang(struct air *air, usec_t now, int node, int radio, usec_t duration)
{
	struct radio *own = air_find_radio(air, node, radio);

	if (!own || duration < 0)
		return -EINVAL;
	air_catch_up(air, now);
	if (!air->sites[node].powered)
		return -ENETDOWN;
	own->hung = true;
	fault_reset_radio(air, own);
	radio_changed(air, own);
	agenda_set(&air->agenda, &own->recovery, time_after(air->now, duration));
	return 0;
}

static void on_recovery(struct air *air, void *owner)
{
	struct radio *radio = owner;

	radio->hung = false;
	radio_changed(air, radio);
	outbox_news(air, radio, PARCEL_RESTARTED);
}

void fault_init_radio(struct air *air, struct radio *radio)
{
	agenda_register(&air->agenda, &radio->recovery, PHASE_END, on_recovery, radio);
}
