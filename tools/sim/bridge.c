/*
 * What btdd's ethernet back end is to a core: rates, carrier, and neighbours that must be located
 * before datagrams pass. The exchange that locates them is not played out. It succeeds at the first
 * look at which both daemons run and frames pass both ways.
 */
#include "sim/world-private.h"

static bool is_neighbour(const struct host *host, int peer)
{
	return air_radio_toward(host->world->air, host->self, peer) >= 0;
}

void bridge_start(struct host *host)
{
	for (int peer = host->self - MAX_SPAN; peer <= host->self + MAX_SPAN; peer++) {
		host_neighbour(host, peer)->located = false;
		if (is_neighbour(host, peer))
			node_link_rate(host->core, peer,
				       scenario_rate(host->world->scenario, host->self, peer));
	}
}

static bool answers(struct host *host, int peer)
{
	struct world *world = host->world;

	return world->hosts[peer].core && !world->hosts[peer].frozen_until &&
	       air_truth_carries(world->air, world->now, host->self, peer) &&
	       air_truth_carries(world->air, world->now, peer, host->self);
}

static void locate(struct host *host, int peer)
{
	host_neighbour(host, peer)->located = true;
	inbox_link(host, peer, true);
}

void bridge_poll(struct host *host)
{
	struct world *world = host->world;

	host->next_poll = NEVER;
	for (int peer = host->self - MAX_SPAN; peer <= host->self + MAX_SPAN; peer++) {
		if (!is_neighbour(host, peer) || host_neighbour(host, peer)->located)
			continue;
		if (answers(host, peer)) {
			locate(&world->hosts[peer], host->self);
			locate(host, peer);
		} else {
			host->next_poll = world->now + world->scenario->settings.probe_interval;
		}
	}
}

void bridge_set_carrier(struct host *host, int peer, bool on)
{
	struct neighbour *neighbour = host_neighbour(host, peer);

	if (neighbour->no_carrier != on)
		return;
	neighbour->no_carrier = !on;
	if (neighbour->located)
		inbox_link(host, peer, on);
}
