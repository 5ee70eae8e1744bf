/*
 * For --html and --pcap, the air's process puts on a spool what it sees: control frames, beams, and
 * the hops that the base stations' packets take. Every function takes NULL for @capture.
 */
#pragma once

#include "lab/backend.h"
#include "lab/state.h"
#include "report/spool.h"

#define CAPTURE_SPOOL "air.spool" /* in the lab's directory; complete once the lab has ended */

/* Sets bed->capture. Returns 0, or -errno once it has printed the cause. */
int capture_open(struct testbed *bed, const struct state *state);

/* Prints the cause if the spool is not complete. */
void capture_close(struct capture *capture);

/* Records @frame as MARK_SENT, MARK_ARRIVED or MARK_LOST, unless it is data. */
void capture_control(struct capture *capture, usec_t at, enum mark_kind kind,
		     const struct air_frame *frame);

/* @frame is on its way from one base station to the other. */
void capture_data(struct capture *capture, usec_t now, const struct air_frame *frame);

/* Looks for beams that have moved. */
void capture_beams(struct capture *capture, usec_t now);
