/* Replies and events. Unknown attributes are skipped, so that a newer driver may add some. */
#include "radio/nl80211/message.h"

#include <errno.h>
#include <limits.h>
#include <linux/nl80211.h>
#include <netlink/genl/genl.h>
#include <string.h>

enum {
	TOP_MAX = NL80211_ATTR_VENDOR_DATA, /* the highest nl80211 attribute that is read */
	ERRNO_MAX = 4095,
	RATE_MAX = UINT16_MAX, /* Mbit/s */
};

static const struct nla_policy top_policy[TOP_MAX + 1] = {
	[NL80211_ATTR_WIPHY] = { .type = NLA_U32 },
	[NL80211_ATTR_IFINDEX] = { .type = NLA_U32 },
	[NL80211_ATTR_IFNAME] = { .type = NLA_STRING, .maxlen = IF_NAMESIZE },
	[NL80211_ATTR_IFTYPE] = { .type = NLA_U32 },
	[NL80211_ATTR_MAC] = { .minlen = ETH_ALEN },
	[NL80211_ATTR_STATUS_CODE] = { .type = NLA_U16 },
	[NL80211_ATTR_FEATURE_FLAGS] = { .type = NLA_U32 },
	[NL80211_ATTR_VENDOR_ID] = { .type = NLA_U32 },
	[NL80211_ATTR_VENDOR_SUBCMD] = { .type = NLA_U32 },
};

static const struct nla_policy btd_policy[BTD_ATTR_MAX + 1] = {
	[BTD_ATTR_VERSION] = { .type = NLA_U32 },
	[BTD_ATTR_SLOT_LENGTH] = { .type = NLA_U32 },
	[BTD_ATTR_MAX_PEERS] = { .type = NLA_U8 },
	[BTD_ATTR_SECTOR_COUNT] = { .type = NLA_U16 },
	[BTD_ATTR_SECTOR_FIRST] = { .type = NLA_U32 },
	[BTD_ATTR_SECTOR_STEP] = { .type = NLA_U32 },
	[BTD_ATTR_MAC] = { .minlen = ETH_ALEN },
	[BTD_ATTR_GENERATION] = { .type = NLA_U32 },
	[BTD_ATTR_POLARITY] = { .type = NLA_U8 },
	[BTD_ATTR_SLOT] = { .type = NLA_U64 },
	[BTD_ATTR_TIME] = { .type = NLA_U64 },
	[BTD_ATTR_DIRECTION] = { .type = NLA_U8 },
	[BTD_ATTR_OK] = { .type = NLA_U8 },
	[BTD_ATTR_SIGNAL] = { .type = NLA_U8 },
	[BTD_ATTR_RATE] = { .type = NLA_U32 },
	[BTD_ATTR_DROPPED] = { .type = NLA_U64 },
};

static bool is_whole(const struct nlmsghdr *header, size_t len, size_t payload)
{
	return len >= NLMSG_HDRLEN && len <= INT_MAX && header->nlmsg_len <= len &&
	       header->nlmsg_len >= NLMSG_HDRLEN + payload;
}

/* Returns the command, or -EBADMSG. */
static int parse_generic(const void *data, size_t len, struct nlattr **attrs, int max,
			 const struct nla_policy *policy)
{
	struct nlmsghdr *header = (struct nlmsghdr *)data;

	if (!is_whole(header, len, GENL_HDRLEN) ||
	    nlmsg_parse(header, GENL_HDRLEN, attrs, max, policy) < 0)
		return -EBADMSG;
	return genlmsg_hdr(header)->cmd;
}

static int parse_reply(const void *data, size_t len, int expected, struct nlattr **attrs)
{
	int cmd = parse_generic(data, len, attrs, TOP_MAX, top_policy);

	if (cmd < 0)
		return cmd;
	return cmd == expected ? 0 : -ENOMSG;
}

static int parse_nest(struct nlattr *nest, struct nlattr **attrs, int max,
		      const struct nla_policy *policy)
{
	return nest && nla_parse_nested(attrs, max, nest, policy) >= 0 ? 0 : -EBADMSG;
}

/* A vendor reply names neither its vendor nor its subcommand. */
static int parse_vendor_reply(const void *data, size_t len, struct nlattr **attrs, int max,
			      const struct nla_policy *policy)
{
	struct nlattr *top[TOP_MAX + 1];
	int r = parse_reply(data, len, NL80211_CMD_VENDOR, top);

	return r < 0 ? r : parse_nest(top[NL80211_ATTR_VENDOR_DATA], attrs, max, policy);
}

