/*
 * The eastern base station's radio keeps its polarity while its daemon is down, and no path leads
 * round it. When a detour has changed that polarity, the predecessor pins the old one in the path's
 * records, and leads a review that skips one node more or less. All leaders then keep to the pin,
 * until the daemon is heard again.
 */
#pragma once

#include "proto/repair/restore.h"

struct pin {
	struct env *env;
	struct restore *restore;
	int polarity;  /* the base station's when its link last came up, or NO_POLARITY */
	bool silent;   /* its radio has answered a probe, and its daemon has not */
	bool stranded; /* the path asks it for the other polarity meanwhile */
	usec_t limit; /* until then a review may mend that, and the link does not count as failed */
	struct timer timer;
};

void pin_init(struct pin *pin, struct restore *restore);

/* The link to the east has carried its first data. */
void pin_link_up(struct pin *pin);
void pin_path_changed(struct pin *pin);
void pin_heard(struct pin *pin, const struct neighbour *from);

/* Takes note of @probe. Returns whether its link is open, and only waits for its polarity. */
bool pin_probed(struct pin *pin, const struct probe_result *probe);
