/* Requests. They are far smaller than the page that nlmsg_alloc() gives, so no put can fail. */
#include "radio/nl80211/message.h"

#include <errno.h>
#include <linux/nl80211.h>
#include <netlink/genl/genl.h>
#include <string.h>

const char *group_name(enum group group)
{
	static const char *const names[GROUP_COUNT] = {
		[GROUP_CONFIG] = NL80211_MULTICAST_GROUP_CONFIG,
		[GROUP_MLME] = NL80211_MULTICAST_GROUP_MLME,
		[GROUP_VENDOR] = NL80211_MULTICAST_GROUP_VENDOR,
	};

	return names[group];
}

int sector_table_find(const struct sector_table *table, const uint8_t *mac)
{
	for (int i = 0; i < table->count; i++)
		if (memcmp(table->entries[i].mac, mac, ETH_ALEN) == 0)
			return i;
	return -ENOENT;
}

void message_start(struct nl_msg *msg, uint16_t type, int flags, uint8_t cmd)
{
	nlmsg_hdr(msg)->nlmsg_len = NLMSG_HDRLEN;
	genlmsg_put(msg, 0, 0, type, 0, flags, cmd, 1);
}

static void start_request(struct nl_msg *msg, struct target target, int flags, uint8_t cmd)
{
	message_start(msg, target.family, flags, cmd);
	nla_put_u32(msg, NL80211_ATTR_IFINDEX, target.ifindex);
}

static void start_vendor(struct nl_msg *msg, struct target target, uint32_t vendor, uint32_t cmd)
{
	start_request(msg, target, 0, NL80211_CMD_VENDOR);
	nla_put_u32(msg, NL80211_ATTR_VENDOR_ID, vendor);
	nla_put_u32(msg, NL80211_ATTR_VENDOR_SUBCMD, cmd);
}

void message_get_family(struct nl_msg *msg)
{
	message_start(msg, GENL_ID_CTRL, 0, CTRL_CMD_GETFAMILY);
	nla_put_string(msg, CTRL_ATTR_FAMILY_NAME, NL80211_GENL_NAME);
}

void message_get_interface(struct nl_msg *msg, struct target target)
{
	start_request(msg, target, 0, NL80211_CMD_GET_INTERFACE);
}

void message_dump_wiphy(struct nl_msg *msg, struct target target)
{
	/* Only a split dump lists the vendor commands. */
	start_request(msg, target, NLM_F_DUMP, NL80211_CMD_GET_WIPHY);
	nla_put_flag(msg, NL80211_ATTR_SPLIT_WIPHY_DUMP);
}

void message_get_station(struct nl_msg *msg, struct target target, const uint8_t *mac)
{
	start_request(msg, target, mac ? 0 : NLM_F_DUMP, NL80211_CMD_GET_STATION);
	if (mac)
		nla_put(msg, NL80211_ATTR_MAC, ETH_ALEN, mac);
}

void message_get_caps(struct nl_msg *msg, struct target target)
{
	start_vendor(msg, target, BTD_VENDOR_ID, BTD_CMD_GET_CAPS);
}

void message_get_state(struct nl_msg *msg, struct target target)
{
	start_vendor(msg, target, BTD_VENDOR_ID, BTD_CMD_GET_STATE);
}

void message_put_peers(struct nl_msg *msg, const struct sector_table *table)
{
	struct nlattr *peers = nla_nest_start(msg, BTD_ATTR_PEERS);

	for (int i = 0; i < table->count; i++) {
		struct nlattr *entry = nla_nest_start(msg, i + 1);

		nla_put(msg, BTD_ATTR_MAC, ETH_ALEN, table->entries[i].mac);
		nla_put_u16(msg, BTD_ATTR_SECTOR, table->entries[i].sector);
		nla_nest_end(msg, entry);
	}
	nla_nest_end(msg, peers);
}

void message_put_schedule(struct nl_msg *msg, const struct schedule *schedule)
{
	nla_put_u32(msg, BTD_ATTR_GENERATION, schedule->generation);
	if (schedule->aimed) {
		nla_put(msg, BTD_ATTR_MAC, ETH_ALEN, schedule->mac);
		nla_put_u8(msg, BTD_ATTR_POLARITY, schedule->polarity);
	}
}

void message_set_peers(struct nl_msg *msg, struct target target, const struct sector_table *table)
{
	struct nlattr *data;

	start_vendor(msg, target, BTD_VENDOR_ID, BTD_CMD_SET_PEERS);
	data = nla_nest_start(msg, NL80211_ATTR_VENDOR_DATA);
	message_put_peers(msg, table);
	nla_nest_end(msg, data);
}

void message_set_schedule(struct nl_msg *msg, struct target target, const struct schedule *schedule)
{
	struct nlattr *data;

	start_vendor(msg, target, BTD_VENDOR_ID, BTD_CMD_SET_SCHEDULE);
	data = nla_nest_start(msg, NL80211_ATTR_VENDOR_DATA);
	message_put_schedule(msg, schedule);
	nla_nest_end(msg, data);
}

static struct nlattr *start_sector(struct nl_msg *msg, struct target target, uint32_t cmd,
				   const uint8_t *mac, enum qca_sector_type type)
{
	struct nlattr *data;

	start_vendor(msg, target, QCA_VENDOR_ID, cmd);
	data = nla_nest_start(msg, NL80211_ATTR_VENDOR_DATA);
	nla_put(msg, QCA_ATTR_MAC, ETH_ALEN, mac);
	nla_put_u8(msg, QCA_ATTR_SECTOR_TYPE, type);
	return data;
}

void message_get_sector(struct nl_msg *msg, struct target target, const uint8_t *mac,
			enum qca_sector_type type)
{
	nla_nest_end(msg, start_sector(msg, target, QCA_CMD_GET_SELECTED_SECTOR, mac, type));
}

void message_set_sector(struct nl_msg *msg, struct target target, const uint8_t *mac,
			enum qca_sector_type type, uint16_t sector)
{
	struct nlattr *data = start_sector(msg, target, QCA_CMD_SET_SELECTED_SECTOR, mac, type);

	nla_put_u16(msg, QCA_ATTR_SECTOR_INDEX, sector);
	nla_nest_end(msg, data);
}
