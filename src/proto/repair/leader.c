#include "proto/repair/leader.h"

#include "proto/env/timing.h"
#include "proto/repair/decide.h"

enum {
	WINDOW_LINKS = 2,     /* on each side of the failed one: k-2 to k+3 */
	TURN_HOPS = 18,	      /* three probes of four hops, and six sends */
	ASKS = 4,	      /* rounds at one width before missing results count as blocked */
	ASKS_COMPLETING = 2,  /* further rounds only to fill in the table */
	SPREAD_HOPS = 1000,   /* over which those of neighbouring leaders are spread */
	PATIENCE_HOPS = 4000, /* from t0, for the path to stop changing */
};

enum leader_event {
	ON_ANNOUNCE,
	ON_RESULTS,
	ON_ROUND_END,
	ON_OVERDUE,
};

static void set_state(struct leader *leader, enum leader_state state)
{
	leader->state = state;
	leader->asks = 0;
	if (state != LEADER_IDLE)
		return;
	timer_set(&leader->announce_timer, NEVER);
	timer_set(&leader->round_timer, NEVER);
	timer_set(&leader->overdue_timer, NEVER);
}

static const struct announcement *round_of(const struct leader *leader)
{
	return &leader->part->episode.round;
}

/* The report */

static void stamp(struct leader *leader, enum step step)
{
	const struct env *env = leader->env;
	usec_t now = env->ops.stopwatch ? env->ops.stopwatch(env->ctx) : env->now;

	leader->report.steps[step] = MAX(now - leader->report.t0, 0);
}

void leader_step_done(struct leader *leader, enum step step)
{
	if (leader->state >= LEADER_PUBLISHING && leader->report.steps[step] < 0)
		stamp(leader, step);
}

/* A detour that fails says nothing new about where the obstacle is; the original links do. */
static int blocked_original(const struct episode_report *report)
{
	for (int k = report->link[0]; k < report->link[1]; k++) {
		const struct link_result *result = link_table_get(&report->table, k, k + 1);

		if (result && (result->state == LINK_BLOCKED || result->avoid & AVOID_WEAK))
			return k;
	}
	return report->leader;
}

static void send_report(struct leader *leader)
{
	const struct results *results = &leader->part->results;
	struct episode_report *report = &leader->report;

	report->table = results->table;
	report->types = 0;
	report->recovery = results->resumed == NEVER ? -1 : MAX(results->resumed - report->t0, 0);
	/* The data that crossed the detour may have stopped short of the base station. */
	if (leader->pin == NO_POLARITY && path_pin(&leader->db->path) != NO_POLARITY)
		report->recovery = -1;
	if (cause_is_detection(report->cause)) {
		report->k = blocked_original(report);
		report->types = link_table_types(&report->table, report->k);
		leader->env->counters.detections++;
	}
	env_emit(leader->env, EVENT_EPISODE, .episode = report);
}

void leader_close(struct leader *leader)
{
	enum cause cause = leader->report.cause;
	bool moved = leader->state >= LEADER_PUBLISHING;

	if (leader->state == LEADER_IDLE)
		return;
	set_state(leader, LEADER_IDLE);
	participant_leave(leader->part);
	if (!moved)
		leader->report.path = leader->db->path.view;
	if (moved || cause == CAUSE_DRAIN || cause == CAUSE_MANUAL)
		send_report(leader);
	env_upcall(leader->env, UP_LEADER_DONE, .at = leader->report.t0);
}

/* Rounds */

/* With @to_all, every node first sends its table to all its neighbours. */
static void ask(struct leader *leader, struct announcement round, bool to_all)
{
	const struct env *env = leader->env;
	int width = round.last - round.first + 1;

	round.turns = 0;
	round.flags = (round.flags & ~EPISODE_TO_ALL) | (to_all ? EPISODE_TO_ALL : 0);
	round.length = hop_times(env, (24 + 10 * width) * ++leader->asks) + slack(env);
	timer_set(&leader->round_timer, env->now + round.length);
	participant_begin_round(leader->part, &round, env->now);
}

