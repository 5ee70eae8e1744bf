#include "kernel/local-routes.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/nexthop.h>
#include <stdlib.h>

#include "kernel/routes.h"
#include "lib/log.h"
#include "lib/loop.h"

#define DELAY (20 * MSEC)
#define FOLLOW_DELAY (200 * MSEC) /* after another program's change, of which there may be many */
#define RETRY (5 * SEC)

enum {
	BUDGET = 32, /* requests before the radios get their turn again */
	EXEMPT_MAX = 256,
};

/* A round of work: read the kernel, remove what is stale, add each route, and then the rules. */
struct round {
	int cursor;
	bool outdated; /* another program's routes have changed since they were read */
	int exempt_count, stale_count;
	struct prefix exempt[EXEMPT_MAX];
	struct route_key stale[BUDGET];
};

struct gateway {
	const struct ports *ports;
	struct rtnl *rtnl;
	uint64_t *errors;
	struct event *timer;
	bool decided;
	int wanted;
	struct round *round; /* NULL between rounds */
};

static const uint8_t families[] = { AF_INET, AF_INET6 };

static int protocol_of(const struct gateway *g)
{
	return g->ports->config->local.route_protocol;
}

/* Without carrier the kernel refuses a nexthop object. */
static bool usable(const struct gateway *g)
{
	int radio = ports_radio(g->ports, g->wanted);

	return radio >= 0 && ports_carries(g->ports, radio);
}

/*
 * With @link_local, the rule that keeps control messages from a default route in the table. A
 * "throw" route cannot: IPv6 passes over it for a socket that is bound to an interface.
 */
static int set_rule(struct gateway *g, int family, bool link_local, bool present)
{
	struct fib_rule_hdr body = { family, link_local ? 64 : 0, .action = FR_ACT_TO_TBL };
	struct in6_addr network = { .s6_addr = { 0xfe, 0x80 } };
	uint8_t protocol = protocol_of(g);
	struct rtnl_request request;
	int r;

	rtnl_begin(&request, present ? RTM_NEWRULE : RTM_DELRULE,
		   present ? NLM_F_CREATE | NLM_F_EXCL : 0, &body, sizeof(body));
	rtnl_put_u32(&request, FRA_PRIORITY, protocol * 100 - link_local);
	rtnl_put_u32(&request, FRA_TABLE, link_local ? RT_TABLE_MAIN : gateway_id(protocol));
	if (link_local)
		rtnl_put(&request, FRA_DST, &network, sizeof(network));
	rtnl_put(&request, FRA_IIFNAME, "lo", sizeof("lo"));
	rtnl_put(&request, FRA_PROTOCOL, &protocol, sizeof(protocol));
	r = rtnl_call(g->rtnl, &request, NULL, NULL);
	return r == -EEXIST ? 0 : r;
}

static int add_rules(struct gateway *g)
{
	int r = set_rule(g, AF_INET6, true, true);

	for (size_t i = 0; i < ARRAY_SIZE(families) && r == 0; i++)
		r = set_rule(g, families[i], false, true);
	return r;
}

static void remove_rules(struct gateway *g)
{
	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		set_rule(g, families[i], false, false);
	set_rule(g, AF_INET6, true, false);
}

static int set_nexthop(struct gateway *g, bool present)
{
	struct in6_addr address = config_link_local(PORTS_STANDBY + MAX(g->wanted, 0));
	struct nhmsg body = { .nh_family = AF_INET6, .nh_protocol = protocol_of(g) };
	struct rtnl_request request;

	if (present) {
		rtnl_begin(&request, RTM_NEWNEXTHOP, NLM_F_CREATE | NLM_F_REPLACE, &body,
			   sizeof(body));
		rtnl_put_u32(&request, NHA_OIF, ports_ifindex(g->ports, g->wanted));
		rtnl_put(&request, NHA_GATEWAY, &address, sizeof(address));
	} else {
		rtnl_begin(&request, RTM_DELNEXTHOP, 0, &(struct nhmsg){ 0 }, sizeof(body));
	}
	rtnl_put_u32(&request, NHA_ID, gateway_id(protocol_of(g)));
	return rtnl_call(g->rtnl, &request, NULL, NULL);
}

