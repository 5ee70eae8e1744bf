#include "daemon/neighbours.h"

#include <stdlib.h>

#include "daemon/radio-setup.h"
#include "lib/clock.h"
#include "lib/log.h"
#include "lib/loop.h"
#include "lib/parse.h"

_Static_assert((int)CONFIG_PORTS_MAX <= DISCOVERY_PORTS_MAX, "discovery knows every interface");

struct neighbours {
	const struct ports *ports;
	struct kernel *kernel;
	struct radios *radios;
	struct udp *udp; /* the node's own sockets, from which calls leave */
	struct error_log *errors;
	struct discovery *discovery;
	struct event *tick;
	struct udp *group; /* members of the calls' group */
	char wiring[CONFIG_PORTS_MAX][WIRING_TEXT_MAX];
};

static void plan_tick(struct neighbours *n)
{
	timer_start(n->tick, discovery_deadline(n->discovery) - clock_now(CLOCK_MONOTONIC));
}

static void on_tick(evutil_socket_t fd, short what, void *ctx)
{
	struct neighbours *n = ctx;

	discovery_tick(n->discovery, clock_now(CLOCK_MONOTONIC));
	plan_tick(n);
}

static int peer_at(const struct ports *ports, int radio, const uint8_t *mac)
{
	for_each_peer(peer, &ports->street)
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
	struct neighbours *n = ctx;
	int peer = mac ? peer_at(n->ports, radio, mac) : NO_NODE;
	bool aimed = mac && peer == NO_NODE;

	if (aimed && kernel_aim_calls(n->kernel, radio, mac) < 0)
		return;
	udp_send(n->udp, radio, peer == NO_NODE ? config_call_group() : config_link_local(peer),
		 data, len, false, false);
	if (aimed)
		kernel_aim_calls(n->kernel, radio, NULL);
}

static void log_found(int peer, const char *ifname, const uint8_t mac[6])
{
	struct log_fields f = { 0 };
	char text[MAC_TEXT_MAX];

	log_add(&f, "BTDD_PEER=%d", peer);
	log_add(&f, "BTDD_INTERFACE=%s", ifname);
	log_add(&f, "BTDD_MAC=%s", format_mac(mac, text));
	log_event(LOG_INFO, ID_NEIGHBOUR, &f, "Found node %d on %s, at %s", peer, ifname, text);
}

static void op_found(void *ctx, int peer, int radio, const uint8_t mac[6])
{
	struct neighbours *n = ctx;
	struct place place = { .port = radio };
	int before = ports_radio(n->ports, peer);

	memcpy(place.mac, mac, sizeof(place.mac));
	kernel_move(n->kernel, peer, &place);
	if (before >= 0 && before != radio)
		radio_setup_peers(n->ports, n->radios, before, NULL);
	radio_setup_peers(n->ports, n->radios, radio, NULL);
	log_found(peer, n->ports->port[radio].listed.name, mac);
}

static void op_wiring(void *ctx, int radio, enum wiring_fault fault, int node)
{
	struct neighbours *n = ctx;
	const char *ifname = n->ports->port[radio].listed.name;
	struct log_fields f = { 0 };

	wiring_explain(fault, n->ports->street.self, node, n->wiring[radio]);
	log_add(&f, "BTDD_INTERFACE=%s", ifname);
	log_add(&f, "BTDD_REASON=%s", wiring_name(fault));
	log_event(fault == WIRING_OK ? LOG_INFO : LOG_ERR, ID_WIRING, &f, "%s %s", ifname,
		  n->wiring[radio]);
	if (fault == WIRING_OK)
		n->wiring[radio][0] = '\0';
}

bool neighbours_receive(struct neighbours *n, int radio, const uint8_t *data, size_t len)
{
	enum auth_reject reject;
	int r = discovery_receive(n->discovery, clock_now(CLOCK_MONOTONIC), radio, data, len,
				  &reject);

	if (r < 0)
		error_log_rejected(n->errors, reject);
	else
		plan_tick(n);
	return r == 0;
}

static bool on_call(void *ctx, int radio, int from, const uint8_t *data, size_t len)
{
	return neighbours_receive(ctx, radio, data, len);
}

int neighbours_update(struct neighbours *n)
{
	for (int radio = 0; radio < n->ports->count; radio++) {
		const struct port *port = &n->ports->port[radio];
		struct discovery_port state = { .ifindex = ports_carries(n->ports, radio)
								   ? port->ifindex
								   : 0 };

		memcpy(state.faces, port->listed.faces, sizeof(state.faces));
		memcpy(state.mac, port->mac, sizeof(state.mac));
		discovery_set_port(n->discovery, radio, &state);
	}
	for_each_peer(peer, &n->ports->street) {
		enum side facing_us = topology_side(&n->ports->street, peer) == WEST ? EAST : WEST;
		uint8_t macs[MAX_SPAN][6];
		int count = street_config_macs(&n->ports->config->street, peer, facing_us, macs);

		discovery_set_macs(n->discovery, peer, macs[0], count);
	}
	plan_tick(n);
	return udp_follow_ports(n->group);
}

bool neighbours_admit(const struct neighbours *n, int peer, int radio)
{
	return discovery_admits(n->discovery, clock_now(CLOCK_MONOTONIC), peer, radio);
}

const char *neighbours_wiring(const struct neighbours *n, int radio)
{
	return *n->wiring[radio] ? n->wiring[radio] : NULL;
}

struct neighbours *neighbours_new(struct event_base *base, const struct ports *ports,
				  struct kernel *kernel, struct radios *radios, struct auth *auth,
				  struct udp *udp, struct error_log *errors)
{
	static const struct discovery_ops ops = { op_send, op_found, op_wiring };
	static const struct udp_ops udp_ops = { .receive = on_call };
	struct discovery_config config = {
		.self = ports->street.self,
		.count = ports->street.count,
		.chain = street_config_chain(&ports->config->street),
		.auth = auth,
	};
	struct neighbours *n = malloc(sizeof(*n));

	if (!n)
		return NULL;
	*n = (struct neighbours){ ports, kernel, radios, udp, .errors = errors };
	n->discovery = discovery_new(&config, &ops, n);
	n->tick = evtimer_new(base, on_tick, n);
	n->group = udp_new(base, ports, config_call_group(), &udp_ops, n);
	if (!n->discovery || !n->tick || !n->group) {
		neighbours_free(n);
		return NULL;
	}
	for_each_peer(peer, &ports->street)
		if (ports_radio(ports, peer) >= 0)
			discovery_assume(n->discovery, peer, ports_radio(ports, peer),
					 ports_peer_mac(ports, peer));
	return n;
}

void neighbours_free(struct neighbours *n)
{
	if (!n)
		return;
	udp_free(n->group);
	event_drop(n->tick);
	discovery_free(n->discovery);
	free(n);
}