static void copy_printable(char *text, size_t size, const struct nlattr *attr)
{
	const char *from = nla_data(attr);
	size_t len = strnlen(from, MIN((size_t)nla_len(attr), size - 1));

	for (size_t i = 0; i < len; i++)
		text[i] = from[i] >= ' ' && from[i] <= '~' ? from[i] : '?';
	text[len] = '\0';
}

int message_parse_ack(const void *data, size_t len, struct netlink_ack *ret)
{
	const struct nlmsghdr *header = data;
	size_t fixed;
	int error;

	if (!is_whole(header, len, 0))
		return -EBADMSG;
	if (header->nlmsg_type != NLMSG_ERROR && header->nlmsg_type != NLMSG_DONE)
		return -ENOMSG;
	fixed = header->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(error);
	if (!is_whole(header, len, fixed))
		return -EBADMSG;
	memcpy(&error, nlmsg_data(header), sizeof(error));
	if (error > 0 || error < -ERRNO_MAX)
		return -EBADMSG;

	*ret = (struct netlink_ack){ .error = error };
	/* Sockets here set NETLINK_CAP_ACK, so no copy of the request precedes the text. */
	if (header->nlmsg_flags & NLM_F_ACK_TLVS &&
	    (header->nlmsg_type == NLMSG_DONE || header->nlmsg_flags & NLM_F_CAPPED)) {
		const struct nlattr *text =
			nlmsg_find_attr((struct nlmsghdr *)header, (int)fixed, NLMSGERR_ATTR_MSG);

		if (text)
			copy_printable(ret->text, sizeof(ret->text), text);
	}
	return 0;
}

static void parse_group(struct nlattr *entry, struct family *family)
{
	static const struct nla_policy policy[CTRL_ATTR_MCAST_GRP_MAX + 1] = {
		[CTRL_ATTR_MCAST_GRP_NAME] = { .type = NLA_STRING },
		[CTRL_ATTR_MCAST_GRP_ID] = { .type = NLA_U32 },
	};
	struct nlattr *attrs[CTRL_ATTR_MCAST_GRP_MAX + 1];

	if (parse_nest(entry, attrs, CTRL_ATTR_MCAST_GRP_MAX, policy) < 0 ||
	    !attrs[CTRL_ATTR_MCAST_GRP_NAME] || !attrs[CTRL_ATTR_MCAST_GRP_ID])
		return;
	for (enum group group = 0; group < GROUP_COUNT; group++)
		if (nla_strcmp(attrs[CTRL_ATTR_MCAST_GRP_NAME], group_name(group)) == 0)
			family->groups[group] = nla_get_u32(attrs[CTRL_ATTR_MCAST_GRP_ID]);
}

int message_parse_family(const void *data, size_t len, void *ret)
{
	static const struct nla_policy policy[CTRL_ATTR_MAX + 1] = {
		[CTRL_ATTR_FAMILY_ID] = { .type = NLA_U16 },
	};
	struct nlattr *attrs[CTRL_ATTR_MAX + 1], *entry;
	struct family family = { 0 };
	int left, cmd = parse_generic(data, len, attrs, CTRL_ATTR_MAX, policy);

	if (cmd != CTRL_CMD_NEWFAMILY)
		return cmd < 0 ? cmd : -ENOMSG;
	if (!attrs[CTRL_ATTR_FAMILY_ID] || !attrs[CTRL_ATTR_MCAST_GROUPS])
		return -EBADMSG;
	family.id = nla_get_u16(attrs[CTRL_ATTR_FAMILY_ID]);
	nla_for_each_nested(entry, attrs[CTRL_ATTR_MCAST_GROUPS], left)
		parse_group(entry, &family);
	for (enum group group = 0; group < GROUP_COUNT; group++)
		if (!family.groups[group])
			return -EBADMSG;
	*(struct family *)ret = family;
	return 0;
}

