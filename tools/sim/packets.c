#include "sim/packets.h"

#include <string.h>

#include "common/alloc.h"
#include "sim/tables.h"

enum {
	FRAME_LENGTH = 24,
	DEPARTURES = 2, /* that a host remembers: packets join on their way to few destinations */
};

/* A frame names one of these, and carries the whole ring that it is in. */
struct packet {
	struct packet_label label;
	int first, last; /* destinations */
	int next;	 /* in the ring, or among the free */
	bool joining;
	int hops;
	uint64_t visited; /* bit n % 64, for the nodes n within about 30 of where it is */
};

/* A frame that a host has handed to its radio, and that has not arrived yet. */
struct departure {
	bool waiting;
	int packet;
	struct fib_entry way;
	usec_t at;
};

void packets_release(struct packets *packets)
{
	free(packets->pool);
	free(packets->departures);
}

/* Moves the pool. */
static int new_packet(struct packets *packets, struct packet packet)
{
	int id;

	if (packets->free_count) {
		id = packets->first_free;
		packets->first_free = packets->pool[id].next;
		packets->free_count--;
	} else {
		packets->pool = xgrow(packets->pool, packets->pool_size, sizeof(packet));
		id = packets->pool_size++;
	}
	packet.next = id;
	packets->pool[id] = packet;
	return id;
}

static void free_ring(struct packets *packets, int id)
{
	int at = id;

	do {
		int next = packets->pool[at].next;

		packets->pool[at].next = packets->first_free;
		packets->first_free = at;
		packets->free_count++;
		at = next;
	} while (at != id);
}

static struct departure *departure_of(const struct packets *packets, int node, int destination)
{
	return &packets->departures[node * DEPARTURES + (destination > 0)];
}

/* Within two slots, so that nobody shares the expiry of a much older frame. */
static bool join(struct packets *packets, int node, int id, struct fib_entry way)
{
	struct packet *packet = &packets->pool[id], *other;
	const struct departure *departure = departure_of(packets, node, packet->first);
	int next = packet->next;

	if (!departure->waiting || !host_same_entry(departure->way, way) ||
	    packets->env->now - departure->at > 2 * packets->env->scenario->settings.slot)
		return false;
	other = &packets->pool[departure->packet];
	if (other->first != packet->first)
		return false;
	other->visited |= packet->visited;
	other->hops = MAX(other->hops, packet->hops);
	packet->next = other->next;
	other->next = next;
	return true;
}

static void transmit(struct packets *packets, const struct host *host, int id)
{
	const struct packet *packet = &packets->pool[id];
	struct fib_entry way = host->fib.to[packet->first];
	struct sim_env *env = packets->env;
	uint8_t data[FRAME_LENGTH] = { 0 };
	struct air_frame frame = { .from = host->street.self,
				   .to = way.next_hop,
				   .kind = host_frame_kind(host, way),
				   .data = data,
				   .len = sizeof(data) };

	if (packet->joining && join(packets, frame.from, id, way))
		return;
	memcpy(data, &id, sizeof(id));
	frame.radio = air_radio_toward(env->air, frame.from, frame.to);
	if (frame.radio < 0 || air_send(env->air, env->now, &frame) < 0) {
		free_ring(packets, id);
		return;
	}
	packets->in_flight++;
	if (packet->joining)
		*departure_of(packets, frame.from, packet->first) =
			(struct departure){ true, id, way, env->now };
}

static void arrive(struct packets *packets, int node, int id)
{
	int at = id;

	do {
		packets->arrive(packets->ctx, &packets->pool[at].label, packets->pool[id].first,
				node);
		at = packets->pool[at].next;
	} while (at != id);
	free_ring(packets, id);
}

/*
 * Tables that change behind a packet may send it back, and that is no loop. One that has outrun its
 * memory is suspect too.
 */
static bool goes_round(const struct packets *packets, int node, const struct packet *packet)
{
	if (!(packet->visited >> node % 64 & 1) && packet->hops <= packets->hosts->street.count)
		return false;
	for (int destination = packet->first; destination <= packet->last; destination++)
		if (tables_loop(packets->hosts, node, destination))
			return true;
	return false;
}

static void visit(struct packet *packet, int node)
{
	for (int far = node + 32 - MAX_SPAN / 2; far <= node + 32 + MAX_SPAN / 2; far++)
		packet->visited &= ~((uint64_t)1 << far % 64);
	packet->visited |= (uint64_t)1 << node % 64;
	packet->hops++;
}

/* For a packet whose destinations all go the same way from here. */
static void route(struct packets *packets, int from, const struct host *host, int id)
{
	struct packet *packet = &packets->pool[id];
	int node = host->street.self;

	if (host_takes(host, packet->first)) {
		arrive(packets, node, id);
	} else if (goes_round(packets, node, packet)) {
		sim_violation(packets->env, node, "a packet came back from %d, on its way to %d",
			      from, packet->first);
		free_ring(packets, id);
	} else {
		visit(packet, node);
		transmit(packets, host, id);
	}
}

static void forward(struct packets *packets, int from, int node, int id)
{
	struct host *host = &packets->hosts[node];

	for (;;) {
		struct packet part = packets->pool[id];

		part.last = host_same_way(host, part.first, part.last);
		if (part.last == packets->pool[id].last)
			break;
		packets->pool[id].first = part.last + 1;
		route(packets, from, host, new_packet(packets, part));
	}
	route(packets, from, host, id);
}

void packets_send(struct packets *packets, struct packet_label label, int first, int last)
{
	forward(packets, NO_NODE, label.source,
		new_packet(packets, (struct packet){ label, first, .last = last }));
}

void packets_send_joining(struct packets *packets, struct packet_label label, int destination)
{
	struct packet packet = { label, destination, destination, .joining = true };

	if (!packets->departures)
		packets->departures = xcalloc(packets->hosts->street.count,
					      DEPARTURES * sizeof(*packets->departures));
	forward(packets, NO_NODE, label.source, new_packet(packets, packet));
}

/* Takes @frame out of the air, and returns its packet. */
static int land(struct packets *packets, const struct air_frame *frame)
{
	int id;

	memcpy(&id, frame->data, sizeof(id));
	packets->in_flight--;
	if (packets->pool[id].joining) {
		struct departure *departure =
			departure_of(packets, frame->from, packets->pool[id].first);

		departure->waiting &= departure->packet != id;
	}
	return id;
}

/*
 * Judges by what the cores asked for, not by what the air made of it. A beam that has turned at
 * this very instant may have done so after the frame left.
 */
static bool ends_agree(const struct packets *packets, int from, int to)
{
	enum side side = to > from ? EAST : WEST;
	const struct host *sender = &packets->hosts[from], *receiver = &packets->hosts[to];

	if (MAX(sender->beams[side].turned, receiver->beams[!side].turned) == packets->env->now)
		return true;
	return sender->beams[side].peer == to && receiver->beams[!side].peer == from &&
	       sender->beams[side].polarity != receiver->beams[!side].polarity;
}

void packets_deliver(struct packets *packets, const struct air_frame *frame)
{
	int id = land(packets, frame);

	packets->hops++;
	if (packets->env->slotted && frame->kind == AIR_DATA &&
	    !ends_agree(packets, frame->from, frame->to))
		sim_violation(packets->env, frame->to,
			      "data came from %d without matching beams and opposite polarities",
			      frame->from);
	forward(packets, frame->from, frame->to, id);
}

void packets_drop(struct packets *packets, const struct air_frame *frame)
{
	free_ring(packets, land(packets, frame));
}
