/* What the kernel says: nl80211's replies and events, and rtnetlink's. */
#include <errno.h>
#include <linux/nexthop.h>
#include <linux/nl80211.h>
#include <netlink/genl/genl.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "fuzz.h"
#include "kernel/routes.h"
#include "radio/nl80211/message.h"

enum {
	NODES = 6,
	SELF = 1,
	IFINDEX = 7,
};

static bool is_parsed(int r)
{
	assert(r == 0 || r == -EBADMSG || r == -ENOMSG);
	return r == 0;
}

static void nl80211(struct input input)
{
	void *data = input_copy(input);
	size_t len = input.size;
	struct radio_caps caps;
	struct station station;
	struct netlink_ack ack;
	struct report report;

	is_parsed(message_parse_family(data, len, &(struct family){ 0 }));
	is_parsed(message_parse_interface(data, len, &(struct radio_info){ 0 }));
	is_parsed(message_parse_wiphy(data, len, &(struct radio_info){ 0 }));
	is_parsed(message_parse_state(data, len, &(struct schedule){ 0 }));
	is_parsed(message_parse_sector(data, len, &(uint16_t){ 0 }));
	if (is_parsed(message_parse_station(data, len, &station)))
		assert(station.rate >= -1 && station.rate <= UINT16_MAX);
	if (is_parsed(message_parse_caps(data, len, &caps)))
		assert(caps.slot > 0 && caps.sector_count > 0 && caps.sector_step > 0);
	if (is_parsed(message_parse_ack(data, len, &ack)))
		assert(ack.error <= 0 && !strchr(ack.text, '\n'));
	if (is_parsed(message_parse_report(data, len, &report)))
		assert(report.ifindex > 0 && report.rate >= -1 && report.rate <= UINT16_MAX &&
		       strlen(report.ifname) < IF_NAMESIZE);
	free(data);
}

/* The daemon's side of rtnetlink. A socket pair stands in for the kernel. */
struct host {
	struct config config;
	struct ports ports;
	struct rtnl rtnl;
	struct routes routes;
	int kernel;
};

static void host_start(struct host *host)
{
	struct street_config *street = &host->config.street;
	int fds[2];

	assert(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, fds) == 0);
	*host = (struct host){ .rtnl.fd = fds[0], .kernel = fds[1] };
	local_config_init(&host->config.local);
	host->config.local.self = SELF;
	for (enum side side = WEST; side <= EAST; side++)
		snprintf(host->config.local.interface[side], IF_NAMESIZE, "wlan%d", side);
	assert(street_config_init(street, "street", NODES) == 0);
	assert(street_config_add(street, 0, "0.0.0.0/0", false) == 0);
	assert(street_config_add(street, SELF, "10.0.0.1", true) == 0);
	assert(street_config_add(street, 2, "10.0.0.2", true) == 0);
	assert(street_config_add(street, NODES - 1, "fd00::/64", false) == 0);
	ports_init(&host->ports, &host->config, PROFILE_SCHEDULED);
	for (enum side side = WEST; side <= EAST; side++) {
		host->ports.port[side].ifindex = IFINDEX - EAST + side;
		host->ports.port[side].up = true;
	}
	routes_init(&host->routes, &host->ports, &host->rtnl);
}

static void host_stop(struct host *host)
{
	routes_close(&host->routes);
	street_config_free(&host->config.street);
	close(host->rtnl.fd);
	close(host->kernel);
}

/* The copy ends where the message does, which the receiving buffer does not. */
static void on_notification(void *ctx, struct nlmsghdr *message)
{
	struct nlmsghdr *copy =
		input_copy((struct input){ (uint8_t *)message, message->nlmsg_len });
	struct host *host = ctx;

	ports_concerned(&host->ports, copy);
	routes_concerned(&host->routes, copy);
	free(copy);
}

static void notifications(struct input input)
{
	struct host host;

	host_start(&host);
	if (send(host.kernel, input.data, input.size, 0) > 0)
		rtnl_read(&host.rtnl, on_notification, &host);
	host_stop(&host);
}

/* The input answers the first request, and each of the next with its number raised. */
static void answer(struct host *host, struct input input, int requests)
{
	struct nlmsghdr *copy = input_copy(input);

	for (int i = 1; i <= requests && input.size > 0; i++) {
		int left = (int)input.size;

		for (struct nlmsghdr *m = copy; left > 0 && nlmsg_ok(m, left);
		     m = nlmsg_next(m, &left))
			m->nlmsg_seq = host->rtnl.sequence + i;
		send(host->kernel, copy, input.size, 0);
	}
	free(copy);
}

