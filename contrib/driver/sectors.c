// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* wil6210's four sector commands, declared as Linux 6.1 does or as contrib/wil6210 mends them. */
#include <net/netlink.h>

#include "driver.h"

/* wil6210 counts one past its last attribute, and so does the patch. */
#define BTD_QCA_MAXATTR (QCA_ATTR_MAX + 1)
#define BTD_SECTOR_TYPES 2
#define BTD_REPLY_SIZE 1024

/* Inside each entry of QCA_ATTR_SECTOR_CFG: the RF module, then its six registers. */
#define BTD_CFG_MODULE 1
#define BTD_CFG_FIRST_REGISTER 2
#define BTD_CFG_REGISTERS 6
#define BTD_CFG_MAX (BTD_CFG_FIRST_REGISTER + BTD_CFG_REGISTERS - 1)

/* The registers are kept and read back. They do not shape the air's beams. */
struct btd_sector_cfg {
	u32 registers[QCA_MODULE_COUNT][BTD_CFG_REGISTERS];
};

struct btd_request {
	struct nlattr *tb[BTD_QCA_MAXATTR + 1];
	u16 sector;
	u8 type;
};

static const struct nla_policy btd_sector_policy[BTD_QCA_MAXATTR + 1] = {
	[QCA_ATTR_MAC] = NLA_POLICY_ETH_ADDR,
	[QCA_ATTR_SECTOR_INDEX] = { .type = NLA_U16 },
	[QCA_ATTR_SECTOR_TYPE] = { .type = NLA_U8 },
	[QCA_ATTR_MODULE_MASK] = { .type = NLA_U32 },
	[QCA_ATTR_SECTOR_CFG] = { .type = NLA_NESTED },
};

static const struct nla_policy btd_cfg_policy[BTD_CFG_MAX + 1] = {
	[BTD_CFG_MODULE] = { .type = NLA_U8 },
	[BTD_CFG_FIRST_REGISTER... BTD_CFG_MAX] = { .type = NLA_U32 },
};

static int btd_parse(struct btd_radio *radio, const void *data, int len, bool needs_sector,
		     struct btd_request *request)
{
	struct nlattr **tb = request->tb;
	int err;

	if (radio->spec.personality == BTD_WIL6210_NO_SECTORS)
		return -EOPNOTSUPP;

	err = nla_parse_deprecated(tb, BTD_QCA_MAXATTR, data, len, btd_sector_policy, NULL);
	if (err)
		return err;
	if (!tb[QCA_ATTR_SECTOR_TYPE] || (needs_sector && !tb[QCA_ATTR_SECTOR_INDEX]))
		return -EINVAL;

	request->sector = needs_sector ? nla_get_u16(tb[QCA_ATTR_SECTOR_INDEX]) : 0;
	request->type = nla_get_u8(tb[QCA_ATTR_SECTOR_TYPE]);
	return request->type < BTD_SECTOR_TYPES ? 0 : -EINVAL;
}

static struct sk_buff *btd_new_reply(struct wiphy *wiphy)
{
	struct sk_buff *skb = cfg80211_vendor_cmd_alloc_reply_skb(wiphy, BTD_REPLY_SIZE);

	if (skb && nla_put_u64_64bit(skb, QCA_ATTR_TSF, ktime_to_us(ktime_get()), QCA_ATTR_PAD)) {
		kfree_skb(skb);
		return NULL;
	}
	return skb;
}

static struct btd_sector_cfg *btd_find_cfg(struct btd_radio *radio,
					   const struct btd_request *request)
{
	if (request->sector >= QCA_SECTOR_COUNT)
		return ERR_PTR(-EINVAL);
	if (!radio->codebook)
		radio->codebook = kvcalloc(BTD_SECTOR_TYPES * QCA_SECTOR_COUNT,
					   sizeof(*radio->codebook), GFP_KERNEL);
	if (!radio->codebook)
		return ERR_PTR(-ENOMEM);
	return &radio->codebook[request->type * QCA_SECTOR_COUNT + request->sector];
}

