/* The protocol's units of time, the waits that several modules must agree on, and the slots. */
#pragma once

#include "proto/env/env.h"

enum {
	KEEPALIVES = 3, /* unanswered in a row, and the link has failed */
	/* Their pace where the kernels at both ends watch the link. */
	KEEPALIVE_GUARDED = 50 * MSEC,
};

static inline usec_t hop_times(const struct env *env, int n)
{
	return n * env->settings.hop;
}

static inline usec_t slot_times(const struct env *env, int n)
{
	return n * env->settings.slot;
}

static inline usec_t probe_intervals(const struct env *env, int n)
{
	return n * env->settings.probe_interval;
}

/* From an unanswered keepalive to the next, at most. */
static inline usec_t retry_time(const struct env *env)
{
	const struct settings *settings = &env->settings;

	return settings->keepalive_retry > 0 ? settings->keepalive_retry
					     : settings_keepalive(settings);
}

/*
 * How late an answer may be. Without slots, messages queue behind data and cross bridges, so `hop`
 * only sets the pace of sending. Whatever takes silence for evidence allows this much more, which
 * is what a keepalive is allowed.
 */
static inline usec_t slack(const struct env *env)
{
	return env->slotted ? 0 : (KEEPALIVES - 1) * retry_time(env);
}

/* How long a newly steered link has to come up. */
static inline usec_t link_up_time(const struct env *env)
{
	return slot_times(env, 2) + hop_times(env, 30) + slack(env);
}

/* The longest classic stop: NPT, a detection with a few more rounds, and the PRM's way. */
static inline usec_t stop_limit(const struct env *env)
{
	int count = env->street.count;

	return slot_times(env, count + 4) + hop_times(env, 400 + 3 * count) + 4 * slack(env);
}

/* How far @time is into its cycle of slots. */
static inline usec_t slot_phase(const struct env *env, usec_t time)
{
	usec_t rest = (time - env->origin) % slot_times(env, SLOT_CYCLE);

	return rest < 0 ? rest + slot_times(env, SLOT_CYCLE) : rest;
}

/* The start of the slot that @time lies in. */
static inline usec_t slot_start(const struct env *env, usec_t time)
{
	return time - slot_phase(env, time) % slot_times(env, 1);
}

/* @time if it lies in a slot of @parity, else the start of the next such slot. */
static inline usec_t slot_ahead(const struct env *env, usec_t time, int parity)
{
	if (slot_phase(env, time) / slot_times(env, 1) % 2 == parity)
		return time;
	return slot_start(env, time) + slot_times(env, 1);
}

/*
 * When @message left its sender. Nodes share no clock, but slotted radios share the slots, which
 * tells how long a message queued. What looks like nearly a cycle is a small error the other way.
 */
static inline usec_t time_sent(const struct env *env, const struct message *message)
{
	usec_t transit;

	if (!env->slotted || !message_has(message, FIELD_PHASE))
		return env->now;
	transit = slot_phase(env, env->now - message->phase);
	return transit > slot_times(env, SLOT_CYCLE - 1) ? env->now : env->now - transit;
}
