/*
 * Counts the test traffic of each pole's customers. They exchange packets with two far ends, which
 * are the base stations, or with one beyond the exits. A pole is as well served as its worst flow.
 */
#pragma once

#include "lib/base.h"

enum {
	POLE_FLOWS = 4,
};

enum pole_way {
	POLE_OUT, /* from the pole to the far end */
	POLE_IN,
};

struct pole_flow {
	uint64_t sent, received;
	uint64_t unwatched; /* of those received, before the watch began */
	usec_t last_arrival;
};

struct pole_tally {
	struct pole_flow flows[2][2]; /* by far end and enum pole_way */
	bool off;		      /* a pole without power has no customers to serve */
	usec_t outage;
};

/* Starts out zeroed. */
struct pole_meter {
	bool watching;
	struct pole_tally poles[MAX_NODES];
};

struct pole_figures {
	uint64_t sent, lost;
	usec_t outage;	     /* the longest gap in any flow */
	double availability; /* in the worst flow */
};

/* Counts a packet. Returns false if the pole is off, and none is to be sent. */
bool pole_meter_send(struct pole_meter *meter, int pole, int end, enum pole_way way);
void pole_meter_receive(struct pole_meter *meter, int pole, int end, enum pole_way way, usec_t now);

/* The time without power is no gap. The time from its return to the first packet is one. */
void pole_meter_power(struct pole_meter *meter, int pole, bool on, usec_t now);

/* As meter_watch() and meter_unwatch(). */
void pole_meter_watch(struct pole_meter *meter, usec_t now);
void pole_meter_unwatch(struct pole_meter *meter, usec_t now);

/* Has the pole sent, and has a packet arrived in each flow that it uses? */
bool pole_meter_flows(const struct pole_meter *meter, int pole);

/* Packets still on their way count as lost. */
struct pole_figures pole_meter_read(const struct pole_meter *meter, int pole);
