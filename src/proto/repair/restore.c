#include "proto/repair/restore.h"

#include <errno.h>

#include "proto/env/timing.h"

enum {
	DETOUR_INTERVALS = 10, /* probe intervals between the reviews of a detour */
	CUT_INTERVALS = 3,     /* and of a cut, at most */
	RETRY_HOPS = 100,
	COVER_LINKS = 4, /* on each side of this node */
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

/* Whatever the settings, reviews leave the channel free most of the time. */
static usec_t intervals(const struct env *env, int n)
{
	return n * MAX(probe_intervals(env, 1), hop_times(env, 200));
}

void restore_plan(struct restore *restore)
{
	const struct pathdb *db = restore->leader->db;
	struct env *env = restore->env;
	/* A review may have missed a way, so at a cut each follows the last after twice as long. */
	usec_t at_cut = MIN(MAX(env->now - restore->news, hop_times(env, RETRY_HOPS)),
			    intervals(env, CUT_INTERVALS));

	for_each_neighbour(neighbour, db->neighbours)
		if (link_held(&neighbour->link))
			timer_no_later(&restore->timer, neighbour->link.held_until);
	if (path_cut_after(&db->path, env->street.self) || must_leave(restore))
		timer_no_later(&restore->timer, env->now + env_jitter(env, at_cut));
	else if (db->path.position.on_path && path_disturbed(&db->path, env->street.self))
		timer_no_later(&restore->routine_timer,
			       env->now + env_jitter(env, intervals(env, DETOUR_INTERVALS)));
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
	else if (link_good(link))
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
	restore->news = restore->wanted = restore->env->now;
	set_state(restore, RESTORE_OWED);
}

void restore_interrupted(struct restore *restore)
{
	if (leader_busy_with(restore->leader, CAUSE_RESTORE) && !restore->routine)
		set_state(restore, RESTORE_OWED);
}

void restore_led(struct restore *restore, usec_t t0)
{
	restore->routine = false;
	/* Leave the channel to others for as long again. */
	restore->rest_until = 2 * restore->env->now - t0;
	restore_plan(restore);
}

/* Has another node begun a review @since then, of this node's detour and well beyond it? */
static bool covered(const struct restore *restore, usec_t since)
{
	const struct participant *part = restore->leader->part;
	const struct announcement *round = &part->episode.round;
	const struct path *path = &restore->leader->db->path;
	int self = restore->env->street.self, bounds[2] = { self, self };

	path_widen(path, bounds, COVER_LINKS, true);
	return part->state != PARTICIPANT_NONE && round->cause == CAUSE_RESTORE &&
	       round->leader != self && part->entered >= since &&
	       round_includes(round, bounds[WEST]) && round_includes(round, bounds[EAST]) &&
	       path_view_connected(&path->view) && !must_leave(restore);
}

static void on_due(void *owner)
{
	struct restore *restore = owner;

	if (restore->state != RESTORE_OWED)
		restore->wanted = restore->env->now;
	for_each_neighbour(neighbour, restore->leader->db->neighbours)
		if (!link_held(&neighbour->link))
			restore->wanted = MAX(restore->wanted, neighbour->link.held_until);
	if (!covered(restore, restore->wanted) &&
	    (restore->env->now < restore->rest_until ||
	     restore_review(restore, CAUSE_RESTORE, false) == -EBUSY)) {
		set_state(restore, RESTORE_OWED);
		return;
	}
	set_state(restore, RESTORE_WATCHING);
	restore_plan(restore);
}

/* Among many detours each review takes in the others. If all insisted, none would ever end. */
static void on_routine(void *owner)
{
	struct restore *restore = owner;
	const struct env *env = restore->env;

	if (!covered(restore, env->now - intervals(env, DETOUR_INTERVALS)) &&
	    restore_review(restore, CAUSE_RESTORE, false) == 0)
		restore->routine = leader_busy_with(restore->leader, CAUSE_RESTORE);
	restore_plan(restore);
}

void restore_init(struct restore *restore, struct leader *leader)
{
	*restore = (struct restore){ .env = leader->env,
				     .leader = leader,
				     .timer = TIMER(&leader->env->timers, on_due, restore,
						    TIMER_REVIEW),
				     .routine_timer = TIMER(&leader->env->timers, on_routine,
							    restore, TIMER_REVIEW, .index = 1) };
}
