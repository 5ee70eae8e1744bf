#include <errno.h>
#include <linux/nexthop.h>
#include <stdlib.h>

#include "config/exits.h"
#include "kernel/listed.h"
#include "kernel/routes.h"

/* Where a route leads: to a neighbour's number, or one of these. */
enum {
	VIA_NOTHING = NO_NODE, /* there is no route */
	VIA_SHARED = -2,       /* the nexthop object of the destination's side */
	VIA_UNKNOWN = -3,      /* something that btdd would not install now */
	VIA_FLOOR = -4,
};

/* What the kernel holds for one of the street's prefixes. */
struct installed {
	int16_t via, refuge;
	bool floor;
};

static const struct local_config *local_of(const struct routes *routes)
{
	return &routes->ports->config->local;
}

static enum side side_of(const struct routes *routes, int node)
{
	return topology_side(&routes->ports->street, node);
}

static bool is_far(const struct routes *routes, const struct prefix *prefix)
{
	return !prefix->exit && topology_span(&routes->ports->street, prefix->node) >= MAX_SPAN;
}

static uint32_t nexthop_id(const struct routes *routes, enum side side)
{
	return routes_nexthop_id(local_of(routes)->route_protocol, side);
}

void routes_init(struct routes *routes, const struct ports *ports, struct rtnl *rtnl)
{
	*routes = (struct routes){ ports, rtnl, .wanted = { NO_NODE, NO_NODE } };
}

void routes_close(struct routes *routes)
{
	free(routes->installed);
}

void routes_build_nexthop(struct rtnl_request *request, const struct ports *ports, uint32_t id,
			  int hop)
{
	struct nhmsg body = { .nh_family = AF_INET6,
			      .nh_protocol = ports->config->local.route_protocol };

	if (hop == NO_NODE) {
		rtnl_begin(request, RTM_DELNEXTHOP, 0, &(struct nhmsg){ 0 }, sizeof(body));
	} else {
		struct in6_addr gateway = config_link_local(hop);

		rtnl_begin(request, RTM_NEWNEXTHOP, NLM_F_CREATE | NLM_F_REPLACE, &body,
			   sizeof(body));
		rtnl_put_u32(request, NHA_OIF, ports_ifindex(ports, ports_peer(hop)));
		rtnl_put(request, NHA_GATEWAY, &gateway, sizeof(gateway));
	}
	rtnl_put_u32(request, NHA_ID, id);
}

static struct rtnl_request *switch_to(struct routes *routes, int peer)
{
	return &routes->switches[topology_index(&routes->ports->street, peer)];
}

int routes_switch(struct routes *routes, enum side side, int peer)
{
	int r;

	/* With NO_NODE the object stays until its routes are gone: deleting it would be silent. */
	routes->wanted[side] = peer;
	if (peer == NO_NODE)
		return 0;
	if (ports_ifindex(routes->ports, peer) == 0)
		return -ENETDOWN;
	r = rtnl_call(routes->rtnl, switch_to(routes, peer), NULL, NULL);
	if (r == 0)
		routes->shared[side] = peer;
	return r;
}

/* Where a link that is not in use needs no address of its own, its routes may share an object. */
static int hop_of(const struct routes *routes, struct fib_entry entry)
{
	bool apart = entry.standby && routes->ports->traits->standby_mac_bit;

	return entry.next_hop + (apart ? PORTS_STANDBY : 0);
}

void routes_want(struct routes *routes, const struct fib *fib)
{
	for (int to = 0; to < routes->ports->config->street.count + MAX_EXITS; to++)
		routes->next_hops[to] = (int16_t)hop_of(routes, fib->to[to]);
	for (int to = 0; to < routes->ports->config->street.count; to++)
		routes->refuges[to] = fib->to[to].given_up && fib->refuge != NO_NODE
					      ? routes->next_hops[fib->refuge]
					      : NO_NODE;
	memcpy(routes->wanted, fib->next_hop, sizeof(routes->wanted));
	routes->decided = true;
	routes->cursor = 0;
}

static int via_gateway(const struct routes *routes, const struct in6_addr *gateway, int ifindex)
{
	int hop = ports_hop(gateway);

	return ifindex != 0 && ports_ifindex(routes->ports, ports_peer(hop)) == ifindex
		       ? hop
		       : VIA_UNKNOWN;
}

