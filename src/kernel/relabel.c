#include "kernel/relabel.h"

#include <errno.h>
#include <linux/nexthop.h>
#include <stdlib.h>

#include "kernel/routes.h"

enum {
	INTERIM = 2 * PORTS_STANDBY, /* added to a hop, as PORTS_STANDBY is */
	DUMP_TRIES = 4,
};

/* A neighbour's plain and standby address both move. */
struct move {
	int ifindex, from, to;
};

/* A route, or with an .id a nexthop object, and the hop that it is to have. */
struct user {
	struct route_key key;
	uint32_t id;
	int ifindex, hop;
};

struct pass {
	struct rtnl *rtnl;
	int protocol, error;
	int move_count;
	struct move moves[NEIGHBOURS];
	struct user *users;
	size_t count;
};

/* RTA_VIA, which gives an IPv4 route an IPv6 gateway. */
struct via {
	uint16_t family;
	uint8_t address[16];
};

static void note(struct pass *pass, int r)
{
	if (r < 0)
		pass->error = r;
}

static void collect(struct pass *pass, struct user user, const struct in6_addr *gateway)
{
	user.hop = NO_NODE;
	for (const struct move *move = pass->moves; move < pass->moves + pass->move_count; move++) {
		for (int bank = 0; bank <= PORTS_STANDBY; bank += PORTS_STANDBY) {
			struct in6_addr from = config_link_local(move->from + bank);

			if (move->ifindex == user.ifindex && IN6_ARE_ADDR_EQUAL(gateway, &from))
				user.hop = move->to + bank;
		}
	}
	if (user.hop == NO_NODE)
		return;
	if ((pass->count & (pass->count - 1)) == 0) { /* the array doubles at each power of two */
		void *grown = reallocarray(pass->users, MAX(2 * pass->count, 1), sizeof(user));

		if (!grown) {
			note(pass, -ENOMEM);
			return;
		}
		pass->users = grown;
	}
	pass->users[pass->count++] = user;
}

static void on_nexthop(void *ctx, struct nlmsghdr *message)
{
	const struct nhmsg *body = nlmsg_data(message);
	struct in6_addr gateway;
	struct user user = { 0 };
	struct pass *pass = ctx;

	if (rtnl_get(message, sizeof(*body), NHA_ID, &user.id, sizeof(user.id)) &&
	    rtnl_get(message, sizeof(*body), NHA_OIF, &user.ifindex, sizeof(user.ifindex)) &&
	    rtnl_get(message, sizeof(*body), NHA_GATEWAY, &gateway, sizeof(gateway)) &&
	    body->nh_protocol == pass->protocol)
		collect(pass, user, &gateway);
}

static void on_route(void *ctx, struct nlmsghdr *message)
{
	struct in6_addr gateway = { 0 };
	struct user user = { 0 };
	struct via via;

	if (!routes_parse_key(message, &user.key) ||
	    rtnl_get(message, sizeof(struct rtmsg), RTA_NH_ID, &user.id, sizeof(user.id)))
		return;
	if (rtnl_get(message, sizeof(struct rtmsg), RTA_VIA, &via, sizeof(via)))
		memcpy(&gateway, via.address, sizeof(gateway));
	rtnl_get(message, sizeof(struct rtmsg), RTA_GATEWAY, &gateway, sizeof(gateway));
	rtnl_get(message, sizeof(struct rtmsg), RTA_OIF, &user.ifindex, sizeof(user.ifindex));
	collect(ctx, user, &gateway);
}

static int replace(const struct pass *pass, const struct user *user)
{
	struct nhmsg body = { .nh_family = AF_INET6, .nh_protocol = pass->protocol };
	struct in6_addr gateway = config_link_local(user->hop);
	struct via via = { .family = AF_INET6 };
	struct rtnl_request request;

	if (user->id) {
		rtnl_begin(&request, RTM_NEWNEXTHOP, NLM_F_CREATE | NLM_F_REPLACE, &body,
			   sizeof(body));
		rtnl_put_u32(&request, NHA_ID, user->id);
		rtnl_put_u32(&request, NHA_OIF, user->ifindex);
		rtnl_put(&request, NHA_GATEWAY, &gateway, sizeof(gateway));
		return rtnl_call(pass->rtnl, &request, NULL, NULL);
	}
	memcpy(via.address, &gateway, sizeof(gateway));
	routes_build(&request, &user->key, pass->protocol, RTN_UNICAST, NLM_F_REPLACE);
	rtnl_put_u32(&request, RTA_OIF, user->ifindex);
	if (user->key.prefix.family == AF_INET)
		rtnl_put(&request, RTA_VIA, &via, sizeof(via));
	else
		rtnl_put(&request, RTA_GATEWAY, &gateway, sizeof(gateway));
	return rtnl_call(pass->rtnl, &request, NULL, NULL);
}

/* Carries out .moves on every route and nexthop object of btdd's, and forgets them. */
static void run_pass(struct pass *pass)
{
	int r = -EINTR;

	for (int i = 0; i < DUMP_TRIES && r == -EINTR; i++) {
		pass->count = 0;
		r = rtnl_dump(pass->rtnl, RTM_GETNEXTHOP, &(struct nhmsg){ 0 },
			      sizeof(struct nhmsg), on_nexthop, pass);
		if (r == 0)
			r = routes_dump(pass->rtnl, 0, pass->protocol, on_route, pass);
	}
	note(pass, r);
	for (size_t i = 0; i < pass->count; i++)
		note(pass, replace(pass, &pass->users[i]));
	free(pass->users);
	pass->users = NULL;
	pass->move_count = 0;
}

/* Gives neighbour @peer the entries of number @label, and plans to move there from @from. */
static void plan(struct pass *pass, const struct ports *ports, int peer, int from, int label)
{
	note(pass, ports_label(ports, pass->rtnl, peer, label));
	pass->moves[pass->move_count++] = (struct move){ ports_ifindex(ports, peer), from, label };
}

int relabel_move(struct relabel *relabel, const struct ports *ports, struct rtnl *rtnl,
		 const int16_t *to_new, struct topology street)
{
	struct pass pass = { rtnl, .protocol = ports->config->local.route_protocol };
	int count = 0;

	relabel_finish(relabel, rtnl);
	for_each_peer(peer, &ports->street) {
		if (!ports_ifindex(ports, peer) ||
		    (to_new[peer] == peer && topology_index(&street, peer) >= 0))
			continue;
		relabel->ifindex[count] = ports_ifindex(ports, peer);
		relabel->peer[count++] = peer;
		plan(&pass, ports, peer, peer, INTERIM + peer);
	}
	run_pass(&pass);

	for (int i = 0; i < count; i++)
		ports_unlabel(rtnl, relabel->ifindex[i], relabel->peer[i]);
	/* The kernel takes no address of its own for a gateway. */
	note(&pass, ports_renumber(ports, rtnl, street.self));
	for (int i = 0; i < count; i++) {
		int peer = relabel->peer[i];

		if (topology_index(&street, to_new[peer]) >= 0)
			plan(&pass, ports, peer, INTERIM + peer, to_new[peer]);
	}
	run_pass(&pass);
	return pass.error;
}

void relabel_finish(struct relabel *relabel, struct rtnl *rtnl)
{
	for (int i = 0; i < NEIGHBOURS; i++)
		if (relabel->ifindex[i])
			ports_unlabel(rtnl, relabel->ifindex[i], INTERIM + relabel->peer[i]);
	*relabel = (struct relabel){ 0 };
}
