#include "report/pcap.h"

#include <errno.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <string.h>

#include "proto/auth/auth.h"

#define PCAP_MAGIC 0xa1b2c3d4U /* microseconds; readers tell the byte order from it */

enum {
	PCAP_ETHERNET = 1,
	PCAP_SNAP_LENGTH = 65535,
	HOP_LIMIT = 64,
};

static int put(FILE *out, const void *data, size_t len)
{
	return fwrite(data, 1, len, out) == len ? 0 : -errno;
}

int pcap_write_header(FILE *out)
{
	const struct {
		uint32_t magic;
		uint16_t major, minor;
		uint32_t reserved[2], snap_length, link_type;
	} header = { PCAP_MAGIC, 2, 4, { 0 }, PCAP_SNAP_LENGTH, PCAP_ETHERNET };

	return put(out, &header, sizeof(header));
}

int pcap_write_frame(FILE *out, usec_t at, const uint8_t *frame, size_t len)
{
	const uint32_t header[] = { at / SEC, at % SEC, len, len };
	int r = put(out, header, sizeof(header));

	return r < 0 ? r : put(out, frame, len);
}

/* The pseudo-header's addresses stand right before the UDP header, so one sweep takes all. */
static uint16_t udp_checksum(const uint8_t *ip, size_t udp_len)
{
	size_t first = offsetof(struct ip6_hdr, ip6_src), end = sizeof(struct ip6_hdr) + udp_len;
	uint32_t sum = udp_len + IPPROTO_UDP;

	for (size_t i = first; i < end; i++)
		sum += i % 2 ? ip[i] : ip[i] << 8;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum == 0xffff ? sum : ~sum;
}

size_t pcap_build_frame(const struct mark *mark, enum port_layout layout,
			uint8_t ret[PCAP_FRAME_MAX])
{
	uint32_t class = mark->value ? IPTOS_CLASS_CS7 : IPTOS_CLASS_CS6;
	size_t udp_len = sizeof(struct udphdr) + mark->len;
	struct ether_header ether = { .ether_type = htons(ETHERTYPE_IPV6) };
	struct ip6_hdr ip = { .ip6_flow = htonl(6U << 28 | class << 20),
			      .ip6_plen = htons(udp_len),
			      .ip6_nxt = IPPROTO_UDP,
			      .ip6_hlim = HOP_LIMIT,
			      .ip6_src = config_link_local(mark->node),
			      .ip6_dst = config_link_local(mark->peer) };
	struct udphdr udp = { .uh_sport = htons(CONFIG_DEFAULT_PORT),
			      .uh_dport = htons(CONFIG_DEFAULT_PORT),
			      .uh_ulen = htons(udp_len) };
	bool stations = layout == LAYOUT_STATIONS;
	uint8_t *at_ip, *at_udp;

	config_default_mac(mark->node, config_radio_toward(mark->node, mark->peer, stations),
			   ether.ether_shost);
	config_default_mac(mark->peer, config_radio_toward(mark->peer, mark->node, stations),
			   ether.ether_dhost);
	at_ip = mempcpy(ret, &ether, sizeof(ether));
	at_udp = mempcpy(at_ip, &ip, sizeof(ip));
	memcpy(mempcpy(at_udp, &udp, sizeof(udp)), mark->data, mark->len);
	udp.uh_sum = htons(udp_checksum(at_ip, udp_len));
	memcpy(at_udp, &udp, sizeof(udp));
	return PCAP_HEADERS + mark->len;
}

static void trim(const uint8_t **data, size_t *len, size_t head, size_t tail)
{
	if (*len < head + tail) {
		*len = 0;
		return;
	}
	*data += head;
	*len -= head + tail;
}

void pcap_unwrap(const uint8_t **data, size_t *len)
{
	trim(data, len, PCAP_HEADERS, 0);
	if (*len >= 2 && !memcmp(*data, "BA", 2))
		trim(data, len, AUTH_HEADER_BYTES, AUTH_MAC_BYTES);
}
