/*
 * Carries test packets by the hosts' forwarding tables, and checks the invariants that they witness
 * on their way.
 *
 * A frame for each pole's packet would cost the square of the street's length. So packets that go
 * the same way share a frame, and its fate. Those for a range of destinations part where the tables
 * do. Those from many sources to one destination may join a frame that is about to leave.
 */
#pragma once

#include "sim/host.h"

/* What the sender wants to know again at the destination. */
struct packet_label {
	int purpose;
	int source;
	uint64_t number;
};

struct packets {
	struct sim_env *env;
	struct host *hosts;
	/* Once for each packet. It must send nothing. */
	void (*arrive)(void *ctx, const struct packet_label *label, int destination, int node);
	void *ctx;
	uint64_t in_flight, hops; /* of frames. .hops: how often one has crossed a link */

	/* Private. */
	struct packet *pool;
	int pool_size, free_count, first_free;
	struct departure *departures;
};

void packets_release(struct packets *packets);

/* Sends a packet from the label's source to each destination from @first to @last. */
void packets_send(struct packets *packets, struct packet_label label, int first, int last);

/*
 * Sends one that may join others on its way. Few frames result if sources that send at the same
 * instant take turns, the furthest from the destination first.
 */
void packets_send_joining(struct packets *packets, struct packet_label label, int destination);

/* The fate of a frame that is not a control frame. */
void packets_deliver(struct packets *packets, const struct air_frame *frame);
void packets_drop(struct packets *packets, const struct air_frame *frame);
