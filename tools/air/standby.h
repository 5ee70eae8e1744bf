/*
 * Scheduled radios: standby frames, which carry data over a link that has no slots. The sender asks
 * as with a control frame, both ends turn to each other, and a burst follows at the link's data
 * rate. Bursts take a bounded share of both nodes' time from their data slots, and never make a
 * control frame wait.
 */
#pragma once

#include "air/control-channel.h"
#include "lib/topology.h"

/* One direction of a link. */
struct standby_link {
	struct frame_queue queue;
	usec_t served; /* when its last burst began */
	bool rate_known;
	uint64_t rate_changes; /* the medium's count when .rate was worked out */
	double rate;
};

struct standby_site {
	struct standby_link links[NEIGHBOURS]; /* by topology_index() of the receiver */
	usec_t may_send, may_receive; /* when its shares of the time allow the next burst */
	struct alarm turn;
};

struct standby {
	struct control_channel *channel;
	struct standby_site *sites;
};

void standby_init(struct standby *standby);
void standby_reset(struct standby *standby, const struct air_radio *radio);

/* As air_send(), for AIR_STANDBY. */
int standby_send(struct standby *standby, const struct air_frame *frame);

/* Mbit/s within a burst: the control rate if no data rate passes, and 0 if nothing does. */
double standby_rate(struct standby *standby, int from, int to);
