#include "lab/frames.h"

#include <errno.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "lab/capture.h"
#include "lab/customers.h"

enum {
	CLASS_CONTROL = 0xc0,  /* CS6 */
	CLASS_SOUNDING = 0xe0, /* CS7 */
	CLASS_MASK = 0xfc,
};

static bool is_group(const uint8_t mac[ETH_ALEN])
{
	return mac[0] & 1;
}

int frames_peer(const struct testbed *bed, int node, const uint8_t mac[ETH_ALEN])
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
	return frames_peer(bed, node, mac);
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

enum air_class frames_classify(const uint8_t *data, size_t len)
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

static bool is_customer(const uint8_t *address)
{
	static const uint8_t prefix[] = CUSTOMERS_PREFIX;

	return !memcmp(address, prefix, sizeof(prefix));
}

static void watch_data(struct testbed *bed, usec_t now, const struct air_frame *frame,
		       const uint8_t *ip, int family)
{
	size_t size = family == AF_INET ? sizeof(struct in_addr) : sizeof(struct in6_addr);
	const uint8_t *addresses = ip + (family == AF_INET ? offsetof(struct ip, ip_src)
							   : offsetof(struct ip6_hdr, ip6_src));
	int from = base_station(bed, family, addresses, size);
	int to = base_station(bed, family, addresses + size, size);
	int left = ip[family == AF_INET ? offsetof(struct ip, ip_ttl)
					: offsetof(struct ip6_hdr, ip6_hlim)];

	if (family == AF_INET6 && (is_customer(addresses) || is_customer(addresses + size)))
		bed->counts.loops += left == frames_looped_limit(bed);
	if (from == NO_NODE || to == NO_NODE || from == to || frame->to == AIR_BROADCAST)
		return;
	bed->counts.loops +=
		(to > from) != (frame->to > frame->from) && left <= frames_spent_limit(bed);
	if ((to > from) == (frame->to > frame->from))
		capture_data(bed->capture, now, frame);
}

void frames_watch(struct testbed *bed, usec_t now, const struct air_frame *frame, bool lost)
{
	int family = AF_UNSPEC;
	const uint8_t *ip = ip_header(frame->data, frame->len, &family);

	if (air_is_control(frame->kind)) {
		bed->counts.messages++;
		capture_control(bed->capture, now, MARK_SENT, frame);
		if (lost)
			capture_control(bed->capture, now, MARK_LOST, frame);
	} else if (ip) {
		watch_data(bed, now, frame, ip, family);
	}
}

int frames_send(struct testbed *bed, usec_t now, int node, int radio, const uint8_t *data,
		size_t len, uint64_t cookie)
{
	struct air_frame frame = {
		.from = node, .radio = radio, .cookie = cookie, .data = data, .len = len
	};
	int standby, r;

	if (len < ETH_HLEN)
		return -EINVAL;
	standby = standby_peer(bed, node, data);
	frame.to = standby != NO_NODE ? standby : frames_peer(bed, node, data);
	if (frame.to == NO_NODE)
		return -EHOSTUNREACH;

	frame.kind = standby != NO_NODE ? AIR_STANDBY : frames_classify(data, len);
	r = air_send(bed->air, now, &frame);
	frames_watch(bed, now, &frame, r < 0);
	return r;
}

void frames_receive(const struct testbed *bed, int radio, const struct air_frame *frame,
		    uint8_t *ret)
{
	memcpy(ret, frame->data, frame->len);
	if (!is_group(ret) || frame->kind == AIR_STANDBY)
		memcpy(ret, bed->nodes[frame->to].radios[radio].mac, ETH_ALEN);
}