static void ask_again(struct leader *leader)
{
	struct announcement round = *round_of(leader);

	round.number++;
	ask(leader, round, true);
}

/*
 * The report can wait for other repairs. Their leaders need some of the same nodes for their own
 * tables, so each then picks a moment at random.
 */
static void ask_when_calm(struct leader *leader)
{
	struct env *env = leader->env;

	if (pathdb_crowded(leader->db) &&
	    env->now < leader->report.t0 + hop_times(env, PATIENCE_HOPS))
		timer_set(&leader->round_timer,
			  leader->db->calm_at + (usec_t)(random_next(&env->random) %
							 hop_times(env, SPREAD_HOPS)));
	else
		ask_again(leader);
}

/* Takes in a few more nodes, and after that as many as a table holds. Returns whether it could. */
static bool ask_more_widely(struct leader *leader)
{
	struct announcement round = *round_of(leader);
	int bounds[2] = { round.first, round.last };

	if (!path_widen(&leader->db->path, bounds, leader->widenings++ ? TABLE_ROWS : 4,
			round.cause != CAUSE_BLOCKED))
		return false;
	round.first = bounds[WEST];
	round.last = bounds[EAST];
	round.number++;
	set_state(leader, LEADER_ASKING);
	ask(leader, round, false);
	return true;
}

/* The turns of classic mode: k, k-2, k-1, k+1, k+2, k+3. A missing node's turn stays empty. */
static void ask_in_turns(struct leader *leader)
{
	struct announcement round = *round_of(leader);
	struct env *env = leader->env;
	usec_t start = env->now + hop_times(env, WINDOW_LINKS);
	int k = round.leader;

	round.order[round.turns++] = k;
	for (int n = MIN(round.first, k - 2); n <= MAX(round.last, k + 3); n++)
		if (n != k && round.turns < WIRE_TURNS)
			round.order[round.turns++] = round_includes(&round, n) ? n : NO_NODE;
	round.turn = hop_times(env, TURN_HOPS);
	/* After the last turn, three hops for the results and three for the PRM. */
	round.length = round.turns * round.turn + hop_times(env, 6);
	leader->asks++;
	leader->report.npt = env->now - leader->report.t0;
	timer_set(&leader->round_timer, start + round.length - hop_times(env, 3));
	participant_begin_round(leader->part, &round, start);
	env_explain(env, "NPT is over");
}

/* The decision */

/* How many nodes of the path in use @segment leaves out. */
static int count_dropouts(const struct path *path, const struct segment *segment)
{
	int count = 0;

	for (int i = 0; i + 1 < segment->count; i++)
		for (int n = segment->nodes[i] + 1; n < segment->nodes[i + 1]; n++)
			count += !path_view_skips(&path->view, n);
	return count;
}

static usec_t switch_time(const struct leader *leader, int dropouts)
{
	const struct announcement *round = round_of(leader);
	const struct path *path = &leader->db->path;
	const struct env *env = leader->env;

	if (round->flags & EPISODE_STOPS)
		return MAX(leader->part->episode.start + (round->turns ? round->length : 0),
			   env->now + hop_times(env, 3));
	if (round->cause == CAUSE_BLOCKED || path_cut_after(path, path->view.last))
		return env->now;
	if (!dropouts)
		return env->now + slot_times(env, 1) + hop_times(env, 2);
	/* Next hops change at once, and beams once those who drop out have sent on what they hold.
	 */
	return env->now + slot_times(env, 2 + MIN(dropouts, 2 * MAX_SPAN)) + hop_times(env, 3);
}