int message_parse_interface(const void *data, size_t len, void *ret)
{
	struct nlattr *attrs[TOP_MAX + 1];
	struct radio_info *info = ret;
	int r = parse_reply(data, len, NL80211_CMD_NEW_INTERFACE, attrs);
	uint32_t type;

	if (r < 0)
		return r;
	if (!attrs[NL80211_ATTR_WIPHY] || !attrs[NL80211_ATTR_IFTYPE] || !attrs[NL80211_ATTR_MAC])
		return -EBADMSG;
	type = nla_get_u32(attrs[NL80211_ATTR_IFTYPE]);
	info->role = RADIO_ROLE_OTHER;
	if (type == NL80211_IFTYPE_STATION || type == NL80211_IFTYPE_P2P_CLIENT)
		info->role = RADIO_ROLE_STATION;
	else if (type == NL80211_IFTYPE_AP || type == NL80211_IFTYPE_P2P_GO)
		info->role = RADIO_ROLE_AP;
	memcpy(info->mac, nla_data(attrs[NL80211_ATTR_MAC]), ETH_ALEN);
	return 0;
}

static bool lists_extension(struct nlattr *commands)
{
	struct nlattr *entry;
	int left;

	nla_for_each_nested(entry, commands, left) {
		struct nl80211_vendor_cmd_info info = { 0 };

		nla_memcpy(&info, entry, sizeof(info));
		if (info.vendor_id == BTD_VENDOR_ID && info.subcmd == BTD_CMD_SET_SCHEDULE)
			return true;
	}
	return false;
}

int message_parse_wiphy(const void *data, size_t len, void *ret)
{
	struct nlattr *attrs[TOP_MAX + 1], *bands;
	struct radio_info *info = ret;
	int r = parse_reply(data, len, NL80211_CMD_NEW_WIPHY, attrs);

	if (r < 0)
		return r;
	bands = attrs[NL80211_ATTR_WIPHY_BANDS];
	if (bands && nla_find(nla_data(bands), nla_len(bands), NL80211_BAND_60GHZ))
		info->band_60ghz = true;
	if (attrs[NL80211_ATTR_FEATURE_FLAGS] &&
	    nla_get_u32(attrs[NL80211_ATTR_FEATURE_FLAGS]) & NL80211_FEATURE_SK_TX_STATUS)
		info->wifi_status = true;
	if (attrs[NL80211_ATTR_VENDOR_DATA] && lists_extension(attrs[NL80211_ATTR_VENDOR_DATA]))
		info->profile = PROFILE_SCHEDULED;
	return 0;
}

static int parse_bitrate(struct nlattr *nest)
{
	static const struct nla_policy policy[NL80211_RATE_INFO_BITRATE32 + 1] = {
		[NL80211_RATE_INFO_BITRATE32] = { .type = NLA_U32 },
	};
	struct nlattr *attrs[NL80211_RATE_INFO_BITRATE32 + 1];

	if (parse_nest(nest, attrs, NL80211_RATE_INFO_BITRATE32, policy) < 0 ||
	    !attrs[NL80211_RATE_INFO_BITRATE32])
		return -1;
	return MIN(nla_get_u32(attrs[NL80211_RATE_INFO_BITRATE32]) / 10, RATE_MAX);
}

/* mac80211 shows 0 dBm for a new station that it has not heard yet. No link is that strong. */
static int parse_signal(const struct nlattr *attr)
{
	return attr && nla_get_s8(attr) < 0 ? nla_get_s8(attr) : NO_SIGNAL;
}

int message_parse_station(const void *data, size_t len, void *ret)
{
	static const struct nla_policy policy[NL80211_STA_INFO_TX_FAILED + 1] = {
		[NL80211_STA_INFO_SIGNAL] = { .type = NLA_U8 },
		[NL80211_STA_INFO_TX_PACKETS] = { .type = NLA_U32 },
		[NL80211_STA_INFO_TX_FAILED] = { .type = NLA_U32 },
	};
	struct nlattr *top[TOP_MAX + 1], *attrs[NL80211_STA_INFO_TX_FAILED + 1];
	struct station *station = ret;
	int r = parse_reply(data, len, NL80211_CMD_NEW_STATION, top);

	if (r == 0)
		r = parse_nest(top[NL80211_ATTR_STA_INFO], attrs, NL80211_STA_INFO_TX_FAILED,
			       policy);
	if (r < 0)
		return r;
	*station = (struct station){
		.signal = parse_signal(attrs[NL80211_STA_INFO_SIGNAL]),
		.rate = parse_bitrate(attrs[NL80211_STA_INFO_TX_BITRATE]),
		.counted = attrs[NL80211_STA_INFO_TX_PACKETS] && attrs[NL80211_STA_INFO_TX_FAILED],
	};
	if (station->counted) {
		station->tx_packets = nla_get_u32(attrs[NL80211_STA_INFO_TX_PACKETS]);
		station->tx_failed = nla_get_u32(attrs[NL80211_STA_INFO_TX_FAILED]);
	}
	return 0;
}

