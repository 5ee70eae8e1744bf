#include "lab/nl80211-emu/nl80211.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "lab/nl80211-emu/personality.h"

enum {
	CHANNELS = 4,
	CHANNEL_1_MHZ = 58320,
	CHANNEL_SPACING_MHZ = 2160,
};

static const struct policy nl80211_policy = {
	.max = EMU_ATTR_MAX,
	.rules =
		(const struct rule[EMU_ATTR_MAX + 1]){
			[NL80211_ATTR_WIPHY] = { .kind = RULE_U32 },
			[NL80211_ATTR_IFINDEX] = { .kind = RULE_U32 },
			[NL80211_ATTR_MAC] = { .kind = RULE_MAC },
			[NL80211_ATTR_WDEV] = { .kind = RULE_U64 },
			[NL80211_ATTR_SPLIT_WIPHY_DUMP] = { .kind = RULE_FLAG },
			[NL80211_ATTR_VENDOR_ID] = { .kind = RULE_U32 },
			[NL80211_ATTR_VENDOR_SUBCMD] = { .kind = RULE_U32 },
			[NL80211_ATTR_VENDOR_DATA] = { .kind = RULE_BINARY },
		},
};

static int get_family(struct emu_request *request)
{
	struct nlattr *name = nlmsg_find_attr(request->header, GENL_HDRLEN, CTRL_ATTR_FAMILY_NAME);
	struct nlattr *groups;
	struct nl_msg *msg;

	if (genlmsg_hdr(request->header)->cmd != CTRL_CMD_GETFAMILY || request->dump)
		return -EOPNOTSUPP;
	if (!name)
		return -EINVAL;
	if (nla_strcmp(name, NL80211_GENL_NAME) != 0)
		return -ENOENT;
	msg = emu_start_reply(request, CTRL_CMD_NEWFAMILY);
	nla_put_string(msg, CTRL_ATTR_FAMILY_NAME, NL80211_GENL_NAME);
	nla_put_u16(msg, CTRL_ATTR_FAMILY_ID, EMU_FAMILY);
	groups = nla_nest_start(msg, CTRL_ATTR_MCAST_GROUPS);
	for (enum group group = 0; group < GROUP_COUNT; group++) {
		struct nlattr *entry = nla_nest_start(msg, group + 1);

		nla_put_u32(msg, CTRL_ATTR_MCAST_GRP_ID, EMU_FIRST_GROUP + group);
		nla_put_string(msg, CTRL_ATTR_MCAST_GRP_NAME, group_name(group));
		emu_end_nest(msg, entry);
	}
	emu_end_nest(msg, groups);
	emu_send_reply(request);
	return 0;
}

static bool is_named(const struct emu_request *request, const struct emu_radio *radio,
		     bool by_wiphy)
{
	struct nlattr *const *attrs = request->attrs;

	if (!radio->netdev.ifindex)
		return false;
	if (attrs[NL80211_ATTR_IFINDEX])
		return nla_get_s32(attrs[NL80211_ATTR_IFINDEX]) == radio->netdev.ifindex;
	if (attrs[NL80211_ATTR_WDEV])
		return nla_get_u64(attrs[NL80211_ATTR_WDEV]) == emu_wdev(radio);
	return by_wiphy && nla_get_s32(attrs[NL80211_ATTR_WIPHY]) == radio->index;
}

static bool names_interface(const struct emu_request *request)
{
	return request->attrs[NL80211_ATTR_IFINDEX] || request->attrs[NL80211_ATTR_WDEV];
}

/* Sets request->radio. Commands on a wiphy and those on an interface fail differently. */
static int find_radio(struct emu_request *request, bool by_wiphy)
{
	struct emu *emu = request->emu;
	struct ifreq other = { 0 };

	if (!names_interface(request) && !(by_wiphy && request->attrs[NL80211_ATTR_WIPHY]))
		return -EINVAL;
	/* The first round looks only at the interface that is expected to match. */
	for (int round = 0; round < 2; round++)
		for (int i = 0; i < emu->count; i++) {
			if (round == 0 && !is_named(request, &emu->radios[i], by_wiphy))
				continue;
			emu_refresh(&emu->radios[i]);
			if (is_named(request, &emu->radios[i], by_wiphy)) {
				request->radio = &emu->radios[i];
				return 0;
			}
		}
	if (!by_wiphy || !request->attrs[NL80211_ATTR_IFINDEX])
		return -ENODEV;
	other.ifr_ifindex = nla_get_s32(request->attrs[NL80211_ATTR_IFINDEX]);
	return ioctl(emu->fd, SIOCGIFNAME, &other) == 0 ? -EINVAL : -ENODEV;
}