/* Makes @segment the path; or with NULL, marks a cut. */
static void publish(struct leader *leader, const struct segment *segment)
{
	struct pathdb *db = leader->db;
	struct env *env = leader->env;
	usec_t when = switch_time(leader, segment ? count_dropouts(&db->path, segment) : 0);
	int focus = segment ? pathdb_write_segment(db, segment)
			    : pathdb_write_cut(db, env->street.self, round_of(leader)->link[1]);

	set_state(leader, LEADER_PUBLISHING);
	leader->report.steps[STEP_PROBE] = MAX(env->now - leader->report.t0, 0);
	stamp(leader, STEP_DECIDE);
	participant_decided(leader->part, round_of(leader), when);
	flood_credit(leader->flood, round_of(leader));
	pathdb_commit(db, focus, when);

	set_state(leader, LEADER_COMPLETING);
	leader->report.path = db->path.view;
	env_explain(env, "the new path is chosen");
	timer_no_sooner(&leader->round_timer, when + link_up_time(env));
}

static bool complete(const struct leader *leader)
{
	const struct results *results = &leader->part->results;
	int self = leader->env->street.self;

	return link_table_complete(&results->table, self) &&
	       (results->resumed != NEVER || path_cut_after(&leader->db->path, self));
}

/* Returns false if that takes more results of this round. */
static bool try_to_decide(struct leader *leader, bool round_over)
{
	const struct situation situation = {
		.path = &leader->db->path,
		.round = round_of(leader),
		.table = &leader->part->results.table,
		.reschedule = leader->env->settings.reschedule,
		.draining = leader->draining,
		.unfit = leader->env->unfit,
		.steady = forwarding_steady(leader->forwarding),
		.overdue = leader->overdue,
		.final = round_over && leader->asks >= ASKS,
	};
	enum cause cause = leader->report.cause;
	struct segment segment;

	switch (decide(&situation, &segment)) {
	case DECISION_WAIT:
		return false;
	case DECISION_ADVANCE:
		pathdb_write_cut(leader->db, segment.nodes[1], segment.outbound);
		publish(leader, &segment);
		break;
	case DECISION_MOVE:
		publish(leader, &segment);
		break;
	case DECISION_NO_PATH:
		if (cause != CAUSE_FADING && ask_more_widely(leader))
			return true;
		if (cause == CAUSE_BLOCKED)
			publish(leader, NULL);
		break;
	case DECISION_STAY:
		break;
	}

	if (leader->draining && !leader->db->path.position.on_path)
		pathdb_set_notice(leader->db, NOTICE_DRAINED, NOTICE_DRAINED);
	/* Only a detection has more to find out: its type, and when the traffic came back. */
	if (leader->state != LEADER_COMPLETING || !cause_is_detection(cause) || complete(leader))
		leader_close(leader);
	return true;
}

/* The state machine */

/* How long after a round its results may still be under way. */
static usec_t lateness(const struct leader *leader)
{
	usec_t longest = 0;

	for_each_neighbour(neighbour, leader->db->neighbours)
		longest = MAX(longest, neighbour->round_trip.smoothed);
	return MAX_SPAN * longest;
}

static void handle(struct leader *leader, enum leader_event event)
{
	switch (leader->state) {
	case LEADER_IDLE:
	case LEADER_PUBLISHING:
		break;
	case LEADER_PREPARING:
		if (event != ON_ANNOUNCE)
			break;
		set_state(leader, LEADER_ASKING);
		stamp(leader, STEP_TELL);
		if (round_of(leader)->flags & EPISODE_STOPS) {
			ask_in_turns(leader);
		} else {
			ask(leader, *round_of(leader), false);
			try_to_decide(leader, false);
		}
		break;
	case LEADER_ASKING:
		leader->overdue |= event == ON_OVERDUE;
		if (event == ON_ROUND_END && !round_of(leader)->turns && !leader->overdue)
			timer_no_later(&leader->overdue_timer, leader->env->now + lateness(leader));
		/* While there are turns, the decision has its set time. */
		if (event != ON_ROUND_END && !round_of(leader)->turns)
			try_to_decide(leader, false);
		else if (event == ON_ROUND_END && !try_to_decide(leader, true))
			ask_again(leader);
		break;
	case LEADER_COMPLETING:
		if (complete(leader) || (event == ON_ROUND_END && leader->asks >= ASKS_COMPLETING))
			leader_close(leader);
		else if (event == ON_ROUND_END)
			ask_when_calm(leader);
		break;
	}
}

