/*
 * For --html and --pcap, the air's process puts on a spool what it sees: control frames, beams, and
 * the hops that the base stations' packets take. Every function takes NULL for @capture.
 */
#pragma once

#include "lab/backend.h"
#include "lab/state.h"

#define CAPTURE_SPOOL "air.spool" /* in the lab's directory; complete once the lab has ended */

/*
 * Puts itself between the air and the backend's @ops, and sets bed->capture. Returns 0, or -errno
 * once it has printed the cause.
 */
int capture_open(struct testbed *bed, const struct state *state, const struct air_ops *ops,
		 void *ctx);

/* Prints the cause if the spool is not complete. */
void capture_close(struct capture *capture);

/* @frame was sent, and is known to be @lost or not. */
void capture_control(struct capture *capture, usec_t now, const struct air_frame *frame, bool lost);

/* @frame has arrived without the air's help. */
void capture_arrival(struct capture *capture, usec_t now, const struct air_frame *frame);

/* @frame is on its way from one base station to the other. */
void capture_data(struct capture *capture, usec_t now, const struct air_frame *frame);

/* Looks for beams that have moved. */
void capture_beams(struct capture *capture, usec_t now);
