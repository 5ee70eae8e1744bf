#include "proto/pathdb/pathdb.h"

#include <errno.h>

#include "proto/env/timing.h"

enum {
	CALM_HOPS = 100,
};

/* With SWITCH_PLANNED, for @when or later. */
static void set_state(struct pathdb *db, enum switch_state state, usec_t when)
{
	db->state = state;
	neighbours_set_own(db->neighbours, OWN_SWITCHING, state == SWITCH_PLANNED);
	timer_no_sooner(&db->switch_timer, state == SWITCH_PLANNED ? when : NEVER);
}

static void on_switch(void *owner)
{
	struct pathdb *db = owner;

	set_state(db, SWITCH_STEADY, NEVER);
	env_explain(db->env, "the new path starts");
	env_upcall(db->env, UP_SWITCH_DUE);
}

int pathdb_init(struct pathdb *db, struct env *env, struct neighbours *neighbours)
{
	*db = (struct pathdb){ .env = env,
			       .neighbours = neighbours,
			       .path.street = env->street,
			       .switch_timer = TIMER(&env->timers, on_switch, db, TIMER_SWITCH) };
	path_locate(&db->path);
	return records_init(&db->path.records, env->street.count);
}

void pathdb_done(struct pathdb *db)
{
	records_done(&db->path.records);
}

void pathdb_reserve(struct pathdb *db)
{
	records_reserve(&db->path.records);
}

/* Writing */

int pathdb_merge(struct pathdb *db, const struct message *prm, int *ret_error)
{
	struct path_records *records = &db->path.records;
	int focus = NO_NODE;

	*ret_error = 0;
	for (int i = prm->record_count - 1; i >= 0; i--) {
		const struct record *record = &prm->records[i];
		int r = records_plausible(records, record) ? records_merge(records, record)
							   : -ERANGE;

		if (r > 0)
			focus = record->node;
		*ret_error = MIN(*ret_error, r);
	}
	return focus;
}

static uint64_t next_stamp(const struct pathdb *db)
{
	return records_next_stamp(&db->path.records, db->path.street.self);
}

static void write_record(struct pathdb *db, struct record record)
{
	/* Without memory for it the path stays as it is, and whatever asked will ask again. */
	(void)records_merge(&db->path.records, &record);
}

static struct record successor(const struct segment *segment, int i, uint64_t stamp)
{
	return (struct record){ segment->nodes[i], RECORD_SUCCESSOR,
				segment->nodes[i + 1] - segment->nodes[i], stamp };
}

static bool holds(const struct pathdb *db, struct record record)
{
	return records_value(&db->path.records, record.node, record.kind) == record.value;
}

int pathdb_write_segment(struct pathdb *db, const struct segment *segment)
{
	int from = 0, to = segment->count - 2;
	uint64_t stamp = next_stamp(db);

	/* The less is written, the less can clash with a decision next door. */
	while (from < to && holds(db, successor(segment, from, stamp)))
		from++;
	while (to > from && holds(db, successor(segment, to, stamp)))
		to--;
	for (int i = from; i <= to; i++)
		write_record(db, successor(segment, i, stamp));
	return segment->nodes[from];
}

int pathdb_write_cut(struct pathdb *db, int after, int resumes_at)
{
	write_record(db, (struct record){ after, RECORD_SUCCESSOR,
					  SUCCESSOR_CUT | (resumes_at - after), next_stamp(db) });
	return after;
}

/* Returns whether that is a change. */
static bool write_notice(struct pathdb *db, int node, unsigned mask, unsigned value)
{
	unsigned old = records_value(&db->path.records, node, RECORD_NOTICE);

	if ((old & mask) == value)
		return false;
	write_record(db,
		     (struct record){ node, RECORD_NOTICE, (old & ~mask) | value, next_stamp(db) });
	return true;
}

void pathdb_set_notice(struct pathdb *db, unsigned mask, unsigned value)
{
	if (write_notice(db, db->path.street.self, mask, value))
		pathdb_commit(db, db->path.street.self, db->env->now);
}

void pathdb_set_pin(struct pathdb *db, int polarity)
{
	unsigned value = polarity ? NOTICE_PIN_ODD : NOTICE_PIN_EVEN;
	int base = db->path.street.count - 1;

	if (write_notice(db, base, NOTICE_PIN, polarity == NO_POLARITY ? 0 : value))
		pathdb_commit(db, base, db->env->now);
}

static bool moved(const struct position *a, const struct position *b)
{
	return position_rerouted(a, b) || a->polarity != b->polarity;
}

void pathdb_commit(struct pathdb *db, int focus, usec_t when)
{
	struct path *path = &db->path;
	struct position before = path->position;

	db->crowded = db->env->settings.mode == MODE_FAST && db->env->now < db->calm_at;
	db->calm_at = db->env->now + hop_times(db->env, CALM_HOPS);

	path_locate(path);
	/* A notice of another predecessor has no effect now, but would when the old path returns.
	 */
	if (path_lost(path) != path->position.neighbour[WEST] || !path->position.on_path) {
		write_notice(db, path->street.self, RECORD_SPAN, 0);
		path->view.epoch = path->records.epoch;
	}

	if (when > db->env->now)
		set_state(db, SWITCH_PLANNED, when);
	else if (moved(&before, &path->position)) /* a change elsewhere does not hurry a switch */
		set_state(db, SWITCH_STEADY, NEVER);
	env_explain(db->env, "PRM");
	env_upcall(db->env, UP_PATH_CHANGED, .path = { &before, focus });
}
