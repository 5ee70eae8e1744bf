#include <assert.h>
#include <errno.h>
#include <netlink/attr.h>

#include "kernel/ports.h"

enum {
	LOOPBACK_IFINDEX = 1,
	LOWER_UP = 1 << 16, /* IFF_LOWER_UP, whose header clashes with <net/if.h> */
};

struct address {
	int ifindex;
	struct prefix prefix;
};

struct stale_search {
	const struct ports *ports;
	struct address found; /* .ifindex is 0 if there is none */
};

static enum config_radio role_toward(const struct ports *ports, int node, int peer)
{
	return config_radio_toward(node, peer, ports->traits->layout == LAYOUT_STATIONS);
}

static bool may_serve(const struct ports *ports, const struct config_port *port, int peer)
{
	const struct topology *street = &ports->street;

	if (topology_index(street, peer) < 0)
		return false;
	return ports_discovered(ports) ? port->faces[topology_side(street, peer)]
				       : port->role == role_toward(ports, street->self, peer);
}

void ports_reload(struct ports *ports)
{
	const struct config *config = ports->config;
	int self = config->local.self;

	for (int i = 0; i < ports->count && !ports_discovered(ports); i++) {
		for_each_peer(peer, &ports->street) {
			struct place *place = &ports->places[topology_index(&ports->street, peer)];

			if (!may_serve(ports, &ports->port[i].listed, peer))
				continue;
			place->port = i;
			memcpy(place->mac,
			       config->street.sites[peer].mac[role_toward(ports, peer, self)],
			       sizeof(place->mac));
		}
	}
}

void ports_init(struct ports *ports, const struct config *config, enum profile profile)
{
	struct config_port listed[CONFIG_PORTS_MAX];
	int count = local_config_ports(&config->local, listed);

	*ports = (struct ports){ .config = config,
				 .street = config_topology(config),
				 .traits = profile_traits(profile) };
	for (size_t i = 0; i < ARRAY_SIZE(ports->places); i++)
		ports->places[i].port = -1;
	for (int i = 0; i < count; i++) {
		bool needed = false;

		for_each_peer(peer, &ports->street)
			needed |= may_serve(ports, &listed[i], peer);
		if (needed)
			ports->port[ports->count++].listed = listed[i];
	}
	ports_reload(ports);
}

int ports_radio(const struct ports *ports, int peer)
{
	int index = topology_index(&ports->street, peer);

	return index < 0 ? -1 : ports->places[index].port;
}

const uint8_t *ports_peer_mac(const struct ports *ports, int peer)
{
	int index = topology_index(&ports->street, peer);

	assert(index >= 0);
	return ports->places[index].mac;
}

int ports_ifindex(const struct ports *ports, int peer)
{
	int radio = ports_radio(ports, peer);

	return radio >= 0 && port_usable(&ports->port[radio]) ? ports->port[radio].ifindex : 0;
}

int ports_hop(const struct in6_addr *address)
{
	struct in6_addr plain = *address;
	int standby = address->s6_addr[14] << 8 & PORTS_STANDBY, peer;

	plain.s6_addr[14] ^= standby >> 8;
	peer = config_link_local_node(&plain);
	return peer == NO_NODE ? NO_NODE : peer + standby;
}

void ports_hop_mac(const struct ports *ports, int hop, uint8_t ret[6])
{
	memcpy(ret, ports_peer_mac(ports, ports_peer(hop)), 6);
	if (hop >= PORTS_STANDBY)
		ret[0] |= ports->traits->standby_mac_bit;
}

static void parse_link(void *ctx, struct nlmsghdr *message)
{
	const struct ifinfomsg *link = nlmsg_data(message);
	struct port *port = ctx;

	if (message->nlmsg_type != RTM_NEWLINK || !nlmsg_valid_hdr(message, sizeof(*link)))
		return;
	port->ifindex = link->ifi_index;
	port->up = link->ifi_flags & IFF_UP;
	port->carrier = link->ifi_flags & LOWER_UP;
	rtnl_get(message, sizeof(*link), IFLA_MTU, &port->mtu, sizeof(port->mtu));
	rtnl_get(message, sizeof(*link), IFLA_ADDRESS, port->mac, sizeof(port->mac));
}

