#include "proto/pathdb/join.h"

#include "proto/env/timing.h"

enum {
	ASKING_ROUNDS = 4,
	ASKING_ROUND = 25 * MSEC,
	/* The first HELLOs had no rates to tell, or came before the neighbours listened. */
	INTRODUCING_ROUNDS = 2,
	INTRODUCING_HOPS = 30,
};

static void set_state(struct join *join, enum join_state state, usec_t first_round)
{
	join->state = state;
	join->rounds = 0;
	timer_set(&join->timer, first_round);
	neighbours_set_own(join->neighbours, OWN_JOINING, state == JOIN_ASKING);
}

static void enter_service(struct join *join, const char *reason)
{
	set_state(join, JOIN_INTRODUCING, join->env->now + hop_times(join->env, INTRODUCING_HOPS));
	env_explain(join->env, reason);
	env_upcall(join->env, UP_JOINED);
}

void join_heard(struct join *join)
{
	bool all_agree = true;

	if (join->state != JOIN_ASKING)
		return;
	for_each_neighbour(neighbour, join->neighbours) {
		bool agrees = session_agrees(neighbour);

		if (agrees && !(neighbour->session.flags & FLAG_JOINING)) {
			enter_service(join, "a running neighbour has the same path");
			return;
		}
		all_agree &= agrees;
	}
	if (all_agree)
		enter_service(join, "all neighbours have the same path");
}

static void probe_round(struct join *join, usec_t length)
{
	join->rounds++;
	timer_set(&join->timer, join->env->now + length);
	for_each_neighbour(neighbour, join->neighbours)
		if (join->state == JOIN_ASKING || neighbour->side == EAST)
			probe_start(neighbour, FOR_BACKGROUND);
}

static void on_round(void *owner)
{
	struct join *join = owner;

	switch (join->state) {
	case JOIN_ASKING:
		if (join->rounds < ASKING_ROUNDS)
			probe_round(join, MAX(ASKING_ROUND, hop_times(join->env, 50)));
		else
			enter_service(join, "no running neighbour answered");
		break;
	case JOIN_INTRODUCING:
		if (join->rounds < INTRODUCING_ROUNDS)
			probe_round(join, hop_times(join->env, INTRODUCING_HOPS));
		else
			set_state(join, JOIN_DONE, NEVER);
		break;
	case JOIN_DONE:
		break;
	}
}

void join_init(struct join *join, struct neighbours *neighbours)
{
	struct env *env = neighbours->env;

	*join = (struct join){
		.env = env,
		.neighbours = neighbours,
		.timer = TIMER(&env->timers, on_round, join, TIMER_JOIN, .judges_silence = true),
	};
	set_state(join, JOIN_ASKING, 0);
}
