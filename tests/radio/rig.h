/* The radio layer on a bench, with a record of all that it has said. */
#pragma once

#include "../unit/test.h"
#include "bench.h"
#include "radio/radio.h"

struct rig {
	struct bench *bench;
	struct event_base *base;
	struct radios_config config;
	enum profile profile; /* as detected */
	struct radios *radios;
	usec_t give_up;

	usec_t origin, slot;
	int notices;
	unsigned faults[RADIOS_MAX]; /* a bit for each that was announced */
	struct {
		int good, failed; /* slot reports */
		int statuses, qualities, losses;
		bool acked;
		int signal, rate;
	} peers[BENCH_NODES];
};

struct rig *rig_new(enum profile profile, struct emu_config config);

/* A cmocka teardown. */
int rig_teardown(void **state);

/* radios_new() with rig->config, after freeing the last. */
int rig_open(struct rig *rig, char error[RADIO_TEXT_MAX]);

/* The same, and waits until every radio is in order. */
void rig_start(struct rig *rig);
void rig_stop(struct rig *rig);

/* Lets a moment pass, with or without the loop. Both fail a test that has hung. */
void rig_step(struct rig *rig);
void rig_pause(struct rig *rig);

struct radio_status rig_status(const struct rig *rig, int index);
void rig_await_fault(struct rig *rig, int index, enum radio_fault fault);

void rig_block(struct rig *rig, int peer, bool blocked);
void rig_send(struct rig *rig, int peer, enum air_class kind);
void rig_delay(struct rig *rig, int radio, usec_t delay);
int rig_waiting(struct rig *rig, int radio);