static void put_band(struct nl_msg *msg)
{
	struct nlattr *bands = nla_nest_start(msg, NL80211_ATTR_WIPHY_BANDS);
	struct nlattr *band = nla_nest_start(msg, NL80211_BAND_60GHZ);
	struct nlattr *channels = nla_nest_start(msg, NL80211_BAND_ATTR_FREQS);

	for (int i = 0; i < CHANNELS; i++) {
		struct nlattr *channel = nla_nest_start(msg, i);

		nla_put_u32(msg, NL80211_FREQUENCY_ATTR_FREQ,
			    CHANNEL_1_MHZ + i * CHANNEL_SPACING_MHZ);
		emu_end_nest(msg, channel);
	}
	emu_end_nest(msg, channels);
	emu_end_nest(msg, band);
	emu_end_nest(msg, bands);
}

static void put_vendor_commands(struct nl_msg *msg, const struct personality *personality)
{
	struct nlattr *commands = nla_nest_start(msg, NL80211_ATTR_VENDOR_DATA);

	for (int i = 0; i < personality->command_count; i++) {
		const struct nl80211_vendor_cmd_info info = {
			.vendor_id = personality->vendor,
			.subcmd = personality->commands[i].subcmd,
		};

		nla_put(msg, i + 1, sizeof(info), &info);
	}
	emu_end_nest(msg, commands);
}

static struct nl_msg *start_wiphy(const struct emu_request *request, const struct emu_radio *radio)
{
	struct nl_msg *msg = emu_start_reply(request, NL80211_CMD_NEW_WIPHY);
	char name[IF_NAMESIZE];

	snprintf(name, sizeof(name), "phy%d", radio->index);
	nla_put_u32(msg, NL80211_ATTR_WIPHY, radio->index);
	nla_put_string(msg, NL80211_ATTR_WIPHY_NAME, name);
	return msg;
}

static void send_wiphy(const struct emu_request *request, const struct emu_radio *radio)
{
	const struct emu *emu = request->emu;
	struct nl_msg *msg = start_wiphy(request, radio);

	put_band(msg);
	nla_put_u32(msg, NL80211_ATTR_FEATURE_FLAGS,
		    emu->config.wifi_status ? NL80211_FEATURE_SK_TX_STATUS : 0);
	emu_send_reply(request);
	if (request->dump && request->attrs[NL80211_ATTR_SPLIT_WIPHY_DUMP]) {
		put_vendor_commands(start_wiphy(request, radio), emu->personality);
		emu_send_reply(request);
	}
}

static void send_interface(const struct emu_request *request, const struct emu_radio *radio)
{
	const struct emu *emu = request->emu;
	struct nl_msg *msg = emu_start_reply(request, NL80211_CMD_NEW_INTERFACE);
	bool ap = emu->personality != &emu_scheduled && radio->index == AIR_WIL_AP;
	struct ifreq address = { 0 };

	memcpy(address.ifr_name, emu->config.ifnames[radio->index], IF_NAMESIZE);
	nla_put_u32(msg, NL80211_ATTR_IFINDEX, radio->netdev.ifindex);
	nla_put_string(msg, NL80211_ATTR_IFNAME, address.ifr_name);
	nla_put_u32(msg, NL80211_ATTR_WIPHY, radio->index);
	nla_put_u32(msg, NL80211_ATTR_IFTYPE, ap ? NL80211_IFTYPE_AP : NL80211_IFTYPE_STATION);
	nla_put_u64(msg, NL80211_ATTR_WDEV, emu_wdev(radio));
	if (ioctl(emu->fd, SIOCGIFHWADDR, &address) == 0)
		nla_put(msg, NL80211_ATTR_MAC, ETH_ALEN, address.ifr_hwaddr.sa_data);
	emu_send_reply(request);
}

