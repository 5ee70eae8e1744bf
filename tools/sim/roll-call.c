#include "sim/roll-call.h"

#include <string.h>

void roll_call_observe(struct roll_call *call, const struct observation *observation)
{
	struct reach *reached;

	if (observation->kind != OBSERVE_CALL || observation->call.number != call->number)
		return;
	reached = &call->reached[observation->call.source];
	if (observation->call.destination == observation->node)
		reached->nodes |= 1U << observation->node;
	else
		reached->exits |= 1U << observation->node;
}

static bool complete(struct roll_call *call, int count, const struct reach *wanted)
{
	for (int source = 0; source < count; source++) {
		uint32_t missing = wanted[source].nodes & ~call->reached[source].nodes;
		uint32_t exits = wanted[source].exits;

		if (missing || (exits && !(exits & call->reached[source].exits))) {
			call->source = source;
			call->destination = missing ? __builtin_ctz(missing) : NO_NODE;
			return false;
		}
	}
	return true;
}

bool roll_call_passes(struct roll_call *call, struct world *world, const struct reach *wanted)
{
	const struct scenario *scenario = world->env.scenario;
	usec_t slot = scenario->settings.slot;
	usec_t limit = world->env.now + (2 * scenario->count + 10) * slot;

	call->number++;
	memset(call->reached, 0, sizeof(call->reached));
	for (int source = 0; source < scenario->count; source++)
		if (wanted[source].nodes)
			traffic_call(&world->traffic, source, call->number);
	while (!complete(call, scenario->count, wanted)) {
		if (world->env.now >= limit)
			return false;
		world_run_until(world, world->env.now + slot);
	}
	return true;
}
