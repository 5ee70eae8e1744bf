#include "sim/traffic.h"

#include <string.h>

struct test_packet {
	uint64_t number;
	uint64_t visited; /* bit i: it has been at the node i short of .furthest */
	int32_t furthest; /* in nodes from its source */
	int32_t side;
};

static int base_station(const struct sim_traffic *traffic, enum side side)
{
	return side == EAST ? traffic->env->scenario->count - 1 : 0;
}

static void forward(struct sim_traffic *traffic, int node, const struct test_packet *packet)
{
	struct air_frame frame = { .from = node,
				   .to = host_next_hop(&traffic->hosts[node], packet->side),
				   .kind = AIR_DATA,
				   .data = (const uint8_t *)packet,
				   .len = sizeof(*packet) };

	if (frame.to == NO_NODE)
		return;
	frame.radio = air_radio_toward(traffic->env->air, node, frame.to);
	if (air_send(traffic->env->air, traffic->env->now, &frame) == 0)
		traffic->in_flight++;
}

void traffic_tick(struct sim_traffic *traffic)
{
	for (enum side side = WEST; side <= EAST; side++) {
		struct test_packet packet = { .number = meter_send(&traffic->meter, side),
					      .visited = 1,
					      .side = side };

		forward(traffic, base_station(traffic, !side), &packet);
	}
	traffic->next += traffic->interval;
}

/* Enters @node in the packet's history. Returns false if it has been there before. */
static bool visit(const struct sim_traffic *traffic, struct test_packet *packet, int node)
{
	int progress = packet->side == EAST ? node : base_station(traffic, EAST) - node;
	int behind;

	if (progress > packet->furthest) {
		packet->visited <<= progress - packet->furthest;
		packet->furthest = progress;
	}
	behind = packet->furthest - progress;
	if (behind >= 64 || packet->visited >> behind & 1)
		return false;
	packet->visited |= (uint64_t)1 << behind;
	return true;
}

/* Judges by what the cores asked for, not by what the air made of it. */
static bool ends_agree(const struct sim_traffic *traffic, int from, int to)
{
	enum side side = to > from ? EAST : WEST;
	const struct host *sender = &traffic->hosts[from], *receiver = &traffic->hosts[to];

	return sender->beams[side].peer == to && receiver->beams[!side].peer == from &&
	       sender->beams[side].polarity != receiver->beams[!side].polarity;
}

static void arrive(struct sim_traffic *traffic, int node, const struct test_packet *packet)
{
	if (!meter_receive(&traffic->meter, packet->side, packet->number, traffic->env->now))
		return;
	traffic->newest[packet->side] = MAX(traffic->newest[packet->side], packet->number + 1);
	sim_observe(traffic->env,
		    (struct observation){ OBSERVE_PACKET, .node = node, .packet = packet->number });
}

void traffic_deliver(struct sim_traffic *traffic, const struct air_frame *frame)
{
	struct test_packet packet;
	int node = frame->to;

	memcpy(&packet, frame->data, sizeof(packet));
	traffic->in_flight--;
	traffic->hops++;

	if (traffic->env->slotted && !ends_agree(traffic, frame->from, node))
		sim_violation(traffic->env, node,
			      "data came from %d without matching beams and opposite polarities",
			      frame->from);
	if (!visit(traffic, &packet, node))
		sim_violation(traffic->env, node, "a packet came back from %d", frame->from);
	else if (node == base_station(traffic, packet.side))
		arrive(traffic, node, &packet);
	else
		forward(traffic, node, &packet);
}
