/* One trial of the campaign: the faults, and the checks that the world does not make itself. */
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "sim/campaign.h"
#include "sim/random-faults.h"
#include "sim/roll-call.h"
#include "sim/tables.h"
#include "sim/trace.h"
#include "sim/ways.h"

#define PATIENCE (5 * SEC)
#define GLANCE (5 * MSEC)

enum {
	NODES_MAX = ROLL_CALL_NODES,
	APART = 10000,
	SHADE_TOLL = 6,
	DRIFT_PPM = 200,
	STEADY_GLANCES = 3,
};

struct trial {
	struct scenario scenario;
	struct random_faults faults;
	struct world *world;
	struct trial_result *result;
	bool jammed[NODES_MAX][NODES_MAX]; /* by the western end first */
	bool circled; /* some tables form a circle, which only a dead link keeps from being a loop
		       */
	uint64_t changes; /* the air's count when that was last looked at */
	struct roll_call call;
};

static __attribute__((format(printf, 2, 3))) void fail(struct trial *trial, const char *format, ...)
{
	va_list args;

	if (trial->result->failure[0])
		return;
	va_start(args, format);
	vsnprintf(trial->result->failure, CAMPAIGN_TEXT_MAX, format, args);
	va_end(args);
	random_faults_note(&trial->faults, "FAILURE: %s", trial->result->failure);
}

static int next_hop(const struct trial *trial, int node, int to)
{
	return trial->world->hosts[node].fib.to[to].next_hop;
}

static const char *remark(const struct host *host, int to)
{
	if (!host->core)
		return " (no daemon)";
	if (node_state(host->core) == STATE_JOINING)
		return " (joining)";
	return node_fib(host->core)->to[to].given_up ? " (given up)" : "";
}

static void fail_loop(struct trial *trial, int node, int to)
{
	char round[CAMPAIGN_TEXT_MAX];
	int at = node, len = 0;

	do {
		len += snprintf(round + len, sizeof(round) - len, "%s%d%s", len ? ", " : "", at,
				remark(&trial->world->hosts[at], to));
		at = next_hop(trial, at, to);
	} while (at != node && len < (int)sizeof(round));
	if (to < trial->scenario.count)
		fail(trial, "the routes to %d loop through %s", to, round);
	else
		fail(trial, "the routes to the exits loop through %s", round);
}

/* A new circle must pass through the node whose routes changed. */
static void check_routes(struct trial *trial, int node)
{
	for (int to = 0; to < trial->scenario.count + trial->scenario.has_exits; to++) {
		if (!tables_circle(trial->world->hosts, node, to))
			continue;
		trial->circled = true;
		if (tables_loop(trial->world->hosts, node, to))
			fail_loop(trial, node, to);
	}
}

static void check_circles(struct trial *trial)
{
	trial->circled = false;
	trial->changes = air_truth_changes(trial->world->env.air);
	for (int node = 0; node < trial->scenario.count; node++)
		check_routes(trial, node);
}

static void observe(void *ctx, const struct observation *observation)
{
	struct trial *trial = ctx;

	if (trial->faults.trace)
		trace_print(trial->faults.trace, trial->scenario.count, observation);
	if (observation->kind == OBSERVE_VIOLATION)
		fail(trial, "node %d: %s", observation->node, observation->text);
	if (observation->kind == OBSERVE_ROUTE || observation->kind == OBSERVE_UPLINK ||
	    (observation->kind == OBSERVE_EVENT && observation->event->kind == EVENT_PATH))
		check_routes(trial, observation->node);
	if (trial->circled && trial->changes != air_truth_changes(trial->world->env.air))
		check_circles(trial);
	roll_call_observe(&trial->call, observation);
}

/* However weak it is. An association that is away will return, so the promise counts on it. */
static bool link_works(void *ctx, int a, int b)
{
	const struct trial *trial = ctx;
	struct air *air = trial->world->env.air;
	usec_t now = trial->world->env.now;

	return !trial->jammed[a][b] && trial->world->hosts[a].core && trial->world->hosts[b].core &&
	       air_truth_rate(air, now, a, b) > 0 && !air_truth_drops(air, now, a, b) &&
	       !air_truth_drops(air, now, b, a);
}

/* Off the path nobody aims at a link, and with slots a weak one may then not be heard at all. */
static bool link_joins(struct trial *trial, int a, int b)
{
	struct air *air = trial->world->env.air;
	usec_t now = trial->world->env.now;

	if (!link_works(trial, a, b))
		return false;
	return !trial->world->env.slotted ||
	       (air_truth_loss(air, now, a, b) < 1 && air_truth_loss(air, now, b, a) < 1) ||
	       (air_truth_standby(air, now, a, b) > BUDGET_CONTROL_RATE &&
		air_truth_standby(air, now, b, a) > BUDGET_CONTROL_RATE);
}

