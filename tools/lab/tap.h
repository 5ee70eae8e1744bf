/*
 * For --html and --pcap, the air's process puts on a spool what it sees: control frames, beams, and
 * the hops that the base stations' packets take. Every function takes NULL for @tap.
 */
#pragma once

#include "lab/backend.h"
#include "lab/state.h"

#define TAP_SPOOL "air.spool" /* in the lab's directory; complete once the lab has ended */

/*
 * Puts itself between the air and the backend's @ops, and sets bed->tap. Returns 0, or -errno once
 * it has printed the cause.
 */
int tap_open(struct testbed *bed, const struct state *state, const struct air_ops *ops, void *ctx);

/* Prints the cause if the spool is not complete. */
void tap_close(struct tap *tap);

/* @frame was sent, and is known to be @lost or not. */
void tap_control(struct tap *tap, usec_t now, const struct air_frame *frame, bool lost);

/* @frame has arrived without the air's help. */
void tap_arrival(struct tap *tap, usec_t now, const struct air_frame *frame);

/* @frame is on its way from one base station to the other. */
void tap_data(struct tap *tap, usec_t now, const struct air_frame *frame);

/* Looks for beams that have moved. */
void tap_beams(struct tap *tap, usec_t now);
