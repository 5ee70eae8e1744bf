/* A skipped node stays in reach for management: it names an end of the link that skips it. */
#pragma once

#include "proto/repair/participant.h"

struct attach {
	struct env *env;
	const struct participant *part;
	usec_t skipped_since; /* when this node last left the path */
	struct timer timer;
};

void attach_init(struct attach *attach, const struct participant *part);
void attach_path_changed(struct attach *attach, const struct position *before);
