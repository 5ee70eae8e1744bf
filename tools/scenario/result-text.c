/* The report of a run, for people. */
#include <inttypes.h>

#include "lib/draw.h"
#include "output/episode.h"
#include "scenario/result.h"

enum {
	DRAWINGS_MAX = 8, /* later episodes get their lines of text only */
	INDENT = 2,
};

static double in_ms(usec_t duration)
{
	return (double)duration / MSEC;
}

static bool is_down(const struct scenario *scenario, int node, usec_t at)
{
	bool down = false;

	for (size_t i = 0; i < scenario->fault_count && scenario->faults[i].at <= at; i++)
		if (scenario->faults[i].a == node && fault_is_power(&scenario->faults[i]))
			down = scenario->faults[i].kind == FAULT_FAIL;
	return down;
}

static bool is_blocked(const struct link_table *table, int west, int east)
{
	const struct link_result *entry = link_table_get(table, west, east);

	return entry && entry->state == LINK_BLOCKED;
}

/*
 * Draws @path as it stood @at a time of the scenario, with the blocked links of @table unless that
 * is NULL. A long street is cropped to the part around node @focus.
 */
static void draw(const struct run_result *result, FILE *out, const struct path_view *path,
		 const struct link_table *table, usec_t at, int focus)
{
	const struct scenario *scenario = result->scenario;
	struct draw_link links[2 * DRAW_NODES_MAX];
	enum draw_node nodes[MAX_NODES];
	bool far_side[MAX_NODES];
	struct drawing drawing = {
		.nodes = nodes, .far_side = far_side, .links = links, .indent = INDENT
	};
	int previous = NO_NODE;

	drawing.first = MAX(0, MIN(focus - DRAW_NODES_MAX / 2, scenario->count - DRAW_NODES_MAX));
	drawing.last = MIN(drawing.first + DRAW_NODES_MAX, scenario->count) - 1;
	draw_sides(scenario->poles, scenario->count, far_side);

	for (int node = drawing.first; node <= drawing.last; node++) {
		/* Beyond a cut, this shows the path as it was last known. */
		bool used = !path_view_skips(path, node);

		nodes[node] = used ? DRAW_NODE_ACTIVE : DRAW_NODE_SKIPPED;
		if (is_down(scenario, node, at))
			nodes[node] = DRAW_NODE_DOWN;
		if (node == path->first || node == path->last + 1)
			previous = NO_NODE;
		if (used && previous != NO_NODE)
			links[drawing.link_count++] =
				(struct draw_link){ previous, node, DRAW_LINK_ACTIVE };
		if (used)
			previous = node;
		if (table && is_blocked(table, node, node + 1))
			links[drawing.link_count++] =
				(struct draw_link){ node, node + 1, DRAW_LINK_BLOCKED };
	}
	fputc('\n', out);
	draw_street(out, &drawing);
	fputc('\n', out);
}

/* Long runs of consecutive nodes are written as "0..4". */
static void print_path(FILE *out, const struct path_view *path)
{
	if (!path_view_connected(path))
		fputs(" none: the chain is cut. This part has", out);
	for (int node = path->first; node <= path->last; node++) {
		int last = node;

		if (!path_view_has(path, node))
			continue;
		while (path_view_has(path, last + 1))
			last++;
		fprintf(out, " %d", node);
		if (last - node >= DRAW_NODES_MAX) {
			fprintf(out, "..%d", last);
			node = last;
		}
	}
	fputc('\n', out);
}

static void print_detection(FILE *out, const struct episode_report *episode)
{
	char types[EPISODE_TYPES_TEXT_MAX];
	int32_t blocked[EPISODE_LINKS_MAX][2];
	size_t count = episode_blocked(episode, blocked);

	fprintf(out, "link %d-%d is %s; node %d leads\n", episode->link[0], episode->link[1],
		cause_name(episode->cause), episode->leader);
	fprintf(out, "  type      %s\n  blocked  ",
		episode->types ? episode_types(episode, ' ', types) : "none yet");
	for (size_t i = 0; i < count; i++)
		fprintf(out, " %d-%d", blocked[i][WEST], blocked[i][EAST]);
	fputs(count ? "\n" : " none yet\n", out);
	if (episode->npt > 0)
		fprintf(out, "  NPT       %.2f ms\n", in_ms(episode->npt));
	if (episode->recovery >= 0)
		fprintf(out, "  recovery  %.2f ms\n", in_ms(episode->recovery));
}

static void print_episode(const struct run_result *result, FILE *out, size_t index)
{
	const struct episode_report *episode = &result->episodes[index];
	usec_t at = episode->t0 - result->origin;

	fprintf(out, "At %.3f s: ", (double)at / SEC);
	if (cause_is_detection(episode->cause))
		print_detection(out, episode);
	else if (episode->cause == CAUSE_RESTORE)
		fprintf(out, "a better path is open; node %d leads\n", episode->leader);
	else
		fprintf(out, "node %d leads a %s episode\n", episode->leader,
			cause_name(episode->cause));
	fputs("  path     ", out);
	print_path(out, &episode->path);
	if (index < DRAWINGS_MAX)
		draw(result, out, &episode->path, &episode->table, at, episode->leader);
}

static double in_percent(double share)
{
	return (double)run_result_ppm(share) / 1e4;
}

static void print_traffic(const struct run_result *result, FILE *out)
{
	const struct poles_result *poles = &result->poles;

	fprintf(out, "  packets   %" PRIu64 " sent, %" PRIu64 " lost", result->sent, result->lost);
	if (poles->sent)
		fprintf(out, " end to end; %" PRIu64 " sent, %" PRIu64 " lost at the poles",
			poles->sent, poles->lost);
	fprintf(out, "\n  outage    %.2f ms (the longest gap between packets)",
		in_ms(result->outage));
	if (poles->sent)
		fprintf(out, "; %.2f ms at the worst pole, %d", in_ms(poles->outage),
			poles->outage_node);
	if (result->judged)
		fprintf(out,
			"\n  avoidable %.2f ms (the longest time without traffic while a path "
			"existed)",
			in_ms(result->avoidable));
	if (result->avoidable)
		fprintf(out, ", from %.3f s", (double)result->avoidable_at / SEC);
	if (result->sent)
		fprintf(out, "\n  available %.4f %% end to end", in_percent(result->availability));
	if (poles->sent)
		fprintf(out, "; %.4f %% at the worst pole, %d", in_percent(poles->availability),
			poles->availability_node);
	fputc('\n', out);
}

void run_result_print(const struct run_result *result, FILE *out)
{
	const struct scenario *scenario = result->scenario;
	const struct path_view original = { .last = scenario->count - 1 };

	fprintf(out, "At the start: %d nodes, %s mode, %s radios\n", scenario->count,
		mode_name(scenario->settings.mode), profile_name(scenario->profile));
	draw(result, out, &original, NULL, -1,
	     result->episode_count ? result->episodes[0].leader : 0);
	for (size_t i = 0; i < result->episode_count; i++)
		print_episode(result, out, i);

	fprintf(out, "At %.3f s: %s\n  path     ", (double)result->duration / SEC,
		result->settled ? "the chain has settled" : "the chain has NOT settled");
	print_path(out, &result->path);
	print_traffic(result, out);
	if (result->violations)
		fprintf(out, "  BROKEN    %" PRIu64 " violations of an invariant\n",
			result->violations);
}
