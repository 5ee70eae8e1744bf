#include "scenario/pole-meter.h"

#include "scenario/meter.h"

static void note_gap(const struct pole_meter *meter, struct pole_tally *tally,
		     const struct pole_flow *flow, usec_t now)
{
	if (meter->watching && !tally->off && flow->sent)
		tally->outage = MAX(tally->outage, now - flow->last_arrival);
}

bool pole_meter_send(struct pole_meter *meter, int pole, int end, enum pole_way way)
{
	struct pole_tally *tally = &meter->poles[pole];

	tally->flows[end][way].sent += !tally->off;
	return !tally->off;
}

void pole_meter_receive(struct pole_meter *meter, int pole, int end, enum pole_way way, usec_t now)
{
	struct pole_tally *tally = &meter->poles[pole];
	struct pole_flow *flow = &tally->flows[end][way];

	flow->received++;
	note_gap(meter, tally, flow, now);
	flow->last_arrival = MAX(flow->last_arrival, now);
}

static struct pole_flow *flow_at(struct pole_tally *tally, int index)
{
	return &tally->flows[index / 2][index % 2];
}

static void close_gaps(const struct pole_meter *meter, struct pole_tally *tally, usec_t now)
{
	for (int i = 0; i < POLE_FLOWS; i++) {
		note_gap(meter, tally, flow_at(tally, i), now);
		flow_at(tally, i)->last_arrival = now;
	}
}

void pole_meter_power(struct pole_meter *meter, int pole, bool on, usec_t now)
{
	struct pole_tally *tally = &meter->poles[pole];

	if (tally->off != on)
		return;
	close_gaps(meter, tally, now);
	tally->off = !on;
}

void pole_meter_watch(struct pole_meter *meter, usec_t now)
{
	meter->watching = true;
	for (int pole = 0; pole < MAX_NODES; pole++) {
		for (int i = 0; i < POLE_FLOWS; i++) {
			struct pole_flow *flow = flow_at(&meter->poles[pole], i);

			flow->unwatched = flow->received;
			if (!flow->received)
				flow->last_arrival = now;
		}
	}
}

void pole_meter_unwatch(struct pole_meter *meter, usec_t now)
{
	for (int pole = 0; pole < MAX_NODES; pole++)
		close_gaps(meter, &meter->poles[pole], now);
	meter->watching = false;
}

bool pole_meter_flows(const struct pole_meter *meter, int pole)
{
	const struct pole_tally *tally = &meter->poles[pole];

	for (int i = 0; i < POLE_FLOWS; i++)
		if (tally->flows[i / 2][i % 2].sent && !tally->flows[i / 2][i % 2].received)
			return false;
	return tally->flows[0][POLE_OUT].sent > 0;
}

struct pole_figures pole_meter_read(const struct pole_meter *meter, int pole)
{
	const struct pole_tally *tally = &meter->poles[pole];
	struct pole_figures figures = { .outage = tally->outage, .availability = 1 };

	for (int i = 0; i < POLE_FLOWS; i++) {
		const struct pole_flow *flow = &tally->flows[i / 2][i % 2];
		double share = meter_share(flow->sent, flow->received, flow->unwatched);

		figures.sent += flow->sent;
		figures.lost += flow->sent - flow->received;
		figures.availability = MIN(figures.availability, share);
	}
	return figures;
}