static void replies(struct input input)
{
	static struct fib fib;
	const char *failed;
	struct host host;

	host_start(&host);
	answer(&host, input, 4);
	routes_read(&host.routes);
	fib_clear(&fib, NODES);
	fib.to[0].next_hop = fib.next_hop[WEST] = 0;
	for (int to = 2; to < NODES; to++)
		fib.to[to].next_hop = fib.next_hop[EAST] = 2;
	routes_want(&host.routes, &fib);
	routes_sync(&host.routes, 8, &failed);
	answer(&host, input, 2);
	ports_remove_stale(&host.ports, &host.rtnl);
	answer(&host, input, 2);
	ports_read(&host.ports, &host.rtnl);
	host_stop(&host);
}

const fuzz_target fuzz_targets[] = { nl80211, notifications, replies, NULL };

static void seed_nl80211(struct nl_msg *msg)
{
	fuzz_seed(nl80211, nlmsg_hdr(msg), nlmsg_hdr(msg)->nlmsg_len);
}

/* Puts attributes @first to @last, with a value that is long enough for any of them. */
static void put_range(struct nl_msg *msg, int first, int last)
{
	for (int type = first; type <= last; type++)
		nla_put_u64(msg, type, 0x0101010101010101);
}

static void seed_command(struct nl_msg *msg, uint8_t cmd, uint32_t event)
{
	struct nlattr *nest, *inner;

	message_start(msg, GENL_MIN_ID, 0, cmd);
	put_range(msg, NL80211_ATTR_WIPHY, NL80211_ATTR_IFINDEX);
	put_range(msg, NL80211_ATTR_IFTYPE, NL80211_ATTR_MAC);
	nla_put_string(msg, NL80211_ATTR_IFNAME, "wlan0");
	nla_put_u16(msg, NL80211_ATTR_STATUS_CODE, 0);
	nla_put_u32(msg, NL80211_ATTR_FEATURE_FLAGS, NL80211_FEATURE_SK_TX_STATUS);
	nla_put_u32(msg, NL80211_ATTR_VENDOR_ID, BTD_VENDOR_ID);
	nla_put_u32(msg, NL80211_ATTR_VENDOR_SUBCMD, event);
	nest = nla_nest_start(msg, NL80211_ATTR_VENDOR_DATA);
	put_range(msg, 1, MAX((int)BTD_ATTR_MAX, (int)QCA_ATTR_MAX));
	nla_put(msg, 0, 8, (uint32_t[]){ BTD_VENDOR_ID, BTD_CMD_SET_SCHEDULE });
	nla_put_u8(msg, BTD_ATTR_MAX_PEERS, MAX_SPAN);
	nla_nest_end(msg, nest);
	nest = nla_nest_start(msg, cmd == NL80211_CMD_NEW_WIPHY ? NL80211_ATTR_WIPHY_BANDS
								: NL80211_ATTR_STA_INFO);
	put_range(msg, 1, NL80211_STA_INFO_TX_FAILED);
	inner = nla_nest_start(msg, NL80211_STA_INFO_TX_BITRATE);
	nla_put_u32(msg, NL80211_RATE_INFO_BITRATE32, 20000);
	nla_nest_end(msg, inner);
	nla_nest_end(msg, nest);
	seed_nl80211(msg);
}

static void seed_family(struct nl_msg *msg)
{
	struct nlattr *groups, *entry;

	message_start(msg, GENL_ID_CTRL, 0, CTRL_CMD_NEWFAMILY);
	nla_put_u16(msg, CTRL_ATTR_FAMILY_ID, GENL_MIN_ID);
	groups = nla_nest_start(msg, CTRL_ATTR_MCAST_GROUPS);
	for (enum group group = 0; group < GROUP_COUNT; group++) {
		entry = nla_nest_start(msg, 1 + group);
		nla_put_string(msg, CTRL_ATTR_MCAST_GRP_NAME, group_name(group));
		nla_put_u32(msg, CTRL_ATTR_MCAST_GRP_ID, 1 + group);
		nla_nest_end(msg, entry);
	}
	nla_nest_end(msg, groups);
	seed_nl80211(msg);
}