static void prepare(struct leader *leader, struct announcement *round, usec_t t0,
		    const int bounds[2])
{
	struct episode_report *report = &leader->report;

	round->leader = leader->env->street.self;
	round->id = leader->next_id++;
	round->first = bounds[WEST];
	round->last = bounds[EAST];
	participant_enter(leader->part, round);
	results_expect(&leader->part->results);

	set_state(leader, LEADER_PREPARING);
	leader->widenings = 0;
	leader->draining = leader->overdue = false;
	report->id = round->id;
	report->cause = round->cause;
	report->leader = report->k = round->leader;
	report->link[0] = round->link[0];
	report->link[1] = round->link[1];
	report->t0 = t0;
	leader->pin = path_pin(&leader->db->path);
	report->npt = 0;
	for (enum step step = 0; step < STEP_COUNT; step++)
		report->steps[step] = -1;
}

void leader_prepare(struct leader *leader, enum cause cause, usec_t t0, usec_t noticed)
{
	struct env *env = leader->env;
	int bounds[2] = { env->street.self, leader->db->neighbours->in_use[EAST]->peer };
	struct announcement round = { .cause = cause, .link = { bounds[WEST], bounds[EAST] } };

	path_widen(&leader->db->path, bounds, WINDOW_LINKS, false);
	if (env->settings.mode == MODE_CLASSIC && cause == CAUSE_BLOCKED)
		round.flags = EPISODE_STOPS;
	prepare(leader, &round, t0, bounds);
	leader->report.steps[STEP_DETECT] = MAX(noticed - t0, 0);
	env_explain(env, cause == CAUSE_FADING ? "the link to the east is fading"
					       : "the link to the east is blocked");
}

void leader_review(struct leader *leader, enum cause cause, const int bounds[2], bool draining)
{
	struct announcement round = { .cause = cause, .link = { NO_NODE, NO_NODE } };

	if (path_breaks_pin(&leader->db->path))
		round.flags = EPISODE_URGENT;
	prepare(leader, &round, leader->env->now, bounds);
	leader->draining = draining;
	handle(leader, ON_ANNOUNCE);
}

void leader_announce(struct leader *leader)
{
	handle(leader, ON_ANNOUNCE);
}

void leader_announce_at(struct leader *leader, usec_t when)
{
	timer_set(&leader->announce_timer, when);
}

void leader_progress(struct leader *leader)
{
	handle(leader, ON_RESULTS);
}

static void on_announce(void *leader)
{
	handle(leader, ON_ANNOUNCE);
}

static void on_round_end(void *leader)
{
	handle(leader, ON_ROUND_END);
}

static void on_overdue(void *leader)
{
	handle(leader, ON_OVERDUE);
}

void leader_init(struct leader *leader, struct participant *part, struct flood *flood)
{
	struct env *env = part->env;

	leader->env = env;
	leader->db = flood->db;
	leader->flood = flood;
	leader->forwarding = part->monitor->forwarding;
	leader->part = part;
	leader->next_id = random_next(&env->random);
	leader->announce_timer = TIMER(&env->timers, on_announce, leader, TIMER_ANNOUNCE);
	leader->overdue_timer = TIMER(&env->timers, on_overdue, leader, TIMER_ROUND, .index = 1,
				      .judges_silence = true);
	leader->round_timer =
		TIMER(&env->timers, on_round_end, leader, TIMER_ROUND, .judges_silence = true);
}
