#include "lab/chain.h"

#include <stdarg.h>

#include "common/alloc.h"
#include "lab/episode.h"
#include "lib/cli.h"

void chain_open(struct chain_view *chain, struct lab_session *session)
{
	*chain = (struct chain_view){ .session = session,
				      .count = session_number(session, "nodes") };
	for (int node = 0; node < chain->count; node++) {
		char path[PATH_MAX];

		chain->clients[node] = alloc_check(
			client_new(state_node_path(session->state.path, node, "bus", path)));
	}
}

void chain_close(struct chain_view *chain)
{
	for (int node = 0; node < chain->count; node++)
		client_free(chain->clients[node]);
}

__attribute__((format(printf, 2, 3))) static void unsettle(struct chain_view *chain,
							   const char *format, ...)
{
	va_list args;

	if (!chain->settled)
		return;
	chain->settled = false;
	va_start(args, format);
	vsnprintf(chain->pending, sizeof(chain->pending), format, args);
	va_end(args);
}

/* Returns the lab's entry for the link, or NULL if nothing is in its way. */
static json_t *obstruction(const struct chain_view *chain, int west, int east)
{
	json_t *entry;
	size_t i;

	json_array_foreach(json_object_get(chain->session->status, "obstructed"), i, entry) {
		int a, b;

		if (json_unpack(entry, "{s[ii]}", "link", &a, &b) == 0 && a == west && b == east)
			return entry;
	}
	return NULL;
}

static int next_hop(const json_t *status, const char *side)
{
	const json_t *hop = json_object_get(json_object_get(status, "next_hop"), side);

	return json_is_integer(hop) ? (int)json_integer_value(hop) : NO_NODE;
}

/* Returns the daemon's status, or NULL if it gave none. */
static json_t *ask(struct chain_view *chain, int node)
{
	json_t *status = NULL;

	if (session_daemon_is(chain->session, node, "stopping"))
		unsettle(chain, "node %d's daemon is stopping", node);
	if (!session_daemon_is(chain->session, node, "running"))
		return NULL;
	if (client_call(chain->clients[node], "GetStatus", &status) < 0) {
		unsettle(chain, "node %d's daemon does not answer", node);
		return NULL;
	}
	if (!json_is_true(json_object_get(status, "settled")))
		unsettle(chain, "node %d is not at rest (%s)", node,
			 json_string_value(json_object_get(status, "state")));
	return status;
}

/* A node whose daemon does not run may still forward, so its neighbours speak for it. */
static int successor(const struct chain_view *chain, json_t *const *statuses, int node)
{
	if (statuses[node])
		return next_hop(statuses[node], "east");
	if (session_daemon_is(chain->session, node, "off"))
		return NO_NODE;
	for (int peer = node + 1; peer <= MIN(node + MAX_SPAN, chain->count - 1); peer++)
		if (next_hop(statuses[peer], "west") == node &&
		    json_is_true(json_object_get(statuses[peer], "on_path")))
			return peer;
	return node + 1 < chain->count && !statuses[node + 1] ? node + 1 : NO_NODE;
}

static void follow_path(struct chain_view *chain, json_t *const *statuses)
{
	struct path_view *path = &chain->path;
	int node = 0, next;

	while (node < chain->count - 1 && session_daemon_is(chain->session, node, "off"))
		node++;
	*path = (struct path_view){ .count = chain->count, .first = node };
	while ((next = successor(chain, statuses, node)) > node && next < chain->count) {
		if (statuses[next] && next_hop(statuses[next], "west") != node)
			unsettle(chain, "nodes %d and %d disagree about the path", node, next);
		if (json_is_true(json_object_get(obstruction(chain, node, next), "blocked")))
			unsettle(chain, "link %d-%d is in use and blocked", node, next);
		for (node++; node < next; node++)
			path_view_skip(path, node);
	}
	path->last = node;
}

/* The news of a change takes a while to reach the ends, and their routes follow it. */
static void compare_views(struct chain_view *chain, json_t *const *statuses)
{
	bool connected = path_view_connected(&chain->path);

	for (int node = 0; node < chain->count; node++)
		if (statuses[node] && path_view_has(&chain->path, node) &&
		    json_is_true(json_object_get(statuses[node], "connected")) != connected)
			unsettle(chain, "node %d has not heard that the chain is %s", node,
				 connected ? "whole" : "cut");
}

int chain_poll(struct chain_view *chain)
{
	json_t *statuses[LAB_NODES_MAX] = { 0 };
	int status = session_refresh(chain->session);

	if (status)
		return status;
	chain->settled = true;
	for (int node = 0; node < chain->count; node++)
		statuses[node] = ask(chain, node);
	follow_path(chain, statuses);
	compare_views(chain, statuses);
	for (int node = 0; node < chain->count; node++)
		json_decref(statuses[node]);
	return 0;
}

bool chain_unhindered(const struct chain_view *chain)
{
	for (int node = 0; node < chain->count; node++)
		if (!session_daemon_is(chain->session, node, "running") ||
		    obstruction(chain, node, node + 1))
			return false;
	return true;
}

int chain_wait(struct chain_view *chain)
{
	usec_t limit = lab_now() + session_number(chain->session, "patience_us");

	for (;;) {
		int status = chain_poll(chain);

		if (status)
			return status;
		for (int node = 0; node < chain->count; node++)
			if (session_daemon_is(chain->session, node, "crashed"))
				return complain(EXIT_FAILURE, "node %d's daemon has crashed", node);
		if (chain_unhindered(chain) && !path_view_whole(&chain->path))
			unsettle(chain, "it is not on its original path");
		if (chain->settled)
			return 0;
		if (lab_now() > limit)
			return complain(EXIT_FAILURE, "the chain has not settled: %s",
					chain->pending);
		lab_sleep(SESSION_POLL + chain->count * MSEC);
	}
}

static bool is_known(const struct run_result *result, const struct episode_report *episode)
{
	for (size_t i = 0; i < result->episode_count; i++)
		if (result->episodes[i].leader == episode->leader &&
		    result->episodes[i].id == episode->id && result->episodes[i].t0 == episode->t0)
			return true;
	return false;
}

static int collect_node(struct chain_view *chain, int node, struct run_result *result)
{
	json_t *history = NULL, *entry;
	struct episode_report episode;
	int status = 0;
	size_t i;

	if (client_call(chain->clients[node], "GetHistory", &history) < 0)
		return 0;
	json_array_foreach(json_object_get(history, "episodes"), i, entry) {
		if (episode_from_json(entry, chain->count, &episode) < 0)
			status = complain(EXIT_FAILURE, "cannot read node %d's history", node);
		else if (json_integer_value(json_object_get(entry, "monotonic_us")) >=
				 result->origin &&
			 !is_known(result, &episode))
			run_result_add_episode(result, &episode);
		if (status)
			break;
	}
	json_decref(history);
	return status;
}

int chain_collect(struct chain_view *chain, struct run_result *result)
{
	int status = 0;

	for (int node = 0; node < chain->count && !status; node++)
		status = collect_node(chain, node, result);
	return status;
}