int message_parse_caps(const void *data, size_t len, void *ret)
{
	struct nlattr *attrs[BTD_ATTR_MAX + 1];
	struct radio_caps caps;
	int r = parse_vendor_reply(data, len, attrs, BTD_ATTR_MAX, btd_policy);

	if (r < 0)
		return r;
	for (int type = BTD_ATTR_VERSION; type <= BTD_ATTR_SECTOR_STEP; type++)
		if (!attrs[type])
			return -EBADMSG;
	caps = (struct radio_caps){
		.version = nla_get_u32(attrs[BTD_ATTR_VERSION]),
		.slot = nla_get_u32(attrs[BTD_ATTR_SLOT_LENGTH]) / 1000,
		.max_peers = nla_get_u8(attrs[BTD_ATTR_MAX_PEERS]),
		.sector_count = nla_get_u16(attrs[BTD_ATTR_SECTOR_COUNT]),
		.sector_first = nla_get_s32(attrs[BTD_ATTR_SECTOR_FIRST]) / 1000.0,
		.sector_step = nla_get_u32(attrs[BTD_ATTR_SECTOR_STEP]) / 1000.0,
	};
	if (!caps.version || !caps.slot || caps.max_peers < MAX_SPAN || !caps.sector_count ||
	    caps.sector_step <= 0)
		return -EBADMSG;
	*(struct radio_caps *)ret = caps;
	return 0;
}

int message_parse_state(const void *data, size_t len, void *ret)
{
	struct nlattr *attrs[BTD_ATTR_MAX + 1];
	struct schedule *schedule = ret;
	int r = parse_vendor_reply(data, len, attrs, BTD_ATTR_MAX, btd_policy);

	if (r < 0)
		return r;
	if (!attrs[BTD_ATTR_GENERATION] || !attrs[BTD_ATTR_MAC] != !attrs[BTD_ATTR_POLARITY])
		return -EBADMSG;
	*schedule = (struct schedule){ .generation = nla_get_u32(attrs[BTD_ATTR_GENERATION]) };
	if (attrs[BTD_ATTR_MAC]) {
		schedule->aimed = true;
		schedule->polarity = nla_get_u8(attrs[BTD_ATTR_POLARITY]) & 1;
		memcpy(schedule->mac, nla_data(attrs[BTD_ATTR_MAC]), ETH_ALEN);
	}
	return 0;
}

int message_parse_sector(const void *data, size_t len, void *ret)
{
	static const struct nla_policy policy[QCA_ATTR_MAX + 1] = {
		[QCA_ATTR_SECTOR_INDEX] = { .type = NLA_U16 },
	};
	struct nlattr *attrs[QCA_ATTR_MAX + 1];
	int r = parse_vendor_reply(data, len, attrs, QCA_ATTR_MAX, policy);

	if (r < 0)
		return r;
	if (!attrs[QCA_ATTR_SECTOR_INDEX])
		return -EBADMSG;
	*(uint16_t *)ret = nla_get_u16(attrs[QCA_ATTR_SECTOR_INDEX]);
	return 0;
}

static void take_mac(struct report *report, const struct nlattr *attr)
{
	report->has_mac = attr;
	if (attr)
		memcpy(report->mac, nla_data(attr), ETH_ALEN);
}

static int parse_timing(struct nlattr **attrs, struct report *report)
{
	if (!attrs[BTD_ATTR_SLOT] || !attrs[BTD_ATTR_SLOT_LENGTH] || !attrs[BTD_ATTR_TIME] ||
	    !attrs[BTD_ATTR_GENERATION])
		return -EBADMSG;
	report->kind = REPORT_TIMING;
	report->slot = nla_get_u32(attrs[BTD_ATTR_SLOT_LENGTH]) / 1000;
	report->at -= (usec_t)(nla_get_u64(attrs[BTD_ATTR_SLOT]) % SLOT_CYCLE) * report->slot;
	return report->slot ? 0 : -EBADMSG;
}

