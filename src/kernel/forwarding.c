#include "kernel/forwarding.h"

#include <errno.h>
#include <linux/netconf.h>

enum {
	FORCE_FORWARDING = 9, /* NETCONFA_FORCE_FORWARDING, which older kernels lack */
	READ_BUDGET = 128,
};

struct setting {
	int attribute;
	int32_t value;
};

static void on_settings(void *ctx, struct nlmsghdr *message)
{
	struct setting *setting = ctx;

	rtnl_get(message, sizeof(struct netconfmsg), setting->attribute, &setting->value,
		 sizeof(setting->value));
}

static bool is_on(struct rtnl *rtnl, int family, int ifindex, int attribute, bool fallback)
{
	struct setting setting = { attribute, fallback };
	struct rtnl_request request;

	rtnl_begin(&request, RTM_GETNETCONF, 0, &(struct netconfmsg){ family },
		   sizeof(struct netconfmsg));
	rtnl_put_u32(&request, NETCONFA_IFINDEX, ifindex);
	rtnl_call(rtnl, &request, on_settings, &setting);
	return setting.value != 0;
}

/* IPv4 goes by the interface on which a packet arrives, IPv6 by the setting for all. */
void forwarding_watch_read(struct forwarding_watch *watch)
{
	struct rtnl *rtnl = watch->requests;
	bool ipv6 = is_on(rtnl, AF_INET6, NETCONFA_IFINDEX_ALL, NETCONFA_FORWARDING, true);

	for (int radio = 0; radio < watch->ports->count; radio++) {
		int ifindex = watch->ports->port[radio].ifindex;

		watch->off[radio][0] =
			ifindex && !is_on(rtnl, AF_INET, ifindex, NETCONFA_FORWARDING, true);
		watch->off[radio][1] = ifindex && !ipv6 &&
				       !is_on(rtnl, AF_INET6, ifindex, FORCE_FORWARDING, false);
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
