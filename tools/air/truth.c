/* What checkers and reports may know, and nodes may not. */
#include <errno.h>
#include <math.h>

#include "air/model.h"

double air_truth_loss(struct air *air, usec_t now, int from, int to)
{
	if (!link_exists(air, from, to))
		return 0;
	air_catch_up(air, now);
	return link_between(air, from, to)->loss[end_of(from, to)];
}

static int ideal_rate(const struct air *air, int from, int to)
{
	const struct fault *fault = fault_of(air, from, to);

	if (!radio_running(air, radio_toward(air, from, to)) || fault->no_data ||
	    fault->frame_loss >= 1)
		return 0;
	return budget_rate(medium_signal(air, from, to, 2 * air->config.budget.aimed_gain));
}

int air_truth_rate(struct air *air, usec_t now, int a, int b)
{
	int there, back;

	if (!link_exists(air, a, b))
		return 0;
	air_catch_up(air, now);
	there = ideal_rate(air, a, b);
	back = ideal_rate(air, b, a);
	return limited_rate(air, a, b, MIN(there, back));
}

bool air_truth_drops(struct air *air, usec_t now, int from, int to)
{
	const struct fault *fault;

	if (!link_exists(air, from, to))
		return false;
	air_catch_up(air, now);
	fault = fault_of(air, from, to);
	return fault->no_data || fault->frame_loss > 0 ||
	       !radio_running(air, radio_toward(air, from, to));
}

static struct quality scheduled_quality(struct air *air, usec_t now, int from, int to)
{
	air_catch_up(air, now);
	if (!air->traits.slotted || !link_exists(air, from, to) ||
	    radio_toward(air, from, to)->scheduled.peer != to)
		return (struct quality){ -INFINITY, -INFINITY, 0 };
	return beam_quality(air, radio_toward(air, from, to));
}

double air_truth_sinr(struct air *air, usec_t now, int from, int to)
{
	return scheduled_quality(air, now, from, to).level - air->config.budget.noise;
}

bool air_truth_carries(struct air *air, usec_t now, int from, int to)
{
	if (air->traits.slotted)
		return scheduled_quality(air, now, from, to).rate > 0;
	air_catch_up(air, now);
	return link_exists(air, from, to) && firmware_rate(air, from, to) > 0;
}

int air_truth_flow(struct air *air, usec_t now, int from, int to)
{
	struct radio *sender;

	if (!link_exists(air, from, to))
		return 0;
	air_catch_up(air, now);
	if (!air->traits.slotted)
		return firmware_rate(air, from, to);
	sender = radio_toward(air, from, to);
	return sender->scheduled.peer == to ? slot_quality(air, sender)->rate : 0;
}

double air_truth_chance(struct air *air, usec_t now, int from, int to)
{
	if (!link_exists(air, from, to) || air->traits.slotted)
		return 0;
	air_catch_up(air, now);
	if (!firmware_forward_rate(air, from, to))
		return 0;
	return 1 - pow(fault_of(air, from, to)->frame_loss, AIR_ATTEMPTS);
}

uint64_t air_truth_changes(const struct air *air)
{
	return air->changes;
}

int air_truth_beam(const struct air *air, int node, int radio, struct air_beam *ret)
{
	const struct radio *own = air_find_radio(air, node, radio);
	const struct scheduled_radio *state;

	if (!own)
		return -EINVAL;
	*ret = (struct air_beam){ .running = radio_running(air, own), .peer = NO_NODE };
	if (!air->traits.slotted) {
		ret->queued = own->wil.data.length;
		return 0;
	}

	state = &own->scheduled;
	for (int i = 0; i < MAX_SPAN; i++)
		ret->queued += state->held[i].length;
	if (state->peer != NO_NODE) {
		double angle = beam_angle(air, state->sectors[span_of(node, state->peer) - 1]);

		ret->peer = state->peer;
		ret->polarity = state->polarity;
		ret->degrees = street_angle_between(own->facing + own->mounting_error + angle, 0);
	}
	return 0;
}

int air_counters(const struct air *air, int node, struct air_counters *ret)
{
	if (!node_exists(air, node))
		return -EINVAL;
	*ret = air->sites[node].counters;
	return 0;
}
