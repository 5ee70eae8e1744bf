/* Where Ethernet frames become the air's: who a frame is for, and what kind it is. */
#include <errno.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <sodium.h>

#include "lab/capture.h"

enum {
	CLASS_CONTROL = 0xc0,  /* CS6 */
	CLASS_SOUNDING = 0xe0, /* CS7 */
	CLASS_MASK = 0xfc,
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

static bool is_group(const uint8_t mac[ETH_ALEN])
{
	return mac[0] & 1;
}

int testbed_peer(const struct testbed *bed, int node, const uint8_t mac[ETH_ALEN])
{
	const struct lab_node *self = &bed->nodes[node];

	if (is_group(mac))
		return AIR_BROADCAST;
	for_each_peer(peer, &self->street)
		if (!memcmp(mac, self->peer_macs[lab_node_index(self, peer)], ETH_ALEN))
			return peer;
	return NO_NODE;
}

/* The peer that a standby frame with this destination is for, or NO_NODE if it is not one. */
static int standby_peer(const struct testbed *bed, int node, const uint8_t destination[ETH_ALEN])
{
	uint8_t mac[ETH_ALEN];

	if (!(destination[0] & bed->traits->standby_mac_bit))
		return NO_NODE;
	memcpy(mac, destination, ETH_ALEN);
	mac[0] &= ~bed->traits->standby_mac_bit;
	return testbed_peer(bed, node, mac);
}

/* Returns the frame's IP header, and its family in @ret_family; or NULL. */
static const uint8_t *ip_header(const uint8_t *data, size_t len, int *ret_family)
{
	unsigned type = data[2 * ETH_ALEN] << 8 | data[2 * ETH_ALEN + 1];

	if (type == ETHERTYPE_IP && len >= ETH_HLEN + sizeof(struct ip))
		*ret_family = AF_INET;
	else if (type == ETHERTYPE_IPV6 && len >= ETH_HLEN + sizeof(struct ip6_hdr))
		*ret_family = AF_INET6;
	else
		return NULL;
	return data + ETH_HLEN;
}

enum air_class testbed_classify(const uint8_t *data, size_t len)
{
	int family = AF_UNSPEC;
	const uint8_t *ip6 = ip_header(data, len, &family), *source;
	unsigned class;

	if (!ip6 || family != AF_INET6)
		return AIR_DATA;
	class = (ip6[0] << 4 | ip6[1] >> 4) & CLASS_MASK;
	source = ip6 + offsetof(struct ip6_hdr, ip6_src);
	if (source[0] != 0xfe || source[1] != 0x80 ||
	    ip6[offsetof(struct ip6_hdr, ip6_nxt)] != IPPROTO_UDP)
		return AIR_DATA;
	if (class == CLASS_SOUNDING)
		return AIR_SOUNDING;
	return class == CLASS_CONTROL ? AIR_CONTROL : AIR_DATA;
}

static int base_station(const struct testbed *bed, int family, const uint8_t *address, size_t size)
{
	for (int i = 0; i < bed->prefix_count; i++)
		if (bed->prefixes[i]->family == family &&
		    !memcmp(bed->prefixes[i]->bytes, address, size))
			return bed->prefixes[i]->node;
	return NO_NODE;
}

/* To loop on a street, a packet from one end to the other has to take a hop backward. */
static void watch_data(struct testbed *bed, usec_t now, const struct air_frame *frame,
		       const uint8_t *ip, int family)
{
	size_t size = family == AF_INET ? sizeof(struct in_addr) : sizeof(struct in6_addr);
	const uint8_t *addresses = ip + (family == AF_INET ? offsetof(struct ip, ip_src)
							   : offsetof(struct ip6_hdr, ip6_src));
	int from = base_station(bed, family, addresses, size);
	int to = base_station(bed, family, addresses + size, size);

	if (from == NO_NODE || to == NO_NODE || from == to || frame->to == AIR_BROADCAST)
		return;
	bed->counts.loops += (to > from) != (frame->to > frame->from);
	capture_data(bed->capture, now, frame);
}

void testbed_watch(struct testbed *bed, usec_t now, const struct air_frame *frame, bool lost)
{
	int family = AF_UNSPEC;
	const uint8_t *ip = ip_header(frame->data, frame->len, &family);

	if (air_is_control(frame->kind)) {
		bed->counts.messages++;
		capture_control(bed->capture, now, frame, lost);
	} else if (ip) {
		watch_data(bed, now, frame, ip, family);
	}
}

int testbed_send(struct testbed *bed, usec_t now, int node, int radio, const uint8_t *data,
		 size_t len, uint64_t cookie)
{
	struct air_frame frame = {
		.from = node, .radio = radio, .cookie = cookie, .data = data, .len = len
	};
	int standby, r;

	if (len < ETH_HLEN)
		return -EINVAL;
	standby = standby_peer(bed, node, data);
	frame.to = standby != NO_NODE ? standby : testbed_peer(bed, node, data);
	if (frame.to == NO_NODE)
		return -EHOSTUNREACH;

	frame.kind = standby != NO_NODE ? AIR_STANDBY : testbed_classify(data, len);
	r = air_send(bed->air, now, &frame);
	testbed_watch(bed, now, &frame, r < 0);
	return r;
}

void testbed_receive(const struct testbed *bed, int radio, const struct air_frame *frame,
		     uint8_t *ret)
{
	memcpy(ret, frame->data, frame->len);
	if (!is_group(ret) || frame->kind == AIR_STANDBY)
		memcpy(ret, bed->nodes[frame->to].radios[radio].mac, ETH_ALEN);
}
