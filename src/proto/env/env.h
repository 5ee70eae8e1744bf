/* What every module of one node shares: the settings, the time, and the ways out and up. */
#pragma once

#include "proto/env/timer.h"
#include "proto/env/upcall.h"
#include "proto/model/owner.h"

struct env {
	struct topology street;
	uint32_t chain, boot;
	bool slotted, blind;
	bool unfit; /* see node_set_unfit() */
	struct settings settings;

	usec_t now;    /* of the current event */
	usec_t origin; /* of the slots */
	uint64_t random;
	struct timer_list timers;

	struct node_ops ops; /* out, to the owner */
	void *ctx;
	void (*upcall)(struct env *env, const struct upcall *upcall);

	const char *reason; /* see env_explain() */
	struct node_counters counters;
};

/* Takes the kind, then designated initializers. */
#define env_upcall(env, ...) ((env)->upcall((env), &(struct upcall){ .kind = __VA_ARGS__ }))
#define env_emit(env, ...)                                                                         \
	((env)->ops.event((env)->ctx, &(struct node_event){ .kind = __VA_ARGS__ }))

/* The log gives the last @reason with the next change of the node's state. */
static inline void env_explain(struct env *env, const char *reason)
{
	env->reason = reason;
}

/* Between 80 and 100 % of @period, so that neighbours do not fall into step. */
static inline usec_t env_jitter(struct env *env, usec_t period)
{
	return period - (usec_t)(random_next(&env->random) % (period / 5 + 1));
}
