#include "air/beam.h"

#include <math.h>

double beam_angle(const struct medium *medium, int sector)
{
	return medium->config.sector_first + sector * medium->config.sector_step;
}

double beam_gain(const struct medium *medium, const struct air_radio *radio, int peer, int other)
{
	int sector = AIR_NO_SECTOR;

	if (peer != NO_NODE)
		sector = radio->sectors[span_of(radio->node, peer) - 1];
	if (sector == AIR_NO_SECTOR)
		return medium->config.budget.omni_gain;
	return medium_gain(medium, radio, beam_angle(medium, sector), other);
}

double beam_signal(const struct medium *medium, int from, int to)
{
	return medium_signal(medium, from, to,
			     beam_gain(medium, radio_toward(medium, from, to), to, to) +
				     beam_gain(medium, radio_toward(medium, to, from), from, from));
}

struct air_radio *beam_partner(const struct medium *medium, const struct air_radio *radio)
{
	struct air_radio *other;

	if (radio->peer == NO_NODE)
		return NULL;
	other = radio_toward(medium, radio->peer, radio->node);
	if (other->peer != radio->node || other->polarity == radio->polarity)
		return NULL;
	return other;
}

/* A radio without a partner sends only polls, which are too short to count. */
static bool sends_data(const struct medium *medium, const struct air_radio *radio, int polarity)
{
	return radio->polarity == polarity && beam_partner(medium, radio);
}

/* During a @burst of standby frames, both its ends are away from their data peers. */
static double interference_mw(const struct medium *medium, const struct air_radio *sender,
			      const struct air_radio *receiver, int polarity, bool burst)
{
	int self = receiver->node;
	int last = MIN(self + REACH, medium->config.count - 1);
	double sum = 0;

	for (int node = MAX(self - REACH, 0); node <= last; node++) {
		for (int side = WEST; side <= EAST && node != self; side++) {
			const struct air_radio *other = &medium->sites[node].radios[side];
			double gains;

			if (other == sender || !sends_data(medium, other, polarity))
				continue;
			if (burst && (node == sender->node || other->peer == sender->node ||
				      other->peer == self))
				continue;
			gains = beam_gain(medium, other, other->peer, self) +
				beam_gain(medium, receiver, sender->node, node);
			sum += budget_mw(medium_signal(medium, node, self, gains));
		}
	}
	return sum;
}

struct quality beam_quality(const struct medium *medium, const struct air_radio *sender)
{
	const struct air_radio *receiver = beam_partner(medium, sender), *twin;
	struct quality quality = { -INFINITY, -INFINITY, 0 };
	int from = sender->node, to = sender->peer;

	if (!receiver || sender->stalled)
		return quality;
	twin = &medium->sites[to].radios[receiver->side == WEST ? EAST : WEST];
	if (sends_data(medium, twin, sender->polarity))
		return quality;

	quality.signal = beam_signal(medium, from, to);
	quality.level =
		budget_level(&medium->config.budget, quality.signal,
			     interference_mw(medium, sender, receiver, sender->polarity, false));
	if (!fault_of(medium, from, to)->no_data &&
	    beam_signal(medium, to, from) >= BUDGET_CONTROL_SENSITIVITY)
		quality.rate = budget_rate(quality.level);
	return quality;
}

static double aimed_gain(const struct medium *medium, int node, int peer, int other)
{
	const struct air_radio *radio = radio_toward(medium, node, peer);

	return medium_gain(medium, radio, medium_angle(medium, radio, peer), other);
}

int beam_path_rate(const struct medium *medium, const int *path, int length, int from, int to)
{
	int self = path[to], sender = path[from];
	double others = 0;

	for (int i = from - REACH; i <= from + REACH; i += 2) {
		if (i < 0 || i >= length || span_of(path[i], self) > REACH)
			continue;
		for (int peer = i - 1; peer <= i + 1; peer += 2)
			if (peer >= 0 && peer < length && (i != from || peer != to))
				others += budget_mw(medium_signal(
					medium, path[i], self,
					aimed_gain(medium, path[i], path[peer], self) +
						aimed_gain(medium, self, sender, path[i])));
	}
	return budget_rate(budget_level(
		&medium->config.budget,
		medium_signal(medium, sender, self, 2 * medium->config.budget.aimed_gain), others));
}

int beam_burst_rate(const struct medium *medium, int from, int to)
{
	const struct air_radio *sender = radio_toward(medium, from, to);
	const struct air_radio *receiver = radio_toward(medium, to, from);
	double others = fmax(interference_mw(medium, sender, receiver, 0, true),
			     interference_mw(medium, sender, receiver, 1, true));

	if (fault_of(medium, from, to)->no_data)
		return 0;
	return budget_rate(
		budget_level(&medium->config.budget, beam_signal(medium, from, to), others));
}
