#include "proto/monitor/brake.h"

#include "proto/env/timing.h"

static void set_state(struct brake *brake, enum brake_state state)
{
	const struct env *env = brake->forwarding->env;

	brake->state = state;
	timer_set(&brake->limit, state == BRAKE_ON ? env->now + link_up_time(env) : NEVER);
	forwarding_turn_away(brake->forwarding, state == BRAKE_ON);
}

void brake_apply(struct brake *brake)
{
	struct neighbour *const *in_use = brake->forwarding->neighbours->in_use;
	struct neighbour *successor = in_use[EAST];
	struct message hello;

	/* Braking for a predecessor that brakes would pass the pause down the whole street. */
	if (in_use[WEST]->session.flags & FLAG_PAUSED || !forwarding_steady(brake->forwarding))
		return;
	set_state(brake, BRAKE_ON);
	message_init(&hello, MESSAGE_HELLO); /* it carries that flag to the successor */
	neighbour_send(successor, &hello, false);
}

void brake_release(struct brake *brake)
{
	if (brake->state == BRAKE_ON)
		set_state(brake, BRAKE_OFF);
}

static void on_limit(void *brake)
{
	brake_release(brake);
}

void brake_init(struct brake *brake, struct forwarding *forwarding)
{
	*brake = (struct brake){
		.forwarding = forwarding,
		.limit = TIMER(&forwarding->env->timers, on_limit, brake, TIMER_MUTE),
	};
}