static int btd_put_cfg(struct sk_buff *skb, const struct btd_sector_cfg *cfg, unsigned long modules)
{
	struct nlattr *list = nla_nest_start_noflag(skb, QCA_ATTR_SECTOR_CFG), *entry;
	int module, i;

	if (!list)
		return -ENOBUFS;
	for (module = 0; module < QCA_MODULE_COUNT; module++) {
		if (!(modules & BIT(module)))
			continue;
		entry = nla_nest_start_noflag(skb, module);
		if (!entry || nla_put_u8(skb, BTD_CFG_MODULE, module))
			return -ENOBUFS;
		for (i = 0; i < BTD_CFG_REGISTERS; i++)
			if (nla_put_u32(skb, BTD_CFG_FIRST_REGISTER + i, cfg->registers[module][i]))
				return -ENOBUFS;
		nla_nest_end(skb, entry);
	}
	nla_nest_end(skb, list);
	return 0;
}

static int btd_get_cfg(struct wiphy *wiphy, struct wireless_dev *wdev, const void *data, int len)
{
	struct btd_radio *radio = btd_radio_of(wiphy);
	struct btd_request request;
	struct btd_sector_cfg *cfg;
	struct sk_buff *skb;
	u32 modules;
	int err;

	err = btd_parse(radio, data, len, true, &request);
	if (err)
		return err;
	if (!request.tb[QCA_ATTR_MODULE_MASK])
		return -EINVAL;
	modules = nla_get_u32(request.tb[QCA_ATTR_MODULE_MASK]);
	if (modules >= BIT(QCA_MODULE_COUNT))
		return -EINVAL;
	cfg = btd_find_cfg(radio, &request);
	if (IS_ERR(cfg))
		return PTR_ERR(cfg);

	skb = btd_new_reply(wiphy);
	if (!skb || btd_put_cfg(skb, cfg, modules)) {
		kfree_skb(skb);
		return -ENOBUFS;
	}
	return cfg80211_vendor_cmd_reply(skb);
}

static int btd_parse_module(struct btd_sector_cfg *cfg, const struct nlattr *entry)
{
	struct nlattr *tb[BTD_CFG_MAX + 1];
	int module, i;

	if (nla_parse_nested_deprecated(tb, BTD_CFG_MAX, entry, btd_cfg_policy, NULL))
		return -EINVAL;
	for (i = BTD_CFG_MODULE; i <= BTD_CFG_MAX; i++)
		if (!tb[i])
			return -EINVAL;

	module = nla_get_u8(tb[BTD_CFG_MODULE]);
	if (module >= QCA_MODULE_COUNT)
		return -EINVAL;
	for (i = 0; i < BTD_CFG_REGISTERS; i++)
		cfg->registers[module][i] = nla_get_u32(tb[BTD_CFG_FIRST_REGISTER + i]);
	return 0;
}

static int btd_set_cfg(struct wiphy *wiphy, struct wireless_dev *wdev, const void *data, int len)
{
	struct btd_radio *radio = btd_radio_of(wiphy);
	struct btd_sector_cfg *cfg, changed;
	struct btd_request request;
	struct nlattr *entry;
	int err, left;

	err = btd_parse(radio, data, len, true, &request);
	if (err)
		return err;
	if (!request.tb[QCA_ATTR_SECTOR_CFG])
		return -EINVAL;
	cfg = btd_find_cfg(radio, &request);
	if (IS_ERR(cfg))
		return PTR_ERR(cfg);

	changed = *cfg;
	nla_for_each_nested(entry, request.tb[QCA_ATTR_SECTOR_CFG], left) {
		err = btd_parse_module(&changed, entry);
		if (err)
			return err;
	}
	*cfg = changed;
	return 0;
}

/* Copies the peer that @request names to @mac. It may name none only while there is none. */
static int btd_find_peer(struct btd_radio *radio, const struct btd_request *request, u8 *mac)
{
	if (!request->tb[QCA_ATTR_MAC])
		return btd_wil6210_peer(radio, 0, mac) ? -EINVAL : 0;

	ether_addr_copy(mac, nla_data(request->tb[QCA_ATTR_MAC]));
	return btd_wil6210_knows(radio, mac) ? 0 : -ENOENT;
}

