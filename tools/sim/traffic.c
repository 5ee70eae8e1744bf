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
}

/* The packets of the relays toward @destination, their far end @end, that leave by @side. */
static void send_out(struct sim_traffic *traffic, int end, int destination, enum side side)
{
	int last = base_station(traffic, EAST);

	for (int i = 1; i < last; i++) {
		int pole = side == EAST ? i : last - i;
		int hop = traffic->packets.hosts[pole].fib.to[destination].next_hop;

		if ((hop > pole) == (side == EAST) &&
		    pole_meter_send(&traffic->poles, pole, end, POLE_OUT))
			packets_send_joining(&traffic->packets,
					     (struct packet_label){ FOR_POLE_OUT, pole, end },
					     destination);
	}
}

/* The packets from @source, their far end @end, to those relays that are on. */
static void send_in(struct sim_traffic *traffic, int end, int source)
{
	int last = base_station(traffic, EAST);

	for (int first = 1, pole = 1; pole <= last; pole++) {
		if (pole < last && pole_meter_send(&traffic->poles, pole, end, POLE_IN))
			continue;
		if (first < pole)
			packets_send(&traffic->packets,
				     (struct packet_label){ FOR_POLE_IN, source, end }, first,
				     pole - 1);
		first = pole + 1;
	}
}

void traffic_tick(struct sim_traffic *traffic)
{
	bool poles = traffic->pace && traffic->meter.flows[EAST].sent % traffic->pace == 0;

	for (enum side side = WEST; side <= EAST; side++) {
		int base = base_station(traffic, side);
		struct packet_label label = { FOR_TRANSIT, base_station(traffic, !side),
					      meter_send(&traffic->meter, side) };

		packets_send(&traffic->packets, label, base, base);
		if (!poles)
			continue;
		send_out(traffic, side, base, WEST);
		send_out(traffic, side, base, EAST);
		send_in(traffic, side, base);
	}
	traffic->next += traffic->interval;
}

void traffic_call(struct sim_traffic *traffic, int source, uint64_t number)
{
	packets_send(&traffic->packets, (struct packet_label){ FOR_CALL, source, number }, 0,
		     base_station(traffic, EAST));
}
