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

static bool put_end(struct nl_msg *msg, struct ifinfomsg header, const char *ifname)
{
	return !nlmsg_append(msg, &header, sizeof(header), NLMSG_ALIGNTO) &&
	       !nla_put_string(msg, IFLA_IFNAME, ifname) && !nla_put_u32(msg, IFLA_MTU, LAB_MTU) &&
	       !nla_put_u32(msg, IFLA_NUM_TX_QUEUES, 1) && !nla_put_u32(msg, IFLA_NUM_RX_QUEUES, 1);
}

static bool put_pair(struct nl_msg *msg, int ifindex, int netns, const struct lab_radio *radio)
{
	struct ifinfomsg near = { .ifi_index = ifindex, .ifi_flags = IFF_UP, .ifi_change = IFF_UP };
	struct nlattr *info, *data, *peer;
	char ifname[IF_NAMESIZE];

	snprintf(ifname, sizeof(ifname), "air%d", ifindex);
	if (!put_end(msg, near, ifname))
		return false;
	info = nla_nest_start(msg, IFLA_LINKINFO);
	if (!info || nla_put_string(msg, IFLA_INFO_KIND, "veth"))
		return false;
	data = nla_nest_start(msg, IFLA_INFO_DATA);
	peer = nla_nest_start(msg, VETH_INFO_PEER);
	return data && peer && put_end(msg, (struct ifinfomsg){ 0 }, radio->ifname) &&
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

int veth_create(int ifindex, int netns, const struct lab_radio *radio)
{
	struct nl_msg *msg = nlmsg_alloc_simple(RTM_NEWLINK, NLM_F_REQUEST | NLM_F_ACK |
								     NLM_F_CREATE | NLM_F_EXCL);
	int r = -ENOMEM;

	if (msg && put_pair(msg, ifindex, netns, radio))
		r = ask_kernel(nlmsg_hdr(msg));
	nlmsg_free(msg);
	return r;
}

int veth_disable_offloads(const char *ifname)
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