/* Notifications and replies have the form of requests. */
static void seed_rtnl(const struct rtnl_request *request)
{
	struct rtnl_request done;
	uint8_t dump[2 * sizeof(done)];
	size_t len = request->header.nlmsg_len;

	rtnl_begin(&done, NLMSG_DONE, NLM_F_ACK_TLVS, &(int){ 0 }, sizeof(int));
	rtnl_put(&done, NLMSGERR_ATTR_MSG, "why", sizeof("why"));
	memcpy(dump, request, len);
	memcpy(dump + len, &done, done.header.nlmsg_len);
	fuzz_seed(nl80211, &done, done.header.nlmsg_len);
	fuzz_seed(notifications, request, len);
	fuzz_seed(replies, dump, len + done.header.nlmsg_len);
}

static void seed_routing(int protocol, uint32_t metric)
{
	struct in6_addr gateway = config_link_local(2);
	const uint8_t address[] = { 10, 0, 0, 2 };
	struct rtnl_request r;

	rtnl_begin(&r, RTM_NEWROUTE, 0,
		   &(struct rtmsg){ AF_INET, 32, .rtm_table = RT_TABLE_MAIN,
				    .rtm_protocol = protocol },
		   sizeof(struct rtmsg));
	rtnl_put(&r, RTA_DST, address, sizeof(address));
	rtnl_put_u32(&r, RTA_PRIORITY, metric);
	rtnl_put_u32(&r, RTA_OIF, IFINDEX);
	rtnl_put(&r, RTA_GATEWAY, &gateway, sizeof(gateway));
	seed_rtnl(&r);
	rtnl_put_u32(&r, RTA_NH_ID, routes_nexthop_id(protocol, EAST));
	seed_rtnl(&r);
	rtnl_begin(&r, RTM_NEWNEXTHOP, 0, &(struct nhmsg){ 0 }, sizeof(struct nhmsg));
	rtnl_put_u32(&r, NHA_ID, routes_nexthop_id(protocol, EAST));
	rtnl_put_u32(&r, NHA_OIF, IFINDEX);
	rtnl_put(&r, NHA_GATEWAY, &gateway, sizeof(gateway));
	seed_rtnl(&r);
	rtnl_begin(&r, RTM_NEWNEIGH, 0,
		   &(struct ndmsg){ .ndm_ifindex = IFINDEX, .ndm_state = NUD_PERMANENT },
		   sizeof(struct ndmsg));
	rtnl_put(&r, NDA_DST, &gateway, sizeof(gateway));
	rtnl_put(&r, NDA_LLADDR, &gateway, ETH_ALEN);
	seed_rtnl(&r);
	rtnl_begin(&r, RTM_DELADDR, 0, &(struct ifaddrmsg){ AF_INET, 32, .ifa_index = 1 },
		   sizeof(struct ifaddrmsg));
	rtnl_put(&r, IFA_ADDRESS, address, sizeof(address));
	rtnl_put(&r, IFA_TARGET_NETNSID + 1, &(uint8_t){ protocol }, 1); /* IFA_PROTO */
	seed_rtnl(&r);
	rtnl_begin(&r, RTM_NEWLINK, 0, &(struct ifinfomsg){ .ifi_index = IFINDEX },
		   sizeof(struct ifinfomsg));
	rtnl_put(&r, IFLA_IFNAME, "wlan1", sizeof("wlan1"));
	rtnl_put_u32(&r, IFLA_MTU, 1500);
	seed_rtnl(&r);
}

void fuzz_make_seeds(void)
{
	static const uint8_t commands[] = { NL80211_CMD_NEW_INTERFACE, NL80211_CMD_NEW_WIPHY,
					    NL80211_CMD_NEW_STATION, NL80211_CMD_CONNECT };
	static const uint32_t events[] = { BTD_EVENT_TIMING, BTD_EVENT_SLOT_REPORT,
					   BTD_EVENT_TX_STATUS, BTD_EVENT_RESET };
	struct nl_msg *msg = nlmsg_alloc();
	struct local_config local;

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		seed_command(msg, commands[i], 0);
	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		seed_command(msg, NL80211_CMD_VENDOR, events[i]);
	seed_family(msg);
	nlmsg_free(msg);
	local_config_init(&local);
	seed_routing(local.route_protocol, local.route_metric);
}