int ports_read(struct ports *ports, struct rtnl *rtnl)
{
	for (int radio = 0; radio < ports->count; radio++) {
		const char *name = ports->port[radio].listed.name;
		struct rtnl_request request;
		struct port port = { .listed = ports->port[radio].listed };
		int r;

		rtnl_begin(&request, RTM_GETLINK, 0, &(struct ifinfomsg){ 0 },
			   sizeof(struct ifinfomsg));
		rtnl_put(&request, IFLA_IFNAME, name, strlen(name) + 1);
		r = rtnl_call(rtnl, &request, parse_link, &port);
		if (r < 0 && r != -ENODEV)
			return r;
		ports->port[radio] = port;
	}
	return 0;
}

int ports_set_mtu(struct ports *ports, struct rtnl *rtnl, int radio)
{
	struct ifinfomsg body = { .ifi_index = ports->port[radio].ifindex };
	struct rtnl_request request;
	int r;

	rtnl_begin(&request, RTM_SETLINK, 0, &body, sizeof(body));
	rtnl_put_u32(&request, IFLA_MTU, ports->config->street.mtu);
	r = rtnl_call(rtnl, &request, NULL, NULL);
	if (r == 0)
		ports->port[radio].mtu = ports->config->street.mtu;
	return r;
}

static bool is_ours(const struct ports *ports, int ifindex)
{
	for (int radio = 0; radio < ports->count; radio++)
		if (ports->port[radio].ifindex == ifindex)
			return true;
	return false;
}

static bool link_concerned(const struct ports *ports, struct nlmsghdr *message)
{
	const struct ifinfomsg *link = nlmsg_data(message);
	struct nlattr *name;

	if (!nlmsg_valid_hdr(message, sizeof(*link)) ||
	    nlmsg_find_attr(message, sizeof(*link), IFLA_WIRELESS))
		return false;
	name = nlmsg_find_attr(message, sizeof(*link), IFLA_IFNAME);
	for (int radio = 0; radio < ports->count && name; radio++)
		if (!nla_strcmp(name, ports->port[radio].listed.name))
			return true;
	return is_ours(ports, link->ifi_index) || link->ifi_index == LOOPBACK_IFINDEX;
}

static bool neighbour_concerned(const struct ports *ports, struct nlmsghdr *message)
{
	const struct ndmsg *entry = nlmsg_data(message);
	struct in6_addr address;
	uint8_t mac[6], wanted[6];
	int hop;

	if (!rtnl_get(message, sizeof(*entry), NDA_DST, &address, sizeof(address)))
		return false;
	hop = ports_hop(&address);
	if (ports_ifindex(ports, ports_peer(hop)) != entry->ndm_ifindex || entry->ndm_ifindex == 0)
		return false;
	ports_hop_mac(ports, hop, wanted);
	return message->nlmsg_type == RTM_DELNEIGH || entry->ndm_state != NUD_PERMANENT ||
	       !rtnl_get(message, sizeof(*entry), NDA_LLADDR, mac, sizeof(mac)) ||
	       memcmp(mac, wanted, sizeof(mac)) != 0;
}

static bool parse_address(struct nlmsghdr *message, struct address *ret)
{
	const struct ifaddrmsg *body = nlmsg_data(message);

	if (!nlmsg_valid_hdr(message, sizeof(*body)))
		return false;
	*ret = (struct address){ body->ifa_index,
				 { .family = body->ifa_family, .length = body->ifa_prefixlen } };
	return rtnl_get(message, sizeof(*body), IFA_ADDRESS, ret->prefix.bytes,
			rtnl_address_len(body->ifa_family));
}

static bool is_wanted(const struct ports *ports, const struct address *address)
{
	const struct config *config = ports->config;
	struct in6_addr link_local = config_link_local(config->local.self);
	const struct prefix *known;

	if (address->ifindex != LOOPBACK_IFINDEX)
		return is_ours(ports, address->ifindex) &&
		       !memcmp(address->prefix.bytes, &link_local, sizeof(link_local));
	known = street_config_find(&config->street, &address->prefix);
	return known && known->own && known->node == config->local.self;
}

