#include "sim/roll-call.h"

#include <string.h>

void roll_call_observe(struct roll_call *call, const struct observation *observation)
{
	if (observation->kind == OBSERVE_CALL && observation->call.number == call->number)
		call->reached[observation->call.source] |= 1U << observation->call.destination;
}

static bool complete(struct roll_call *call, int count, const uint32_t *wanted)
{
	for (int source = 0; source < count; source++) {
		uint32_t missing = wanted[source] & ~call->reached[source];

		if (missing) {
			call->source = source;
			call->destination = __builtin_ctz(missing);
			return false;
		}
	}
	return true;
}

bool roll_call_passes(struct roll_call *call, struct world *world, const uint32_t *wanted)
{
	const struct scenario *scenario = world->env.scenario;
	usec_t slot = scenario->settings.slot;
	usec_t limit = world->env.now + (2 * scenario->count + 10) * slot;

	call->number++;
	memset(call->reached, 0, sizeof(call->reached));
	for (int source = 0; source < scenario->count; source++)
		if (wanted[source])
			traffic_call(&world->traffic, source, call->number);
	while (!complete(call, scenario->count, wanted)) {
		if (world->env.now >= limit)
			return false;
		world_run_until(world, world->env.now + slot);
	}
	return true;
}