/* Describes the radio that is named or, in a dump that names none, every one. */
static int describe(struct emu_request *request, bool by_wiphy,
		    void (*send_one)(const struct emu_request *, const struct emu_radio *))
{
	struct emu *emu = request->emu;
	int r;

	if (request->dump && !names_interface(request) && !request->attrs[NL80211_ATTR_WIPHY]) {
		for (int i = 0; i < emu->count; i++) {
			emu_refresh(&emu->radios[i]);
			if (emu->radios[i].netdev.ifindex)
				send_one(request, &emu->radios[i]);
		}
		return 0;
	}
	r = find_radio(request, by_wiphy || request->dump);
	if (r == 0)
		send_one(request, request->radio);
	return r;
}

static bool must_wait(const struct emu_request *request)
{
	return !request->delayed && (request->radio->delay || request->radio->queue);
}

static int get_station(struct emu_request *request)
{
	const struct personality *personality = request->emu->personality;
	int r = find_radio(request, false);

	if (r < 0 || must_wait(request))
		return r < 0 ? r : 1;
	if (!request->dump && !request->attrs[NL80211_ATTR_MAC])
		return -EINVAL;
	return personality->get_station ? personality->get_station(request) : -EOPNOTSUPP;
}

static int run_vendor_command(struct emu_request *request, const struct vendor_command *command)
{
	struct nlattr *data = request->attrs[NL80211_ATTR_VENDOR_DATA];

	if (!names_interface(request))
		return -EINVAL;
	if (command->needs_running && !request->radio->netdev.up)
		return -ENETDOWN;
	if (data) {
		int r;

		if (!(data->nla_type & NLA_F_NESTED))
			return emu_refuse(request, -EINVAL, "expected nested data");
		r = policy_parse(request->emu->personality->policy, nla_data(data), nla_len(data),
				 request->vendor, &request->text);
		if (r < 0)
			return r;
	}
	return command->handle(request);
}

static int vendor(struct emu_request *request)
{
	const struct personality *personality = request->emu->personality;
	struct nlattr *id = request->attrs[NL80211_ATTR_VENDOR_ID];
	struct nlattr *subcmd = request->attrs[NL80211_ATTR_VENDOR_SUBCMD];
	int r = find_radio(request, true);

	if (r < 0 || must_wait(request))
		return r < 0 ? r : 1;
	if (!id || !subcmd)
		return -EINVAL;
	if (nla_get_u32(id) != personality->vendor || request->dump)
		return -EOPNOTSUPP;
	for (int i = 0; i < personality->command_count; i++)
		if (personality->commands[i].subcmd == nla_get_u32(subcmd))
			return run_vendor_command(request, &personality->commands[i]);
	return -EOPNOTSUPP;
}

int emu_dispatch(struct emu_request *request)
{
	struct nlmsghdr *header = request->header;
	int r;

	if (header->nlmsg_type != EMU_FAMILY && header->nlmsg_type != GENL_ID_CTRL)
		return -ENOENT;
	if (header->nlmsg_len < NLMSG_HDRLEN + GENL_HDRLEN)
		return -EINVAL;
	if (header->nlmsg_type == GENL_ID_CTRL)
		return get_family(request);
	r = policy_parse(&nl80211_policy, nlmsg_attrdata(header, GENL_HDRLEN),
			 nlmsg_attrlen(header, GENL_HDRLEN), request->attrs, &request->text);
	if (r < 0)
		return r;

	switch (genlmsg_hdr(header)->cmd) {
	case NL80211_CMD_GET_WIPHY:
		return describe(request, true, send_wiphy);
	case NL80211_CMD_GET_INTERFACE:
		return describe(request, false, send_interface);
	case NL80211_CMD_GET_STATION:
		return get_station(request);
	case NL80211_CMD_VENDOR:
		return vendor(request);
	default:
		return -EOPNOTSUPP;
	}
}