static void on_nexthop(void *ctx, struct nlmsghdr *message)
{
	struct in6_addr gateway = { 0 };
	struct routes *routes = ctx;
	uint32_t id = 0, ifindex = 0;

	rtnl_get(message, sizeof(struct nhmsg), NHA_ID, &id, sizeof(id));
	rtnl_get(message, sizeof(struct nhmsg), NHA_OIF, &ifindex, sizeof(ifindex));
	rtnl_get(message, sizeof(struct nhmsg), NHA_GATEWAY, &gateway, sizeof(gateway));
	for (int side = WEST; side <= EAST; side++)
		if (id == nexthop_id(routes, side))
			routes->shared[side] = via_gateway(routes, &gateway, ifindex);
}

bool routes_parse_key(struct nlmsghdr *message, struct route_key *key)
{
	const struct rtmsg *body = nlmsg_data(message);

	if (!nlmsg_valid_hdr(message, sizeof(*body)) ||
	    (body->rtm_family != AF_INET && body->rtm_family != AF_INET6))
		return false;
	*key = (struct route_key){ { .family = body->rtm_family, .length = body->rtm_dst_len },
				   .table = body->rtm_table };
	rtnl_get(message, sizeof(*body), RTA_DST, key->prefix.bytes,
		 rtnl_address_len(body->rtm_family));
	rtnl_get(message, sizeof(*body), RTA_TABLE, &key->table, sizeof(key->table));
	rtnl_get(message, sizeof(*body), RTA_PRIORITY, &key->metric, sizeof(key->metric));
	return true;
}

/* The street's prefix for which btdd would install a route with @key, or NULL. */
static const struct prefix *find_prefix(const struct routes *routes, const struct route_key *key)
{
	const struct local_config *local = local_of(routes);

	if (key->table != local->route_table ||
	    (key->metric != local->route_metric && key->metric != ROUTES_FLOOR_METRIC &&
	     key->metric != ROUTES_REFUGE_METRIC))
		return NULL;
	return street_config_find(&routes->ports->config->street, &key->prefix);
}

/* RTA_VIA, which gives an IPv4 route an IPv6 gateway. */
struct via6 {
	uint16_t family;
	uint8_t address[16];
};

static struct in6_addr parse_gateway(struct nlmsghdr *message)
{
	struct in6_addr gateway = { 0 };
	struct via6 via;

	if (rtnl_get(message, sizeof(struct rtmsg), RTA_VIA, &via, sizeof(via)))
		memcpy(&gateway, via.address, sizeof(gateway));
	rtnl_get(message, sizeof(struct rtmsg), RTA_GATEWAY, &gateway, sizeof(gateway));
	return gateway;
}

/* An exit's route uses no nexthop object, so it always shows its gateway. */
bool routes_of_any_street(struct nlmsghdr *message)
{
	struct in6_addr gateway = parse_gateway(message), first = config_link_local(0);

	return !memcmp(&gateway, &first, 14); /* whatever the number: see relabel.h */
}

static int parse_via(const struct routes *routes, struct nlmsghdr *message, int node)
{
	struct in6_addr gateway = parse_gateway(message);
	uint32_t id, ifindex = 0;

	if (rtnl_get(message, sizeof(struct rtmsg), RTA_NH_ID, &id, sizeof(id)))
		return id == nexthop_id(routes, side_of(routes, node)) ? VIA_SHARED : VIA_UNKNOWN;
	rtnl_get(message, sizeof(struct rtmsg), RTA_OIF, &ifindex, sizeof(ifindex));
	return via_gateway(routes, &gateway, ifindex);
}

static void on_route(void *ctx, struct nlmsghdr *message)
{
	const struct rtmsg *body = nlmsg_data(message);
	struct routes *routes = ctx;
	const struct prefix *prefix;
	struct installed *installed;
	struct route_key key;

	if (!routes_parse_key(message, &key) || key.table == LISTED_TABLE ||
	    body->rtm_protocol != local_of(routes)->route_protocol ||
	    key.table == routes_local_id(body->rtm_protocol))
		return;
	prefix = find_prefix(routes, &key);
	if (!prefix) {
		if (routes->stale_count < ROUTES_STALE_MAX)
			routes->stale[routes->stale_count++] = key;
		return;
	}
	installed = &routes->installed[prefix - routes->ports->config->street.prefixes];
	if (key.metric == ROUTES_FLOOR_METRIC)
		installed->floor = true;
	else if (key.metric == ROUTES_REFUGE_METRIC)
		installed->refuge = parse_via(routes, message, prefix->node);
	else
		installed->via = parse_via(routes, message, prefix->node);
}

