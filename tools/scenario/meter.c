#include "scenario/meter.h"

static uint64_t *seen_word(struct meter_flow *flow, uint64_t number)
{
	return &flow->seen[number % METER_MEMORY / 64];
}

static uint64_t seen_bit(uint64_t number)
{
	return (uint64_t)1 << (number % 64);
}

static void note_gap(struct meter *meter, const struct meter_flow *flow, usec_t now)
{
	if (meter->watching)
		meter->outage = MAX(meter->outage, now - flow->last_arrival);
}

uint64_t meter_send(struct meter *meter, enum side side)
{
	struct meter_flow *flow = &meter->flows[side];

	*seen_word(flow, flow->sent) &= ~seen_bit(flow->sent);
	return flow->sent++;
}

bool meter_receive(struct meter *meter, enum side side, uint64_t number, usec_t now)
{
	struct meter_flow *flow = &meter->flows[side];

	if (number >= flow->sent || flow->sent - number > METER_MEMORY ||
	    *seen_word(flow, number) & seen_bit(number))
		return false;
	*seen_word(flow, number) |= seen_bit(number);
	flow->received++;
	note_gap(meter, flow, now);
	flow->last_arrival = now;
	return true;
}

void meter_watch(struct meter *meter, usec_t now)
{
	meter->watching = true;
	for (size_t i = 0; i < ARRAY_SIZE(meter->flows); i++) {
		meter->flows[i].unwatched = meter->flows[i].received;
		if (!meter->flows[i].received)
			meter->flows[i].last_arrival = now;
	}
}

void meter_unwatch(struct meter *meter, usec_t now)
{
	note_gap(meter, &meter->flows[WEST], now);
	note_gap(meter, &meter->flows[EAST], now);
	meter->watching = false;
}

uint64_t meter_sent(const struct meter *meter)
{
	return meter->flows[WEST].sent + meter->flows[EAST].sent;
}

uint64_t meter_lost(const struct meter *meter)
{
	return meter_sent(meter) - meter->flows[WEST].received - meter->flows[EAST].received;
}

double meter_availability(const struct meter *meter)
{
	const struct meter_flow *west = &meter->flows[WEST], *east = &meter->flows[EAST];

	return MIN(meter_share(west->sent, west->received, west->unwatched),
		   meter_share(east->sent, east->received, east->unwatched));
}