/* RTN_UNICAST leads to the gateway, RTN_THROW on to the next rule, and RTN_UNSPEC removes it. */
static int set_route(struct gateway *g, const struct prefix *prefix, uint32_t metric, int type)
{
	struct rtmsg body = {
		.rtm_family = prefix->family,
		.rtm_dst_len = prefix->length,
		.rtm_protocol = protocol_of(g),
		.rtm_scope = type == RTN_UNSPEC ? RT_SCOPE_NOWHERE : RT_SCOPE_UNIVERSE,
		.rtm_type = type,
	};
	struct rtnl_request request;

	rtnl_begin(&request, type == RTN_UNSPEC ? RTM_DELROUTE : RTM_NEWROUTE,
		   type == RTN_UNSPEC ? 0 : NLM_F_CREATE | NLM_F_REPLACE, &body, sizeof(body));
	rtnl_put(&request, RTA_DST, prefix->bytes, rtnl_address_len(prefix->family));
	rtnl_put_u32(&request, RTA_TABLE, gateway_id(protocol_of(g)));
	rtnl_put_u32(&request, RTA_PRIORITY, metric);
	if (type == RTN_UNICAST)
		rtnl_put_u32(&request, RTA_NH_ID, gateway_id(protocol_of(g)));
	return rtnl_call(g->rtnl, &request, NULL, NULL);
}

/* Exemptions have the lower metric, and so beat the street's route to the same prefix. */
static uint32_t metric_of(int type)
{
	return type == RTN_THROW ? 1 : 2;
}

static int type_of(const struct gateway *g, const struct prefix *prefix)
{
	return prefix->node == g->ports->config->local.self ? RTN_THROW : RTN_UNICAST;
}

static bool is_exempt(const struct round *round, const struct prefix *prefix)
{
	for (int i = 0; i < round->exempt_count; i++)
		if (!prefix_compare(&round->exempt[i], prefix))
			return true;
	return false;
}

static bool is_foreign(const struct gateway *g, struct nlmsghdr *message, struct route_key *key)
{
	const struct rtmsg *body = nlmsg_data(message);

	return routes_parse_key(message, key) && body->rtm_protocol != protocol_of(g) &&
	       (key->table == RT_TABLE_MAIN || key->table == g->ports->config->local.route_table);
}

/* A route that beats btdd's, such as that of a laptop at the pole, must beat the gateway too. */
static void find_exempt(void *ctx, struct nlmsghdr *message)
{
	struct gateway *g = ctx;
	const struct config *config = g->ports->config;
	struct round *round = g->round;
	struct route_key key;

	if (round->exempt_count == EXEMPT_MAX || !is_foreign(g, message, &key) ||
	    is_exempt(round, &key.prefix))
		return;
	if (key.metric < config->local.route_metric ||
	    !street_config_find(&config->street, &key.prefix))
		round->exempt[round->exempt_count++] = key.prefix;
}

static bool is_wanted(const struct gateway *g, const struct route_key *key)
{
	const struct prefix *known = street_config_find(&g->ports->config->street, &key->prefix);

	return (known && key->metric == metric_of(type_of(g, known))) ||
	       (key->metric == metric_of(RTN_THROW) && is_exempt(g->round, &key->prefix));
}

static void find_stale(void *ctx, struct nlmsghdr *message)
{
	struct gateway *g = ctx;
	struct route_key key;

	if (g->round->stale_count < BUDGET && routes_parse_key(message, &key) &&
	    !(usable(g) && is_wanted(g, &key)))
		g->round->stale[g->round->stale_count++] = key;
}

/* With @protocol 0, of any. */
static int dump(struct gateway *g, uint32_t table, int protocol, rtnl_fn fn)
{
	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct rtmsg filter = { .rtm_family = families[i], .rtm_protocol = protocol };
		struct rtnl_request request;
		int r;

		rtnl_begin(&request, RTM_GETROUTE, NLM_F_DUMP, &filter, sizeof(filter));
		rtnl_put_u32(&request, RTA_TABLE, table);
		r = rtnl_call(g->rtnl, &request, fn, g);
		if (r < 0 && r != -ENOENT)
			return r;
	}
	return 0;
}