int routes_dump(struct rtnl *rtnl, uint32_t table, int protocol, rtnl_fn fn, void *ctx)
{
	static const uint8_t families[] = { AF_INET, AF_INET6 };

	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct rtmsg filter = { .rtm_family = families[i], .rtm_protocol = protocol };
		struct rtnl_request request;
		int r;

		rtnl_begin(&request, RTM_GETROUTE, NLM_F_DUMP, &filter, sizeof(filter));
		rtnl_put_u32(&request, RTA_TABLE, table);
		r = rtnl_call(rtnl, &request, fn, ctx);
		if (r < 0 && r != -ENOENT) /* the table is empty */
			return r;
	}
	return 0;
}

int routes_read(struct routes *routes)
{
	const struct street_config *street = &routes->ports->config->street;
	void *resized;
	int r;

	for_each_peer(peer, &routes->ports->street)
		routes_build_nexthop(switch_to(routes, peer), routes->ports,
				     nexthop_id(routes, side_of(routes, peer)), peer);
	routes->known = false;
	resized =
		reallocarray(routes->installed, street->prefix_count + 1, sizeof(struct installed));
	if (!resized)
		return -ENOMEM;
	routes->installed = resized;
	routes->foreign_exit[0] = routes->foreign_exit[1] = false;
	for (int i = 0; i < street->prefix_count; i++) {
		const struct prefix *prefix = &street->prefixes[i];

		routes->installed[i] = (struct installed){ VIA_NOTHING, VIA_NOTHING, false };
		if (prefix->exit && prefix->node != local_of(routes)->self)
			routes->foreign_exit[prefix->family == AF_INET6] = true;
	}
	routes->shared[WEST] = routes->shared[EAST] = VIA_NOTHING;
	routes->stale_count = routes->cursor = routes->error = 0;
	r = rtnl_dump(routes->rtnl, RTM_GETNEXTHOP, &(struct nhmsg){ 0 }, sizeof(struct nhmsg),
		      on_nexthop, routes);
	if (r == 0)
		r = routes_dump(routes->rtnl, 0, local_of(routes)->route_protocol, on_route,
				routes);
	routes->known = r == 0;
	return r;
}

void routes_found(const struct routes *routes, int16_t ret[MAX_DESTINATIONS])
{
	const struct street_config *street = &routes->ports->config->street;

	for (int to = 0; to < MAX_DESTINATIONS; to++)
		ret[to] = NO_NODE;
	for (int i = 0; i < street->prefix_count && routes->known; i++) {
		const struct prefix *prefix = &street->prefixes[i];
		int via = routes->installed[i].via;

		if (via == VIA_SHARED)
			via = routes->shared[side_of(routes, prefix->node)];
		if (via >= 0)
			ret[street_config_destination(street, prefix)] = (int16_t)ports_peer(via);
	}
}

static void put_target(const struct routes *routes, struct rtnl_request *request,
		       const struct prefix *prefix, int via)
{
	struct in6_addr gateway = config_link_local(MAX(via, 0));
	struct via6 via6 = { .family = AF_INET6 };

	if (via == VIA_SHARED)
		rtnl_put_u32(request, RTA_NH_ID, nexthop_id(routes, side_of(routes, prefix->node)));
	if (via < 0)
		return;
	memcpy(via6.address, &gateway, sizeof(gateway));
	rtnl_put_u32(request, RTA_OIF, ports_ifindex(routes->ports, ports_peer(via)));
	if (prefix->family == AF_INET)
		rtnl_put(request, RTA_VIA, &via6, sizeof(via6));
	else
		rtnl_put(request, RTA_GATEWAY, &gateway, sizeof(gateway));
}

void routes_build(struct rtnl_request *request, const struct route_key *key, int protocol, int type,
		  int flags)
{
	struct rtmsg body = {
		.rtm_family = key->prefix.family,
		.rtm_dst_len = key->prefix.length,
		.rtm_protocol = protocol,
		.rtm_scope = type == RTN_UNSPEC ? RT_SCOPE_NOWHERE : RT_SCOPE_UNIVERSE,
		.rtm_type = type,
	};

	if (type == RTN_UNSPEC)
		rtnl_begin(request, RTM_DELROUTE, 0, &body, sizeof(body));
	else
		rtnl_begin(request, RTM_NEWROUTE, NLM_F_CREATE | flags, &body, sizeof(body));
	rtnl_put(request, RTA_DST, key->prefix.bytes, rtnl_address_len(key->prefix.family));
	rtnl_put_u32(request, RTA_TABLE, key->table);
	rtnl_put_u32(request, RTA_PRIORITY, key->metric);
}

