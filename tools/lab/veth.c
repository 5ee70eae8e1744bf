#include "lab/veth.h"

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <linux/veth.h>

#include "kernel/rtnl.h"
#include "lab/netns.h"
#include "lib/cli.h"

enum {
	FIRST_IFINDEX = 1000,
};

int veth_ifindex(int node, int radio)
{
	return FIRST_IFINDEX + node * LAB_RADIOS_MAX + radio;
}

const char *veth_name(int ifindex, char ret[IF_NAMESIZE])
{
	snprintf(ret, IF_NAMESIZE, "air%d", ifindex);
	return ret;
}

bool veth_owner(int ifindex, int *ret_node, int *ret_radio)
{
	*ret_node = (ifindex - FIRST_IFINDEX) / LAB_RADIOS_MAX;
	*ret_radio = (ifindex - FIRST_IFINDEX) % LAB_RADIOS_MAX;
	return ifindex >= FIRST_IFINDEX;
}

static void begin_link(struct rtnl_request *request, struct ifinfomsg body, const char *ifname,
		       int mtu)
{
	rtnl_begin(request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &body, sizeof(body));
	rtnl_put(request, IFLA_IFNAME, ifname, strlen(ifname) + 1);
	rtnl_put_u32(request, IFLA_MTU, mtu);
	rtnl_put_u32(request, IFLA_NUM_TX_QUEUES, 1);
	rtnl_put_u32(request, IFLA_NUM_RX_QUEUES, 1);
}

static int create(struct rtnl *rtnl, int ifindex, int netns, const struct lab_radio *radio, int mtu)
{
	struct ifinfomsg up = { .ifi_index = ifindex, .ifi_flags = IFF_UP, .ifi_change = IFF_UP };
	struct rtnl_request near, far, data = { .header.nlmsg_len = NLMSG_HDRLEN }, info = data;
	char ifname[IF_NAMESIZE];

	begin_link(&far, (struct ifinfomsg){ 0 }, radio->ifname, mtu);
	rtnl_put(&far, IFLA_ADDRESS, radio->mac, ETH_ALEN);
	rtnl_put_u32(&far, IFLA_NET_NS_FD, netns);
	rtnl_put_nested(&data, VETH_INFO_PEER, &far);
	rtnl_put(&info, IFLA_INFO_KIND, "veth", sizeof("veth"));
	rtnl_put_nested(&info, IFLA_INFO_DATA, &data);
	begin_link(&near, up, veth_name(ifindex, ifname), mtu);
	rtnl_put_nested(&near, IFLA_LINKINFO, &info);
	return rtnl_call(rtnl, &near, NULL, NULL);
}

static int disable_offloads(const char *ifname)
{
	static const uint32_t commands[] = { ETHTOOL_STSO, ETHTOOL_SGSO, ETHTOOL_STXCSUM,
					     ETHTOOL_SSG };
	int r = 0;

	for (size_t i = 0; i < ARRAY_SIZE(commands) && r == 0; i++) {
		struct ethtool_value off = { .cmd = commands[i] };
		struct ifreq request = { .ifr_data = (void *)&off };

		r = netns_ioctl(ifname, SIOCETHTOOL, &request);
	}
	return r;
}

int veth_equip(const struct testbed *bed, int node)
{
	const struct lab_node *self = &bed->nodes[node];
	struct rtnl rtnl = { 0 };
	int r = rtnl_open(&rtnl), back;

	for (int radio = 0; radio < self->radio_count && r == 0; radio++)
		r = create(&rtnl, veth_ifindex(node, radio), self->netns, &self->radios[radio],
			   bed->street->mtu);
	rtnl_close(&rtnl);
	if (r == 0)
		r = netns_enter(self->netns);
	for (int radio = 0; radio < self->radio_count && r == 0; radio++)
		r = disable_offloads(self->radios[radio].ifname);
	back = netns_enter(bed->home);
	if (r < 0 || back < 0)
		return complain_errno(r < 0 ? r : back, "cannot make node %d's veth pairs", node);
	return 0;
}
