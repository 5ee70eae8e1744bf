#include "radio/nl80211/socket.h"

#include <errno.h>
#include <netlink/genl/genl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "lib/socket.h"

enum {
	REPLY_TIMEOUT_S = 5, /* the kernel has answered by the time that sendmsg() returns */
	EVENT_QUEUE = 1 << 20,
	DUMP_ATTEMPTS = 3,
};

/* The progress of one call. */
struct channel_progress {
	message_parser *parser;
	void *ret;
	int replies, error;
	bool interrupted, done;
};

static int connect_socket(struct channel *channel)
{
	const struct timeval timeout = { .tv_sec = REPLY_TIMEOUT_S };
	int fd, r;

	errno = 0;
	if (genl_connect(channel->socket) < 0)
		return errno ? -errno : -EIO;
	nl_socket_set_peer_port(channel->socket, channel->port);
	fd = channel_fd(channel);
	if (setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)) < 0 ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)) < 0)
		return -errno;
	r = socket_set(fd, SOL_NETLINK, NETLINK_EXT_ACK, 1);
	return r < 0 ? r : socket_set(fd, SOL_NETLINK, NETLINK_CAP_ACK, 1);
}

int channel_open(struct channel *channel, uint32_t port, char error[RADIO_TEXT_MAX])
{
	int r;

	channel->port = port;
	channel->sequence = 0;
	channel->ack = (struct netlink_ack){ 0 };
	channel->socket = nl_socket_alloc();
	channel->request = nlmsg_alloc();
	r = channel->socket && channel->request ? connect_socket(channel) : -ENOMEM;
	if (r < 0) {
		channel_explain(channel, "cannot open a netlink socket", r, error);
		channel_close(channel);
	}
	return r;
}

void channel_close(struct channel *channel)
{
	nl_socket_free(channel->socket);
	nlmsg_free(channel->request);
	channel->socket = NULL;
	channel->request = NULL;
}

int channel_fd(const struct channel *channel)
{
	return nl_socket_get_fd(channel->socket);
}

int channel_subscribe(const struct channel *channel, const struct family *family)
{
	int fd = channel_fd(channel);
	int r = socket_set_receive_buffer(fd, EVENT_QUEUE);

	for (enum group group = 0; group < GROUP_COUNT && r == 0; group++)
		r = socket_set(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, family->groups[group]);
	return r;
}

int channel_receive(struct channel *channel, bool wait)
{
	struct sockaddr_nl from = { 0 };
	socklen_t from_len = sizeof(from);
	ssize_t len;

	do
		len = recvfrom(channel_fd(channel), channel->buffer, CHANNEL_BUFFER,
			       MSG_TRUNC | (wait ? 0 : MSG_DONTWAIT), (struct sockaddr *)&from,
			       &from_len);
	while (len < 0 && errno == EINTR);
	if (len < 0)
		return -errno;
	if (from.nl_pid != channel->port)
		return 0;
	return len > CHANNEL_BUFFER ? -ENOBUFS : (int)len;
}

static int send_request(struct channel *channel)
{
	const struct sockaddr_nl to = { .nl_family = AF_NETLINK, .nl_pid = channel->port };
	struct nlmsghdr *header = nlmsg_hdr(channel->request);

	header->nlmsg_flags |= NLM_F_REQUEST | NLM_F_ACK;
	header->nlmsg_pid = nl_socket_get_local_port(channel->socket);
	header->nlmsg_seq = ++channel->sequence;
	while (sendto(channel_fd(channel), header, header->nlmsg_len, 0,
		      (const struct sockaddr *)&to, sizeof(to)) < 0)
		if (errno != EINTR)
			return -errno;
	return 0;
}

static void take_reply(struct channel *channel, struct channel_progress *call,
		       const struct nlmsghdr *header)
{
	int r;

	/* The late answer to a call that timed out. */
	if (header->nlmsg_seq != channel->sequence)
		return;
	if (header->nlmsg_flags & NLM_F_DUMP_INTR)
		call->interrupted = true;

	r = message_parse_ack(header, header->nlmsg_len, &channel->ack);
	if (r != -ENOMSG) {
		call->done = true;
		if (r < 0 || channel->ack.error)
			call->error = r < 0 ? r : channel->ack.error;
	} else if (call->parser && !call->error) {
		call->replies++;
		call->error = call->parser(header, header->nlmsg_len, call->ret);
	}
}

static int call_once(struct channel *channel, struct channel_progress *call)
{
	int left = send_request(channel);

	while (left >= 0 && !call->done) {
		struct nlmsghdr *header = (struct nlmsghdr *)channel->buffer;

		left = channel_receive(channel, true);
		if (left < 0)
			break;
		for (int rest = left; nlmsg_ok(header, rest); header = nlmsg_next(header, &rest))
			take_reply(channel, call, header);
	}
	/* The socket's EAGAIN must not pass for the firmware's. */
	if (left < 0)
		return left == -EAGAIN ? -ETIMEDOUT : left;
	return call->error;
}

int channel_call(struct channel *channel, message_parser *parser, void *ret)
{
	bool dump = nlmsg_hdr(channel->request)->nlmsg_flags & NLM_F_DUMP;

	for (int attempt = 0; attempt < DUMP_ATTEMPTS; attempt++) {
		struct channel_progress call = { .parser = parser, .ret = ret };
		int r;

		channel->ack = (struct netlink_ack){ 0 };
		r = call_once(channel, &call);
		if (r < 0)
			return r;
		if (!call.interrupted)
			return parser && !dump && !call.replies ? -ENODATA : 0;
	}
	return -EAGAIN;
}

void channel_explain(const struct channel *channel, const char *what, int error,
		     char text[RADIO_TEXT_MAX])
{
	/* %m is safe in any thread, and unlike strerror_r() the same in every C library. */
	errno = -error;
	if (error == -EPERM)
		snprintf(text, RADIO_TEXT_MAX, "%s: it takes CAP_NET_ADMIN", what);
	else if (channel->ack.text[0])
		snprintf(text, RADIO_TEXT_MAX, "%s: %m (%s)", what, channel->ack.text);
	else
		snprintf(text, RADIO_TEXT_MAX, "%s: %m", what);
}

int netdev_find(int fd, const char *ifname, struct netdev *ret)
{
	struct ifreq request = { 0 };
	struct netdev netdev;
	size_t len = strnlen(ifname, IF_NAMESIZE);

	if (len == IF_NAMESIZE)
		return -ENODEV;
	memcpy(request.ifr_name, ifname, len);
	if (ioctl(fd, SIOCGIFINDEX, &request) < 0)
		return -errno;
	netdev.ifindex = request.ifr_ifindex;
	if (ioctl(fd, SIOCGIFFLAGS, &request) < 0)
		return -errno;
	netdev.up = request.ifr_flags & IFF_UP;
	*ret = netdev;
	return 0;
}