/* Makes the route with @key lead to @via. Only one that @exists as btdd's own is replaced. */
static bool set_route(struct routes *routes, const struct route_key *key, int via, bool exists)
{
	int type = via == VIA_FLOOR ? RTN_UNREACHABLE : RTN_UNICAST, r;
	struct rtnl_request request;

	routes_build(&request, key, local_of(routes)->route_protocol,
		     via == VIA_NOTHING ? RTN_UNSPEC : type, exists ? NLM_F_REPLACE : NLM_F_EXCL);
	put_target(routes, &request, &key->prefix, via);

	r = rtnl_call(routes->rtnl, &request, NULL, NULL);
	/* Another street's btdd may have laid the floor, and one serves both. */
	if (r == 0 || (r == -ESRCH && via == VIA_NOTHING) ||
	    (r == -EEXIST && key->metric >= ROUTES_REFUGE_METRIC))
		return true;
	routes->error = r;
	prefix_format(&key->prefix, routes->failed);
	return false;
}

/*
 * To replace an object that IPv6 routes use, some kernels walk the whole IPv6 table, and forward
 * nothing on that core meanwhile. Where the routes need not hurry, that is not worth it.
 */
static bool shares(const struct routes *routes, const struct prefix *prefix)
{
	return is_far(routes, prefix) && (prefix->family == AF_INET || !routes->guarded);
}

static int usable(const struct routes *routes, int hop)
{
	int radio = ports_radio(routes->ports, ports_peer(hop));

	return radio >= 0 && ports_carries(routes->ports, radio) ? hop : VIA_NOTHING;
}

static int next_hop_of(const struct routes *routes, const struct prefix *prefix)
{
	return routes->next_hops[street_config_destination(&routes->ports->config->street, prefix)];
}

/* An object that leads elsewhere than the path is left, so that it can be moved. */
static int wanted_via(const struct routes *routes, const struct prefix *prefix)
{
	int hop = usable(routes, next_hop_of(routes, prefix));
	enum side side = side_of(routes, prefix->node);

	return hop != VIA_NOTHING && shares(routes, prefix) && routes->shared[side] == hop &&
			       routes->wanted[side] == hop
		       ? VIA_SHARED
		       : hop;
}

static int wanted_refuge(const struct routes *routes, const struct prefix *prefix)
{
	return prefix->exit ? VIA_NOTHING : usable(routes, routes->refuges[prefix->node]);
}

/* This node's own networks need a floor only where the route to an exit would lead back here. */
static bool wants_floor(const struct routes *routes, const struct prefix *prefix)
{
	const struct config *config = routes->ports->config;

	/* In a table of its own, it would hide an uplink in the main one. */
	if (prefix->exit && config->local.route_table != RT_TABLE_MAIN &&
	    street_config_lists(&config->street, prefix, config->local.self))
		return false;
	return prefix->node != local_of(routes)->self ||
	       (!prefix->own && routes->foreign_exit[prefix->family == AF_INET6]);
}

static bool is_here(const struct routes *routes, const struct prefix *prefix)
{
	return prefix->exit ? routes->offered >> (prefix->exit - 1) & 1
			    : prefix->node == local_of(routes)->self;
}

/* These two return the number of requests made. */
static int sync_route(struct routes *routes, struct route_key key, uint32_t metric, int via,
		      int16_t *installed)
{
	if (via == *installed || !routes->decided)
		return 0;
	key.metric = metric;
	if (set_route(routes, &key, via, *installed != VIA_NOTHING))
		*installed = (int16_t)via;
	return 1;
}

/* The route that takes over goes in before the other goes. */
static int sync_prefix(struct routes *routes, const struct prefix *prefix,
		       struct installed *installed)
{
	struct route_key key = { *prefix, local_of(routes)->route_table, ROUTES_FLOOR_METRIC };
	int refuge = wanted_refuge(routes, prefix), requests = 0;
	bool floor = wants_floor(routes, prefix);
	int via = wanted_via(routes, prefix);

