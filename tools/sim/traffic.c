#include "sim/traffic.h"

enum {
	/* On longer streets the poles send every second time, every third, and so on. */
	POLES_AT_FULL_PACE = 256,
};

enum purpose {
	FOR_TRANSIT,
	FOR_POLE_OUT,
	FOR_POLE_IN,
	FOR_CALL,
};

static int base_station(const struct sim_traffic *traffic, enum side side)
{
	return side == EAST ? traffic->packets.env->scenario->count - 1 : 0;
}

static enum side side_of(int base)
{
	return base ? EAST : WEST;
}

static void arrive_in_transit(struct sim_traffic *traffic, int node, uint64_t number)
{
	struct sim_env *env = traffic->packets.env;
	enum side side = side_of(node);

	if (!meter_receive(&traffic->meter, side, number, env->now))
		return;
	traffic->newest[side] = MAX(traffic->newest[side], number + 1);
	sim_observe(env, (struct observation){ OBSERVE_PACKET, .node = node, .packet = number });
}

static void arrive(void *ctx, const struct packet_label *label, int destination, int node)
{
	struct sim_traffic *traffic = ctx;
	struct sim_env *env = traffic->packets.env;

	switch ((enum purpose)label->purpose) {
	case FOR_TRANSIT:
		arrive_in_transit(traffic, node, label->number);
		break;
	case FOR_POLE_OUT:
		traffic->exits[label->source] = (int16_t)node;
		pole_meter_receive(&traffic->poles, label->source, (int)label->number, POLE_OUT,
				   env->now);
		break;
	case FOR_POLE_IN:
		pole_meter_receive(&traffic->poles, node, (int)label->number, POLE_IN, env->now);
		break;
	case FOR_CALL:
		sim_observe(env, (struct observation){
					 OBSERVE_CALL, .node = node,
					 .call = { label->source, destination, label->number } });
		break;
	}
}

void traffic_init(struct sim_traffic *traffic, struct sim_env *env, struct host *hosts)
{
	traffic->packets = (struct packets){ env, hosts, arrive, .ctx = traffic };
	traffic->interval = env->scenario->settings.slot;
	traffic->pace = 1 + (env->scenario->count - 1) / POLES_AT_FULL_PACE;
	traffic->next = NEVER;
	for (int node = 0; node < env->scenario->count; node++)
		traffic->exits[node] = (int16_t)scenario_nearest_exit(env->scenario, node);
}

/* The poles' packets for @destination, their far end @end, that leave by @side. */
static void send_out_by(struct sim_traffic *traffic, int end, int destination, enum side side)
{
	const struct scenario *scenario = traffic->packets.env->scenario;

	for (int i = 0; i < scenario->count; i++) {
		int pole = side == EAST ? i : scenario->count - 1 - i;
		int hop = traffic->packets.hosts[pole].fib.to[destination].next_hop;

		if ((hop > pole) == (side == EAST) && scenario_has_customers(scenario, pole) &&
		    pole_meter_send(&traffic->poles, pole, end, POLE_OUT))
			packets_send_joining(&traffic->packets,
					     (struct packet_label){ FOR_POLE_OUT, pole, end },
					     destination);
	}
}

/* Counts a packet for @pole from its far end. Returns the node at which it enters, or NO_NODE. */
static int entrance(struct sim_traffic *traffic, int pole, int end, int destination)
{
	const struct scenario *scenario = traffic->packets.env->scenario;
	int node = scenario->has_exits ? traffic->exits[pole] : destination;

	if (!scenario_has_customers(scenario, pole) ||
	    !pole_meter_send(&traffic->poles, pole, end, POLE_IN))
		return NO_NODE;
	return host_takes(&traffic->packets.hosts[node], destination) ? node : NO_NODE;
}

static void exchange(struct sim_traffic *traffic, int end, int destination)
{
	int count = traffic->packets.env->scenario->count, first = 0, source = NO_NODE;

	send_out_by(traffic, end, destination, WEST);
	send_out_by(traffic, end, destination, EAST);
	for (int pole = 0; pole <= count; pole++) {
		int next = pole < count ? entrance(traffic, pole, end, destination) : NO_NODE;

		if (next == source)
			continue;
		if (source != NO_NODE)
			packets_send(&traffic->packets,
				     (struct packet_label){ FOR_POLE_IN, source, end }, first,
				     pole - 1);
		first = pole;
		source = next;
	}
}

void traffic_tick(struct sim_traffic *traffic)
{
	bool poles = traffic->pace && traffic->meter.flows[EAST].sent % traffic->pace == 0;
	bool exits = traffic->packets.env->scenario->has_exits;

	for (enum side side = WEST; side <= EAST; side++) {
		int base = base_station(traffic, side);
		struct packet_label label = { FOR_TRANSIT, base_station(traffic, !side),
					      meter_send(&traffic->meter, side) };

		packets_send(&traffic->packets, label, base, base);
		if (poles && !exits)
			exchange(traffic, side, base);
	}
	if (poles && exits)
		exchange(traffic, 0, host_exit(traffic->packets.hosts));
	traffic->next += traffic->interval;
}

void traffic_call(struct sim_traffic *traffic, int source, uint64_t number)
{
	struct packet_label label = { FOR_CALL, source, number };
	int exit = host_exit(traffic->packets.hosts);

	packets_send(&traffic->packets, label, 0, base_station(traffic, EAST));
	if (traffic->packets.env->scenario->has_exits)
		packets_send(&traffic->packets, label, exit, exit);
}
