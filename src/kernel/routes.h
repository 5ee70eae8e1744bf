/*
 * btdd's routes and next hops in the kernel.
 *
 * Each side has one nexthop object, which all destinations at least MAX_SPAN nodes away share, so
 * one request moves them all. A nearer one, which a detour could overshoot, has its own next hop.
 * Under every route lies an "unreachable" one with ROUTES_FLOOR_METRIC: withdrawing is a plain
 * deletion that routing daemons see, and packets never fall through to a default route.
 * Just above that, with ROUTES_REFUGE_METRIC, a relay sends what it cannot reach to fib.refuge.
 */
#pragma once

#include "kernel/ports.h"
#include "proto/model/fib.h"

#define ROUTES_FLOOR_METRIC (UINT32_MAX - 1)
#define ROUTES_REFUGE_METRIC (UINT32_MAX - 2)

enum {
	ROUTES_STALE_MAX = 64, /* removed per reading */
};

struct route_key {
	struct prefix prefix;
	uint32_t table, metric;
};

struct routes {
	const struct ports *ports;
	struct rtnl *rtnl;
	struct rtnl_request switches[NEIGHBOURS]; /* by topology_index() */

	bool guarded; /* the owner sets this while the guard moves traffic ahead of the routes */
	bool patient; /* and this while a route that a new core lacks is to stay */
	uint32_t offered; /* bit n: this node offers exit n, so that no route to it may stay */
	bool decided;
	int wanted[2];			     /* by side */
	int16_t next_hops[MAX_DESTINATIONS]; /* these may have PORTS_STANDBY */
	int16_t refuges[MAX_NODES];	     /* likewise */

	bool known; /* the rest mirrors the kernel */
	int shared[2];
	struct installed *installed; /* by prefix of the street */
	bool foreign_exit[2];	     /* another node lists an exit: IPv4, IPv6 */
	int stale_count;
	struct route_key stale[ROUTES_STALE_MAX];

	/* The round of routes_sync(): each prefix if it is near, then each that is far. */
	int cursor, error;
	char failed[PREFIX_TEXT_MAX];
};

static inline uint32_t routes_nexthop_id(int protocol, enum side side)
{
	return protocol * 1000 + 1 + side;
}

/* The number of both the table and the nexthop object of local-routes.h. */
static inline uint32_t routes_local_id(int protocol)
{
	return protocol * 1000 + 3;
}

/* Keeps both pointers. */
void routes_init(struct routes *routes, const struct ports *ports, struct rtnl *rtnl);

/* Leaves the kernel as it is. */
void routes_close(struct routes *routes);

/*
 * Learns what the kernel holds, and adopts it. Call it first, and after any change to the
 * interfaces or the configuration; if it fails, routes_sync() waits for one that succeeds.
 */
int routes_read(struct routes *routes);

/* Sets @ret, by destination, to the neighbour that the kernel was found to use, or to NO_NODE. */
void routes_found(const struct routes *routes, int16_t ret[MAX_DESTINATIONS]);

/* The urgent part of a repair: replaces a side's next hop, with one prepared request. */
int routes_switch(struct routes *routes, enum side side, int peer);

/*
 * Sets each destination's next hop. Until the first call, routes_sync() only lays the floor and
 * leaves the routes of an earlier run alone.
 */
void routes_want(struct routes *routes, const struct fib *fib);

/*
 * Brings the kernel nearer to what is wanted, with about @budget requests. Returns 1 if there is
 * more to do and 0 at the end of a round. If the kernel refused any of the round, it returns the
 * last errno instead of 0, and @ret_failed names the destination or next hop.
 */
int routes_sync(struct routes *routes, int budget, const char **ret_failed);

/* Builds the request that makes nexthop object @id lead to @hop, or with NO_NODE deletes it. */
void routes_build_nexthop(struct rtnl_request *request, const struct ports *ports, uint32_t id,
			  int hop);

/* Begins the request that creates a route of @type with @flags, or with RTN_UNSPEC deletes it. */
void routes_build(struct rtnl_request *request, const struct route_key *key, int protocol, int type,
		  int flags);

/* Hands @fn the IPv4 and IPv6 routes of @table and @protocol. Either may be 0, for any. */
int routes_dump(struct rtnl *rtnl, uint32_t table, int protocol, rtnl_fn fn, void *ctx);

/* Returns false unless @message holds an IPv4 or IPv6 route. */
bool routes_parse_key(struct nlmsghdr *message, struct route_key *key);

/* Does the route in @message lead along a street, this one or another? */
bool routes_of_any_street(struct nlmsghdr *message);

/* Does this notification tell of a change to one of btdd's routes or next hops? */
bool routes_concerned(const struct routes *routes, struct nlmsghdr *message);