	if (via == VIA_NOTHING && routes->patient && !is_here(routes, prefix))
		via = installed->via;
	if (refuge != VIA_NOTHING)
		requests +=
			sync_route(routes, key, ROUTES_REFUGE_METRIC, refuge, &installed->refuge);
	requests += sync_route(routes, key, local_of(routes)->route_metric, via, &installed->via);
	if (refuge == VIA_NOTHING)
		requests +=
			sync_route(routes, key, ROUTES_REFUGE_METRIC, refuge, &installed->refuge);
	if (floor == installed->floor)
		return requests;
	if (set_route(routes, &key, floor ? VIA_FLOOR : VIA_NOTHING, false))
		installed->floor = floor;
	return requests + 1;
}

static bool nexthop_used(const struct routes *routes, enum side side)
{
	const struct street_config *street = &routes->ports->config->street;

	for (int i = 0; i < street->prefix_count; i++)
		if (routes->installed[i].via == VIA_SHARED &&
		    side_of(routes, street->prefixes[i].node) == side)
			return true;
	return false;
}

/* Returns whether it has moved the object. */
static bool restore_nexthop(struct routes *routes, enum side side)
{
	int peer = routes->wanted[side], r;

	/* Without carrier the kernel refuses a nexthop object, and deletes one that it has. */
	if (usable(routes, peer) == VIA_NOTHING || routes->shared[side] == peer ||
	    (routes->decided && routes->shared[side] >= 0 && nexthop_used(routes, side)))
		return false;
	r = routes_switch(routes, side, peer);
	if (r < 0) {
		routes->error = r;
		snprintf(routes->failed, sizeof(routes->failed), "node %d", peer);
	}
	return r == 0;
}

static void remove_unused_nexthop(struct routes *routes, enum side side)
{
	struct rtnl_request request;

	if (routes->wanted[side] != NO_NODE || routes->shared[side] == VIA_NOTHING ||
	    nexthop_used(routes, side))
		return;
	routes_build_nexthop(&request, routes->ports, nexthop_id(routes, side), NO_NODE);
	if (rtnl_call(routes->rtnl, &request, NULL, NULL) == 0)
		routes->shared[side] = VIA_NOTHING;
}

/* Comes last, when the routes that take over are in. Returns 1 if there are more. */
static int remove_stale(struct routes *routes)
{
	int removed = 0;

	for (int i = 0; i < routes->stale_count; i++)
		removed += set_route(routes, &routes->stale[i], VIA_NOTHING, true);
	routes->stale_count = 0;
	if (removed == ROUTES_STALE_MAX) {
		routes->error = routes_read(routes);
		return routes->error == 0;
	}
	remove_unused_nexthop(routes, WEST);
	remove_unused_nexthop(routes, EAST);
	return 0;
}

int routes_sync(struct routes *routes, int budget, const char **ret_failed)
{
	const struct street_config *street = &routes->ports->config->street;
	int count = street->prefix_count;

	if (!routes->known)
		return 0;
	if (routes->cursor == 0) {
		routes->error = 0;
		restore_nexthop(routes, WEST);
		restore_nexthop(routes, EAST);
	}
	for (; routes->cursor < 2 * count; routes->cursor++) {
		int i = routes->cursor % count;
		const struct prefix *prefix = &street->prefixes[i];

		if (budget <= 0)
			return 1;
		if (is_far(routes, prefix) == (routes->cursor >= count) &&
		    (!prefix->exit || prefix == street_config_exit(street, prefix->exit - 1)))
			budget -= sync_prefix(routes, prefix, &routes->installed[i]);
	}
	routes->cursor = 0;
	*ret_failed = routes->failed;
	if (restore_nexthop(routes, WEST) + restore_nexthop(routes, EAST))
		return 1;
	return routes->decided && remove_stale(routes) ? 1 : routes->error;
}

bool routes_concerned(const struct routes *routes, struct nlmsghdr *message)
{
	const struct rtmsg *body = nlmsg_data(message);
	struct route_key key;
	uint32_t id;

	switch (message->nlmsg_type) {
	case RTM_NEWNEXTHOP:
	case RTM_DELNEXTHOP:
		return rtnl_get(message, sizeof(struct nhmsg), NHA_ID, &id, sizeof(id)) &&
		       (id == nexthop_id(routes, WEST) || id == nexthop_id(routes, EAST));
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		return routes_parse_key(message, &key) &&
		       (body->rtm_protocol == local_of(routes)->route_protocol ||
			(find_prefix(routes, &key) && (key.metric < ROUTES_REFUGE_METRIC ||
						       message->nlmsg_type == RTM_DELROUTE)));
	default:
		return false;
	}
}
