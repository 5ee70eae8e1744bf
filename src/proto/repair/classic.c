/*
 * A node keeps its radio on the path until the neighbour on that side knows of the stop. So nobody
 * mistakes the stop for a blockage, however late a message is.
 */
#include "proto/repair/classic.h"

#include "proto/env/timing.h"

enum {
	STOP_TRIES = 5,
};

static bool stopped(const struct classic *classic)
{
	return classic->forwarding->state == FORWARDING_STOPPED;
}

static bool preparing(const struct classic *classic)
{
	return classic->leader->state == LEADER_PREPARING;
}

static struct neighbour *next_on_path(const struct classic *classic, enum side side)
{
	return neighbours_find(classic->neighbours, path_peer(classic->neighbours->path, side));
}

static usec_t slot_end(const struct env *env)
{
	return slot_start(env, env->now) + slot_times(env, 1);
}

/* Eastward signs go with this node's data, westward ones with its ACK of the predecessor's. */
static usec_t slot_toward(const struct classic *classic, enum side side, usec_t time)
{
	int polarity = classic->neighbours->path->position.polarity;

	return slot_ahead(classic->env, time, side == EAST ? polarity : !polarity);
}

static void stop_node(struct classic *classic, int leader, const char *reason)
{
	if (!stopped(classic)) {
		forwarding_stop(classic->forwarding);
		classic->stopped_by = leader;
		classic->signs_owed = classic->signs_sent = 0;
		classic->signs_due = classic->signs_heard = 0;
	}
	classic->stopped_by = MIN(classic->stopped_by, leader);
	env_explain(classic->env, reason);
}

/* Passing the stop on */

/* @when is the time of the next copy. */
static void set_state(struct stop *stop, enum stop_state state, usec_t when)
{
	stop->state = state;
	timer_set(&stop->repeat, when);
}

static void pass_on(struct classic *classic, enum side side, enum message_type type, bool origin)
{
	struct stop *stop = &classic->stops[side];
	const struct env *env = classic->env;
	usec_t when = env->now;

	if (env->slotted)
		when = slot_toward(classic, side, env->now);
	else if (!origin)
		when += MAX(slot_times(env, 1) - hop_times(env, 1), 0);
	timer_no_sooner(&classic->resume, env->now + stop_limit(env));
	stop->type = type;
	stop->tries = 0;
	set_state(stop, STOP_DUE, when);
}

static void on_mute(void *owner)
{
	const struct stop *stop = owner;

	forwarding_mute(stop->classic->forwarding, stop->side == WEST, stop->side == EAST);
}

static void on_repeat(void *owner)
{
	struct stop *stop = owner;
	const struct classic *classic = stop->classic;
	struct neighbour *next = next_on_path(classic, stop->side);

	if (!next || stop->tries++ == STOP_TRIES) {
		set_state(stop, STOP_DONE, NEVER);
		on_mute(stop);
		return;
	}
	if (stop->state == STOP_DUE)
		stop->seq = next->sent + 1;
	set_state(stop, STOP_SENT, classic->env->now + hop_times(classic->env, 8));
	neighbour_send_sign(next, stop->type, classic->stopped_by,
			    stop->side == WEST ? classic->signs_due : 0);
}

void classic_answered(struct classic *classic, struct neighbour *from, const struct message *ack)
{
	struct stop *stop = &classic->stops[from->side];

	if (stop->state != STOP_SENT || from != next_on_path(classic, from->side) ||
	    !message_answers(ack, stop->type, stop->seq))
		return;
	set_state(stop, STOP_DONE, NEVER);
	timer_no_later(&stop->mute, slot_end(classic->env));
}

/* LUS */

static void ask_signs(struct classic *classic, int signs)
{
	classic->signs_due = next_on_path(classic, WEST) ? MAX(signs, 0) : 0;
	classic->signs_heard = 1;
}

static void expect_signs(struct classic *classic)
{
	const struct env *env = classic->env;
	/* Each sign covers the ones before it, so one may be lost. */
	bool missing = classic->signs_due - classic->signs_heard > 1;
	usec_t overdue = env->now + slot_times(env, 6) + hop_times(env, 12) + slack(env);

	timer_set(&classic->silence,
		  preparing(classic) && missing && !classic->insist ? overdue : NEVER);
}

static void on_sign(void *owner)
{
	struct classic *classic = owner;
	struct neighbour *next = next_on_path(classic, EAST);
	const struct env *env = classic->env;

	if (!next || classic->signs_sent >= classic->signs_owed)
		return;
	timer_set(&classic->sign, slot_start(env, env->now) + slot_times(env, 2));
	if (!classic->signs_due || classic->signs_heard >= classic->signs_sent - 1)
		neighbour_send_sign(next, MESSAGE_LUS, classic->stopped_by, ++classic->signs_sent);
}

