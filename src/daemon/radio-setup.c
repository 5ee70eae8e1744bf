#include "daemon/radio-setup.h"

_Static_assert((int)CONFIG_PORTS_MAX <= RADIOS_MAX, "every interface is a radio");

/* The nearest peers come first. */
static void radio_setup_one(const struct ports *ports, int radio, struct radio_config *ret)
{
	const struct config_port *port = &ports->port[radio].listed;
	const struct street_config *street = &ports->config->street;
	int self = ports->street.self;

	*ret = (struct radio_config){ .side = port->faces[WEST] ? WEST : EAST };
	memcpy(ret->ifname, port->name, sizeof(ret->ifname));
	for (int i = 0; i < NEIGHBOURS; i++) {
		int node = topology_step(&ports->street, i % 2 ? EAST : WEST, i / 2 + 1);
		struct radio_peer *peer = &ret->peers[ret->peer_count];

		if (ports_radio(ports, node) != radio)
			continue;
		peer->node = node;
		memcpy(peer->mac, ports_peer_mac(ports, node), sizeof(peer->mac));
		peer->angle = street_angle_between(
			street_bearing(&street->poles[self], &street->poles[node]),
			street_config_facing(street, self, ret->side));
		ret->peer_count++;
	}
}

void radio_setup_all(const struct ports *ports, enum profile profile, struct radios_config *ret)
{
	*ret = (struct radios_config){
		.profile = profile,
		.port = ports->config->local.netlink_port,
		.free_sectors = !ports->config->local.lock_sectors,
		.count = ports->count,
	};
	for (int radio = 0; radio < ret->count; radio++)
		radio_setup_one(ports, radio, &ret->radios[radio]);
}

void radio_setup_peers(const struct ports *ports, struct radios *radios)
{
	struct radio_config config;

	for (int radio = 0; radio < ports->count; radio++) {
		radio_setup_one(ports, radio, &config);
		radios_set_peers(radios, radio, &config);
	}
}

void radio_setup_describe(const struct ports *ports, const struct radios *radios, int radio,
			  const char *wiring, struct daemon_radio *ret)
{
	const struct port *port = &ports->port[radio];
	const char *fault = port->no_ipv6 ? "has IPv6 disabled" : wiring;
	struct radio_status status = { .fault = RADIO_STARTING };

	if (radios)
		radios_status(radios, radio, &status);
	*ret = (struct daemon_radio){
		.role = config_port_role(&port->listed),
		.interface = port->listed.name,
		.state = status.fault == RADIO_OK && !*fault ? "up" : "fault",
		.mtu = port->mtu,
	};
	if (port->ifindex == 0)
		ret->state = "missing";
	else if (!port->up || (status.fault == RADIO_DOWN && !port->carrier))
		ret->state = "down";
	snprintf(ret->detail, sizeof(ret->detail), "%s", *fault ? fault : status.detail);
	for_each_peer(peer, &ports->street)
		if (ports_radio(ports, peer) == radio)
			ret->peers[ret->peer_count++] = peer;
}