static bool path_exists(struct trial *trial)
{
	return ways_exist(
		&(struct ways){ trial->world->hosts, link_works, trial, .all_steerable = true });
}

/* For each part of the promise. */
static usec_t deadline(const struct trial *trial)
{
	return trial->world->env.now + PATIENCE +
	       (trial->world->env.slotted ? 0 : trial->scenario.reassociate);
}

/*
 * Radios that nobody can reach, or whose daemons are down, go on sending to each other. A link that
 * they drown does not work either, though that shows only once it is tried.
 */
static bool drowned(struct trial *trial)
{
	struct air *air = trial->world->env.air;
	usec_t now = trial->world->env.now;
	bool more = false;

	for (int a = 0; a + 1 < trial->scenario.count; a++) {
		struct air_beam beam;
		int b = air_truth_beam(air, a, EAST, &beam) == 0 ? beam.peer : NO_NODE;

		if (b == NO_NODE || !link_works(trial, a, b) ||
		    !isfinite(air_truth_sinr(air, now, a, b)) ||
		    !isfinite(air_truth_sinr(air, now, b, a)))
			continue;
		if (!world_link_rate(trial->world, a, b))
			more = trial->jammed[a][b] = true;
	}
	if (more && !trial->result->cut && !path_exists(trial)) {
		random_faults_note(&trial->faults, "every path is drowned by interference");
		trial->result->drowned = true;
	}
	return trial->result->drowned;
}

static bool all_running(struct trial *trial)
{
	for (int node = 0; node < trial->scenario.count; node++) {
		const struct node *core = trial->world->hosts[node].core;

		if (core && node_state(core) != STATE_RUNNING)
			return false;
	}
	return true;
}

static bool in_service(struct trial *trial)
{
	return world_path_rate(trial->world) > 0 && all_running(trial);
}

static bool found(struct trial *trial)
{
	return world_path_rate(trial->world) > 0 || drowned(trial);
}

static bool kept(struct trial *trial)
{
	return in_service(trial) || drowned(trial);
}

/* A node may go a long way round a link that is weak. */
static int length(const struct trial *trial, int a, int b)
{
	struct air *air = trial->world->env.air;
	usec_t now = trial->world->env.now;
	bool shaded = air_truth_loss(air, now, a, b) >= 1 || air_truth_loss(air, now, b, a) >= 1;

	return b - a + shaded * SHADE_TOLL;
}

/*
 * Sets @ret[a][b] to the fewest poles that a chain of working links passes, or to APART. A drained
 * node is a last resort, so a chain through it counts as longer than any other.
 */
static void find_distances(struct trial *trial, int ret[NODES_MAX][NODES_MAX])
{
	int count = trial->scenario.count;

	for (int a = 0; a < count; a++) {
		ret[a][a] = trial->world->hosts[a].core ? 0 : APART;
		for (int b = a + 1; b < count; b++)
			ret[a][b] = ret[b][a] = b - a <= MAX_SPAN && link_joins(trial, a, b)
							? length(trial, a, b)
							: APART;
	}
	for (int via = 0; via < count; via++) {
		int toll = world_drained(trial->world, via) ? NODES_MAX : 0;

		for (int a = 0; a < count; a++)
			for (int b = 0; b < count; b++)
				ret[a][b] = MIN(ret[a][b], ret[a][via] + toll + ret[via][b]);
	}
}

/*
 * An exit will do if it stands no further away than the way to the nearest is long. It need not be
 * joined by links that count as working: others may carry packets too.
 */
static struct reach due_reach(const struct trial *trial, int node, const int *distances)
{
	const struct host *hosts = trial->world->hosts;
	struct reach due = { 0 };
	int nearest = APART;

	for (int other = 0; other < trial->scenario.count; other++) {
		if (distances[other] < APART)
			due.nodes |= 1U << other;
		if (hosts[other].uplink)
			nearest = MIN(nearest, distances[other]);
	}
	for (int other = 0; other < trial->scenario.count && nearest < APART; other++)
		if (hosts[other].uplink && abs(other - node) <= nearest)
			due.exits |= 1U << other;
	return due;
}

