/* Timers in order of time: a binary heap that never allocates once it is set up. */
#pragma once

#include "lib/base.h"

struct air;

/* Orders the timers of one instant. */
enum phase {
	PHASE_END,    /* what finishes at this instant, before the owner acts on it */
	PHASE_ACCESS, /* control frames take the channel, after the owner has acted */
	PHASE_DATA,   /* and data follows them */
};

struct alarm {
	usec_t at; /* NEVER while it is not set */
	enum phase phase;
	int rank; /* settles ties, so that the order does not depend on the heap's history */
	int index;
	void (*ring)(struct air *air, void *owner);
	void *owner;
};

struct agenda {
	struct alarm **heap;
	int count, registered;
};

/* Registers @alarm. All are registered before agenda_open(). */
void agenda_register(struct agenda *agenda, struct alarm *alarm, enum phase phase,
		     void (*ring)(struct air *air, void *owner), void *owner);
int agenda_open(struct agenda *agenda); /* -ENOMEM */
void agenda_close(struct agenda *agenda);

/* Sets or moves @alarm; NEVER cancels it. */
void agenda_set(struct agenda *agenda, struct alarm *alarm, usec_t at);

static inline struct alarm *agenda_first(const struct agenda *agenda)
{
	return agenda->count ? agenda->heap[0] : NULL;
}
