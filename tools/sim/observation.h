/* What the world tells its observer. */
#pragma once

#include "air/air.h"
#include "proto/node.h"

enum observation_kind {
	OBSERVE_SENT,	   /* .message left the core of .node */
	OBSERVE_RECEIVED,  /* .message reached the core of .node */
	OBSERVE_DROPPED,   /* .message, sent by .node, will never arrive */
	OBSERVE_SLOT,	   /* .slot: the radio's report */
	OBSERVE_STEER,	   /* .beam */
	OBSERVE_ROUTE,	   /* .beam, without a polarity */
	OBSERVE_EVENT,	   /* .event; an episode's t0 is on the world's clock */
	OBSERVE_LIFE,	   /* .text: started, crashed, left, lost power, frozen or thawed */
	OBSERVE_UPLINK,	   /* .up: the exit's uplink has returned, or else failed */
	OBSERVE_PACKET,	   /* .packet reached the base station .node */
	OBSERVE_CALL,	   /* .call, a packet of traffic_call(), reached .node */
	OBSERVE_VIOLATION, /* .text says which invariant broke */
};

/* Something that happened at a node. Pointers are valid during the observer's call only. */
struct observation {
	enum observation_kind kind;
	usec_t at;
	int node;
	union {
		const struct air_frame *message;
		const struct air_slot_report *slot;
		struct {
			enum side side;
			int peer, polarity;
		} beam;
		const struct node_event *event;
		bool up;
		uint64_t packet;
		struct {
			int source, destination;
			uint64_t number;
		} call;
		const char *text;
	};
};

/* It may read the world, and not change it. */
typedef void (*world_observer)(void *ctx, const struct observation *observation);
