#include "kernel/frames.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/pkt_sched.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <netpacket/packet.h>
#include <string.h>

#include "lib/bytes.h"
#include "lib/socket.h"

int frames_open(void)
{
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	return fd < 0 ? -errno : fd;
}

static uint32_t add_words(uint32_t sum, const void *data, size_t len)
{
	for (size_t i = 0; i < len; i++)
		sum += ((const uint8_t *)data)[i] << (i % 2 ? 0 : 8);
	return sum;
}

static uint16_t checksum(uint32_t sum)
{
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return htons(sum == 0xffff ? sum : ~sum); /* to UDP, 0 means none */
}

static uint8_t *put_ipv4(uint8_t *at, const struct frame *frame, size_t len)
{
	uint8_t *start = at;
	uint16_t check;

	at = bytes_put(at, (IPVERSION << 4 | sizeof(struct iphdr) / 4) << 8, 2);
	at = bytes_put(at, sizeof(struct iphdr) + len, 2);
	at = bytes_put(at, IP_DF, 4);
	at = bytes_put(at, frame->hop_limit, 1);
	at = bytes_put(at, IPPROTO_UDP, 1);
	at = bytes_put(at, 0, sizeof(check));
	at = mempcpy(at, frame->source, sizeof(struct in_addr));
	at = mempcpy(at, frame->destination, sizeof(struct in_addr));
	check = checksum(add_words(0, start, at - start));
	memcpy(start + offsetof(struct iphdr, check), &check, sizeof(check));
	return at;
}

static uint8_t *put_ipv6(uint8_t *at, const struct frame *frame, size_t len)
{
	at = bytes_put(at, 6U << 28 | (frame->control ? IPTOS_CLASS_CS6 : 0) << 20, 4);
	at = bytes_put(at, len, 2);
	at = bytes_put(at, IPPROTO_UDP, 1);
	at = bytes_put(at, frame->hop_limit, 1);
	at = mempcpy(at, frame->source, sizeof(struct in6_addr));
	return mempcpy(at, frame->destination, sizeof(struct in6_addr));
}

static uint8_t *put_udp(uint8_t *at, const struct frame *frame, const uint8_t *data, size_t len)
{
	struct udphdr udp = { .source = htons(frame->source_port),
			      .dest = htons(frame->destination_port),
			      .len = htons(sizeof(udp) + len) };
	uint32_t sum = IPPROTO_UDP + sizeof(udp) + len;

	sum = add_words(sum, frame->source, rtnl_address_len(frame->family));
	sum = add_words(sum, frame->destination, rtnl_address_len(frame->family));
	udp.check = checksum(add_words(add_words(sum, &udp, sizeof(udp)), data, len));
	return mempcpy(mempcpy(at, &udp, sizeof(udp)), data, len);
}

int frames_send(int fd, const struct frame *frame, const uint8_t *data, size_t len)
{
	uint8_t packet[sizeof(struct ip6_hdr) + sizeof(struct udphdr) + FRAME_PAYLOAD_MAX], *at;
	bool ipv4 = frame->family == AF_INET;
	struct sockaddr_ll to = { .sll_family = AF_PACKET,
				  .sll_protocol = htons(ipv4 ? ETH_P_IP : ETH_P_IPV6),
				  .sll_ifindex = frame->ifindex,
				  .sll_halen = ETH_ALEN };

	if (len > FRAME_PAYLOAD_MAX)
		return -EMSGSIZE;
	memcpy(to.sll_addr, frame->mac, ETH_ALEN);
	at = (ipv4 ? put_ipv4 : put_ipv6)(packet, frame, sizeof(struct udphdr) + len);
	at = put_udp(at, frame, data, len);
	socket_set(fd, SOL_SOCKET, SO_PRIORITY, frame->control ? TC_PRIO_CONTROL : 0);
	return sendto(fd, packet, at - packet, 0, (struct sockaddr *)&to, sizeof(to)) < 0 ? -errno
											  : 0;
}
