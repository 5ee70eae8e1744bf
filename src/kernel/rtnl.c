#include <arpa/inet.h>
#include <assert.h>
#include <errno.h>
#include <linux/filter.h>
#include <netlink/attr.h>
#include <string.h>
#include <unistd.h>

#include "kernel/rtnl.h"
#include "lib/socket.h"

/* The kernel fits a dump's parts to the reader, and no single message of ours is larger. */
union datagram {
	struct nlmsghdr header;
	uint8_t bytes[8192];
};

int rtnl_open_family(struct rtnl *rtnl, int family)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK };
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, family), on = 1;
	socklen_t len = sizeof(address);

	if (fd < 0)
		return -errno;
	/* Strict checking lets the kernel filter dumps, which matters beside a full BGP table. */
	if (setsockopt(fd, SOL_NETLINK, NETLINK_GET_STRICT_CHK, &on, sizeof(on)) < 0 ||
	    bind(fd, (struct sockaddr *)&address, len) < 0 ||
	    getsockname(fd, (struct sockaddr *)&address, &len) < 0) {
		int r = -errno;

		close(fd);
		return r;
	}
	*rtnl = (struct rtnl){ .fd = fd, .port = address.nl_pid };
	return 0;
}

int rtnl_open(struct rtnl *rtnl)
{
	return rtnl_open_family(rtnl, NETLINK_ROUTE);
}

void rtnl_close(struct rtnl *rtnl)
{
	if (rtnl->port)
		close(rtnl->fd);
	rtnl->port = 0;
}

int rtnl_subscribe(struct rtnl *rtnl, const int *groups, const struct rtnl *own)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htonl(own->port), 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};

	if (socket_filter(rtnl->fd, code, ARRAY_SIZE(code)) < 0)
		return -errno;
	for (; *groups; groups++)
		if (setsockopt(rtnl->fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, groups, sizeof(int)))
			return -errno;
	return 0;
}

/* Returns the length, which is 0 if the sender was not the kernel. */
static int receive(struct rtnl *rtnl, union datagram *datagram)
{
	struct sockaddr_nl from = { 0 };
	socklen_t from_len = sizeof(from);
	ssize_t len = recvfrom(rtnl->fd, datagram, sizeof(*datagram), MSG_TRUNC,
			       (struct sockaddr *)&from, &from_len);

	if (len < 0)
		return -errno;
	if ((size_t)len > sizeof(*datagram))
		return -ENOBUFS;
	return from.nl_pid == 0 ? len : 0;
}

int rtnl_read(struct rtnl *rtnl, rtnl_fn fn, void *ctx)
{
	union datagram datagram;
	int len = receive(rtnl, &datagram);

	if (len < 0)
		return len;
	for (struct nlmsghdr *m = &datagram.header; nlmsg_ok(m, len); m = nlmsg_next(m, &len))
		fn(ctx, m);
	return 0;
}

void rtnl_begin(struct rtnl_request *request, int type, int flags, const void *body, size_t len)
{
	*request = (struct rtnl_request){
		.header = { .nlmsg_len = NLMSG_SPACE(len),
			    .nlmsg_type = type,
			    .nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags },
	};
	memcpy(request->payload, body, len);
}

void rtnl_put(struct rtnl_request *request, int type, const void *data, size_t len)
{
	uint8_t *at = request->payload + request->header.nlmsg_len - NLMSG_HDRLEN;
	struct nlattr attr = { .nla_len = NLA_HDRLEN + len, .nla_type = type };

	request->header.nlmsg_len += NLA_ALIGN(attr.nla_len);
	assert(request->header.nlmsg_len <= sizeof(*request));
	memcpy(at, &attr, sizeof(attr));
	memcpy(at + NLA_HDRLEN, data, len);
}

void rtnl_put_u32(struct rtnl_request *request, int type, uint32_t value)
{
	rtnl_put(request, type, &value, sizeof(value));
}

void rtnl_put_nested(struct rtnl_request *request, int type, const struct rtnl_request *inner)
{
	rtnl_put(request, type, inner->payload, inner->header.nlmsg_len - NLMSG_HDRLEN);
}

int rtnl_call(struct rtnl *rtnl, struct rtnl_request *request, rtnl_fn fn, void *ctx)
{
	union datagram datagram;
	int len, result = 0;

	request->header.nlmsg_seq = ++rtnl->sequence;
	if (send(rtnl->fd, request, request->header.nlmsg_len, 0) < 0)
		return -errno;
	while ((len = receive(rtnl, &datagram)) >= 0) {
		for (struct nlmsghdr *m = &datagram.header; nlmsg_ok(m, len);
		     m = nlmsg_next(m, &len)) {
			const int *error = nlmsg_data(m);

			if (m->nlmsg_seq != rtnl->sequence)
				continue;
			if (m->nlmsg_flags & NLM_F_DUMP_INTR)
				result = -EINTR;
			if (m->nlmsg_type == NLMSG_ERROR || m->nlmsg_type == NLMSG_DONE)
				return nlmsg_valid_hdr(m, sizeof(*error)) && *error < 0 ? *error
											: result;
			if (fn)
				fn(ctx, m);
		}
	}
	return len;
}

int rtnl_dump(struct rtnl *rtnl, int type, const void *body, size_t len, rtnl_fn fn, void *ctx)
{
	struct rtnl_request request;

	rtnl_begin(&request, type, NLM_F_DUMP, body, len);
	return rtnl_call(rtnl, &request, fn, ctx);
}

bool rtnl_get(struct nlmsghdr *message, size_t body_len, int type, void *ret, size_t len)
{
	struct nlattr *attr = nlmsg_find_attr(message, body_len, type);

	if (!attr || (size_t)nla_len(attr) != len)
		return false;
	memcpy(ret, nla_data(attr), len);
	return true;
}