static int parse_vendor_event(struct nlattr **top, struct report *report)
{
	struct nlattr *attrs[BTD_ATTR_MAX + 1];

	if (!top[NL80211_ATTR_VENDOR_ID] || !top[NL80211_ATTR_VENDOR_SUBCMD] ||
	    nla_get_u32(top[NL80211_ATTR_VENDOR_ID]) != BTD_VENDOR_ID)
		return -ENOMSG;
	if (parse_nest(top[NL80211_ATTR_VENDOR_DATA], attrs, BTD_ATTR_MAX, btd_policy) < 0)
		return -EBADMSG;

	take_mac(report, attrs[BTD_ATTR_MAC]);
	if (attrs[BTD_ATTR_GENERATION])
		report->generation = nla_get_u32(attrs[BTD_ATTR_GENERATION]);
	if (attrs[BTD_ATTR_TIME])
		report->at = (usec_t)(nla_get_u64(attrs[BTD_ATTR_TIME]) / 1000);
	if (attrs[BTD_ATTR_DIRECTION])
		report->tx = nla_get_u8(attrs[BTD_ATTR_DIRECTION]) == BTD_DIRECTION_TX;
	if (attrs[BTD_ATTR_OK])
		report->ok = nla_get_u8(attrs[BTD_ATTR_OK]);
	if (attrs[BTD_ATTR_SIGNAL])
		report->signal = (int)nla_get_s8(attrs[BTD_ATTR_SIGNAL]);
	if (attrs[BTD_ATTR_RATE])
		report->rate = MIN(nla_get_u32(attrs[BTD_ATTR_RATE]), RATE_MAX);
	report->has_dropped = attrs[BTD_ATTR_DROPPED];
	if (report->has_dropped)
		report->dropped = nla_get_u64(attrs[BTD_ATTR_DROPPED]);

	switch (nla_get_u32(top[NL80211_ATTR_VENDOR_SUBCMD])) {
	case BTD_EVENT_TIMING:
		return parse_timing(attrs, report);
	case BTD_EVENT_SLOT_REPORT:
		report->kind = REPORT_SLOT;
		if (!attrs[BTD_ATTR_GENERATION] || !attrs[BTD_ATTR_DIRECTION] ||
		    !attrs[BTD_ATTR_TIME])
			return -EBADMSG;
		break;
	case BTD_EVENT_TX_STATUS:
		report->kind = REPORT_TX_STATUS;
		break;
	case BTD_EVENT_RESET:
		report->kind = REPORT_RESET;
		return 0;
	default:
		return -ENOMSG;
	}
	return report->has_mac && attrs[BTD_ATTR_OK] ? 0 : -EBADMSG;
}

static int parse_event(int cmd, struct nlattr **attrs, struct report *report)
{
	switch (cmd) {
	case NL80211_CMD_VENDOR:
		return parse_vendor_event(attrs, report);
	case NL80211_CMD_NEW_STATION:
	case NL80211_CMD_DEL_STATION:
		report->kind = REPORT_ASSOCIATION;
		report->ok = cmd == NL80211_CMD_NEW_STATION;
		take_mac(report, attrs[NL80211_ATTR_MAC]);
		return report->has_mac ? 0 : -EBADMSG;
	case NL80211_CMD_CONNECT:
	case NL80211_CMD_DISCONNECT:
		/* A station has one link, and DISCONNECT does not name it. */
		report->kind = REPORT_ASSOCIATION;
		report->ok = cmd == NL80211_CMD_CONNECT && attrs[NL80211_ATTR_STATUS_CODE] &&
			     nla_get_u16(attrs[NL80211_ATTR_STATUS_CODE]) == 0;
		return 0;
	case NL80211_CMD_NEW_INTERFACE:
	case NL80211_CMD_SET_INTERFACE:
	case NL80211_CMD_DEL_INTERFACE:
		report->kind = REPORT_INTERFACE;
		if (attrs[NL80211_ATTR_IFNAME])
			nla_strlcpy(report->ifname, attrs[NL80211_ATTR_IFNAME], IF_NAMESIZE);
		return 0;
	default:
		return -ENOMSG;
	}
}

int message_parse_report(const void *data, size_t len, struct report *ret)
{
	struct nlattr *attrs[TOP_MAX + 1];
	struct report report = { .signal = NO_SIGNAL, .rate = -1 };
	int r = parse_generic(data, len, attrs, TOP_MAX, top_policy);

	if (r < 0)
		return r;
	if (!attrs[NL80211_ATTR_IFINDEX])
		return -ENOMSG;
	report.ifindex = nla_get_s32(attrs[NL80211_ATTR_IFINDEX]);
	if (report.ifindex <= 0)
		return -EBADMSG;
	r = parse_event(r, attrs, &report);
	if (r == 0)
		*ret = report;
	return r;
}
