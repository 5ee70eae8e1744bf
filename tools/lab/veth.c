#include "lab/veth.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <linux/veth.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <unistd.h>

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

static bool put_end(struct nl_msg *msg, struct ifinfomsg header, const char *ifname, int mtu)
{
	return !nlmsg_append(msg, &header, sizeof(header), NLMSG_ALIGNTO) &&
	       !nla_put_string(msg, IFLA_IFNAME, ifname) && !nla_put_u32(msg, IFLA_MTU, mtu) &&
	       !nla_put_u32(msg, IFLA_NUM_TX_QUEUES, 1) && !nla_put_u32(msg, IFLA_NUM_RX_QUEUES, 1);
}

static bool put_pair(struct nl_msg *msg, int ifindex, int netns, const struct lab_radio *radio,
		     int mtu)
{
	struct ifinfomsg near = { .ifi_index = ifindex, .ifi_flags = IFF_UP, .ifi_change = IFF_UP };
	struct nlattr *info, *data, *peer;
	char ifname[IF_NAMESIZE];

	if (!put_end(msg, near, veth_name(ifindex, ifname), mtu))
		return false;
	info = nla_nest_start(msg, IFLA_LINKINFO);
	if (!info || nla_put_string(msg, IFLA_INFO_KIND, "veth"))
		return false;
	data = nla_nest_start(msg, IFLA_INFO_DATA);
	peer = nla_nest_start(msg, VETH_INFO_PEER);
	return data && peer && put_end(msg, (struct ifinfomsg){ 0 }, radio->ifname, mtu) &&
	       !nla_put(msg, IFLA_ADDRESS, ETH_ALEN, radio->mac) &&
	       !nla_put_u32(msg, IFLA_NET_NS_FD, netns) && !nla_nest_end(msg, peer) &&
	       !nla_nest_end(msg, data) && !nla_nest_end(msg, info);
}

/* Without libnl's sockets, which would blur the kernel's errno. */
static int ask_kernel(const struct nlmsghdr *request)
{
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE), r;
	struct {
		struct nlmsghdr header;
		struct nlmsgerr ack;
	} reply;

	if (fd < 0)
		return -errno;
	if (send(fd, request, request->nlmsg_len, 0) < 0 || recv(fd, &reply, sizeof(reply), 0) < 0)
		r = -errno;
	else
		r = reply.ack.error;
	close(fd);
	return r;
}

static int create(int ifindex, int netns, const struct lab_radio *radio, int mtu)
{
	struct nl_msg *msg = nlmsg_alloc_simple(RTM_NEWLINK, NLM_F_REQUEST | NLM_F_ACK |
								     NLM_F_CREATE | NLM_F_EXCL);
	int r = -ENOMEM;

	if (msg && put_pair(msg, ifindex, netns, radio, mtu))
		r = ask_kernel(nlmsg_hdr(msg));
	nlmsg_free(msg);
	return r;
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
	int r = 0, back;

	for (int radio = 0; radio < self->radio_count && r == 0; radio++)
		r = create(veth_ifindex(node, radio), self->netns, &self->radios[radio],
			   bed->street->mtu);
	if (r == 0)
		r = netns_enter(self->netns);
	for (int radio = 0; radio < self->radio_count && r == 0; radio++)
		r = disable_offloads(self->radios[radio].ifname);
	back = netns_enter(bed->home);
	if (r < 0 || back < 0)
		return complain_errno(r < 0 ? r : back, "cannot make node %d's veth pairs", node);
	return 0;
}
