// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The slot-scheduled personality: the vendor extension of docs/vendor-extension.md. */
#include <net/netlink.h>

#include "driver.h"

#define BTD_DATA_SIZE 256 /* holds any reply or event */

static const struct nla_policy btd_peer_policy[BTD_ATTR_MAX + 1] = {
	[BTD_ATTR_MAC] = NLA_POLICY_ETH_ADDR,
	[BTD_ATTR_SECTOR] = { .type = NLA_U16 },
};

static const struct nla_policy btd_policy[BTD_ATTR_MAX + 1] = {
	[BTD_ATTR_PEERS] = NLA_POLICY_NESTED_ARRAY(btd_peer_policy),
	[BTD_ATTR_MAC] = NLA_POLICY_ETH_ADDR,
	[BTD_ATTR_GENERATION] = NLA_POLICY_MIN(NLA_U32, 1),
	[BTD_ATTR_POLARITY] = NLA_POLICY_MAX(NLA_U8, 1),
};

/* Indexed from BTD_EVENT_TIMING, in the order of enum btd_vendor_cmd. */
static const struct nl80211_vendor_cmd_info btd_events[] = {
	{ BTD_VENDOR_ID, BTD_EVENT_TIMING },
	{ BTD_VENDOR_ID, BTD_EVENT_SLOT_REPORT },
	{ BTD_VENDOR_ID, BTD_EVENT_TX_STATUS },
	{ BTD_VENDOR_ID, BTD_EVENT_RESET },
};

static bool btd_table_has(const struct btd_table *table, const u8 *mac)
{
	u32 i;

	for (i = 0; i < table->count; i++)
		if (ether_addr_equal(table->peers[i].mac, mac))
			return true;
	return false;
}

static bool btd_put_result(struct sk_buff *skb, const struct btd_msg *msg)
{
	const struct btd_report *report = &msg->report;

	return nla_put(skb, BTD_ATTR_MAC, ETH_ALEN, msg->mac) ||
	       nla_put_u8(skb, BTD_ATTR_OK, report->ok) ||
	       (report->signal != BTD_AIR_NO_SIGNAL &&
		nla_put_s8(skb, BTD_ATTR_SIGNAL, report->signal)) ||
	       (report->rate >= 0 && nla_put_u32(skb, BTD_ATTR_RATE, report->rate));
}

static bool btd_put_stamp(struct sk_buff *skb, const struct btd_report *report)
{
	return nla_put_u32(skb, BTD_ATTR_GENERATION, report->generation) ||
	       nla_put_u64_64bit(skb, BTD_ATTR_TIME, report->time_ns, BTD_ATTR_PAD);
}

/* Like the kernel's nla_put(), the btd_put functions return true if the message is full. */
static bool btd_put_event(struct btd_radio *radio, struct sk_buff *skb, enum btd_vendor_cmd event,
			  const struct btd_msg *msg)
{
	const struct btd_report *report = &msg->report;

	if (event == BTD_EVENT_TIMING)
		return btd_put_stamp(skb, report) ||
		       nla_put_u64_64bit(skb, BTD_ATTR_SLOT, report->slot, BTD_ATTR_PAD) ||
		       nla_put_u32(skb, BTD_ATTR_SLOT_LENGTH, radio->spec.slot_ns);
	if (event == BTD_EVENT_SLOT_REPORT)
		return btd_put_stamp(skb, report) || btd_put_result(skb, msg) ||
		       nla_put_u8(skb, BTD_ATTR_DIRECTION, report->direction);
	if (event == BTD_EVENT_TX_STATUS)
		return btd_put_result(skb, msg);
	return nla_put_u32(skb, BTD_ATTR_GENERATION, 0);
}

static int btd_send_event(struct btd_radio *radio, enum btd_vendor_cmd event,
			  const struct btd_msg *msg)
{
	struct sk_buff *skb =
		cfg80211_vendor_event_alloc(radio->wdev.wiphy, &radio->wdev, BTD_DATA_SIZE,
					    event - BTD_EVENT_TIMING, GFP_KERNEL);

	if (!skb)
		return -ENOMEM;
	if (btd_put_event(radio, skb, event, msg)) {
		kfree_skb(skb);
		return -ENOBUFS;
	}
	cfg80211_vendor_event(skb, GFP_KERNEL);
	return 0;
}

