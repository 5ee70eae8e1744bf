#include "proto/monitor/health.h"

static void set_state(struct health *health, bool proven)
{
	if (!health->neighbour)
		health->state = HEALTH_IDLE;
	else if (health->failed)
		health->state = proven ? HEALTH_DOWN : HEALTH_NO_START;
	else if (health->working == DIRECTION_BOTH)
		health->state = HEALTH_UP;
	else
		health->state = proven ? HEALTH_ONE_WAY : HEALTH_STARTING;
}

void health_alarm(struct health *health, enum alarm_event event)
{
	static const enum alarm next[][ALARM_EVENT_COUNT] = {
		/* clang-format off */
		/*                    on failure     on dismissal     on complaint     on probed      on new link */
		[ALARM_NONE]      = { ALARM_FAILURE, ALARM_NONE,      ALARM_COMPLAINT, ALARM_NONE,    ALARM_NONE },
		[ALARM_FAILURE]   = { ALARM_FAILURE, ALARM_NONE,      ALARM_COMPLAINT, ALARM_FAILURE, ALARM_NONE },
		[ALARM_COMPLAINT] = { ALARM_BOTH,    ALARM_COMPLAINT, ALARM_COMPLAINT, ALARM_NONE,    ALARM_NONE },
		[ALARM_BOTH]      = { ALARM_BOTH,    ALARM_COMPLAINT, ALARM_COMPLAINT, ALARM_FAILURE, ALARM_NONE },
		/* clang-format on */
	};

	health->alarm = next[health->alarm][event];
}

void health_set_wait(struct health *health, enum wait_state wait)
{
	health->wait = wait;
	health->waiting_since = health->env->now;
}

void health_reset(struct health *health, struct neighbour *neighbour)
{
	health->neighbour = neighbour;
	health->working = health->failed = 0;
	health->strikes = health->nacks = 0;
	set_state(health, false);
	health_alarm(health, ALARM_ON_NEW_LINK);
}

void health_carried(struct health *health, unsigned directions, usec_t when)
{
	struct link *link = &health->neighbour->link;
	bool first = !health_proven(health);

	health->working |= directions;
	health->failed &= ~directions;
	set_state(health, true);
	if (first && health->side == EAST)
		env_upcall(health->env, UP_FIRST_DATA, .at = when);
	if (health->state == HEALTH_DOWN)
		return;

	if (health->nacks)
		link_degrade(link);
	health->strikes = health->nacks = 0;
	health_alarm(health, ALARM_ON_DISMISSAL);
	if (health->state == HEALTH_UP) {
		health_set_wait(health, WAIT_NONE);
		link_set_barren(link, false);
	}
	link_set_state(link, LINK_OPEN);
}

void health_failed(struct health *health, unsigned directions)
{
	health->working &= ~directions;
	health->failed |= directions;
	set_state(health, health_proven(health));
}

void health_suspect(struct health *health, usec_t t0)
{
	health_alarm(health, ALARM_ON_FAILURE);
	health->t0 = t0;
	health->noticed = health->env->now;
	timer_set(&health->check, health->env->now);
}
