/* The nodes' radios: their names and addresses, and which serves which neighbour. */
#include <sodium.h>

#include "lab/backend.h"

enum {
	LOCAL_UNICAST = 0x02, /* the first byte of such a MAC address */
};

enum config_radio testbed_radio(const struct testbed *bed, int radio)
{
	static const enum config_radio stations[] = { CONFIG_EAST, CONFIG_WEST, CONFIG_WEST2,
						      CONFIG_WEST3 };

	return bed->traits->layout == LAYOUT_PER_SIDE ? (enum config_radio)radio : stations[radio];
}

static void describe_radios(const struct testbed *bed, int node, const struct local_config *local)
{
	struct lab_node *self = &bed->nodes[node];

	self->radio_count = bed->radio_count;
	for (int i = 0; i < bed->radio_count; i++) {
		enum config_radio which = testbed_radio(bed, i);

		memcpy(self->radios[i].ifname, local->interface[which], IF_NAMESIZE);
		memcpy(self->radios[i].mac, bed->street->sites[node].mac[which], ETH_ALEN);
	}
	for_each_peer(peer, &self->street)
		self->toward[lab_node_index(self, peer)] = air_radio_toward(bed->air, node, peer);
}

/* The address that the street file gives the interface for a neighbour, or NULL. */
static const uint8_t *listed_mac(const struct site *site, int node, enum side side, int span)
{
	enum config_radio role = side == EAST ? CONFIG_EAST : CONFIG_WEST;
	uint8_t unlisted[ETH_ALEN] = { 0 };
	const uint8_t *mac;

	if (side == EAST && span > 1) {
		mac = site->far_mac[span - 2];
	} else {
		if (span > 1)
			role = CONFIG_WEST2 + span - 2;
		mac = site->mac[role];
		config_default_mac(node, role, unlisted);
	}
	return memcmp(mac, unlisted, ETH_ALEN) ? mac : NULL;
}

/* A side's interfaces lead to its neighbours in turn, and the last one to all who are left. */
static void cable_side(const struct testbed *bed, int node, const struct config_port *ports,
		       enum side side)
{
	struct lab_node *self = &bed->nodes[node];
	int span = 0;

	for (int i = 0; i < self->radio_count && span < MAX_SPAN; i++) {
		const uint8_t *mac;

		if (!ports[i].faces[side])
			continue;
		mac = listed_mac(&bed->street->sites[node], node, side, ++span);
		if (mac)
			memcpy(self->radios[i].mac, mac, ETH_ALEN);
		for_each_peer(peer, &self->street)
			if (topology_side(&self->street, peer) == side &&
			    topology_span(&self->street, peer) >= span)
				self->toward[lab_node_index(self, peer)] = i;
	}
}

/* Addresses that are not listed are random, so that the daemons have to find them. */
static void describe_ports(const struct testbed *bed, int node, const struct local_config *local)
{
	struct config_port ports[CONFIG_PORTS_MAX];
	struct lab_node *self = &bed->nodes[node];

	self->radio_count = local_config_ports(local, ports);
	for (int i = 0; i < self->radio_count; i++) {
		memcpy(self->radios[i].ifname, ports[i].name, IF_NAMESIZE);
		randombytes_buf(self->radios[i].mac, ETH_ALEN);
		self->radios[i].mac[0] = LOCAL_UNICAST;
	}
	cable_side(bed, node, ports, WEST);
	cable_side(bed, node, ports, EAST);
}

static void list_peer_macs(const struct testbed *bed, struct lab_node *self)
{
	for_each_peer(peer, &self->street) {
		int radio = testbed_radio_toward(bed, peer, self->street.self);

		memcpy(self->peer_macs[lab_node_index(self, peer)],
		       bed->nodes[peer].radios[radio].mac, ETH_ALEN);
	}
}

void testbed_describe(struct testbed *bed, const struct street_config *street,
		      const struct local_config *locals)
{
	bed->street = street;
	for (int node = 0; node < bed->count; node++) {
		bed->nodes[node].street = (struct topology){ node, bed->count };
		if (bed->traits->layout == LAYOUT_DISCOVERED)
			describe_ports(bed, node, &locals[node]);
		else
			describe_radios(bed, node, &locals[node]);
	}
	for (int node = 0; node < bed->count; node++)
		list_peer_macs(bed, &bed->nodes[node]);
	for (int i = 0; i < street->prefix_count && bed->prefix_count < LAB_BASE_ADDRESSES; i++) {
		const struct prefix *prefix = &street->prefixes[i];

		if (prefix->own && (prefix->node == 0 || prefix->node == bed->count - 1))
			bed->prefixes[bed->prefix_count++] = prefix;
	}
}
