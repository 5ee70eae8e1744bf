/*
 * A short chain of live cores, run by a script that the fuzzer writes. The cores' own messages
 * take each other into states that random datagrams would never reach; the script then damages,
 * drops and forges messages, and lets the radios lie.
 */
#pragma once

#include "fuzz.h"

enum {
	CHAIN_NODES = 7,
};

/* A script is a byte of CHAIN_* flags, then steps: an action, a node, and the action's bytes. */
enum {
	CHAIN_CLASSIC = 1 << 0,
	CHAIN_UNSLOTTED = 1 << 1,
	CHAIN_FIXED_POLARITY = 1 << 2,
	CHAIN_COLD = 1 << 3,  /* the script starts before the nodes have joined */
	CHAIN_BLIND = 1 << 4, /* with CHAIN_UNSLOTTED */
};

enum action {
	DO_WAIT,   /* n: 2^n microseconds */
	DO_BLOCK,  /* a bit for each node that no longer hears this one */
	DO_INJECT, /* two bytes of length, and a datagram */
	DO_DAMAGE, /* how many datagrams to let pass, an offset, and the byte to put there */
	DO_DROP,   /* how many datagrams to lose */
	DO_SLOT,   /* these four: peer, flags, signal, two bytes of rate */
	DO_STATUS,
	DO_QUALITY,
	DO_LOST,
	DO_TIMING,  /* two bytes of origin */
	DO_STALL,   /* as DO_WAIT */
	DO_RESTART, /* 1 to say goodbye first */
	DO_DRAIN,   /* 1 to drain, 0 to return */
	DO_SURVEY,
	DO_MODE,
	DO_END,
};

typedef void (*chain_tap)(int to, const uint8_t *data, size_t len);

/* @tap sees each datagram that a core sends, and may be NULL. */
void chain_play(struct input script, chain_tap tap);
