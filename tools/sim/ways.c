/*
 * A search in depth, shortest links first. Interference depends on the whole of a path, so it is
 * checked as the path grows; but a link from which one attempt found no way on is not tried again.
 */
#include "sim/ways.h"

#include <string.h>

static bool can_use(const struct ways *ways, int node, int peer, int polarity)
{
	const struct host *host = &ways->hosts[node];
	enum side side = topology_side(&host->street, peer);
	struct air_beam beam;

	if (ways->all_steerable || (host->core && !host->frozen_until))
		return true;
	if (host_next_hop(host, side) != peer)
		return false;
	return !host->env->slotted || (air_truth_beam(host->env->air, node, side, &beam) == 0 &&
				       beam.peer == peer && beam.polarity == polarity);
}

/* Can the path, whose first node has the polarity @first, end in the link that it ends in? */
static bool link_fits(const struct ways *ways, const int *path, int length, int first)
{
	const struct sim_env *env = ways->hosts->env;
	int west = path[length - 2], east = path[length - 1], polarity = (first + length) % 2;

	if (east == env->scenario->count - 1 && !env->scenario->settings.reschedule &&
	    (east - length + 1) % 2)
		return false;
	return can_use(ways, west, east, polarity) && can_use(ways, east, west, !polarity) &&
	       ways->link_works(ways->ctx, west, east) &&
	       air_truth_bears(env->air, env->now, path, length);
}

static bool search(const struct ways *ways, int first)
{
	int count = ways->hosts->street.count, path[MAX_NODES], length = 1, next = 1;
	bool tried[MAX_NODES][MAX_SPAN]
		  [2]; /* by western end, span - 1 and the parity of its place */

	memset(tried, 0, count * sizeof(*tried));
	path[0] = 0;
	while (length > 0 && path[length - 1] != count - 1) {
		int west = path[length - 1];

		if (next > west + MAX_SPAN || next == count) {
			next = path[--length] + 1;
			continue;
		}
		path[length] = next++;
		if (!tried[west][path[length] - west - 1][length % 2] &&
		    link_fits(ways, path, length + 1, first)) {
			tried[west][path[length] - west - 1][length % 2] = true;
			length++;
		}
	}
	return length > 0;
}

static bool any_fixed(const struct ways *ways)
{
	for (int node = 0; node < ways->hosts->street.count && !ways->all_steerable; node++)
		if (!ways->hosts[node].core || ways->hosts[node].frozen_until)
			return true;
	return false;
}

bool ways_exist(const struct ways *ways)
{
	const struct sim_env *env = ways->hosts->env;

	/* A node that cannot be steered may fit only if all those west of it change polarity. */
	return search(ways, 0) || (env->slotted && env->scenario->settings.reschedule &&
				   any_fixed(ways) && search(ways, 1));
}
