/* What checkers and reports may know, and nodes may not. */
#include <errno.h>
#include <math.h>

#include "air/beam.h"
#include "air/layers.h"

double air_truth_loss(struct air *air, usec_t now, int from, int to)
{
	if (!link_at(&air->medium, now, from, to))
		return 0;
	return link_between(&air->medium, from, to)->loss[end_of(from, to)];
}

static int ideal_rate(const struct medium *medium, int from, int to)
{
	const struct link_fault *fault = fault_of(medium, from, to);

	if (!radio_running(medium, radio_toward(medium, from, to)) || fault->no_data ||
	    fault->frame_loss >= 1)
		return 0;
	return budget_rate(medium_signal(medium, from, to, 2 * medium->config.budget.aimed_gain));
}

int air_truth_rate(struct air *air, usec_t now, int a, int b)
{
	struct medium *medium = &air->medium;
	int there, back;

	if (!link_at(medium, now, a, b))
		return 0;
	there = ideal_rate(medium, a, b);
	back = ideal_rate(medium, b, a);
	return limited_rate(medium, a, b, MIN(there, back));
}

static bool stalled(const struct medium *medium, int from, int to)
{
	return radio_toward(medium, from, to)->stalled;
}

bool air_truth_garbles(struct air *air, usec_t now, int from, int to)
{
	double loss = link_at(&air->medium, now, from, to)
			      ? fault_of(&air->medium, from, to)->frame_loss
			      : 0;

	return loss > 0 && pow(loss, AIR_ATTEMPTS) > 0.5;
}

bool air_truth_usable(struct air *air, usec_t now, int a, int b)
{
	struct medium *medium = &air->medium;

	return air_truth_rate(air, now, a, b) && !stalled(medium, a, b) && !stalled(medium, b, a) &&
	       !air_truth_garbles(air, now, a, b) && !air_truth_garbles(air, now, b, a) &&
	       (medium->traits.slotted || (wil_rate(&air->wil, a, b) && wil_rate(&air->wil, b, a)));
}

static bool bears(const struct medium *medium, const int *path, int length, int from, int to)
{
	double signal =
		medium_signal(medium, path[from], path[to], 2 * medium->config.budget.aimed_gain);

	return budget_mcs(signal) == BUDGET_MCS_MAX ||
	       beam_path_rate(medium, path, length, from, to);
}

bool air_truth_bears(struct air *air, usec_t now, const int *path, int length)
{
	struct medium *medium = &air->medium;

	if (!medium->traits.slotted)
		return true;
	medium_catch_up(medium, now);
	for (int i = length - 1; i > 0 && path[length - 2] - path[i] <= REACH; i--)
		if (!bears(medium, path, length, i - 1, i) ||
		    !bears(medium, path, length, i, i - 1))
			return false;
	return true;
}

bool air_truth_drops(struct air *air, usec_t now, int from, int to)
{
	struct medium *medium = &air->medium;
	const struct link_fault *fault;

	if (!link_at(medium, now, from, to))
		return false;
	fault = fault_of(medium, from, to);
	return fault->no_data || fault->frame_loss > 0 || stalled(medium, from, to) ||
	       !radio_running(medium, radio_toward(medium, from, to));
}

double air_truth_sinr(struct air *air, usec_t now, int from, int to)
{
	struct medium *medium = &air->medium;

	if (!link_at(medium, now, from, to) || radio_toward(medium, from, to)->peer != to)
		return -INFINITY;
	return beam_quality(medium, radio_toward(medium, from, to)).level -
	       medium->config.budget.noise;
}

bool air_truth_carries(struct air *air, usec_t now, int from, int to)
{
	return air_truth_flow(air, now, from, to) > 0;
}

int air_truth_flow(struct air *air, usec_t now, int from, int to)
{
	struct medium *medium = &air->medium;
	struct air_radio *sender;

	if (!link_at(medium, now, from, to) || stalled(medium, from, to))
		return 0;
	if (!medium->traits.slotted)
		return wil_rate(&air->wil, from, to);
	sender = radio_toward(medium, from, to);
	return sender->peer == to ? slot_quality(&air->slots, sender)->rate : 0;
}

int air_truth_standby(struct air *air, usec_t now, int from, int to)
{
	struct medium *medium = &air->medium;

	if (!medium->traits.slotted || !link_at(medium, now, from, to) || stalled(medium, from, to))
		return 0;
	return (int)standby_rate(&air->standby, from, to);
}

double air_truth_chance(struct air *air, usec_t now, int from, int to)
{
	struct medium *medium = &air->medium;

	if (medium->traits.slotted || !link_at(medium, now, from, to) ||
	    stalled(medium, from, to) || !wil_forward_rate(&air->wil, from, to))
		return 0;
	return 1 - pow(fault_of(medium, from, to)->frame_loss, AIR_ATTEMPTS);
}

uint64_t air_truth_changes(const struct air *air)
{
	return air->medium.changes;
}

int air_truth_beam(const struct air *air, int node, int radio, struct air_beam *ret)
{
	const struct medium *medium = &air->medium;
	const struct air_radio *own = radio_at(medium, node, radio);

	if (!own)
		return -EINVAL;
	*ret = (struct air_beam){ .running = radio_running(medium, own), .peer = NO_NODE };
	if (own->peer != NO_NODE) {
		double angle = beam_angle(medium, own->sectors[span_of(node, own->peer) - 1]);

		ret->peer = own->peer;
		ret->polarity = own->polarity;
		ret->degrees = street_angle_between(own->facing + own->mounting_error + angle, 0);
	}
	return 0;
}

int air_counters(const struct air *air, int node, struct air_counters *ret)
{
	if (!node_exists(&air->medium, node))
		return -EINVAL;
	*ret = air->medium.sites[node].counters;
	return 0;
}
