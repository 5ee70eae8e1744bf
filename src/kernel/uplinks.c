#include "kernel/uplinks.h"

#include <errno.h>
#include <netlink/attr.h>
#include <unistd.h>

#include "config/exits.h"
#include "kernel/routes.h"
#include "lib/log.h"

#define RETRY (50 * MSEC)

struct reading {
	const struct uplinks *uplinks;
	uint32_t found, routed;	     /* bit n is for exit n */
	uint32_t metrics[MAX_EXITS]; /* of the best route found */
	usec_t expiry;		     /* until the first of them expires */
};

/* The bit of the listed exit that another program's route in @message is for, or 0. */
static uint32_t exit_of(const struct uplinks *uplinks, struct nlmsghdr *message)
{
	const struct local_config *local = &uplinks->config->local;
	const struct rtmsg *body = nlmsg_data(message);
	const struct prefix *prefix;
	struct route_key key;

	if (!routes_parse_key(message, &key) || body->rtm_protocol == local->route_protocol ||
	    body->rtm_src_len || body->rtm_tos ||
	    (key.table != RT_TABLE_MAIN && key.table != local->route_table))
		return 0;
	prefix = street_config_find(&uplinks->config->street, &key.prefix);
	return prefix && prefix->exit ? uplinks->listed & 1U << (prefix->exit - 1) : 0;
}

static bool has_live_hop(struct nlmsghdr *message)
{
	const struct rtmsg *body = nlmsg_data(message);
	struct nlattr *hops = nlmsg_find_attr(message, sizeof(*body), RTA_MULTIPATH);
	const unsigned down = RTNH_F_DEAD | RTNH_F_LINKDOWN;
	struct rtnexthop *hop = hops ? nla_data(hops) : NULL;

	for (int left = hops ? nla_len(hops) : 0; left >= (int)sizeof(*hop) && RTNH_OK(hop, left);
	     left -= RTNH_ALIGN(hop->rtnh_len), hop = RTNH_NEXT(hop))
		if (!(hop->rtnh_flags & down))
			return true;
	return !hops && !(body->rtm_flags & down);
}

/* A router's advertisement runs out without a word, and its route lingers after that. */
static usec_t time_left(struct nlmsghdr *message)
{
	struct rta_cacheinfo info = { 0 };

	rtnl_get(message, sizeof(struct rtmsg), RTA_CACHEINFO, &info, sizeof(info));
	return info.rta_expires ? info.rta_expires * SEC / sysconf(_SC_CLK_TCK) : NEVER;
}

/* Of the routes that the kernel would use, the one with the lowest metric counts. */
static void on_route(void *ctx, struct nlmsghdr *message)
{
	const struct rtmsg *body = nlmsg_data(message);
	struct reading *reading = ctx;
	uint32_t exit = exit_of(reading->uplinks, message), *best;
	struct route_key key;

	if (!exit || !routes_parse_key(message, &key) || routes_of_any_street(message) ||
	    !has_live_hop(message) || time_left(message) < 0)
		return;
	best = &reading->metrics[__builtin_ctz(exit)];
	if (reading->found & exit && key.metric >= *best)
		return;
	*best = key.metric;
	reading->found |= exit;
	reading->routed = (reading->routed & ~exit) | (body->rtm_type == RTN_UNICAST ? exit : 0);
	reading->expiry = MIN(reading->expiry, time_left(message));
}

static void read_routes(struct uplinks *uplinks)
{
	uint32_t table = uplinks->config->local.route_table;
	struct reading reading = { uplinks, .expiry = NEVER };
	int r = 0;

	if (uplinks->listed)
		r = routes_dump(uplinks->rtnl, RT_TABLE_MAIN, 0, on_route, &reading);
	if (uplinks->listed && r == 0 && table != RT_TABLE_MAIN)
		r = routes_dump(uplinks->rtnl, table, 0, on_route, &reading);
	if (r == 0)
		uplinks->routed = reading.routed;
	if (r < 0 || reading.expiry != NEVER)
		timer_start(&uplinks->timer, r < 0 ? RETRY : reading.expiry + RETRY);
	if (r < 0 && r != -EINTR)
		log_print(LOG_ERR, "Cannot read the uplinks' routes: %s", strerror(-r));
}

static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	struct uplinks *uplinks = ctx;
	uint32_t before = uplinks->routed;

	read_routes(uplinks);
	if (uplinks->routed == before)
		return;
	uplinks->on_change(uplinks->ctx);
	for (int n = 0; n < MAX_EXITS; n++) {
		bool routed = uplinks->routed >> n & 1;
		char text[PREFIX_TEXT_MAX];

		if (routed == (before >> n & 1))
			continue;
		prefix_format(street_config_exit(&uplinks->config->street, n), text);
		log_print(
			routed ? LOG_NOTICE : LOG_WARNING,
			routed ? "Offering %s: this node has a route of its own for it"
			       : "No longer offering %s: this node has no route of its own for it",
			text);
	}
}

void uplinks_watch(struct uplinks *uplinks, uplinks_changed_fn *on_change, void *ctx)
{
	const struct street_config *street = &uplinks->config->street;

	uplinks->on_change = on_change;
	uplinks->ctx = ctx;
	uplinks->listed = 0;
	for (int n = 0; n < street->exit_count; n++) {
		const struct prefix *first = street_config_exit(street, n);

		if (street_config_listers(street, first) > 1 &&
		    street_config_lists(street, first, uplinks->config->local.self))
			uplinks->listed |= 1U << n;
	}
	read_routes(uplinks);
	uplinks->routed &= uplinks->listed;
}

static bool concerned(const struct uplinks *uplinks, struct nlmsghdr *message)
{
	switch (message->nlmsg_type) {
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		return exit_of(uplinks, message);
	/* With these, IPv4 routes go and come without a word of their own. */
	case RTM_NEWLINK:
	case RTM_DELLINK:
	case RTM_DELADDR:
	case RTM_DELNEXTHOP:
		return true;
	default:
		return false;
	}
}

void uplinks_notice(struct uplinks *uplinks, struct nlmsghdr *message)
{
	if (uplinks->listed && (!message || concerned(uplinks, message)))
		timer_start(&uplinks->timer, message ? 0 : RETRY);
}

void uplinks_init(struct uplinks *uplinks, struct event_base *base, const struct config *config,
		  struct rtnl *rtnl)
{
	*uplinks = (struct uplinks){ .config = config, .rtnl = rtnl };
	evtimer_assign(&uplinks->timer, base, on_timer, uplinks);
}

void uplinks_close(struct uplinks *uplinks)
{
	event_stop(&uplinks->timer);
}
