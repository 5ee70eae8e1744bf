#include "proto/monitor/keepalive.h"

#include "proto/env/timing.h"

enum {
	TRIAL_HOPS = 10, /* between keepalives, to find out whether a link is lossy */
};

/* From an unanswered keepalive to the next. */
static usec_t retry_after(const struct neighbour *neighbour)
{
	return MIN(neighbour_patience(neighbour) / (KEEPALIVES - 1), retry_time(neighbour->env));
}

/* From sending the @nth keepalive in a row until the last is overdue. */
static usec_t answer_limit(const struct neighbour *neighbour, int nth)
{
	return neighbour_patience(neighbour) - (nth - 1) * retry_after(neighbour) +
	       hop_times(neighbour->env, 2);
}

/* How long the neighbour may be silent. The western end should notice first. */
static usec_t silence_limit(const struct health *health)
{
	const struct env *env = health->env;
	usec_t pace = neighbour_pace(health->neighbour);

	if (health->side == EAST)
		return pace + answer_limit(health->neighbour, 1);
	return pace + KEEPALIVES * settings_keepalive(&env->settings) + hop_times(env, 2);
}

static bool retrying(const struct keepalive *keepalive)
{
	return keepalive->unanswered > 0 && keepalive->unanswered < KEEPALIVES;
}

/* From the newest keepalive to the next. */
static usec_t interval(const struct keepalive *keepalive)
{
	const struct neighbour *neighbour = keepalive->east->neighbour;

	if (retrying(keepalive))
		return retry_after(neighbour);
	if (!keepalive->unanswered && neighbour->link.loss.doubt)
		return MIN(hop_times(neighbour->env, TRIAL_HOPS),
			   settings_keepalive(&neighbour->env->settings));
	if (keepalive->unanswered || keepalive->doubted > neighbour->link.echoed)
		return settings_keepalive(&neighbour->env->settings);
	return neighbour_pace(neighbour) - keepalive->early;
}

static bool unsuspected(const struct health *health)
{
	return health->state == HEALTH_UP && health->alarm == ALARM_NONE;
}

static void on_keepalive(void *owner)
{
	struct keepalive *keepalive = owner;
	struct health *health = keepalive->east;
	const struct env *env = health->env;
	struct message hello;

	keepalive->last = env->now;
	/* In step with a radio's pauses, keepalives would miss them for long, then hit one. */
	keepalive->early = 0;
	if (settings_measured(&env->settings) && !env->blind)
		keepalive->early = KEEPALIVE_USUAL - env_jitter(health->env, KEEPALIVE_BRISK);
	if (!keepalive->unanswered)
		keepalive->first = env->now;
	if (keepalive->unanswered < KEEPALIVES) {
		usec_t overdue =
			env->now + answer_limit(health->neighbour, ++keepalive->unanswered);
		/* The first may be early, and sets the time. If this node is late with another, the
		 * neighbour still gets its time to answer. */
		usec_t earliest = keepalive->unanswered == 1
					  ? health->neighbour->session.excused_until
					  : health->check.at;

		if (unsuspected(health))
			timer_set(&health->check, MAX(earliest, overdue));
	}
	timer_set(&keepalive->timer, env->now + interval(keepalive));
	message_init(&hello, MESSAGE_HELLO);
	/* The radio's ACKs keep the link up, though the neighbour's may have stopped sending. */
	if (env->now > health->neighbour->session.heard + 2 * silence_limit(health) &&
	    unsuspected(health))
		hello.flags = FLAG_ANSWER;
	probe_sound(health->neighbour, &hello);
}

void keepalive_init(struct keepalive *keepalive, struct health *east)
{
	*keepalive = (struct keepalive){
		.east = east,
		.doubted = -1,
		.timer = TIMER(&east->env->timers, on_keepalive, keepalive, TIMER_KEEPALIVE),
	};
}

void keepalive_reset(struct keepalive *keepalive, struct health *health)
{
	const struct env *env = health->env;

	if (health->side == EAST) {
		keepalive->unanswered = 0;
		keepalive->doubted = -1;
		timer_set(&keepalive->timer, health->neighbour ? env->now : NEVER);
	}
	if (!health->neighbour)
		return;
	timer_no_sooner(&health->check, env->now + silence_limit(health));
	/* It will give no sign of life, and needs none. */
	if (session_absence(health->neighbour) == ABSENCE_KEEP)
		keepalive_alive(keepalive, health);
}

/* The link worked at @when. */
static void alive_at(struct keepalive *keepalive, struct health *health, usec_t when)
{
	struct neighbour *neighbour = health->neighbour;
	const struct env *env = health->env;

	if (neighbour->link.radio_lost)
		return;
	if (health->side == EAST && keepalive->unanswered) {
		/* A pause may lose keepalives, and then no round trip shows it. */
		if (keepalive->unanswered > 1 && health->state == HEALTH_UP &&
		    !neighbour->session.excused_until)
			round_trip_waited(&neighbour->round_trip,
					  MIN(when - keepalive->first, retry_time(env)));
		keepalive->unanswered = 0;
		timer_set(&keepalive->timer, MAX(keepalive->last + interval(keepalive), env->now));
	} else if (health->side == EAST) { /* the neighbour may have withdrawn its offer */
		timer_no_later(&keepalive->timer,
			       MAX(keepalive->last + interval(keepalive), env->now));
	}
	/* A complaint stands until a probe takes it up. */
	if (!health_has_complaint(health) || neighbour->probe.purposes & FOR_MONITOR)
		timer_set(&health->check,
			  MAX(when + silence_limit(health), neighbour->session.excused_until));
	health_carried(health, DIRECTION_BOTH, env->now);
}

void keepalive_alive(struct keepalive *keepalive, struct health *health)
{
	alive_at(keepalive, health, health->env->now);
}

void keepalive_echo(struct keepalive *keepalive, struct health *health, usec_t sent)
{
	const struct session *session = &health->neighbour->session;
	const struct env *env = health->env;
	bool news = health->side == EAST ? keepalive->unanswered && sent >= keepalive->first
					 : sent > session->heard;

	if (news && sent + silence_limit(health) > env->now &&
	    session_trusts_echoes(health->neighbour))
		alive_at(keepalive, health, sent);
}

void keepalive_hurry(struct keepalive *keepalive)
{
	usec_t now = keepalive->east->env->now;

	keepalive->doubted = now;
	link_suspect(&keepalive->east->neighbour->link);
	if (!keepalive->unanswered)
		timer_set(&keepalive->timer, now);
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