bool ports_concerned(const struct ports *ports, struct nlmsghdr *message)
{
	struct address address;

	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		return link_concerned(ports, message);
	case RTM_NEWNEIGH:
	case RTM_DELNEIGH:
		return neighbour_concerned(ports, message);
	case RTM_DELADDR:
		return parse_address(message, &address) && is_wanted(ports, &address);
	default:
		return false;
	}
}

static int change_address(const struct ports *ports, struct rtnl *rtnl, int type,
			  const struct address *address)
{
	const struct prefix *prefix = &address->prefix;
	uint8_t protocol = ports->config->local.route_protocol;
	struct ifaddrmsg body = {
		.ifa_family = prefix->family,
		.ifa_prefixlen = prefix->length,
		.ifa_flags = prefix->family == AF_INET6 ? IFA_F_NODAD : 0,
		.ifa_index = address->ifindex,
	};
	struct rtnl_request request;
	int r;

	/* An address that is there already may be someone else's, and is not marked as ours. */
	rtnl_begin(&request, type, type == RTM_NEWADDR ? NLM_F_CREATE | NLM_F_EXCL : 0, &body,
		   sizeof(body));
	rtnl_put(&request, IFA_LOCAL, prefix->bytes, rtnl_address_len(prefix->family));
	rtnl_put(&request, PORTS_ADDRESS_PROTOCOL, &protocol, sizeof(protocol));
	r = rtnl_call(rtnl, &request, NULL, NULL);
	return r == -EEXIST ? 0 : r;
}

/* With no @mac, deletes the entry. */
static int set_neighbour(struct rtnl *rtnl, int ifindex, struct in6_addr address,
			 const uint8_t *mac)
{
	struct ndmsg body = { .ndm_family = AF_INET6,
			      .ndm_ifindex = ifindex,
			      .ndm_state = NUD_PERMANENT };
	struct rtnl_request request;

	rtnl_begin(&request, mac ? RTM_NEWNEIGH : RTM_DELNEIGH,
		   mac ? NLM_F_CREATE | NLM_F_REPLACE : 0, &body, sizeof(body));
	rtnl_put(&request, NDA_DST, &address, sizeof(address));
	if (mac)
		rtnl_put(&request, NDA_LLADDR, mac, 6);
	return rtnl_call(rtnl, &request, NULL, NULL);
}

int ports_label(const struct ports *ports, struct rtnl *rtnl, int peer, int label)
{
	int ifindex = ports_ifindex(ports, peer), r = 0;

	for (int bank = 0; ifindex && r == 0 && bank <= PORTS_STANDBY; bank += PORTS_STANDBY) {
		uint8_t mac[6];

		ports_hop_mac(ports, bank + peer, mac);
		r = set_neighbour(rtnl, ifindex, config_link_local(bank + label), mac);
	}
	return r;
}

void ports_unlabel(struct rtnl *rtnl, int ifindex, int label)
{
	for (int bank = 0; ifindex && bank <= PORTS_STANDBY; bank += PORTS_STANDBY)
		set_neighbour(rtnl, ifindex, config_link_local(bank + label), NULL);
}

int ports_move(struct ports *ports, struct rtnl *rtnl, int peer, const struct place *place)
{
	/* Entries that were left behind could mislead ports_recall(). */
	if (ports_radio(ports, peer) != place->port)
		ports_unlabel(rtnl, ports_ifindex(ports, peer), peer);
	ports->places[topology_index(&ports->street, peer)] = *place;
	return ports_label(ports, rtnl, peer, peer);
}

static void recall_place(void *ctx, struct nlmsghdr *message)
{
	const struct ndmsg *entry = nlmsg_data(message);
	struct ports *ports = ctx;
	struct in6_addr address;
	struct place place;
	int peer;

	if (!rtnl_get(message, sizeof(*entry), NDA_DST, &address, sizeof(address)) ||
	    !rtnl_get(message, sizeof(*entry), NDA_LLADDR, place.mac, sizeof(place.mac)) ||
	    entry->ndm_state != NUD_PERMANENT)
		return;
	peer = config_link_local_node(&address);
	for (place.port = 0; place.port < ports->count; place.port++)
		if (ports->port[place.port].ifindex == entry->ndm_ifindex &&
		    may_serve(ports, &ports->port[place.port].listed, peer))
			ports->places[topology_index(&ports->street, peer)] = place;
}

