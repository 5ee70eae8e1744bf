/* The path between two poles: its geometry, what it loses, and chance. */
#include <math.h>

#include "air/model.h"

static struct sight *sight_of(const struct air *air, int node, int other)
{
	return &air->sites[node].sights[other - node + REACH];
}

void medium_survey(struct air *air, int node)
{
	const struct pole *poles = air->poles;

	for (int other = node + 1; other <= node + REACH && other < air->config.count; other++) {
		double distance = street_distance(&poles[node], &poles[other]);
		double bearing = street_bearing(&poles[node], &poles[other]);
		double loss = budget_path_loss(&air->config.budget, distance);

		*sight_of(air, node, other) = (struct sight){ loss, bearing };
		*sight_of(air, other, node) = (struct sight){ loss, bearing + 180 };
	}
}

static void on_change(struct air *air, void *link)
{
	medium_update(air, link);
}

void medium_init_link(struct air *air, int west, int east)
{
	struct link *link = link_between(air, west, east);

	link->ends[WEST] = west;
	link->ends[EAST] = east;
	if (air->config.rates && !radios_report(air))
		link->rate_limit = air->config.rates[west][east - west - 1];
	link->faults[WEST].fade_end = link->faults[EAST].fade_end = air->now;
	TAILQ_INIT(&link->shadows);
	agenda_register(&air->agenda, &link->change, PHASE_END, on_change, link);
	if (!air->traits.slotted)
		firmware_init_link(air, link);
}

struct link *medium_next_link(const struct air *air, const struct link *link)
{
	int west = link ? link->ends[WEST] : 0, east = link ? link->ends[EAST] : 0;

	if (link_exists(air, west, east + 1))
		return link_between(air, west, east + 1);
	return link_exists(air, west + 1, west + 2) ? link_between(air, west + 1, west + 2) : NULL;
}

double medium_fault_loss(const struct fault *fault, usec_t at)
{
	double done;

	if (at >= fault->fade_end)
		return fault->fade_to;
	done = (double)(at - fault->fade_start) / (double)(fault->fade_end - fault->fade_start);
	return fault->fade_from + (fault->fade_to - fault->fade_from) * done;
}

void medium_update(struct air *air, struct link *link)
{
	usec_t next = NEVER;
	double shade = shadow_loss(air, link, &next);

	for (int end = WEST; end <= EAST; end++) {
		const struct fault *fault = &link->faults[end];

		link->loss[end] = shade + medium_fault_loss(fault, air->now);
		if (air->now < fault->fade_end)
			next = MIN(next, MIN(fault->fade_end, next_slot_start(air)));
	}
	agenda_set(&air->agenda, &link->change, next);

	if (!air->traits.slotted) {
		firmware_update(air, link);
	} else {
		slot_disturb(air, link->ends[WEST], 0);
		slot_disturb(air, link->ends[EAST], 0);
	}
}

/* As street_angle_between(), but several times as fast for the few turns that occur here. */
static double fold(double angle)
{
	while (angle > 180)
		angle -= 360;
	while (angle < -180)
		angle += 360;
	return angle;
}

double medium_angle(const struct air *air, const struct radio *radio, int other)
{
	return fold(sight_of(air, radio->node, other)->bearing - radio->facing -
		    radio->mounting_error);
}

double medium_gain(const struct air *air, const struct radio *radio, double angle, int other)
{
	return budget_gain(&air->config.budget, fold(medium_angle(air, radio, other) - angle));
}

double medium_signal(const struct air *air, int from, int to, double gains)
{
	double signal = air->config.budget.tx_power + gains - sight_of(air, from, to)->loss;

	if (span_of(from, to) <= MAX_SPAN)
		signal -= link_between(air, from, to)->loss[end_of(from, to)];
	return signal;
}

double medium_airtime(const struct air *air, size_t len, int rate)
{
	if (air->config.capacity)
		rate = MIN(rate, air->config.capacity);
	return (double)len * 8 / rate;
}

/* In [0, 1). */
static double uniform(uint64_t *state)
{
	return (double)(random_next(state) >> 11) * 0x1p-53;
}

bool medium_chance(struct air *air, double probability)
{
	return probability > 0 && uniform(&air->chance) < probability;
}

bool medium_attempt(struct air *air, int from, int to)
{
	double loss = fault_of(air, from, to)->frame_loss;

	for (int attempt = 0; attempt < AIR_ATTEMPTS; attempt++)
		if (!medium_chance(air, loss))
			return true;
	return false;
}

int medium_reported_signal(struct air *air, double signal)
{
	if (air->config.signal_noise > 0) {
		/* Box and Muller's transform. */
		double radius = sqrt(-2 * log(1 - uniform(&air->noise)));

		signal += air->config.signal_noise * radius * cos(2 * M_PI * uniform(&air->noise));
	}
	return (int)lround(fmin(fmax(signal, NO_SIGNAL + 1), INT8_MAX));
}
