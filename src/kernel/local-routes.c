#include "kernel/local-routes.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/nexthop.h>
#include <stdlib.h>

#include "kernel/routes.h"
#include "lib/log.h"

#define DELAY (20 * MSEC)
#define FOLLOW_DELAY (200 * MSEC) /* after another program's change, of which there may be many */
#define RETRY (5 * SEC)

enum {
	BUDGET = 32,	  /* requests before the radios get their turn again */
	EXEMPT_MAX = 256, /* each is copied, which a full BGP table must not be */
};

/* A pass of work: read the kernel, remove what is stale, add each route, and then the rules. */
struct pass {
	int cursor;
	bool outdated;	 /* another program's routes have changed since they were read */
	bool overflowed; /* more of them than EXEMPT_MAX */
	int exempt_count, stale_count;
	struct prefix exempt[EXEMPT_MAX];
	struct route_key stale[BUDGET];
};

static int protocol_of(const struct local_routes *local)
{
	return local->ports->config->local.route_protocol;
}

static uint32_t id_of(const struct local_routes *local)
{
	return routes_local_id(protocol_of(local));
}

/* Without carrier the kernel refuses a nexthop object. */
static bool usable(const struct local_routes *local)
{
	int radio = ports_radio(local->ports, local->attachment);

	return radio >= 0 && ports_carries(local->ports, radio);
}

/*
 * With @link_local, the rule that keeps control messages from a default route in the table. A
 * "throw" route cannot: IPv6 passes over it for a socket that is bound to an interface.
 */
static int set_rule(struct local_routes *local, int family, bool link_local, bool present)
{
	struct fib_rule_hdr body = { family, link_local ? 64 : 0, .action = FR_ACT_TO_TBL };
	struct in6_addr network = { .s6_addr = { 0xfe, 0x80 } };
	uint8_t protocol = protocol_of(local);
	struct rtnl_request request;
	int r;

	rtnl_begin(&request, present ? RTM_NEWRULE : RTM_DELRULE,
		   present ? NLM_F_CREATE | NLM_F_EXCL : 0, &body, sizeof(body));
	rtnl_put_u32(&request, FRA_PRIORITY, protocol * 100 - link_local);
	rtnl_put_u32(&request, FRA_TABLE, link_local ? RT_TABLE_MAIN : id_of(local));
	if (link_local)
		rtnl_put(&request, FRA_DST, &network, sizeof(network));
	rtnl_put(&request, FRA_IIFNAME, "lo", sizeof("lo"));
	rtnl_put(&request, FRA_PROTOCOL, &protocol, sizeof(protocol));
	r = rtnl_call(local->rtnl, &request, NULL, NULL);
	return r == -EEXIST ? 0 : r;
}

static int add_rules(struct local_routes *local)
{
	int r = set_rule(local, AF_INET6, true, true);

	if (r == 0)
		r = set_rule(local, AF_INET, false, true);
	return r < 0 ? r : set_rule(local, AF_INET6, false, true);
}

static void remove_rules(struct local_routes *local)
{
	set_rule(local, AF_INET, false, false);
	set_rule(local, AF_INET6, false, false);
	set_rule(local, AF_INET6, true, false);
}

static int set_nexthop(struct local_routes *local, bool present)
{
	struct rtnl_request request;

	routes_build_nexthop(&request, local->ports, id_of(local),
			     present ? PORTS_STANDBY + local->attachment : NO_NODE);
	return rtnl_call(local->rtnl, &request, NULL, NULL);
}

/* RTN_UNICAST leads to the attachment, RTN_THROW on to the next rule, and RTN_UNSPEC removes it. */
static int set_route(struct local_routes *local, const struct prefix *prefix, uint32_t metric,
		     int type)
{
	struct route_key key = { *prefix, id_of(local), metric };
	struct rtnl_request request;

	routes_build(&request, &key, protocol_of(local), type, NLM_F_REPLACE);
	if (type == RTN_UNICAST)
		rtnl_put_u32(&request, RTA_NH_ID, id_of(local));
	return rtnl_call(local->rtnl, &request, NULL, NULL);
}

/* Exemptions have the lower metric, and so beat the street's route to the same prefix. */
static uint32_t metric_of(int type)
{
	return type == RTN_THROW ? 1 : 2;
}

static int type_of(const struct local_routes *local, const struct prefix *prefix)
{
	return prefix->node == local->ports->config->local.self ? RTN_THROW : RTN_UNICAST;
}

static bool is_exempt(const struct pass *pass, const struct prefix *prefix)
{
	for (int i = 0; i < pass->exempt_count; i++)
		if (!prefix_compare(&pass->exempt[i], prefix))
			return true;
	return false;
}

static bool is_foreign(const struct local_routes *local, struct nlmsghdr *message,
		       struct route_key *key)
{
	const struct rtmsg *body = nlmsg_data(message);

	return routes_parse_key(message, key) && body->rtm_protocol != protocol_of(local) &&
	       (key->table == RT_TABLE_MAIN ||
		key->table == local->ports->config->local.route_table);
}

/* A route that beats btdd's, such as that of a laptop at the pole, must beat these too. */
static void find_exempt(void *ctx, struct nlmsghdr *message)
{
	struct local_routes *local = ctx;
	const struct config *config = local->ports->config;
	struct pass *pass = local->pass;
	struct route_key key;

	if (pass->overflowed || !is_foreign(local, message, &key) || is_exempt(pass, &key.prefix))
		return;
	if (key.metric >= config->local.route_metric &&
	    street_config_find(&config->street, &key.prefix))
		return;
	pass->overflowed = pass->exempt_count == EXEMPT_MAX;
	if (!pass->overflowed)
		pass->exempt[pass->exempt_count++] = key.prefix;
}

