/* The lab's event loop: descriptors, and one deadline to the microsecond. */
#pragma once

#include "core/base.h"

/* Embedded in its owner, which keeps it in place until the descriptor is closed. */
struct watch {
	int fd;
	void (*ready)(void *ctx); /* level-triggered: it may leave input for the next round */
	void *ctx;
};

struct loop {
	int epoll;
	struct watch timer;
	usec_t armed;
};

/* CLOCK_MONOTONIC, which is also the air's clock. */
usec_t loop_now(void);
void loop_sleep(usec_t duration);

int loop_init(struct loop *loop);
void loop_release(struct loop *loop);

int loop_add(struct loop *loop, struct watch *watch);

/* Stops watching and closes the descriptor. Harmless if it is -1. */
void loop_close(struct loop *loop, struct watch *watch);

/* Waits for input or for @deadline, which may be past or NEVER, and calls the ready watches. */
int loop_once(struct loop *loop, usec_t deadline);