static void on_silence(void *owner)
{
	struct classic *classic = owner;

	if (!preparing(classic))
		return;
	leader_close(classic->leader);
	classic->insist = true;
	env_explain(classic->env, "no LUS from the west");
}

/* STS and LBS */

void classic_lead(struct classic *classic, usec_t t0)
{
	const struct env *env = classic->env;
	int k = env->street.self, signs = (k + 1) / 2;
	int npt = MAX(2 * signs - 1, env->street.count - k - 2);

	stop_node(classic, k, "the link to the east is blocked");
	leader_announce_at(classic->leader, t0 + slot_times(env, npt));
	ask_signs(classic, signs);
	expect_signs(classic);
	pass_on(classic, WEST, MESSAGE_STS, true);
	forwarding_mute(classic->forwarding, false, true);
}

static void give_way(struct classic *classic)
{
	if (participant_undecided(classic->leader->part))
		leader_close(classic->leader);
}

static void stop_from_west(struct classic *classic, int leader, bool origin)
{
	bool clearing = stopped(classic) && classic->stopped_by >= classic->env->street.self;

	if (classic->stops[EAST].state != STOP_NONE && classic->stopped_by <= leader)
		return;
	give_way(classic);
	stop_node(classic, leader,
		  clearing ? "a blockage further west goes first" : "STS from the west");
	classic->signs_owed = 0;
	timer_no_later(&classic->stops[WEST].mute, slot_end(classic->env));
	pass_on(classic, EAST, clearing ? MESSAGE_LBS : MESSAGE_STS, origin);
}

static void stop_from_east(struct classic *classic, int leader, int signs)
{
	const struct env *env = classic->env;

	if (stopped(classic) &&
	    (classic->stopped_by < leader ||
	     (classic->stopped_by == leader && classic->stops[WEST].state != STOP_NONE)))
		return;
	stop_node(classic, leader, "STS from the east");
	classic->signs_owed = signs;
	classic->signs_sent = 1;
	ask_signs(classic, signs - 1);
	timer_set(&classic->sign, env->slotted ? slot_toward(classic, EAST, slot_end(env))
					       : env->now + slot_times(env, 2));
	timer_no_later(&classic->stops[EAST].mute, slot_end(env));
	pass_on(classic, WEST, MESSAGE_STS, false);
}

void classic_follow(struct classic *classic, int predecessor)
{
	stop_from_west(classic, predecessor, true);
}

void classic_receive(struct classic *classic, struct neighbour *from, const struct message *message)
{
	if (from != next_on_path(classic, from->side))
		return;
	if (message->type == MESSAGE_LUS) {
		classic->signs_heard = MAX(classic->signs_heard, message->stop.signs);
		expect_signs(classic);
	} else if (from->side == WEST) {
		stop_from_west(classic, message->stop.leader, false);
	} else {
		stop_from_east(classic, message->stop.leader, message->stop.signs);
	}
}

void classic_hold(struct classic *classic, int leader, usec_t until)
{
	if (leader == classic->env->street.self)
		classic->insist = false;
	stop_node(classic, leader, "BTDP");
	timer_no_sooner(&classic->resume, until);
	forwarding_mute(classic->forwarding, true, true);
}

/* Resumption */

void classic_release(struct classic *classic, int leader, usec_t when)
{
	if (!stopped(classic) || leader > classic->stopped_by)
		return;
	if (leader != classic->env->street.self)
		give_way(classic);
	monitor_restart_wait(classic->leader->part->monitor);
	timer_set(&classic->resume, when);
}

static void on_resume(void *owner)
{
	struct classic *classic = owner;

	if (preparing(classic))
		leader_close(classic->leader);
	env_explain(classic->env, "the chain resumes");
	timer_set(&classic->sign, NEVER);
	timer_set(&classic->silence, NEVER);
	for (enum side side = WEST; side <= EAST; side++) {
		set_state(&classic->stops[side], STOP_NONE, NEVER);
		timer_set(&classic->stops[side].mute, NEVER);
	}
	forwarding_start(classic->forwarding);
}

void classic_init(struct classic *classic, struct leader *leader, struct forwarding *forwarding)
{
	struct timer_list *timers = &leader->env->timers;

	*classic = (struct classic){
		.env = leader->env,
		.neighbours = forwarding->neighbours,
		.forwarding = forwarding,
		.leader = leader,
		.sign = TIMER(timers, on_sign, classic, TIMER_SIGN),
		.silence =
			TIMER(timers, on_silence, classic, TIMER_SILENCE, .judges_silence = true),
		.resume = TIMER(timers, on_resume, classic, TIMER_RESUME),
	};
	for (enum side side = WEST; side <= EAST; side++) {
		struct stop *stop = &classic->stops[side];

		stop->classic = classic;
		stop->side = side;
		stop->repeat = TIMER(timers, on_repeat, stop, TIMER_STOP, .index = side);
		stop->mute = TIMER(timers, on_mute, stop, TIMER_MUTE, .index = side);
	}
}