int btd_scheduled_event(struct btd_radio *radio, const struct btd_msg *msg)
{
	switch (msg->type) {
	case BTD_MSG_TIMING:
		return btd_send_event(radio, BTD_EVENT_TIMING, msg);
	case BTD_MSG_SLOT_REPORT:
		return btd_send_event(radio, BTD_EVENT_SLOT_REPORT, msg);
	case BTD_MSG_TX_STATUS:
		return btd_send_event(radio, BTD_EVENT_TX_STATUS, msg);
	case BTD_MSG_RESET:
		mutex_lock(&radio->lock);
		radio->table.count = 0;
		radio->schedule.generation = 0;
		eth_zero_addr(radio->data_peer);
		mutex_unlock(&radio->lock);
		return btd_send_event(radio, BTD_EVENT_RESET, msg);
	default:
		return -EOPNOTSUPP;
	}
}

static int btd_get_caps(struct wiphy *wiphy, struct wireless_dev *wdev, const void *data, int len)
{
	const struct btd_spec *spec = &btd_radio_of(wiphy)->spec;
	struct sk_buff *skb = cfg80211_vendor_cmd_alloc_reply_skb(wiphy, BTD_DATA_SIZE);

	if (!skb)
		return -ENOMEM;
	if (nla_put_u32(skb, BTD_ATTR_VERSION, BTD_VENDOR_VERSION) ||
	    nla_put_u32(skb, BTD_ATTR_SLOT_LENGTH, spec->slot_ns) ||
	    nla_put_u8(skb, BTD_ATTR_MAX_PEERS, BTD_MAX_PEERS) ||
	    nla_put_u16(skb, BTD_ATTR_SECTOR_COUNT, spec->sector_count) ||
	    nla_put_s32(skb, BTD_ATTR_SECTOR_FIRST, spec->sector_first) ||
	    nla_put_u32(skb, BTD_ATTR_SECTOR_STEP, spec->sector_step)) {
		kfree_skb(skb);
		return -ENOBUFS;
	}
	return cfg80211_vendor_cmd_reply(skb);
}

static int btd_add_peer(struct btd_radio *radio, struct btd_table *table,
			const struct nlattr *entry)
{
	struct nlattr *tb[BTD_ATTR_MAX + 1];
	struct btd_peer peer;
	int err;

	if (table->count == BTD_MAX_PEERS)
		return -ENOSPC;

	err = nla_parse(tb, BTD_ATTR_MAX, nla_data(entry), nla_len(entry), btd_peer_policy, NULL);
	if (err)
		return err;
	if (!tb[BTD_ATTR_MAC] || !tb[BTD_ATTR_SECTOR])
		return -EINVAL;

	ether_addr_copy(peer.mac, nla_data(tb[BTD_ATTR_MAC]));
	peer.sector = nla_get_u16(tb[BTD_ATTR_SECTOR]);
	if (!is_valid_ether_addr(peer.mac))
		return -EINVAL;
	if (peer.sector >= radio->spec.sector_count)
		return -ERANGE;
	if (btd_table_has(table, peer.mac))
		return -EEXIST;

	table->peers[table->count++] = peer;
	return 0;
}

static int btd_set_peers(struct wiphy *wiphy, struct wireless_dev *wdev, const void *data, int len)
{
	struct btd_radio *radio = btd_radio_of(wiphy);
	struct btd_msg msg = { .type = BTD_MSG_SET_PEERS };
	struct nlattr *tb[BTD_ATTR_MAX + 1], *entry;
	struct btd_table table = {};
	int err, left;

	err = nla_parse(tb, BTD_ATTR_MAX, data, len, btd_policy, NULL);
	if (err)
		return err;

	if (tb[BTD_ATTR_PEERS]) {
		nla_for_each_nested(entry, tb[BTD_ATTR_PEERS], left) {
			err = btd_add_peer(radio, &table, entry);
			if (err)
				return err;
		}
	}

	msg.table = table;
	err = btd_radio_call(radio, &msg, BTD_COMMAND_TIMEOUT_MS);
	if (err)
		return err;

	mutex_lock(&radio->lock);
	radio->table = table;
	if (!btd_table_has(&table, radio->data_peer))
		eth_zero_addr(radio->data_peer);
	mutex_unlock(&radio->lock);
	return 0;
}

