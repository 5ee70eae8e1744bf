#include <errno.h>
#include <linux/pkt_sched.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/config.h"
#include "kernel/udp.h"
#include "lib/loop.h"
#include "lib/socket.h"
#include "proto/auth/auth.h"

enum {
	BATCH = 8,
	WAKE_BATCHES = 4, /* before the radios' events get their turn again */
	DRAIN_BATCHES = 32,
	RECEIVE_BUFFER = 1 << 20,
};

struct udp {
	struct udp_config config;
	int fd;
	bool asks_tx_status;
	bool flooded; /* the last wake-up left datagrams waiting, and most that it read were bad */
	struct event *readable;
	const struct udp_ops *ops;
	void *ctx;
};

static struct sockaddr_in6 address_of(const struct udp *udp, struct in6_addr address)
{
	return (struct sockaddr_in6){
		.sin6_family = AF_INET6,
		.sin6_port = htons(udp->config.port),
		.sin6_addr = address,
		.sin6_scope_id = udp->config.ifindex,
	};
}

/* A TX status comes on the error queue with the frame that it is about. Returns false at its end.
 */
static bool read_tx_status(struct udp *udp)
{
	uint8_t frame[ETH_HLEN + sizeof(struct ip6_hdr)];
	union {
		struct cmsghdr align;
		char bytes[256];
	} control;
	struct msghdr message = {
		.msg_iov = &(struct iovec){ frame, sizeof(frame) },
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};
	ssize_t len = recvmsg(udp->fd, &message, MSG_ERRQUEUE);
	struct ip6_hdr ip;
	int peer, acked;

	if (len < (ssize_t)sizeof(frame))
		return len >= 0;
	memcpy(&ip, frame + ETH_HLEN, sizeof(ip));
	peer = config_link_local_node(&ip.ip6_dst);
	if (peer == NO_NODE || (ntohl(ip.ip6_flow) >> 20 & 0xff) != IPTOS_CLASS_CS7)
		return true;
	for (struct cmsghdr *c = CMSG_FIRSTHDR(&message); c; c = CMSG_NXTHDR(&message, c)) {
		if (c->cmsg_level != SOL_SOCKET || c->cmsg_type != SCM_WIFI_STATUS)
			continue;
		memcpy(&acked, CMSG_DATA(c), sizeof(acked));
		udp->ops->tx_status(udp->ctx, peer, acked);
	}
	return true;
}

/* Returns how many datagrams it read, and adds the bad ones to @bad. */
static int read_batch(struct udp *udp, int *bad)
{
	uint8_t data[BATCH][AUTH_DATAGRAM_MAX + 1]; /* so that one too long looks too long */
	struct sockaddr_in6 from[BATCH];
	struct mmsghdr messages[BATCH];
	struct iovec parts[BATCH];
	int count;

	for (int i = 0; i < BATCH; i++) {
		parts[i] = (struct iovec){ data[i], sizeof(data[i]) };
		messages[i].msg_hdr = (struct msghdr){ .msg_name = &from[i],
						       .msg_namelen = sizeof(from[i]),
						       .msg_iov = &parts[i],
						       .msg_iovlen = 1 };
	}
	count = recvmmsg(udp->fd, messages, BATCH, 0, NULL);
	for (int i = 0; i < count; i++)
		*bad += !udp->ops->receive(udp->ctx, udp->config.radio,
					   config_link_local_node(&from[i].sin6_addr), data[i],
					   messages[i].msg_len);
	return count;
}

static void read_some(struct udp *udp, int batches)
{
	int bad = 0, done = 0;

	for (int i = 0; udp->asks_tx_status && i < batches * BATCH; i++)
		if (!read_tx_status(udp))
			break;
	while (done < batches && read_batch(udp, &bad) == BATCH)
		done++;
	udp->flooded = done == batches && bad > batches * BATCH / 2;
}

static void on_readable(evutil_socket_t fd, short what, void *ctx)
{
	struct udp *udp = ctx;

	/* A socket that never empties would starve every lower priority, so it joins the lowest. */
	read_some(udp, WAKE_BATCHES);
	event_priority_set(udp->readable, udp->flooded ? PRIORITY_IDLE : PRIORITY_URGENT);
}

void udp_drain(struct udp *udp)
{
	read_some(udp, udp->flooded ? WAKE_BATCHES : DRAIN_BATCHES);
}

static int start(struct udp *udp, struct event_base *base)
{
	struct ipv6_mreq group = { udp->config.address, udp->config.ifindex };
	struct sockaddr_in6 address = address_of(udp, udp->config.address);

	udp->fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (udp->fd < 0 || socket_set(udp->fd, IPPROTO_IPV6, IPV6_FREEBIND, 1) < 0 ||
	    bind(udp->fd, (struct sockaddr *)&address, sizeof(address)) < 0)
		return -errno;
	if (IN6_IS_ADDR_MULTICAST(&group.ipv6mr_multiaddr) &&
	    setsockopt(udp->fd, IPPROTO_IPV6, IPV6_JOIN_GROUP, &group, sizeof(group)) < 0)
		return -errno;
	socket_set(udp->fd, IPPROTO_IPV6, IPV6_MULTICAST_LOOP, 0);
	/* These only help under load, and need privileges that a user namespace lacks. */
	socket_set_receive_buffer(udp->fd, RECEIVE_BUFFER);
	socket_set(udp->fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL);

	udp->readable = event_new(base, udp->fd, EV_READ | EV_PERSIST, on_readable, udp);
	if (!udp->readable)
		return -ENOMEM;
	event_priority_set(udp->readable, PRIORITY_URGENT);
	return event_add(udp->readable, NULL) < 0 ? -ENOMEM : 0;
}

int udp_open(struct event_base *base, const struct udp_config *config, const struct udp_ops *ops,
	     void *ctx, struct udp **ret)
{
	struct udp *udp = malloc(sizeof(*udp));
	int r;

	if (!udp)
		return -ENOMEM;
	*udp = (struct udp){ .config = *config, .ops = ops, .ctx = ctx };
	r = start(udp, base);
	if (r < 0)
		udp_close(udp);
	else
		*ret = udp;
	return r;
}

void udp_close(struct udp *udp)
{
	if (!udp)
		return;
	event_drop(udp->readable);
	if (udp->fd >= 0)
		close(udp->fd);
	free(udp);
}

int udp_ifindex(const struct udp *udp)
{
	return udp->config.ifindex;
}

int udp_send(struct udp *udp, struct in6_addr to, const uint8_t *data, size_t len, bool sounding,
	     bool tx_status)
{
	int class = sounding ? IPTOS_CLASS_CS7 : IPTOS_CLASS_CS6;
	struct sockaddr_in6 address = address_of(udp, to);
	union {
		char bytes[CMSG_SPACE(sizeof(int))];
		struct cmsghdr header;
	} control = { { 0 } };
	struct msghdr message = {
		.msg_name = &address,
		.msg_namelen = sizeof(address),
		.msg_iov = &(struct iovec){ (void *)data, len },
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};

	if (tx_status && !udp->asks_tx_status)
		udp->asks_tx_status = socket_set(udp->fd, SOL_SOCKET, SO_WIFI_STATUS, 1) == 0;
	control.header.cmsg_len = CMSG_LEN(sizeof(class));
	control.header.cmsg_level = IPPROTO_IPV6;
	control.header.cmsg_type = IPV6_TCLASS;
	memcpy(CMSG_DATA(&control.header), &class, sizeof(class));
	return sendmsg(udp->fd, &message, 0) < 0 ? -errno : 0;
}
