#include "kernel/senders.h"

#include <linux/inet_diag.h>
#include <linux/nexthop.h>
#include <linux/pkt_sched.h>
#include <linux/sock_diag.h>
#include <sys/stat.h>

#include "kernel/ports.h"

enum {
	INTERFACES_MAX = 256,
	OWN_FDS_MAX = 256, /* a daemon that is starting has far fewer */
};

struct interfaces {
	int count;
	uint32_t ifindex[INTERFACES_MAX];
};

struct marks {
	uint32_t ifindex;
	int protocol;
	bool several; /* an earlier run with another protocol has left some */
};

static bool is_own(ino_t inode)
{
	struct stat st;

	for (int fd = 0; fd < OWN_FDS_MAX; fd++)
		if (fstat(fd, &st) == 0 && S_ISSOCK(st.st_mode) && st.st_ino == inode)
			return true;
	return false;
}

/* Kernels before 5.10 do not tell. */
static bool binds_freely(struct nlmsghdr *message)
{
	struct inet_diag_sockopt options;

	return !rtnl_get(message, sizeof(struct inet_diag_msg), INET_DIAG_SOCKOPT, &options,
			 sizeof(options)) ||
	       options.freebind;
}

/*
 * A time or name server binds every address too, but not at a priority that takes privilege. A
 * routing daemon has that priority, but waits until the address is there.
 */
static void on_socket(void *ctx, struct nlmsghdr *message)
{
	const struct inet_diag_msg *body = nlmsg_data(message);
	struct interfaces *found = ctx;
	struct in6_addr address;
	uint32_t priority;

	if (!rtnl_get(message, sizeof(*body), INET_DIAG_CLASS_ID, &priority, sizeof(priority)))
		return;
	memcpy(&address, body->id.idiag_src, sizeof(address));
	if (priority == TC_PRIO_CONTROL && config_link_local_node(&address) != NO_NODE &&
	    binds_freely(message) && found->count < INTERFACES_MAX && !is_own(body->idiag_inode))
		found->ifindex[found->count++] = body->id.idiag_if;
}

static int find_sockets(struct interfaces *ret)
{
	const struct inet_diag_req_v2 filter = {
		.sdiag_family = AF_INET6,
		.sdiag_protocol = IPPROTO_UDP,
		.idiag_ext = 1 << (INET_DIAG_TCLASS - 1), /* which brings the priority along */
		.idiag_states = UINT32_MAX,
	};
	struct rtnl diag;
	int r = rtnl_open_family(&diag, NETLINK_SOCK_DIAG);

	if (r < 0)
		return r;
	r = rtnl_dump(&diag, SOCK_DIAG_BY_FAMILY, &filter, sizeof(filter), on_socket, ret);
	rtnl_close(&diag);
	return r;
}

static void note_mark(struct marks *marks, uint32_t ifindex, const struct in6_addr *address,
		      int protocol)
{
	if (ifindex != marks->ifindex || ports_hop(address) == NO_NODE)
		return;
	marks->several |= marks->protocol && marks->protocol != protocol;
	marks->protocol = protocol;
}

static void on_address(void *ctx, struct nlmsghdr *message)
{
	const struct ifaddrmsg *body = nlmsg_data(message);
	struct in6_addr address;
	uint8_t protocol;

	if (rtnl_get(message, sizeof(*body), IFA_ADDRESS, &address, sizeof(address)) &&
	    rtnl_get(message, sizeof(*body), PORTS_ADDRESS_PROTOCOL, &protocol, 1))
		note_mark(ctx, body->ifa_index, &address, protocol);
}

static void on_nexthop(void *ctx, struct nlmsghdr *message)
{
	const struct nhmsg *body = nlmsg_data(message);
	struct in6_addr gateway;
	uint32_t ifindex;

	if (rtnl_get(message, sizeof(*body), NHA_GATEWAY, &gateway, sizeof(gateway)) &&
	    rtnl_get(message, sizeof(*body), NHA_OIF, &ifindex, sizeof(ifindex)))
		note_mark(ctx, ifindex, &gateway, body->nh_protocol);
}

static int protocol_on(struct rtnl *rtnl, uint32_t ifindex)
{
	struct marks marks = { .ifindex = ifindex };

	rtnl_dump(rtnl, RTM_GETADDR, &(struct ifaddrmsg){ .ifa_family = AF_INET6 },
		  sizeof(struct ifaddrmsg), on_address, &marks);
	rtnl_dump(rtnl, RTM_GETNEXTHOP, &(struct nhmsg){ 0 }, sizeof(struct nhmsg), on_nexthop,
		  &marks);
	return marks.several ? 0 : marks.protocol;
}

int senders_find(struct rtnl *rtnl, sender_fn *fn, void *ctx)
{
	struct interfaces found = { 0 };
	int r = find_sockets(&found);
	char ifname[IF_NAMESIZE];

	for (int i = 0; i < found.count && r == 0; i++)
		if (if_indextoname(found.ifindex[i], ifname))
			r = fn(ctx, ifname, protocol_on(rtnl, found.ifindex[i]));
	return r;
}
