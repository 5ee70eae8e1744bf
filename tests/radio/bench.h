/*
 * A street of seven nodes in the air, with an emulated nl80211 for the middle one. It runs on a
 * thread of its own, in a network namespace that the process makes for itself.
 */
#pragma once

#include <pthread.h>

#include "lab/nl80211-emu/emu.h"

enum {
	BENCH_NODES = 7,
	BENCH_NODE = 3,
	EXIT_SKIP = 77, /* to Automake */
};

struct bench {
	/* Between bench_lock() and bench_unlock() only. */
	struct air *air;
	struct emu *emu;

	struct pole poles[BENCH_NODES];
	struct emu_config config;

	struct event_base *base;
	pthread_mutex_t lock;
	pthread_t thread;
	bool stop;
};

/* Call once, before any thread starts. */
int bench_enter_namespace(void);

/* Takes the personality's settings from @config. Exits the process on failure. */
struct bench *bench_new(enum profile profile, struct emu_config config);
void bench_free(struct bench *bench);

/* Returns the time. */
usec_t bench_lock(struct bench *bench);
void bench_unlock(struct bench *bench);

const uint8_t *bench_mac(const struct bench *bench, int peer);

/* A new interface is a veth, and up. */
int bench_add_interface(const char *ifname);
int bench_remove_interface(const char *ifname);
int bench_set_interface(const char *ifname, bool up);
