#include "proto/monitor/slots.h"

#include "proto/env/timing.h"
#include "proto/monitor/monitor.h"

#define LEADER_TIME_MAX (3 * MSEC)
#define REPORTS_OVERDUE (2500 * MSEC) /* one comes about every second */

static void slot_failed(struct health *health, const struct slot_report *report)
{
	const struct env *env = health->env;

	link_missed(&health->neighbour->link);
	if (health->side == WEST && env->settings.mode == MODE_FAST) {
		/* The western end leads; keep out of its way, but not for longer than it takes to
		 * find a cut. */
		timer_no_later(
			&health->check,
			env->now + MIN(link_up_time(env), slot_times(env, 2) + LEADER_TIME_MAX));
		/* Turning the beam would wipe out what is known of trouble in the east. */
		if (report->tx && health->monitor->health[EAST].state == HEALTH_UP)
			brake_apply(&health->monitor->brake);
	} else if (health->side == EAST && !report->tx) {
		/* t0 is the end of this node's own failed slot, which should come next. */
		timer_no_later(&health->check, env->now + slot_times(env, 2));
	} else {
		health_suspect(health, report->at);
	}
}

/* The radio reports only changes, so the slots since its last report have worked. */
static void count_slots(struct health *health, const struct slot_report *report)
{
	usec_t slot = slot_times(health->env, 1), passed = (report->at - health->counted) / slot;

	if (health->state == HEALTH_UP)
		link_count(&health->neighbour->link, (int)MIN(MAX(passed, 0), SEC / slot),
			   !report->ok && !neighbour_excused(health->neighbour));
	health->counted = report->at;
}

void slots_report(struct health *health, const struct slot_report *report)
{
	unsigned direction = report->tx ? DIRECTION_TX : DIRECTION_RX;
	struct link *link = &health->neighbour->link;
	bool failed_before = health->failed & direction;

	count_slots(health, report);
	if (!report->ok) {
		health_failed(health, direction);
		if (health->state == HEALTH_DOWN && !failed_before)
			slot_failed(health, report);
		return;
	}
	health_carried(health, direction, report->at);
	if (health->side == WEST && report->tx)
		brake_release(&health->monitor->brake);
	/* A radio that hangs reports nothing. A complaint stands until a probe takes it up. */
	if (health->state == HEALTH_UP && !health_has_complaint(health))
		timer_set(&health->check, health->env->now + REPORTS_OVERDUE);
	/* The rate of a slot includes interference, so a probe's is better for comparing. */
	link_measured(link, report->signal, link->rate ? -1 : report->rate);
}

bool slots_overdue(const struct health *health)
{
	return health->env->now >= health->counted + REPORTS_OVERDUE;
}

usec_t slots_last_sent(const struct env *env, int polarity)
{
	usec_t end = slot_start(env, slot_ahead(env, env->now, !polarity));

	return end > env->now ? end - slot_times(env, 2) : end;
}
