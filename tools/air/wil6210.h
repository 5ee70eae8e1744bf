/*
 * Radios without slots: beams that the firmware trains, and associations that time out. A wil6210
 * tells its host of both, and a bridge of neither.
 */
#pragma once

#include "air/frame-queue.h"

struct wil_radio {
	struct frame_queue control, data;
	double backlog; /* microseconds of data sent ahead of the rate */
	usec_t backlog_at;
	struct alarm control_sent, data_room;
};

/* One end of a link. */
struct wil_end {
	bool associated;
	int locks[2];		    /* by tx */
	double signal;		    /* from the other end */
	double last_heard;	    /* the last such level that was audible */
	struct air_station station; /* only its counters */
};

struct wil_link {
	struct wil_end ends[2]; /* by enum side */
	struct alarm association;
};

struct wil {
	struct medium *medium;
	struct outbox *outbox;
	struct wil_radio *radios; /* by id */
	struct wil_link *links;	  /* by link_id() */
};

void wil_init_radio(struct wil *wil, const struct air_radio *radio);
void wil_init_link(struct wil *wil, struct air_link *link);
void wil_reset(struct wil *wil, const struct air_radio *radio);

/* Something changed for @link. */
void wil_update(struct wil *wil, const struct air_link *link);

/* As air_send(), air_station() and air_lock_sector(), for a radio that runs. */
int wil_send(struct wil *wil, const struct air_radio *radio, const struct air_frame *frame);
int wil_station(struct wil *wil, int node, int peer, struct air_station *ret);
int wil_lock_sector(struct wil *wil, int node, int peer, bool tx, int sector);

int wil_rate(const struct wil *wil, int from, int to); /* 0 unless data is acknowledged */

/* The rate at which frames arrive, acknowledged or not. */
int wil_forward_rate(const struct wil *wil, int from, int to);
