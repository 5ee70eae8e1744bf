/* Where Ethernet frames become the air's: who a frame is for, and what kind it is. */
#include <errno.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "lab/tap.h"
#include "radio/vendor.h"

enum {
	CLASS_CONTROL = 0xc0,  /* CS6 */
	CLASS_SOUNDING = 0xe0, /* CS7 */
	CLASS_MASK = 0xfc,
};

enum config_radio testbed_radio(enum profile profile, int radio)
{
	static const enum config_radio wil6210[] = { CONFIG_EAST, CONFIG_WEST, CONFIG_WEST2,
						     CONFIG_WEST3 };

	return profile == PROFILE_WIL6210 ? wil6210[radio] : (enum config_radio)radio;
}

void testbed_describe(struct testbed *bed, const struct street_config *street,
		      const struct local_config *locals)
{
	bed->street = street;
	for (int node = 0; node < bed->count; node++) {
		for (int i = 0; i < bed->radio_count; i++) {
			struct lab_radio *radio = &bed->nodes[node].radios[i];
			enum config_radio which = testbed_radio(bed->profile, i);

			memcpy(radio->ifname, locals[node].interface[which], IF_NAMESIZE);
			memcpy(radio->mac, street->sites[node].mac[which], ETH_ALEN);
		}
	}
	for (int i = 0; i < street->prefix_count && bed->prefix_count < LAB_BASE_ADDRESSES; i++) {
		const struct prefix *prefix = &street->prefixes[i];

		if (prefix->own && (prefix->node == 0 || prefix->node == bed->count - 1))
			bed->prefixes[bed->prefix_count++] = prefix;
	}
}

const uint8_t *testbed_peer_mac(const struct testbed *bed, int node, int peer)
{
	bool wil6210 = bed->profile == PROFILE_WIL6210;

	return bed->street->sites[peer].mac[config_radio_toward(peer, node, wil6210)];
}

static bool is_group(const uint8_t mac[ETH_ALEN])
{
	return mac[0] & 1;
}

int testbed_peer(const struct testbed *bed, int node, const uint8_t mac[ETH_ALEN])
{
	int last = MIN(node + MAX_SPAN, bed->count - 1);

	if (is_group(mac))
		return AIR_BROADCAST;
	for (int peer = MAX(node - MAX_SPAN, 0); peer <= last; peer++)
		if (peer != node && !memcmp(mac, testbed_peer_mac(bed, node, peer), ETH_ALEN))
			return peer;
	return NO_NODE;
}

/* The peer that a standby frame with this destination is for, or NO_NODE if it is not one. */
static int standby_peer(const struct testbed *bed, int node, const uint8_t destination[ETH_ALEN])
{
	uint8_t mac[ETH_ALEN];

	if (bed->profile != PROFILE_SCHEDULED || !(destination[0] & BTD_STANDBY_BIT))
		return NO_NODE;
	memcpy(mac, destination, ETH_ALEN);
	mac[0] &= ~BTD_STANDBY_BIT;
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

static enum air_class classify(const uint8_t *ip6)
{
	unsigned class = (ip6[0] << 4 | ip6[1] >> 4) & CLASS_MASK;
	const uint8_t *source = ip6 + offsetof(struct ip6_hdr, ip6_src);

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
	bed->loops += (to > from) != (frame->to > frame->from);
	tap_data(bed->tap, now, frame);
}

int testbed_send(struct testbed *bed, usec_t now, int node, int radio, const uint8_t *data,
		 size_t len, uint64_t cookie)
{
	struct air_frame frame = {
		.from = node, .radio = radio, .cookie = cookie, .data = data, .len = len
	};
	const uint8_t *ip;
	int family = AF_UNSPEC, standby, r;

	if (len < ETH_HLEN)
		return -EINVAL;
	standby = standby_peer(bed, node, data);
	frame.to = standby != NO_NODE ? standby : testbed_peer(bed, node, data);
	if (frame.to == NO_NODE)
		return -EHOSTUNREACH;

	ip = ip_header(data, len, &family);
	frame.kind = ip && family == AF_INET6 ? classify(ip) : AIR_DATA;
	if (standby != NO_NODE)
		frame.kind = AIR_STANDBY;
	r = air_send(bed->air, now, &frame);
	if (air_is_control(frame.kind)) {
		bed->messages++;
		tap_control(bed->tap, now, &frame, r < 0);
	} else if (ip) {
		watch_data(bed, now, &frame, ip, family);
	}
	return r;
}

void testbed_receive(const struct testbed *bed, int radio, const struct air_frame *frame,
		     uint8_t *ret)
{
	memcpy(ret, frame->data, frame->len);
	if (!is_group(ret) || frame->kind == AIR_STANDBY)
		memcpy(ret, bed->nodes[frame->to].radios[radio].mac, ETH_ALEN);
}
