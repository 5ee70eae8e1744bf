/*
 * Judges from what one interface hears whether it is cabled and numbered as the files say. On a
 * shared segment an interface also hears poles that are none of its business, so those count
 * against it only while no proper neighbour answers there.
 */
#pragma once

#include "lib/base.h"

enum {
	WIRING_TEXT_MAX = 160,
};

/* A later one says more than an earlier one, and takes its place. */
enum wiring_fault {
	WIRING_OK,
	WIRING_OTHER_STREET,
	WIRING_OTHER_KEY,
	WIRING_OTHER_ROSTER,
	WIRING_TOO_FAR,	   /* a node of this street that is no neighbour */
	WIRING_FAR_END,	   /* a neighbour, on an interface that it lists for its other side */
	WIRING_WRONG_SIDE, /* a neighbour from the side for which this one is not listed */
	WIRING_TWINS,	   /* two poles answer as one neighbour */
	WIRING_OWN_NUMBER, /* another pole answers as this node */
};

/* Starts zeroed. */
struct wiring {
	usec_t served_until; /* a proper neighbour has answered lately */
	enum wiring_fault suspected;
	int node; /* that the suspicion is about */
	usec_t first, last;
};

void wiring_served(struct wiring *wiring, usec_t now);
void wiring_suspect(struct wiring *wiring, usec_t now, enum wiring_fault fault, int node);

/* The fault that has been shown and still lasts, or WIRING_OK. It is about .node. */
enum wiring_fault wiring_diagnosis(const struct wiring *wiring, usec_t now);

/* A stable lower-case name, as users' programs see it. */
const char *wiring_name(enum wiring_fault fault);

/* Says what an interface of node @self hears and what to check, to follow the interface's name. */
void wiring_explain(enum wiring_fault fault, int self, int node, char ret[WIRING_TEXT_MAX]);
