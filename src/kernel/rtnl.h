/* Requests to rtnetlink. The kernel answers inside send(), so none waits; none allocates either. */
#pragma once

#include <linux/rtnetlink.h>
#include <netlink/msg.h>

#include "lib/base.h"

struct rtnl {
	int fd;
	uint32_t port;
	uint32_t sequence;
};

struct rtnl_request {
	struct nlmsghdr header;
	uint8_t payload[192];
};

typedef void (*rtnl_fn)(void *ctx, struct nlmsghdr *message);

/* The second is for another NETLINK_* @family whose dumps work the same way. */
int rtnl_open(struct rtnl *rtnl);
int rtnl_open_family(struct rtnl *rtnl, int family);
void rtnl_close(struct rtnl *rtnl);

/* Subscribes to RTNLGRP_* @groups, which end with 0, except for what @own's requests cause. */
int rtnl_subscribe(struct rtnl *rtnl, const int *groups, const struct rtnl *own);

/* Hands over the next notification. Returns 0, -EAGAIN, or -ENOBUFS if some were lost. */
int rtnl_read(struct rtnl *rtnl, rtnl_fn fn, void *ctx);

void rtnl_begin(struct rtnl_request *request, int type, int flags, const void *body, size_t len);
void rtnl_put(struct rtnl_request *request, int type, const void *data, size_t len);
void rtnl_put_u32(struct rtnl_request *request, int type, uint32_t value);

/* Puts the body and attributes of @inner, whose header is ignored, in one attribute. */
void rtnl_put_nested(struct rtnl_request *request, int type, const struct rtnl_request *inner);

/*
 * Sends @request and hands each reply to @fn, which may be NULL and must make no request itself.
 * Returns 0, the kernel's negative errno, or -EINTR for a dump that a change has disturbed.
 */
int rtnl_call(struct rtnl *rtnl, struct rtnl_request *request, rtnl_fn fn, void *ctx);

/* As rtnl_call(), for a dump whose request has no attributes. */
int rtnl_dump(struct rtnl *rtnl, int type, const void *body, size_t len, rtnl_fn fn, void *ctx);

/* Copies the attribute @type if @message has it, with exactly @len bytes, after its @body_len. */
bool rtnl_get(struct nlmsghdr *message, size_t body_len, int type, void *ret, size_t len);

static inline size_t rtnl_address_len(int family)
{
	return family == AF_INET ? 4 : 16;
}