static bool all_reached(struct trial *trial)
{
	int distances[NODES_MAX][NODES_MAX];
	struct reach due[NODES_MAX];

	drowned(trial);
	find_distances(trial, distances);
	for (int node = 0; node < trial->scenario.count; node++)
		due[node] = due_reach(trial, node, distances[node]);
	return roll_call_passes(&trial->call, trial->world, due);
}

static void await_reach(struct trial *trial)
{
	usec_t limit = deadline(trial);
	const struct roll_call *call = &trial->call;

	while (!trial->result->failure[0] && !all_reached(trial)) {
		if (trial->world->env.now <= limit)
			continue;
		if (call->destination != NO_NODE)
			fail(trial, "working links join %d to %d, but its packets do not arrive",
			     call->source, call->destination);
		else if (call->reached[call->source].exits)
			fail(trial, "node %d uses the exit %d, though another is nearer",
			     call->source, __builtin_ctz(call->reached[call->source].exits));
		else
			fail(trial,
			     "working links join %d to an exit, but its packets do not arrive",
			     call->source);
	}
}

/* Is it the original path, in every node's routes to every other? */
static bool restored(struct trial *trial)
{
	if (!random_faults_undrain(&trial->faults))
		return false;
	for (int node = 0; node < trial->scenario.count; node++)
		for (int to = 0; to < trial->scenario.count; to++)
			if (to != node && next_hop(trial, node, to) != node + (to > node ? 1 : -1))
				return false;
	return in_service(trial);
}

/* Runs until @holds has been true at @glances looks in a row. */
static void await(struct trial *trial, bool (*holds)(struct trial *), int glances,
		  const char *failure)
{
	usec_t limit = deadline(trial);

	for (int seen = holds(trial); seen < glances; seen = holds(trial) ? seen + 1 : 0) {
		if (trial->result->failure[0] || trial->world->env.now > limit) {
			fail(trial, "%s", failure);
			return;
		}
		world_run_until(trial->world, trial->world->env.now + GLANCE);
	}
}

static void play(struct trial *trial)
{
	struct random_faults *faults = &trial->faults;

	random_faults_inject(faults);
	random_faults_stop(faults);
	trial->result->cut = !path_exists(trial);
	if (!trial->result->cut)
		await(trial, found, 1, "a path exists, but is not found while messages get lost");
	random_faults_mend_messages(faults);
	if (trial->result->cut)
		await(trial, all_running, 1, "a node of a cut chain stays out of service");
	else
		await(trial, kept, STEADY_GLANCES, "a path exists, but is not kept");
	await_reach(trial);
	random_faults_clear(faults);
	memset(trial->jammed, 0, sizeof(trial->jammed));
	await(trial, restored, STEADY_GLANCES, "the original path does not return");
	await_reach(trial);
}

static void judge(struct trial *trial)
{
	const struct stretch *worst = &trial->world->ceiling.worst;
	struct trial_result *result = trial->result;

	ceiling_finish(&trial->world->ceiling);
	result->profile = trial->scenario.profile;
	result->mode = trial->scenario.settings.mode;
	result->messages_lost = trial->faults.messages_lost;
	result->messages_late = trial->faults.messages_late;
	result->avoidable = *worst;
	if (worst->length)
		random_faults_note(&trial->faults, "avoidable: %.3f ms, between %.3f and %.3f",
				   (double)worst->length / MSEC, (double)worst->start / MSEC,
				   (double)worst->end / MSEC);
}

void trial_run(uint32_t seed, FILE *trace, struct trial_result *ret)
{
	struct trial trial = { .result = ret };
	uint64_t random = seed;

	*ret = (struct trial_result){ 0 };
	random_faults_init(&trial.faults, &trial.scenario, seed, trace);
	trial.world = trial.faults.world = world_new(&trial.scenario, observe, &trial);
	if (!trial.world) {
		fail(&trial, "the street cannot be set up");
		return;
	}

	trial.world->env.keyed = true;
	trial.world->traffic.interval = 10 * MSEC;
	for (int node = 0; node < trial.scenario.count; node++) {
		trial.world->hosts[node].next_clock.ppm =
			(int)(random_next(&random) % (2 * DRIFT_PPM + 1)) - DRIFT_PPM;
		world_start_node(trial.world, node);
	}
	if (world_warm_up(trial.world) == 0 && world_begin(trial.world) == 0)
		play(&trial);
	else
		fail(&trial, "the chain does not start");

	judge(&trial);
	ret->faults = trial.faults.count;
	ret->episodes = (int)trial.world->env.result.episode_count;
	ret->messages = trial.world->env.result.messages;
	ret->duration = trial.world->env.now;
	world_free(trial.world);
}
