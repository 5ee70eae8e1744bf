#include "daemon/neighbours.h"

#include <stdlib.h>

#include "daemon/journal.h"
#include "daemon/private.h"

_Static_assert((int)CONFIG_PORTS_MAX <= DISCOVERY_PORTS_MAX, "discovery knows every interface");

struct neighbours {
	struct daemon *daemon;
	struct discovery *discovery;
	struct event *tick;
	struct udp *sockets[CONFIG_PORTS_MAX]; /* members of the calls' group */
	char wiring[CONFIG_PORTS_MAX][WIRING_TEXT_MAX];
};

static void plan_tick(struct neighbours *n)
{
	timer_start(n->tick, discovery_deadline(n->discovery) - daemon_now());
}

static void on_tick(evutil_socket_t fd, short what, void *ctx)
{
	struct neighbours *n = ctx;

	discovery_tick(n->discovery, daemon_now());
	plan_tick(n);
}

static int peer_at(const struct ports *ports, int radio, const uint8_t *mac)
{
	int self = ports->config->local.self;

	for (int peer = self - MAX_SPAN; peer <= self + MAX_SPAN; peer++)
		if (ports_radio(ports, peer) == radio &&
		    !memcmp(ports_peer_mac(ports, peer), mac, 6))
			return peer;
	return NO_NODE;
}

/*
 * An address that is no neighbour's yet is reached through the group's entry in the neighbour
 * table, which no traffic depends on. A call that fails is made again in the next round.
 */
static void op_send(void *ctx, int radio, const uint8_t *mac, const uint8_t *data, size_t len)
{
	struct daemon *d = ((struct neighbours *)ctx)->daemon;
	int peer = mac ? peer_at(&d->ports, radio, mac) : NO_NODE;
	bool aimed = mac && peer == NO_NODE;

	if (!d->sockets[radio] || (aimed && kernel_aim_calls(d->kernel, radio, mac) < 0))
		return;
	udp_send(d->sockets[radio], peer == NO_NODE ? config_call_group() : config_link_local(peer),
		 data, len, false, false);
	if (aimed)
		kernel_aim_calls(d->kernel, radio, NULL);
}

static void op_found(void *ctx, int peer, int radio, const uint8_t mac[6])
{
	struct daemon *d = ((struct neighbours *)ctx)->daemon;
	struct place place = { .port = radio };
	int before = ports_radio(&d->ports, peer);

	memcpy(place.mac, mac, sizeof(place.mac));
	kernel_move(d->kernel, peer, &place);
	if (before >= 0 && before != radio)
		daemon_tell_peers(d, before);
	daemon_tell_peers(d, radio);
	journal_neighbour(&d->config, peer, d->ports.port[radio].listed.name, mac);
}

static void op_wiring(void *ctx, int radio, enum wiring_fault fault, int node)
{
	struct neighbours *n = ctx;
	const struct daemon *d = n->daemon;

	wiring_explain(fault, d->config.local.self, node, n->wiring[radio]);
	journal_wiring(&d->config, d->ports.port[radio].listed.name, fault, n->wiring[radio]);
	if (fault == WIRING_OK)
		n->wiring[radio][0] = '\0';
}

bool neighbours_receive(struct neighbours *n, int radio, const uint8_t *data, size_t len)
{
	enum auth_reject reject;
	int r = discovery_receive(n->discovery, daemon_now(), radio, data, len, &reject);

	if (r < 0) {
		n->daemon->counters.rejected[reject]++;
		report_soon(n->daemon);
	} else {
		plan_tick(n);
	}
	return r == 0;
}

static bool on_call(void *ctx, int radio, int from, const uint8_t *data, size_t len)
{
	return neighbours_receive(ctx, radio, data, len);
}

int neighbours_update(struct neighbours *n)
{
	static const struct udp_ops ops = { .receive = on_call };
	struct daemon *d = n->daemon;
	int self = d->config.local.self;

	for (int radio = 0; radio < d->ports.count; radio++) {
		const struct port *port = &d->ports.port[radio];
		struct discovery_port state = { .ifindex = ports_carries(&d->ports, radio)
								   ? port->ifindex
								   : 0 };

		memcpy(state.faces, port->listed.faces, sizeof(state.faces));
		memcpy(state.mac, port->mac, sizeof(state.mac));
		discovery_set_port(n->discovery, radio, &state);
	}
	for (int peer = self - MAX_SPAN; peer <= self + MAX_SPAN; peer++) {
		uint8_t macs[MAX_SPAN][6];

		if (topology_index(&d->ports.street, peer) >= 0)
			discovery_set_macs(n->discovery, peer, macs[0],
					   street_config_macs(&d->config.street, peer,
							      peer < self ? EAST : WEST, macs));
	}
	plan_tick(n);
	return daemon_open_sockets(d, n->sockets, config_call_group(), &ops, n);
}

bool neighbours_admit(const struct neighbours *n, int peer, int radio)
{
	return discovery_admits(n->discovery, daemon_now(), peer, radio);
}

const char *neighbours_wiring(const struct neighbours *n, int radio)
{
	return *n->wiring[radio] ? n->wiring[radio] : NULL;
}

struct neighbours *neighbours_new(struct daemon *d)
{
	static const struct discovery_ops ops = { op_send, op_found, op_wiring };
	struct discovery_config config = {
		.self = d->config.local.self,
		.count = d->config.street.count,
		.chain = street_config_chain(&d->config.street),
		.auth = d->auth,
	};
	struct neighbours *n = calloc(1, sizeof(*n));

	if (!n)
		return NULL;
	n->daemon = d;
	n->discovery = discovery_new(&config, &ops, n);
	n->tick = evtimer_new(d->base, on_tick, n);
	if (!n->discovery || !n->tick) {
		neighbours_free(n);
		return NULL;
	}
	for (int peer = config.self - MAX_SPAN; peer <= config.self + MAX_SPAN; peer++)
		if (ports_radio(&d->ports, peer) >= 0)
			discovery_assume(n->discovery, peer, ports_radio(&d->ports, peer),
					 ports_peer_mac(&d->ports, peer));
	return n;
}

void neighbours_free(struct neighbours *n)
{
	if (!n)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(n->sockets); i++)
		udp_close(n->sockets[i]);
	event_drop(n->tick);
	discovery_free(n->discovery);
	free(n);
}
