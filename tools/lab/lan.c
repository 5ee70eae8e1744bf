#include "lab/lan.h"

#include <errno.h>
#include <linux/veth.h>
#include <unistd.h>

#include "lab/netns.h"
#include "lib/cli.h"

#define HOST_IFNAME "eth0"

enum {
	ROUTE_METRIC = 1, /* ahead of btdd's route to the same prefix */
};

/* Without address resolution a frame goes to its sender's own address, so both ends have this. */
static void describe_end(struct rtnl_request *request, const char *ifname)
{
	static const uint8_t mac[] = { 0x02, 0xb7, 0xdd, 0xff, 0xff, 0xff };
	struct ifinfomsg body = { .ifi_flags = IFF_NOARP, .ifi_change = IFF_NOARP };

	rtnl_begin(request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &body, sizeof(body));
	rtnl_put(request, IFLA_IFNAME, ifname, strlen(ifname) + 1);
	rtnl_put(request, IFLA_ADDRESS, mac, sizeof(mac));
}

static int make_pair(struct rtnl *rtnl, const char *ifname, int host_netns)
{
	struct rtnl_request near, far, data = { .header.nlmsg_len = NLMSG_HDRLEN }, info = data;

	describe_end(&far, HOST_IFNAME);
	rtnl_put_u32(&far, IFLA_NET_NS_FD, host_netns);
	rtnl_put_nested(&data, VETH_INFO_PEER, &far);
	rtnl_put(&info, IFLA_INFO_KIND, "veth", sizeof("veth"));
	rtnl_put_nested(&info, IFLA_INFO_DATA, &data);
	describe_end(&near, ifname);
	rtnl_put_nested(&near, IFLA_LINKINFO, &info);
	return rtnl_call(rtnl, &near, NULL, NULL);
}

static int set_route(struct rtnl *rtnl, const struct in6_addr *address, int length, int ifindex,
		     bool present)
{
	struct rtmsg body = { .rtm_family = AF_INET6,
			      .rtm_dst_len = length,
			      .rtm_table = RT_TABLE_MAIN,
			      .rtm_protocol = RTPROT_STATIC,
			      .rtm_type = RTN_UNICAST };
	struct in6_addr prefix = { 0 };
	struct rtnl_request request;
	int r;

	memcpy(&prefix, address, length / 8);
	rtnl_begin(&request, present ? RTM_NEWROUTE : RTM_DELROUTE,
		   present ? NLM_F_CREATE | NLM_F_REPLACE : 0, &body, sizeof(body));
	rtnl_put(&request, RTA_DST, &prefix, sizeof(prefix));
	rtnl_put_u32(&request, RTA_OIF, ifindex);
	rtnl_put_u32(&request, RTA_PRIORITY, ROUTE_METRIC);
	r = rtnl_call(rtnl, &request, NULL, NULL);
	return r == -ESRCH && !present ? 0 : r;
}

/* In the host's namespace. */
static int set_up_host(const struct in6_addr *address)
{
	struct ifaddrmsg body = { AF_INET6, 128, IFA_F_NODAD,
				  .ifa_index = if_nametoindex(HOST_IFNAME) };
	struct rtnl_request request;
	struct rtnl rtnl = { 0 };
	int r = netns_set_link(HOST_IFNAME, true);

	rtnl_begin(&request, RTM_NEWADDR, NLM_F_CREATE, &body, sizeof(body));
	rtnl_put(&request, IFA_LOCAL, address, sizeof(*address));
	if (r == 0)
		r = rtnl_open(&rtnl);
	if (r == 0)
		r = rtnl_call(&rtnl, &request, NULL, NULL);
	if (r == 0)
		r = set_route(&rtnl, address, 0, (int)body.ifa_index, true);
	rtnl_close(&rtnl);
	return r;
}

/* In the node's namespace. */
static int connect_host(struct lan *lan, const char *ifname, int host_netns)
{
	int r = rtnl_open(&lan->rtnl);

	if (r == 0)
		r = make_pair(&lan->rtnl, ifname, host_netns);
	if (r == 0)
		r = netns_set_link(ifname, true);
	lan->ifindex = (int)if_nametoindex(ifname);
	if (r == 0)
		r = netns_enter(host_netns);
	return r < 0 ? r : set_up_host(&lan->host);
}

int lan_open(struct lan *lan, const struct lab_session *session, int node, const char *ifname,
	     const struct in6_addr *host)
{
	int host_netns, r;

	*lan = (struct lan){ .node = node, .host = *host };
	/* Only from inside the lab may an ordinary user make a namespace. */
	if (session_enter(session, node))
		return -EPERM;
	r = host_netns = netns_create();
	if (host_netns >= 0) {
		r = session_enter(session, node) ? -EPERM : connect_host(lan, ifname, host_netns);
		close(host_netns);
	}
	if (r < 0)
		return complain_errno(r, "cannot make the interface %s of node %d", ifname, node);
	return lan_set_route(lan, true);
}

void lan_close(struct lan *lan)
{
	rtnl_close(&lan->rtnl);
}

int lan_set_route(struct lan *lan, bool present)
{
	int r = set_route(&lan->rtnl, &lan->host, LAN_PREFIX_LENGTH, lan->ifindex, present);

	return r < 0 ? complain_errno(r, "cannot change a route of node %d", lan->node) : 0;
}