int ports_recall(struct ports *ports, struct rtnl *rtnl)
{
	struct ndmsg filter = { .ndm_family = AF_INET6 };

	return rtnl_dump(rtnl, RTM_GETNEIGH, &filter, sizeof(filter), recall_place, ports);
}

/* A broadcast, because a bridge that snoops on multicast may not know the group yet. */
int ports_aim(const struct ports *ports, struct rtnl *rtnl, int radio, struct in6_addr group,
	      const uint8_t *mac)
{
	static const uint8_t everybody[6] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff };

	return set_neighbour(rtnl, ports->port[radio].ifindex, group, mac ? mac : everybody);
}

static int change_link_local(const struct ports *ports, struct rtnl *rtnl, int type, int radio,
			     int node)
{
	struct in6_addr ours = config_link_local(node);
	struct address address = { ports->port[radio].ifindex,
				   { .family = AF_INET6, .length = 64 } };

	memcpy(address.prefix.bytes, &ours, sizeof(ours));
	return change_address(ports, rtnl, type, &address);
}

int ports_renumber(const struct ports *ports, struct rtnl *rtnl, int self)
{
	int result = 0;

	for (int radio = 0; radio < ports->count && self != ports->street.self; radio++) {
		int r;

		if (!port_usable(&ports->port[radio]))
			continue;
		r = change_link_local(ports, rtnl, RTM_NEWADDR, radio, self);
		result = r < 0 ? r : result;
		r = change_link_local(ports, rtnl, RTM_DELADDR, radio, ports->street.self);
		result = r < 0 && r != -EADDRNOTAVAIL ? r : result;
	}
	return result;
}

static int configure_port(struct ports *ports, struct rtnl *rtnl, int radio)
{
	int r;

	if (!ports->port[radio].up)
		return 0;
	r = change_link_local(ports, rtnl, RTM_NEWADDR, radio, ports->street.self);
	ports->port[radio].no_ipv6 = r == -EACCES;
	if (r == -EACCES)
		return 0;
	return r == 0 && ports_discovered(ports) ? ports_aim_calls(ports, rtnl, radio, NULL) : r;
}

int ports_configure(struct ports *ports, struct rtnl *rtnl)
{
	const struct street_config *street = &ports->config->street;
	int self = ports->config->local.self, result = 0, r;

	for (int radio = 0; radio < ports->count; radio++) {
		r = configure_port(ports, rtnl, radio);
		result = r < 0 ? r : result;
	}
	for_each_peer(peer, &ports->street) {
		r = ports_label(ports, rtnl, peer, peer);
		result = r < 0 ? r : result;
	}
	for (int i = 0; i < street->prefix_count; i++) {
		struct address address = { LOOPBACK_IFINDEX, street->prefixes[i] };

		if (!address.prefix.own || address.prefix.node != self)
			continue;
		r = change_address(ports, rtnl, RTM_NEWADDR, &address);
		result = r < 0 ? r : result;
	}
	return result;
}

static void find_stale(void *ctx, struct nlmsghdr *message)
{
	struct stale_search *search = ctx;
	struct address address;
	uint8_t protocol;

	if (parse_address(message, &address) &&
	    rtnl_get(message, sizeof(struct ifaddrmsg), PORTS_ADDRESS_PROTOCOL, &protocol, 1) &&
	    protocol == search->ports->config->local.route_protocol &&
	    !is_wanted(search->ports, &address))
		search->found = address;
}

int ports_remove_stale(const struct ports *ports, struct rtnl *rtnl)
{
	for (;;) {
		struct stale_search search = { .ports = ports };
		struct ifaddrmsg any = { 0 };
		int r = rtnl_dump(rtnl, RTM_GETADDR, &any, sizeof(any), find_stale, &search);

		if (r < 0 || search.found.ifindex == 0)
			return r;
		r = change_address(ports, rtnl, RTM_DELADDR, &search.found);
		if (r < 0)
			return r;
	}
}
