/* Scheduled radios: data slots and their reports. */
#pragma once

#include "air/frame-queue.h"

struct last_report {
	bool known, ok;
	double signal;
	usec_t at;
};

struct slot_state {
	struct frame_queue held[MAX_SPAN]; /* by span - 1 */
	int last_peer;			   /* the latest one that was not NO_NODE */

	int64_t slot; /* the one that the next five describe */
	bool good;    /* a poll got through */
	bool lost;    /* and then a frame did not */
	bool polled;  /* sender: nothing changed since the last poll */
	bool open;    /* sender: data may go */
	double used;  /* sender: microseconds of data */

	int64_t awake_until;	    /* the last slot whose result may differ from the last report */
	struct last_report last[2]; /* by tx */
	bool quality_known;
	struct quality quality; /* toward the peer */
	struct alarm service, slot_end;
};

struct slots {
	struct medium *medium;
	struct outbox *outbox;
	struct slot_state *radios; /* by id */
};

void slot_init(struct slots *slots, struct air_radio *radio);
void slot_reset(struct slots *slots, struct air_radio *radio);

/* As air_send(), air_set_peer() and air_set_schedule(), for a radio that runs. */
int slot_send(struct slots *slots, struct air_radio *radio, const struct air_frame *frame);
int slot_set_peer(struct slots *slots, struct air_radio *radio, int peer, int sector);
int slot_set_schedule(struct slots *slots, struct air_radio *radio, int peer, int polarity);

/* Something changed for the radios of the nodes within @reach of @node. */
void slot_disturb(struct slots *slots, int node, int reach);

/* As beam_quality(), but worked out only once after each slot_disturb(). */
const struct quality *slot_quality(struct slots *slots, const struct air_radio *sender);
