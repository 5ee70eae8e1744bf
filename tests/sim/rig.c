#include "rig.h"

#include <string.h>

#include "lib/parse.h"
#include "sim/trace.h"

static void observe(void *ctx, const struct observation *observation)
{
	struct rig *rig = ctx;

	if (observation->kind == OBSERVE_VIOLATION && !rig->expect_violations &&
	    rig->result->violations == 1)
		trace_print(stderr, rig->options.scenario.count, observation);
	if (rig->observer)
		rig->observer(rig->ctx, observation);
}

void rig_open(struct rig *rig, const char *format, ...)
{
	char words[sizeof(rig->command)], *argv[32] = { "btd-sim" };
	const char *interval = NULL, *latency = NULL;
	const struct cli_option extra[] = { { "interval", .value = &interval },
					    { "latency", .value = &latency },
					    { 0 } };
	struct ini_error error;
	usec_t duration;
	va_list args;
	int argc = 1;

	va_start(args, format);
	vsnprintf(rig->command, sizeof(rig->command), format, args);
	va_end(args);
	memcpy(words, rig->command, sizeof(words));
	for (char *word = strtok(words, " "); word; word = strtok(NULL, " ")) {
		assert_true(argc + 1 < (int)ARRAY_SIZE(argv));
		argv[argc++] = word;
	}

	scenario_init(&rig->options.scenario, STREET_DEFAULT_NODES);
	if (run_options_parse(&rig->options, argc, argv, extra, &error))
		fail_msg("%s", error.text);
	rig->world = world_new(&rig->options.scenario, observe, rig);
	assert_non_null(rig->world);
	rig->result = &rig->world->env.result;
	rig->world->traffic.pace = rig->poles ? rig->world->traffic.pace : 0;
	if (interval) {
		assert_int_equal(parse_duration(interval, 0, SEC, &duration), 0);
		rig->world->traffic.interval = duration;
	}
	if (latency)
		assert_int_equal(parse_duration(latency, 0, SEC, &rig->latency), 0);
	rig->world->env.latency = rig->latency;
}

void rig_begin(struct rig *rig)
{
	for (int node = 0; node < rig->options.scenario.count; node++)
		world_start_node(rig->world, node);
	rig_assert(rig, world_warm_up(rig->world) == 0);
	rig_assert(rig, world_begin(rig->world) == 0);
}

void rig_finish(struct rig *rig)
{
	world_finish(rig->world);
	rig_assert(rig, rig->result->settled);
	rig_assert(rig, rig->result->violations == 0);
}

void rig_play(struct rig *rig)
{
	rig_begin(rig);
	rig_finish(rig);
}

void rig_close(struct rig *rig)
{
	world_free(rig->world);
	rig->world = NULL;
	scenario_release(&rig->options.scenario);
}

void rig_assert_at(const struct rig *rig, bool ok, const char *what, const char *file, int line)
{
	if (!ok)
		fail_msg("%s:%d: not %s, in: btd-sim %s", file, line, what, rig->command);
}

void rig_run_for(struct rig *rig, usec_t duration)
{
	world_run_until(rig->world, rig->world->env.now + duration);
}

void rig_apply(struct rig *rig, enum fault_kind kind, int a, int b)
{
	world_apply(rig->world, &(struct fault){ .kind = kind, .a = a, .b = b });
}

const struct episode_report *rig_detection(const struct rig *rig, int index)
{
	for (size_t i = 0; i < rig->result->episode_count; i++)
		if (cause_is_detection(rig->result->episodes[i].cause) && index-- == 0)
			return &rig->result->episodes[i];
	return NULL;
}

int rig_detections(const struct rig *rig)
{
	int count = 0;

	while (rig_detection(rig, count))
		count++;
	return count;
}

const char *rig_skipped(const struct path_view *path, char text[RIG_TEXT_MAX])
{
	int len = 0;

	snprintf(text, RIG_TEXT_MAX, "%s", path_view_connected(path) ? "" : "cut");
	for (int node = 0; path_view_connected(path) && node < path->count; node++)
		if (!path_view_has(path, node))
			len += snprintf(text + len, RIG_TEXT_MAX - len, "%s%d", len ? " " : "",
					node);
	return text;
}

bool rig_path_is(const struct rig *rig, const char *skipped)
{
	char text[RIG_TEXT_MAX];
	struct path_view path;
	struct node_status status;

	world_path(rig->world, &path);
	if (strcmp(rig_skipped(&path, text), skipped) != 0) {
		print_error("the next hops skip [%s], not [%s]\n", text, skipped);
		return false;
	}
	for (int node = 0; node < path.count; node++) {
		if (!path_view_has(&path, node) || !rig->world->hosts[node].core)
			continue;
		node_status(rig->world->hosts[node].core, &status);
		if (strcmp(rig_skipped(&status.path, text), skipped) != 0) {
			print_error("node %d believes [%s], not [%s]\n", node, text, skipped);
			return false;
		}
	}
	return true;
}
