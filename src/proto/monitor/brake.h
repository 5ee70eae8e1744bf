/*
 * A node whose slot to the west has failed is likely to be skipped, and what its radio holds is
 * then lost. So it turns its eastern beam away, and its successor keeps the frames for the detour.
 */
#pragma once

#include "proto/forwarding/forwarding.h"

enum brake_state {
	BRAKE_OFF,
	BRAKE_ON,
};

struct brake {
	struct forwarding *forwarding;
	enum brake_state state;
	struct timer limit;
};

void brake_init(struct brake *brake, struct forwarding *forwarding);

/* A slot to the predecessor has failed, and the link to the successor works. */
void brake_apply(struct brake *brake);

/* The western link carries frames again, or the path has left it. */
void brake_release(struct brake *brake);