static int btd_get_selected(struct wiphy *wiphy, struct wireless_dev *wdev, const void *data,
			    int len)
{
	struct btd_radio *radio = btd_radio_of(wiphy);
	struct btd_msg msg = { .type = BTD_MSG_GET_STATION };
	struct btd_request request;
	struct sk_buff *skb;
	u16 sector;
	int err;

	err = btd_parse(radio, data, len, false, &request);
	if (!err)
		err = btd_find_peer(radio, &request, msg.mac);
	if (!err && request.tb[QCA_ATTR_MAC])
		err = btd_radio_call(radio, &msg, BTD_COMMAND_TIMEOUT_MS);
	if (err)
		return err;

	sector = msg.station.sector[request.type];
	btd_dbg(radio, "read %pM type %u sector %u\n", msg.mac, request.type, sector);

	skb = btd_new_reply(wiphy);
	if (!skb || nla_put_u16(skb, QCA_ATTR_SECTOR_INDEX, sector)) {
		kfree_skb(skb);
		return -ENOBUFS;
	}
	return cfg80211_vendor_cmd_reply(skb);
}

static int btd_lock(struct btd_radio *radio, const u8 *mac, const struct btd_request *request)
{
	struct btd_msg msg = { .type = BTD_MSG_LOCK_SECTOR };
	int err;

	ether_addr_copy(msg.mac, mac);
	msg.lock.sector = request->sector;
	msg.lock.type = request->type;
	err = btd_radio_call(radio, &msg, BTD_COMMAND_TIMEOUT_MS);
	if (!err)
		btd_dbg(radio, "%s %pM type %u sector %u\n",
			request->sector == QCA_SECTOR_UNLOCK ? "unlock" : "lock", mac,
			request->type, request->sector);
	return err;
}

static int btd_set_selected(struct wiphy *wiphy, struct wireless_dev *wdev, const void *data,
			    int len)
{
	struct btd_radio *radio = btd_radio_of(wiphy);
	u8 mac[ETH_ALEN] __aligned(2);
	struct btd_request request;
	struct nlattr *named;
	int err, i;

	err = btd_parse(radio, data, len, true, &request);
	if (err)
		return err;
	if (request.sector >= QCA_SECTOR_COUNT && request.sector != QCA_SECTOR_UNLOCK)
		return -EINVAL;

	named = request.tb[QCA_ATTR_MAC];
	if (!named || !is_broadcast_ether_addr(nla_data(named))) {
		err = btd_find_peer(radio, &request, mac);
		return err || !named ? err : btd_lock(radio, mac, &request);
	}

	if (request.sector != QCA_SECTOR_UNLOCK)
		return -EINVAL;
	for (i = 0; !err && btd_wil6210_peer(radio, i, mac); i++)
		err = btd_lock(radio, mac, &request);
	return err;
}

#define BTD_COMMAND(number, handler, highest)                                                      \
	{                                                                                          \
		.info = { QCA_VENDOR_ID, number }, .doit = handler,                                \
		.flags = WIPHY_VENDOR_CMD_NEED_WDEV | WIPHY_VENDOR_CMD_NEED_RUNNING,               \
		.policy = btd_sector_policy, .maxattr = highest,                                   \
	}

/* With a maxattr of 0, nl80211 refuses every attribute before the driver sees it. */
static const struct wiphy_vendor_command btd_stock_commands[] = {
	BTD_COMMAND(QCA_CMD_GET_SECTOR_CFG, btd_get_cfg, 0),
	BTD_COMMAND(QCA_CMD_SET_SECTOR_CFG, btd_set_cfg, 0),
	BTD_COMMAND(QCA_CMD_GET_SELECTED_SECTOR, btd_get_selected, 0),
	BTD_COMMAND(QCA_CMD_SET_SELECTED_SECTOR, btd_set_selected, 0),
};

static const struct wiphy_vendor_command btd_patched_commands[] = {
	BTD_COMMAND(QCA_CMD_GET_SECTOR_CFG, btd_get_cfg, BTD_QCA_MAXATTR),
	BTD_COMMAND(QCA_CMD_SET_SECTOR_CFG, btd_set_cfg, BTD_QCA_MAXATTR),
	BTD_COMMAND(QCA_CMD_GET_SELECTED_SECTOR, btd_get_selected, BTD_QCA_MAXATTR),
	BTD_COMMAND(QCA_CMD_SET_SELECTED_SECTOR, btd_set_selected, BTD_QCA_MAXATTR),
};

void btd_sectors_setup(struct wiphy *wiphy)
{
	bool stock = btd_radio_of(wiphy)->spec.personality == BTD_WIL6210_STOCK;

	wiphy->vendor_commands = stock ? btd_stock_commands : btd_patched_commands;
	wiphy->n_vendor_commands = ARRAY_SIZE(btd_stock_commands);
}
