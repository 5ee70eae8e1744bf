/* Test packets between the base stations, and the invariants that they witness on their way. */
#include <string.h>

#include "sim/world-private.h"

struct test_packet {
	uint64_t number;
	uint64_t visited; /* bit i: it has been at the node i short of .furthest */
	int32_t furthest; /* in nodes from its source */
	int32_t side;
};

static int base_station(const struct world *world, enum side side)
{
	return side == EAST ? world->scenario->count - 1 : 0;
}

static void forward(struct world *world, int node, const struct test_packet *packet)
{
	struct air_frame frame = { .from = node,
				   .to = host_next_hop(&world->hosts[node], packet->side),
				   .kind = AIR_DATA,
				   .data = (const uint8_t *)packet,
				   .len = sizeof(*packet) };

	if (frame.to == NO_NODE)
		return;
	frame.radio = air_radio_toward(world->air, node, frame.to);
	if (air_send(world->air, world->now, &frame) == 0)
		world->traffic.in_flight++;
}

void traffic_tick(struct world *world)
{
	for (enum side side = WEST; side <= EAST; side++) {
		struct test_packet packet = { .number = meter_send(&world->traffic.meter, side),
					      .visited = 1,
					      .side = side };

		forward(world, base_station(world, !side), &packet);
	}
	world->traffic.next += world->traffic.interval;
}

/* Enters @node in the packet's history. Returns false if it has been there before. */
static bool visit(const struct world *world, struct test_packet *packet, int node)
{
	int progress = packet->side == EAST ? node : base_station(world, EAST) - node;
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
static bool ends_agree(const struct world *world, int from, int to)
{
	enum side side = to > from ? EAST : WEST;
	const struct host *sender = &world->hosts[from], *receiver = &world->hosts[to];

	return sender->beams[side].peer == to && receiver->beams[!side].peer == from &&
	       sender->beams[side].polarity != receiver->beams[!side].polarity;
}

static void arrive(struct world *world, int node, const struct test_packet *packet)
{
	struct traffic *traffic = &world->traffic;

	if (!meter_receive(&traffic->meter, packet->side, packet->number, world->now))
		return;
	traffic->newest[packet->side] = MAX(traffic->newest[packet->side], packet->number + 1);
	world_observe(world, (struct observation){ OBSERVE_PACKET, .node = node,
						   .packet = packet->number });
}

void traffic_deliver(struct world *world, const struct air_frame *frame)
{
	struct test_packet packet;
	int node = frame->to;

	memcpy(&packet, frame->data, sizeof(packet));
	world->traffic.in_flight--;
	world->traffic.hops++;

	if (world_is_slotted(world) && !ends_agree(world, frame->from, node))
		world_violation(world, node,
				"data came from %d without matching beams and opposite polarities",
				frame->from);
	if (!visit(world, &packet, node))
		world_violation(world, node, "a packet came back from %d", frame->from);
	else if (node == base_station(world, packet.side))
		arrive(world, node, &packet);
	else
		forward(world, node, &packet);
}