static int btd_set_schedule(struct wiphy *wiphy, struct wireless_dev *wdev, const void *data,
			    int len)
{
	struct btd_radio *radio = btd_radio_of(wiphy);
	struct btd_msg request = { .type = BTD_MSG_SET_SCHEDULE }, reply;
	struct nlattr *tb[BTD_ATTR_MAX + 1];
	int err;

	err = nla_parse(tb, BTD_ATTR_MAX, data, len, btd_policy, NULL);
	if (err)
		return err;
	if (!tb[BTD_ATTR_GENERATION] || !tb[BTD_ATTR_MAC] != !tb[BTD_ATTR_POLARITY])
		return -EINVAL;

	request.schedule.generation = nla_get_u32(tb[BTD_ATTR_GENERATION]);
	if (tb[BTD_ATTR_MAC]) {
		ether_addr_copy(request.mac, nla_data(tb[BTD_ATTR_MAC]));
		request.schedule.polarity = nla_get_u8(tb[BTD_ATTR_POLARITY]);

		mutex_lock(&radio->lock);
		err = btd_table_has(&radio->table, request.mac) ? 0 : -ENOENT;
		mutex_unlock(&radio->lock);
		if (err)
			return err;
	}

	reply = request;
	err = btd_radio_call(radio, &reply, BTD_COMMAND_TIMEOUT_MS);
	if (err)
		return err;

	btd_dbg(radio, "schedule %pM\n", request.mac);
	mutex_lock(&radio->lock);
	radio->schedule = request.schedule;
	ether_addr_copy(radio->data_peer, request.mac);
	mutex_unlock(&radio->lock);
	return 0;
}

static bool btd_put_table(struct sk_buff *skb, const struct btd_table *table)
{
	struct nlattr *list = nla_nest_start(skb, BTD_ATTR_PEERS), *entry;
	u32 i;

	if (!list)
		return true;
	for (i = 0; i < table->count; i++) {
		entry = nla_nest_start(skb, i + 1);
		if (!entry || nla_put(skb, BTD_ATTR_MAC, ETH_ALEN, table->peers[i].mac) ||
		    nla_put_u16(skb, BTD_ATTR_SECTOR, table->peers[i].sector))
			return true;
		nla_nest_end(skb, entry);
	}
	nla_nest_end(skb, list);
	return false;
}

static bool btd_put_state(struct sk_buff *skb, const struct btd_radio *radio)
{
	if (!is_zero_ether_addr(radio->data_peer) &&
	    (nla_put(skb, BTD_ATTR_MAC, ETH_ALEN, radio->data_peer) ||
	     nla_put_u8(skb, BTD_ATTR_POLARITY, radio->schedule.polarity)))
		return true;
	return nla_put_u32(skb, BTD_ATTR_GENERATION, radio->schedule.generation) ||
	       (radio->table.count && btd_put_table(skb, &radio->table));
}

static int btd_get_state(struct wiphy *wiphy, struct wireless_dev *wdev, const void *data, int len)
{
	struct btd_radio *radio = btd_radio_of(wiphy);
	struct btd_msg timing = { .type = BTD_MSG_GET_TIMING };
	struct sk_buff *skb;
	bool full;
	int err;

	err = btd_radio_call(radio, &timing, BTD_COMMAND_TIMEOUT_MS);
	if (err)
		return err;

	skb = cfg80211_vendor_cmd_alloc_reply_skb(wiphy, BTD_DATA_SIZE);
	if (!skb)
		return -ENOMEM;

	mutex_lock(&radio->lock);
	full = btd_put_state(skb, radio);
	mutex_unlock(&radio->lock);
	if (full) {
		kfree_skb(skb);
		return -ENOBUFS;
	}

	err = cfg80211_vendor_cmd_reply(skb);
	return err ? err : btd_send_event(radio, BTD_EVENT_TIMING, &timing);
}

#define BTD_COMMAND(number, handler, needs)                                                        \
	{                                                                                          \
		.info = { BTD_VENDOR_ID, number }, .doit = handler,                                \
		.flags = WIPHY_VENDOR_CMD_NEED_NETDEV | (needs), .policy = btd_policy,             \
		.maxattr = BTD_ATTR_MAX,                                                           \
	}

static const struct wiphy_vendor_command btd_commands[] = {
	BTD_COMMAND(BTD_CMD_GET_CAPS, btd_get_caps, 0),
	BTD_COMMAND(BTD_CMD_SET_PEERS, btd_set_peers, WIPHY_VENDOR_CMD_NEED_RUNNING),
	BTD_COMMAND(BTD_CMD_SET_SCHEDULE, btd_set_schedule, WIPHY_VENDOR_CMD_NEED_RUNNING),
	BTD_COMMAND(BTD_CMD_GET_STATE, btd_get_state, 0),
};

/* The extension is all that this radio offers. */
const struct cfg80211_ops btd_scheduled_ops = { .scan = btd_radio_scan };

void btd_scheduled_setup(struct wiphy *wiphy)
{
	btd_radio_of(wiphy)->wdev.iftype = NL80211_IFTYPE_STATION;
	wiphy->interface_modes = BIT(NL80211_IFTYPE_STATION);
	wiphy->vendor_commands = btd_commands;
	wiphy->n_vendor_commands = ARRAY_SIZE(btd_commands);
	wiphy->vendor_events = btd_events;
	wiphy->n_vendor_events = ARRAY_SIZE(btd_events);
}
