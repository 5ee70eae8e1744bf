#include <errno.h>
#include <netlink/attr.h>
#include <stdlib.h>

#include "kernel/ports.h"

enum {
	LOOPBACK_IFINDEX = 1,
	LOWER_UP = 1 << 16,    /* IFF_LOWER_UP, whose header clashes with <net/if.h> */
	ADDRESS_PROTOCOL = 11, /* IFA_PROTO, since Linux 5.18; older kernels ignore it */
};

struct address {
	int ifindex;
	struct prefix prefix;
};

struct stale_search {
	const struct ports *ports;
	struct address found; /* .ifindex is 0 if there is none */
};

int ports_radio(const struct ports *ports, int peer)
{
	int self = ports->config->local.self;
	enum config_radio radio = config_radio_toward(self, peer, ports->wil6210);

	if (peer < 0 || peer >= ports->config->street.count || peer == self ||
	    abs(peer - self) > MAX_SPAN || !*ports->config->local.interface[radio])
		return -1;
	return radio;
}

bool ports_in_use(const struct ports *ports, enum config_radio radio)
{
	for (int offset = -MAX_SPAN; offset <= MAX_SPAN; offset++)
		if (ports_radio(ports, ports->config->local.self + offset) == (int)radio)
			return true;
	return false;
}

const uint8_t *ports_peer_mac(const struct ports *ports, int peer)
{
	const struct config *config = ports->config;
	enum config_radio theirs = config_radio_toward(peer, config->local.self, ports->wil6210);

	return config->street.sites[peer].mac[theirs];
}

int ports_ifindex(const struct ports *ports, int peer)
{
	int radio = ports_radio(ports, peer);

	return radio >= 0 && ports->port[radio].up ? ports->port[radio].ifindex : 0;
}

int ports_hop(const struct in6_addr *address)
{
	struct in6_addr plain = *address;
	int standby = address->s6_addr[14] << 8 & PORTS_STANDBY, peer;

	plain.s6_addr[14] ^= standby >> 8;
	peer = config_link_local_node(&plain);
	return peer == NO_NODE ? NO_NODE : peer + standby;
}

static void hop_mac(const struct ports *ports, int hop, uint8_t ret[6])
{
	memcpy(ret, ports_peer_mac(ports, ports_peer(hop)), 6);
	if (hop >= PORTS_STANDBY && !ports->wil6210)
		ret[0] |= profile_traits(PROFILE_SCHEDULED)->standby_mac_bit;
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
	for (int radio = 0; radio < CONFIG_RADIOS; radio++) {
		const char *name = ports->config->local.interface[radio];
		struct rtnl_request request;
		struct port port = { 0 };
		int r = 0;

		rtnl_begin(&request, RTM_GETLINK, 0, &(struct ifinfomsg){ 0 },
			   sizeof(struct ifinfomsg));
		rtnl_put(&request, IFLA_IFNAME, name, strlen(name) + 1);
		if (ports_in_use(ports, radio))
			r = rtnl_call(rtnl, &request, parse_link, &port);
		if (r < 0 && r != -ENODEV)
			return r;
		ports->port[radio] = port;
	}
	return 0;
}

int ports_set_mtu(struct ports *ports, struct rtnl *rtnl, enum config_radio radio)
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
	for (int radio = 0; radio < CONFIG_RADIOS; radio++)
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
	for (int radio = 0; radio < CONFIG_RADIOS && name; radio++)
		if (!nla_strcmp(name, ports->config->local.interface[radio]))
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
	hop_mac(ports, hop, wanted);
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
	rtnl_put(&request, ADDRESS_PROTOCOL, &protocol, sizeof(protocol));
	r = rtnl_call(rtnl, &request, NULL, NULL);
	return r == -EEXIST ? 0 : r;
}

static int set_neighbour(const struct ports *ports, struct rtnl *rtnl, int hop)
{
	struct in6_addr address = config_link_local(hop);
	struct ndmsg body = {
		.ndm_family = AF_INET6,
		.ndm_ifindex = ports_ifindex(ports, ports_peer(hop)),
		.ndm_state = NUD_PERMANENT,
	};
	struct rtnl_request request;
	uint8_t mac[6];

	hop_mac(ports, hop, mac);
	rtnl_begin(&request, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE, &body, sizeof(body));
	rtnl_put(&request, NDA_DST, &address, sizeof(address));
	rtnl_put(&request, NDA_LLADDR, mac, sizeof(mac));
	return rtnl_call(rtnl, &request, NULL, NULL);
}

static int configure_peer(const struct ports *ports, struct rtnl *rtnl, int peer)
{
	struct in6_addr ours = config_link_local(ports->config->local.self);
	struct address address = { ports_ifindex(ports, peer),
				   { .family = AF_INET6, .length = 64 } };
	int r;

	if (address.ifindex == 0)
		return 0;
	memcpy(address.prefix.bytes, &ours, sizeof(ours));
	r = change_address(ports, rtnl, RTM_NEWADDR, &address);
	if (r == 0)
		r = set_neighbour(ports, rtnl, peer);
	return r < 0 ? r : set_neighbour(ports, rtnl, PORTS_STANDBY + peer);
}

int ports_configure(const struct ports *ports, struct rtnl *rtnl)
{
	const struct street_config *street = &ports->config->street;
	int self = ports->config->local.self, result = 0, r;

	for (int peer = self - MAX_SPAN; peer <= self + MAX_SPAN; peer++) {
		r = configure_peer(ports, rtnl, peer);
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
	    rtnl_get(message, sizeof(struct ifaddrmsg), ADDRESS_PROTOCOL, &protocol, 1) &&
	    protocol == search->ports->config->local.route_protocol &&
	    !is_wanted(search->ports, &address))
		search->found = address;
}

int ports_remove_stale(const struct ports *ports, struct rtnl *rtnl)
{
	for (;;) {
		struct stale_search search = { .ports = ports };
		struct rtnl_request request;
		int r;

		rtnl_begin(&request, RTM_GETADDR, NLM_F_DUMP, &(struct ifaddrmsg){ 0 },
			   sizeof(struct ifaddrmsg));
		r = rtnl_call(rtnl, &request, find_stale, &search);
		if (r < 0 || search.found.ifindex == 0)
			return r;
		r = change_address(ports, rtnl, RTM_DELADDR, &search.found);
		if (r < 0)
			return r;
	}
}
