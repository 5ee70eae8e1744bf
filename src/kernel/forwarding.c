#include "kernel/forwarding.h"

#include <errno.h>
#include <linux/netconf.h>
#include <netlink/attr.h>

enum {
	FORCE_FORWARDING = 59, /* DEVCONF_FORCE_FORWARDING, which older kernels lack */
	READ_BUDGET = 128,
};

static void on_settings(void *ctx, struct nlmsghdr *message)
{
	rtnl_get(message, sizeof(struct netconfmsg), NETCONFA_FORWARDING, ctx, sizeof(int32_t));
}

static bool is_on(struct rtnl *rtnl, int family, int ifindex)
{
	struct rtnl_request request;
	int32_t value = 1;

	rtnl_begin(&request, RTM_GETNETCONF, 0, &(struct netconfmsg){ family },
		   sizeof(struct netconfmsg));
	rtnl_put_u32(&request, NETCONFA_IFINDEX, ifindex);
	rtnl_call(rtnl, &request, on_settings, &value);
	return value != 0;
}

static struct nlattr *inside(struct nlattr *outer, int type)
{
	return outer ? nla_find(nla_data(outer), nla_len(outer), type) : NULL;
}

static void on_link(void *ctx, struct nlmsghdr *message)
{
	struct nlattr *families = nlmsg_find_attr(message, sizeof(struct ifinfomsg), IFLA_AF_SPEC);
	struct nlattr *settings = inside(inside(families, AF_INET6), IFLA_INET6_CONF);

	if (settings && (size_t)nla_len(settings) > FORCE_FORWARDING * sizeof(int32_t))
		*(int32_t *)ctx = ((const int32_t *)nla_data(settings))[FORCE_FORWARDING];
}

static bool is_forced(struct rtnl *rtnl, int ifindex)
{
	struct rtnl_request request;
	int32_t value = 0;

	rtnl_begin(&request, RTM_GETLINK, 0, &(struct ifinfomsg){ .ifi_index = ifindex },
		   sizeof(struct ifinfomsg));
	rtnl_call(rtnl, &request, on_link, &value);
	return value != 0;
}

/* IPv4 goes by the interface on which a packet arrives; IPv6 by the setting for all, unless forced.
 */
void forwarding_watch_read(struct forwarding_watch *watch)
{
	struct rtnl *rtnl = watch->requests;
	bool ipv6 = is_on(rtnl, AF_INET6, NETCONFA_IFINDEX_ALL);

	for (int radio = 0; radio < watch->ports->count; radio++) {
		int ifindex = watch->ports->port[radio].ifindex;

		watch->off[radio][0] = ifindex && !is_on(rtnl, AF_INET, ifindex);
		watch->off[radio][1] = ifindex && !ipv6 && !is_forced(rtnl, ifindex);
	}
}

static void ignore(void *ctx, struct nlmsghdr *message)
{
}

static void on_readable(evutil_socket_t fd, short what, void *ctx)
{
	struct forwarding_watch *watch = ctx;

	for (int i = 0; i < READ_BUDGET; i++)
		if (rtnl_read(&watch->monitor, ignore, NULL) == -EAGAIN)
			break;
	forwarding_watch_read(watch);
	event_active(watch->changed, EV_TIMEOUT, 0);
}

int forwarding_watch_open(struct forwarding_watch *watch, struct event_base *base,
			  const struct ports *ports, struct rtnl *requests, struct event *changed)
{
	static const int groups[] = { RTNLGRP_IPV4_NETCONF, RTNLGRP_IPV6_NETCONF, 0 };
	int r;

	*watch = (struct forwarding_watch){ ports, requests, .changed = changed };
	r = rtnl_open(&watch->monitor);
	if (r == 0)
		r = rtnl_subscribe(&watch->monitor, groups, requests);
	if (r < 0)
		return r;
	event_init_at(&watch->readable, base, PRIORITY_IDLE, watch->monitor.fd,
		      EV_READ | EV_PERSIST, on_readable, watch);
	forwarding_watch_read(watch);
	return event_add(&watch->readable, NULL) < 0 ? -ENOMEM : 0;
}

void forwarding_watch_close(struct forwarding_watch *watch)
{
	event_stop(&watch->readable);
	if (watch->ports)
		rtnl_close(&watch->monitor);
}
