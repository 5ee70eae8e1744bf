#include "sim/tables.h"

#include <string.h>

bool tables_link_carries(const struct host *host, struct fib_entry entry)
{
	const struct sim_env *env = host->env;

	if (entry.next_hop == NO_NODE || !host_reaches(host, entry.next_hop))
		return false;
	if (host_frame_kind(host, entry) == AIR_STANDBY)
		return air_truth_standby(env->air, env->now, host->street.self, entry.next_hop) > 0;
	return air_truth_carries(env->air, env->now, host->street.self, entry.next_hop);
}

bool tables_circle(const struct host *hosts, int node, int destination)
{
	int at = node;

	for (int hops = 0; hops < hosts->street.count && !host_takes(&hosts[at], destination);
	     hops++) {
		at = hosts[at].fib.to[destination].next_hop;
		if (at == NO_NODE || at == node)
			return at == node;
	}
	return false;
}

bool tables_loop(const struct host *hosts, int node, int destination)
{
	int at = node;

	if (!tables_circle(hosts, node, destination))
		return false;
	do {
		if (!tables_link_carries(&hosts[at], hosts[at].fib.to[destination]))
			return false;
		at = hosts[at].fib.to[destination].next_hop;
	} while (at != node);
	return true;
}

static bool leads(const struct host *hosts, int at, int destination)
{
	for (int hops = 0; hops < hosts->street.count && at != destination; hops++) {
		struct fib_entry entry = hosts[at].fib.to[destination];

		if (!tables_link_carries(&hosts[at], entry) ||
		    air_truth_garbles(hosts->env->air, hosts->env->now, at, entry.next_hop))
			return false;
		at = entry.next_hop;
	}
	return at == destination;
}

bool tables_join(const struct host *hosts, int a, int b)
{
	return leads(hosts, a, b) && leads(hosts, b, a);
}

/* Sets @ret[n] to the node at which a packet from n for @destination would arrive, or NO_NODE. */
static void reach_to(const struct host *hosts, int destination, int *ret)
{
	int count = hosts->street.count, trail[MAX_NODES];
	bool seen[MAX_NODES];

	for (int node = 0; node < count; node++) {
		seen[node] = host_takes(&hosts[node], destination);
		ret[node] = seen[node] ? node : NO_NODE;
	}
	for (int node = 0; node < count; node++) {
		int at = node, length = 0;

		while (at != NO_NODE && !seen[at]) {
			struct fib_entry entry = hosts[at].fib.to[destination];

			seen[at] = true;
			trail[length++] = at;
			at = tables_link_carries(&hosts[at], entry) ? entry.next_hop : NO_NODE;
		}
		while (length > 0 && at != NO_NODE)
			ret[trail[--length]] = ret[at];
	}
}

/* Sets @ret[n] for each node n: would a packet from @source arrive there? */
static void reach_from(struct host *hosts, int source, bool *ret)
{
	/* The ranges never overlap, so there are no more of them than nodes. */
	struct range {
		int16_t at, first, last, hops;
	} ranges[MAX_NODES];
	int count = hosts->street.count, open = 0;

	memset(ret, 0, count * sizeof(*ret));
	ranges[open++] = (struct range){ source, 0, count - 1, 0 };
	while (open > 0) {
		struct range range = ranges[--open];
		struct host *host = &hosts[range.at];

		for (int first = range.first, last; first <= range.last; first = last + 1) {
			struct fib_entry entry = host->fib.to[first];

			last = host_same_way(host, first, range.last);
			if (first == range.at)
				ret[first] = true;
			else if (range.hops < count && tables_link_carries(host, entry))
				ranges[open++] = (struct range){ entry.next_hop, first, last,
								 range.hops + 1 };
		}
	}
}

/* Takes from @served the nodes that cannot exchange packets with @destination. */
static void require(struct host *hosts, int destination, bool *served)
{
	int count = hosts->street.count, ends[MAX_NODES];
	bool reached[MAX_NODES];

	reach_to(hosts, destination, ends);
	for (int end = 0; end < count; end++) {
		served[end] &= ends[end] != NO_NODE;
		if (ends[end] != end)
			continue;
		reach_from(hosts, end, reached);
		for (int node = 0; node < count; node++)
			served[node] &= ends[node] != end || reached[node];
	}
}

void tables_served(struct host *hosts, bool *ret)
{
	for (int node = 0; node < hosts->street.count; node++)
		ret[node] = true;
	if (hosts->env->scenario->has_exits) {
		require(hosts, host_exit(hosts), ret);
	} else {
		require(hosts, 0, ret);
		require(hosts, hosts->street.count - 1, ret);
	}
}
