#include "proto/repair/restore.h"

#include <errno.h>

#include "proto/env/timing.h"

enum {
	DETOUR_INTERVALS = 10, /* probe intervals between the reviews of a detour */
	CUT_INTERVALS = 3,     /* and of a cut, at most */
	RETRY_HOPS = 100,
};

static void set_state(struct restore *restore, enum restore_state state)
{
	struct env *env = restore->env;
	usec_t retry;

	restore->state = state;
	if (state != RESTORE_OWED)
		return;
	retry = env->now + env_jitter(env, hop_times(env, RETRY_HOPS));
	timer_no_later(&restore->timer, MAX(retry, restore->rest_until));
}

static bool busy(const struct restore *restore, enum cause cause)
{
	const struct participant *part = restore->leader->part;

	if (!forwarding_steady(restore->leader->forwarding))
		return true;
	if (path_breaks_pin(&restore->leader->db->path))
		return participant_repairing(part) ||
		       (participant_leads(part) && part->episode.round.flags & EPISODE_URGENT);
	if (cause == CAUSE_RESTORE && restore->state != RESTORE_URGENT)
		return participant_busy(part) || participant_undecided(part);
	/* Nobody announces the end of a review that changes nothing, so these do not wait.
	 */
	return part->episode.round.cause != CAUSE_RESTORE &&
	       (participant_busy(part) || participant_repairing(part));
}

static bool must_leave(const struct restore *restore)
{
	return restore->env->unfit && restore->leader->db->path.position.on_path;
}

int restore_review(struct restore *restore, enum cause cause, bool draining)
{
	struct pathdb *db = restore->leader->db;
	int bounds[2];

	if (!path_detours(&db->path, restore->env->settings.reschedule, bounds) &&
	    cause == CAUSE_RESTORE && !must_leave(restore))
		return 0;
	if (busy(restore, cause))
		return -EBUSY;
	if (cause == CAUSE_DRAIN && !draining)
		pathdb_set_notice(db, NOTICE_DRAINED, 0);
	leader_review(restore->leader, cause, bounds, draining);
	return 0;
}

void restore_plan(struct restore *restore)
{
	const struct pathdb *db = restore->leader->db;
	struct env *env = restore->env;
	/* Whatever the settings, reviews leave the channel free most of the time. */
	usec_t interval = MAX(probe_intervals(env, 1), hop_times(env, 200));
	usec_t period = DETOUR_INTERVALS * interval;

	/* A review may have missed a way, so each follows the last after twice as long. */
	if (path_cut_after(&db->path, env->street.self) || must_leave(restore))
		period = MIN(MAX(env->now - restore->news, hop_times(env, RETRY_HOPS)),
			     CUT_INTERVALS * interval);
	for_each_neighbour(neighbour, db->neighbours)
		if (link_held(&neighbour->link))
			timer_no_later(&restore->timer, neighbour->link.held_until);
	if (must_leave(restore) ||
	    (db->path.position.on_path && path_disturbed(&db->path, env->street.self)))
		timer_no_later(&restore->timer, env->now + env_jitter(env, period));
}

void restore_path_changed(struct restore *restore)
{
	restore->news = restore->env->now;
	restore_plan(restore);
}

static void hurry(struct restore *restore)
{
	restore->news = restore->rest_until = restore->env->now;
	set_state(restore, RESTORE_URGENT);
	timer_set(&restore->timer, restore->env->now);
}

void restore_link_recovered(struct restore *restore, const struct link *link)
{
	/* Any link is better than none. */
	if (!path_view_connected(&restore->leader->db->path.view))
		hurry(restore);
	else
		timer_no_later(&restore->timer, MAX(link->held_until, restore->env->now));
}

/* A node that the cut passes over can mend nothing, but it has had news that this one lacks. */
void restore_overheard(struct restore *restore, const struct announcement *round)
{
	const struct path *path = &restore->leader->db->path;
	int self = path->street.self;

	if (round->cause == CAUSE_RESTORE && !round->number && path_cut_after(path, self) &&
	    round->leader > self && round->leader < path->position.neighbour[EAST] &&
	    !leader_busy_with(restore->leader, CAUSE_RESTORE))
		hurry(restore);
}

void restore_soon(struct restore *restore)
{
	restore->news = restore->env->now;
	set_state(restore, RESTORE_OWED);
}

void restore_interrupted(struct restore *restore)
{
	if (leader_busy_with(restore->leader, CAUSE_RESTORE))
		set_state(restore, RESTORE_OWED);
}

void restore_led(struct restore *restore, usec_t t0)
{
	/* Leave the channel to others for as long again. */
	restore->rest_until = 2 * restore->env->now - t0;
	restore_plan(restore);
}

static void on_due(void *owner)
{
	struct restore *restore = owner;

	if (restore->env->now < restore->rest_until ||
	    restore_review(restore, CAUSE_RESTORE, false) == -EBUSY) {
		set_state(restore, RESTORE_OWED);
		return;
	}
	set_state(restore, RESTORE_WATCHING);
	restore_plan(restore);
}

void restore_init(struct restore *restore, struct leader *leader)
{
	*restore = (struct restore){ .env = leader->env,
				     .leader = leader,
				     .timer = TIMER(&leader->env->timers, on_due, restore,
						    TIMER_REVIEW) };
}