static bool is_wanted(const struct local_routes *local, const struct route_key *key)
{
	const struct prefix *known =
		street_config_find(&local->ports->config->street, &key->prefix);

	return (known && key->metric == metric_of(type_of(local, known))) ||
	       (key->metric == metric_of(RTN_THROW) && is_exempt(local->pass, &key->prefix));
}

static void find_stale(void *ctx, struct nlmsghdr *message)
{
	struct local_routes *local = ctx;
	struct route_key key;

	if (local->pass->stale_count < BUDGET && routes_parse_key(message, &key) &&
	    !(usable(local) && is_wanted(local, &key)))
		local->pass->stale[local->pass->stale_count++] = key;
}

static void log_overflow(struct local_routes *local)
{
	if (local->pass->overflowed && !local->overflow_logged)
		log_print(
			LOG_WARNING,
			"Other programs have more than %d routes here. While this node is skipped, "
			"its own packets ignore the rest of them wherever the street has a route",
			EXEMPT_MAX);
	local->overflow_logged |= local->pass->overflowed;
}

/* This and the next two return 1 if there is more to do, 0, or a negative errno. */
static int begin_pass(struct local_routes *local)
{
	uint32_t table = local->ports->config->local.route_table;
	struct pass *pass = local->pass;
	int r = 0;

	if (usable(local)) {
		r = routes_dump(local->rtnl, RT_TABLE_MAIN, 0, find_exempt, local);
		if (r == 0 && table != RT_TABLE_MAIN)
			r = routes_dump(local->rtnl, table, 0, find_exempt, local);
		log_overflow(local);
		if (r == 0)
			r = set_nexthop(local, true);
	} else {
		/* Either may be absent. The object takes its routes with it. */
		remove_rules(local);
		set_nexthop(local, false);
	}
	if (r == 0)
		r = routes_dump(local->rtnl, id_of(local), protocol_of(local), find_stale, local);
	for (int i = 0; i < pass->stale_count && r == 0; i++)
		r = set_route(local, &pass->stale[i].prefix, pass->stale[i].metric, RTN_UNSPEC);
	if (r == 0 && pass->stale_count == BUDGET)
		local_routes_refresh(local);
	return r < 0 ? r : local->pass && usable(local);
}

static int continue_pass(struct local_routes *local)
{
	const struct street_config *street = &local->ports->config->street;
	struct pass *pass = local->pass;

	for (int i = 0; i < BUDGET; i++, pass->cursor++) {
		int index = pass->cursor - pass->exempt_count, type = RTN_THROW, r;
		const struct prefix *prefix;

		if (index >= street->prefix_count)
			return add_rules(local);
		prefix = index < 0 ? &pass->exempt[pass->cursor] : &street->prefixes[index];
		if (index >= 0)
			type = type_of(local, prefix);
		r = set_route(local, prefix, metric_of(type), type);
		if (r < 0)
			return r;
	}
	return 1;
}

static int step(struct local_routes *local)
{
	if (local->pass)
		return continue_pass(local);
	local->pass = calloc(1, sizeof(*local->pass));
	return local->pass ? begin_pass(local) : -ENOMEM;
}

static void end_pass(struct local_routes *local)
{
	free(local->pass);
	local->pass = NULL;
}

static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	struct local_routes *local = ctx;
	int r = step(local);

	local->result = r == -EINTR ? 1 : r;
	if (r > 0) {
		timer_start(&local->timer, 0);
		return;
	}
	if (local->pass && local->pass->outdated)
		timer_start(&local->timer, FOLLOW_DELAY);
	end_pass(local);
	if (r < 0)
		timer_start(&local->timer, r == -EINTR ? DELAY : RETRY);
	if (r < 0 && r != -EINTR) {
		++*local->errors;
		log_print(LOG_ERR, "Cannot set the routes for this node's own packets: %s",
			  strerror(-r));
	}
}

void local_routes_refresh(struct local_routes *local)
{
	local->result = 1;
	end_pass(local);
	if (local->decided)
		timer_start(&local->timer, DELAY);
}

void local_routes_want(struct local_routes *local, int peer)
{
	if (local->decided && local->attachment == peer)
		return;
	local->decided = true;
	local->attachment = peer;
	local_routes_refresh(local);
}

/* Neither ends nor puts off a pass, or a busy routing daemon would keep all from finishing. */
static void follow_foreign(struct local_routes *local)
{
	if (local->pass)
		local->pass->outdated = true;
	else
		timer_ensure(&local->timer, FOLLOW_DELAY);
}

bool local_routes_notice(struct local_routes *local, struct nlmsghdr *message)
{
	struct route_key key;
	uint8_t protocol = 0;
	uint32_t id = 0;

	switch (message->nlmsg_type) {
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		if (local->attachment != NO_NODE && is_foreign(local, message, &key))
			follow_foreign(local);
		return false;
	case RTM_NEWRULE:
	case RTM_DELRULE:
		rtnl_get(message, sizeof(struct fib_rule_hdr), FRA_PROTOCOL, &protocol, 1);
		return protocol == protocol_of(local);
	case RTM_NEWNEXTHOP:
	case RTM_DELNEXTHOP:
		rtnl_get(message, sizeof(struct nhmsg), NHA_ID, &id, sizeof(id));
		return id == id_of(local);
	default:
		return false;
	}
}

void local_routes_init(struct local_routes *local, struct event_base *base,
		       const struct ports *ports, struct rtnl *rtnl, uint64_t *errors)
{
	*local = (struct local_routes){ ports, rtnl, errors, .attachment = NO_NODE };
	evtimer_assign(&local->timer, base, on_timer, local);
}

void local_routes_close(struct local_routes *local)
{
	event_stop(&local->timer);
	end_pass(local);
}
