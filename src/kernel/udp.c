#include <errno.h>
#include <linux/filter.h>
#include <linux/pkt_sched.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <unistd.h>

#include "kernel/udp.h"
#include "lib/log.h"
#include "lib/socket.h"
#include "proto/auth/auth.h"

enum {
	BATCH = 8,
	WAKE_BATCHES = 4, /* before the radios' events get their turn again */
	DRAIN_BATCHES = 32,
	RECEIVE_BUFFER = 1 << 20,
};

static struct sockaddr_in6 address_of(const struct udp_socket *s, struct in6_addr address)
{
	return (struct sockaddr_in6){
		.sin6_family = AF_INET6,
		.sin6_port = htons(s->udp->ports->config->street.port),
		.sin6_addr = address,
		.sin6_scope_id = s->ifindex,
	};
}

/* A TX status comes on the error queue, with its frame. Returns false at the queue's end. */
static bool read_tx_status(struct udp_socket *s)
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
	ssize_t len = recvmsg(s->fd, &message, MSG_ERRQUEUE);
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
		s->udp->ops->tx_status(s->udp->ctx, peer, acked);
	}
	return true;
}

/* Returns how many datagrams it read, and adds the bad ones to @bad. */
static int read_batch(struct udp_socket *s, int *bad)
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
	count = recvmmsg(s->fd, messages, BATCH, 0, NULL);
	for (int i = 0; i < count; i++)
		*bad += !s->udp->ops->receive(s->udp->ctx, s->radio,
					      config_link_local_node(&from[i].sin6_addr), data[i],
					      messages[i].msg_len);
	return count;
}

static void read_some(struct udp_socket *s, int batches)
{
	int bad = 0, done = 0;

	for (int i = 0; s->asks_tx_status && i < batches * BATCH; i++)
		if (!read_tx_status(s))
			break;
	while (done < batches && read_batch(s, &bad) == BATCH)
		done++;
	s->flooded = done == batches && bad > batches * BATCH / 2;
}

static void on_readable(evutil_socket_t fd, short what, void *ctx)
{
	struct udp_socket *s = ctx;

	/* A socket that never empties would starve every lower priority, so it joins the lowest. */
	read_some(s, WAKE_BATCHES);
	event_priority_set(&s->readable, s->flooded ? PRIORITY_IDLE : PRIORITY_URGENT);
}

void udp_drain(struct udp *udp)
{
	for (struct udp_socket *s = udp->sockets; s < udp->sockets + udp->ports->count; s++)
		if (s->ifindex)
			read_some(s, s->flooded ? WAKE_BATCHES : DRAIN_BATCHES);
}

/*
 * Two streets at one pole may share such an address, so each socket keeps to its interface. Anybody
 * can reach the address, so the kernel drops what has come a long way.
 */
static int confine(const struct udp_socket *s)
{
	int offset = IN6_IS_ADDR_V4MAPPED(&s->udp->address) ? offsetof(struct iphdr, ttl)
							    : offsetof(struct ip6_hdr, ip6_hlim);
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, SKF_NET_OFF + offset),
		BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, UDP_ROUTED_HOP_LIMIT - MAX_SPAN, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};

	if (socket_set(s->fd, IPPROTO_IPV6, IPV6_V6ONLY, 0) < 0 ||
	    socket_set(s->fd, SOL_SOCKET, SO_BINDTOIFINDEX, s->ifindex) < 0)
		return -1;
	return socket_filter(s->fd, code, ARRAY_SIZE(code));
}

static bool is_routed(const struct in6_addr *address)
{
	return !IN6_IS_ADDR_LINKLOCAL(address) && !IN6_IS_ADDR_MULTICAST(address);
}

static int open_socket(struct udp_socket *s)
{
	struct ipv6_mreq group = { s->udp->address, s->ifindex };
	struct sockaddr_in6 address = address_of(s, s->udp->address);

	s->fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (s->fd < 0 || socket_set(s->fd, IPPROTO_IPV6, IPV6_FREEBIND, 1) < 0 ||
	    (is_routed(&s->udp->address) && confine(s) < 0) ||
	    bind(s->fd, (struct sockaddr *)&address, sizeof(address)) < 0)
		return -errno;
	if (IN6_IS_ADDR_MULTICAST(&group.ipv6mr_multiaddr) &&
	    setsockopt(s->fd, IPPROTO_IPV6, IPV6_JOIN_GROUP, &group, sizeof(group)) < 0)
		return -errno;
	socket_set(s->fd, IPPROTO_IPV6, IPV6_MULTICAST_LOOP, 0);
	socket_set(s->fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, PORTS_HOP_LIMIT);
	/* These only help under load, and need privileges that a user namespace lacks. */
	socket_set_receive_buffer(s->fd, RECEIVE_BUFFER);
	socket_set(s->fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL);

	event_init_at(&s->readable, s->udp->base, PRIORITY_URGENT, s->fd, EV_READ | EV_PERSIST,
		      on_readable, s);
	return event_add(&s->readable, NULL) == 0 ? 0 : -ENOMEM;
}

static void close_socket(struct udp_socket *s)
{
	event_stop(&s->readable);
	if (s->ifindex && s->fd >= 0)
		close(s->fd);
	*s = (struct udp_socket){ 0 };
}

int udp_follow_ports(struct udp *udp)
{
	const struct ports *ports = udp->ports;
	int result = 0;

	for (int radio = 0; radio < CONFIG_PORTS_MAX; radio++)
		if (udp->sockets[radio].ifindex != ports->port[radio].ifindex)
			close_socket(&udp->sockets[radio]);
	for (int radio = 0; radio < ports->count; radio++) {
		const struct port *port = &ports->port[radio];
		struct udp_socket *s = &udp->sockets[radio];
		int r;

		if (s->ifindex == port->ifindex)
			continue;
		*s = (struct udp_socket){ udp, radio, .ifindex = port->ifindex };
		r = open_socket(s);
		if (r < 0) {
			log_print(LOG_ERR, "Cannot open UDP port %d on %s: %s",
				  ports->config->street.port, port->listed.name, strerror(-r));
			close_socket(s);
			result = r;
		}
	}
	return result;
}

void udp_init(struct udp *udp, struct event_base *base, const struct ports *ports,
	      struct in6_addr address, const struct udp_ops *ops, void *ctx)
{
	*udp = (struct udp){ base, ports, address, ops, .ctx = ctx };
}

void udp_close(struct udp *udp)
{
	for (int radio = 0; radio < CONFIG_PORTS_MAX; radio++)
		close_socket(&udp->sockets[radio]);
}

int udp_send(struct udp *udp, int radio, struct in6_addr to, const uint8_t *data, size_t len,
	     bool sounding, bool tx_status)
{
	struct udp_socket *s = &udp->sockets[radio];
	int class = sounding ? IPTOS_CLASS_CS7 : IPTOS_CLASS_CS6;
	struct sockaddr_in6 address;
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

	if (!s->ifindex)
		return -ENODEV;
	address = address_of(s, to);
	if (tx_status && !s->asks_tx_status)
		s->asks_tx_status = socket_set(s->fd, SOL_SOCKET, SO_WIFI_STATUS, 1) == 0;
	control.header.cmsg_len = CMSG_LEN(sizeof(class));
	control.header.cmsg_level = IPPROTO_IPV6;
	control.header.cmsg_type = IPV6_TCLASS;
	memcpy(CMSG_DATA(&control.header), &class, sizeof(class));
	return sendmsg(s->fd, &message, 0) < 0 ? -errno : 0;
}
