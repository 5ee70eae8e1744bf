#include "proto/monitor/keepalive.h"

#include "proto/env/timing.h"

/* From sending the @nth keepalive in a row until the last is overdue. */
static usec_t answer_limit(const struct env *env, int nth)
{
	return (KEEPALIVES - nth) * retry_time(env) + hop_times(env, 2);
}

/* How long the neighbour may be silent. The western end should notice first. */
static usec_t silence_limit(const struct env *env, enum side side)
{
	if (side == EAST)
		return env->settings.keepalive + answer_limit(env, 1);
	return (KEEPALIVES + 1) * env->settings.keepalive + hop_times(env, 2);
}

static bool retrying(const struct keepalive *keepalive)
{
	return keepalive->unanswered > 0 && keepalive->unanswered < KEEPALIVES;
}

static void on_keepalive(void *owner)
{
	struct keepalive *keepalive = owner;
	struct health *health = keepalive->east;
	const struct env *env = health->env;
	struct message hello;

	if (keepalive->unanswered < KEEPALIVES) {
		usec_t overdue = env->now + answer_limit(env, ++keepalive->unanswered);

		/* If this node is late, the neighbour still gets its time to answer. A check that
		 * is due NEVER, for a base station that is excused, stays so. */
		if (health->state == HEALTH_UP && health->alarm == ALARM_NONE)
			timer_set(&health->check, MAX(health->check.at, overdue));
	}
	timer_set(&keepalive->timer,
		  env->now + (retrying(keepalive) ? retry_time(env) : env->settings.keepalive));
	message_init(&hello, MESSAGE_HELLO);
	probe_sound(health->neighbour, &hello);
}

void keepalive_init(struct keepalive *keepalive, struct health *east)
{
	*keepalive = (struct keepalive){
		.east = east,
		.timer = TIMER(&east->env->timers, on_keepalive, keepalive, TIMER_KEEPALIVE),
	};
}

void keepalive_reset(struct keepalive *keepalive, struct health *health)
{
	const struct env *env = health->env;

	if (health->side == EAST) {
		keepalive->unanswered = 0;
		timer_set(&keepalive->timer, health->neighbour ? env->now : NEVER);
	}
	if (!health->neighbour)
		return;
	timer_no_sooner(&health->check, env->now + silence_limit(env, health->side));
	/* It will give no sign of life, and needs none. */
	if (session_absence(health->neighbour) == ABSENCE_KEEP)
		keepalive_alive(keepalive, health);
}

void keepalive_alive(struct keepalive *keepalive, struct health *health)
{
	const struct neighbour *neighbour = health->neighbour;
	const struct env *env = health->env;

	if (neighbour->link.radio_lost)
		return;
	if (health->side == EAST) {
		if (retrying(keepalive))
			timer_set(&keepalive->timer,
				  keepalive->timer.at + env->settings.keepalive - retry_time(env));
		keepalive->unanswered = 0;
	}
	/* A complaint stands until a probe takes it up. */
	if (!health_has_complaint(health) || neighbour->probe.purposes & FOR_MONITOR)
		timer_set(&health->check, MAX(env->now + silence_limit(env, health->side),
					      neighbour->session.excused_until));
	health_carried(health, DIRECTION_BOTH, env->now);
}

void keepalive_dead(struct health *health)
{
	if (!health_failing(health))
		health_suspect(health, health->env->now);
}

void keepalive_nack(struct keepalive *keepalive)
{
	struct health *health = keepalive->east;

	if (health->nacks >= KEEPALIVES)
		return;
	link_missed(&health->neighbour->link);
	if (++health->nacks < KEEPALIVES)
		timer_set(&keepalive->timer, health->env->now);
	else
		keepalive_dead(health);
}
