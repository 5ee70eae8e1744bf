/*
 * The test traffic: between the base stations, and between each relay and both of them. On a street
 * with exits, each node has its packets with what lies beyond them instead. The answers enter at
 * the exit by which the node's last packet left.
 */
#pragma once

#include "sim/packets.h"

struct sim_traffic {
	struct packets packets;
	usec_t interval; /* one slot; may be set before world_warm_up(), and with 0 none are sent */
	int pace;    /* the poles send at one tick in this many, with 0 at none; may be set too */
	usec_t next; /* NEVER while no packets are sent */
	uint64_t newest[2]; /* one more than the highest number that arrived, by enum side */
	struct meter meter;
	struct pole_meter poles;
	int16_t exits[MAX_NODES]; /* of each node's last packet */
};

void traffic_init(struct sim_traffic *traffic, struct sim_env *env, struct host *hosts);

/* Sends one packet in each flow that is due. */
void traffic_tick(struct sim_traffic *traffic);

/* Sends a packet from @source to every node, and to the exits if there are any. Each arrival is an
 * OBSERVE_CALL with @number. */
void traffic_call(struct sim_traffic *traffic, int source, uint64_t number);