/* This and the next two return 1 if there is more to do, 0, or a negative errno. */
static int begin_round(struct gateway *g)
{
	uint32_t table = g->ports->config->local.route_table;
	struct round *round = g->round;
	int r = 0;

	if (usable(g)) {
		r = dump(g, RT_TABLE_MAIN, 0, find_exempt);
		if (r == 0 && table != RT_TABLE_MAIN)
			r = dump(g, table, 0, find_exempt);
		if (r == 0)
			r = set_nexthop(g, true);
	} else {
		/* Either may be absent. The object takes its routes with it. */
		remove_rules(g);
		set_nexthop(g, false);
	}
	if (r == 0)
		r = dump(g, gateway_id(protocol_of(g)), protocol_of(g), find_stale);
	for (int i = 0; i < round->stale_count && r == 0; i++)
		r = set_route(g, &round->stale[i].prefix, round->stale[i].metric, RTN_UNSPEC);
	if (r == 0 && round->stale_count == BUDGET)
		gateway_refresh(g);
	return r < 0 ? r : g->round && usable(g);
}

static int continue_round(struct gateway *g)
{
	const struct street_config *street = &g->ports->config->street;
	struct round *round = g->round;

	for (int i = 0; i < BUDGET; i++, round->cursor++) {
		int index = round->cursor - round->exempt_count, type = RTN_THROW, r;
		const struct prefix *prefix;

		if (index >= street->prefix_count)
			return add_rules(g);
		prefix = index < 0 ? &round->exempt[round->cursor] : &street->prefixes[index];
		if (index >= 0)
			type = type_of(g, prefix);
		r = set_route(g, prefix, metric_of(type), type);
		if (r < 0)
			return r;
	}
	return 1;
}

static int step(struct gateway *g)
{
	if (g->round)
		return continue_round(g);
	g->round = calloc(1, sizeof(*g->round));
	return g->round ? begin_round(g) : -ENOMEM;
}

static void end_round(struct gateway *g)
{
	free(g->round);
	g->round = NULL;
}

static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	struct gateway *g = ctx;
	int r = step(g);

	if (r > 0) {
		timer_start(g->timer, 0);
		return;
	}
	if (g->round && g->round->outdated)
		timer_start(g->timer, FOLLOW_DELAY);
	end_round(g);
	if (r < 0)
		timer_start(g->timer, r == -EINTR ? DELAY : RETRY);
	if (r < 0 && r != -EINTR) {
		++*g->errors;
		log_print(LOG_ERR, "Cannot set the routes for this node's own packets: %s",
			  strerror(-r));
	}
}

void gateway_refresh(struct gateway *g)
{
	end_round(g);
	if (g->decided)
		timer_start(g->timer, DELAY);
}

void gateway_want(struct gateway *g, int peer)
{
	if (g->decided && g->wanted == peer)
		return;
	g->decided = true;
	g->wanted = peer;
	gateway_refresh(g);
}

/* Neither ends nor puts off a round, or a busy routing daemon would keep all from finishing. */
static void follow_foreign(struct gateway *g)
{
	if (g->round)
		g->round->outdated = true;
	else if (!evtimer_pending(g->timer, NULL))
		timer_start(g->timer, FOLLOW_DELAY);
}

bool gateway_notice(struct gateway *g, struct nlmsghdr *message)
{
	struct route_key key;
	uint8_t protocol = 0;
	uint32_t id = 0;

	switch (message->nlmsg_type) {
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		if (g->wanted != NO_NODE && is_foreign(g, message, &key))
			follow_foreign(g);
		return false;
	case RTM_NEWRULE:
	case RTM_DELRULE:
		rtnl_get(message, sizeof(struct fib_rule_hdr), FRA_PROTOCOL, &protocol, 1);
		return protocol == protocol_of(g);
	case RTM_NEWNEXTHOP:
	case RTM_DELNEXTHOP:
		rtnl_get(message, sizeof(struct nhmsg), NHA_ID, &id, sizeof(id));
		return id == gateway_id(protocol_of(g));
	default:
		return false;
	}
}

struct gateway *gateway_new(struct event_base *base, const struct ports *ports, struct rtnl *rtnl,
			    uint64_t *errors)
{
	struct gateway *g = malloc(sizeof(*g));

	if (!g)
		return NULL;
	*g = (struct gateway){ ports, rtnl, errors, evtimer_new(base, on_timer, g),
			       .wanted = NO_NODE };
	if (g->timer)
		return g;
	free(g);
	return NULL;
}

void gateway_free(struct gateway *g)
{
	if (!g)
		return;
	event_free(g->timer);
	free(g->round);
	free(g);
}
