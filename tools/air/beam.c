/* Scheduled radios: where their beams point, and what gets through between them. */
#include <errno.h>
#include <math.h>

#include "air/model.h"

double beam_angle(const struct air *air, int sector)
{
	return air->config.sector_first + sector * air->config.sector_step;
}

int air_sector_toward(const struct air *air, int node, int peer)
{
	const struct air_config *config = &air->config;
	const struct radio *radio;
	double angle, sector;

	if (!link_exists(air, node, peer))
		return -EINVAL;
	if (!air->traits.slotted)
		return -EOPNOTSUPP;
	radio = radio_toward(air, node, peer);
	angle = street_angle_between(medium_angle(air, radio, peer), -radio->mounting_error);
	sector = round((angle - config->sector_first) / config->sector_step);
	return sector >= 0 && sector < config->sector_count ? (int)sector : -ERANGE;
}

double beam_gain(const struct air *air, const struct radio *radio, int peer, int other)
{
	int sector = AIR_NO_SECTOR;

	if (peer != NO_NODE)
		sector = radio->scheduled.sectors[span_of(radio->node, peer) - 1];
	if (sector == AIR_NO_SECTOR)
		return air->config.budget.omni_gain;
	return medium_gain(air, radio, beam_angle(air, sector), other);
}

double beam_signal(const struct air *air, int from, int to)
{
	return medium_signal(air, from, to,
			     beam_gain(air, radio_toward(air, from, to), to, to) +
				     beam_gain(air, radio_toward(air, to, from), from, from));
}

struct radio *beam_partner(const struct air *air, const struct radio *radio)
{
	const struct scheduled_radio *own = &radio->scheduled;
	struct radio *other;

	if (own->peer == NO_NODE)
		return NULL;
	other = radio_toward(air, own->peer, radio->node);
	if (other->scheduled.peer != radio->node || other->scheduled.polarity == own->polarity)
		return NULL;
	return other;
}

/* A radio without a partner sends only polls, which are too short to count. */
static bool sends_data(const struct air *air, const struct radio *radio, int polarity)
{
	return radio->scheduled.polarity == polarity && beam_partner(air, radio);
}

static double interference_mw(const struct air *air, const struct radio *sender,
			      const struct radio *receiver)
{
	int self = receiver->node;
	int last = MIN(self + REACH, air->config.count - 1);
	double sum = 0;

	for (int node = MAX(self - REACH, 0); node <= last; node++) {
		for (int side = WEST; side <= EAST && node != self; side++) {
			const struct radio *other = &air->sites[node].radios[side];
			double gains;

			if (other == sender || !sends_data(air, other, sender->scheduled.polarity))
				continue;
			gains = beam_gain(air, other, other->scheduled.peer, self) +
				beam_gain(air, receiver, sender->node, node);
			sum += budget_mw(medium_signal(air, node, self, gains));
		}
	}
	return sum;
}

struct quality beam_quality(const struct air *air, const struct radio *sender)
{
	const struct radio *receiver = beam_partner(air, sender), *twin;
	struct quality quality = { -INFINITY, -INFINITY, 0 };
	int from = sender->node, to = sender->scheduled.peer;

	if (!receiver)
		return quality;
	twin = &air->sites[to].radios[receiver->side == WEST ? EAST : WEST];
	if (sends_data(air, twin, sender->scheduled.polarity))
		return quality;

	quality.signal = beam_signal(air, from, to);
	quality.level = budget_level(&air->config.budget, quality.signal,
				     interference_mw(air, sender, receiver));
	if (!fault_of(air, from, to)->no_data &&
	    beam_signal(air, to, from) >= BUDGET_CONTROL_SENSITIVITY)
		quality.rate = budget_rate(quality.level);
	return quality;
}
