/* The wil6210 driver as Linux 6.1's source behaves, with or without the fix to its policy. */
#include <errno.h>
#include <string.h>

#include "lab/nl80211-emu/personality.h"

enum {
	CONTROL_BITRATE = 275, /* MCS 0, in 100 kbit/s */
};

/* The stock driver leaves maxattr at 0, so the kernel knows no attribute at all. */
static const struct policy stock_policy = { .strict = true };

static const struct policy patched_policy = {
	.max = QCA_ATTR_MAX,
	.strict = true,
	.rules =
		(const struct rule[QCA_ATTR_MAX + 1]){
			[QCA_ATTR_MAC] = { .kind = RULE_MAC },
			[QCA_ATTR_SECTOR_INDEX] = { .kind = RULE_U16 },
			[QCA_ATTR_SECTOR_TYPE] = { .kind = RULE_U8 },
			[QCA_ATTR_MODULE_MASK] = { .kind = RULE_U32 },
			[QCA_ATTR_SECTOR_CFG] = { .kind = RULE_NESTED },
		},
};

void emu_association(struct emu *emu, int index, int peer, bool up)
{
	struct emu_radio *radio = &emu->radios[index];
	struct nl_msg *msg;

	emu_refresh(radio);
	if (index == AIR_WIL_AP)
		msg = emu_start_event(radio,
				      up ? NL80211_CMD_NEW_STATION : NL80211_CMD_DEL_STATION);
	else
		msg = emu_start_event(radio, up ? NL80211_CMD_CONNECT : NL80211_CMD_DISCONNECT);
	if (index == AIR_WIL_AP || up)
		nla_put(msg, NL80211_ATTR_MAC, ETH_ALEN, firmware_peer_mac(&radio->firmware, peer));
	if (index != AIR_WIL_AP && up)
		nla_put_u16(msg, NL80211_ATTR_STATUS_CODE, 0);
	emu_send_event(radio, GROUP_MLME);
}

/* Fails with -ENOENT unless @peer is associated with the request's radio. */
static int find_station(const struct emu_request *request, int peer, struct air_station *ret)
{
	if (!request->radio->netdev.up)
		return -ENOENT;
	return firmware_station(&request->radio->firmware, request->now, peer, ret);
}

static void put_bitrate(struct nl_msg *msg, int type, int rate)
{
	struct nlattr *nest = nla_nest_start(msg, type);

	nla_put_u32(msg, NL80211_RATE_INFO_BITRATE32, rate ? rate * 10 : CONTROL_BITRATE);
	emu_end_nest(msg, nest);
}

static int send_station(const struct emu_request *request, int peer)
{
	struct air_station station;
	struct nlattr *info;
	struct nl_msg *msg;
	int r = find_station(request, peer, &station);

	if (r < 0)
		return r;
	msg = emu_start_reply(request, NL80211_CMD_NEW_STATION);
	nla_put_u32(msg, NL80211_ATTR_IFINDEX, request->radio->netdev.ifindex);
	nla_put(msg, NL80211_ATTR_MAC, ETH_ALEN,
		firmware_peer_mac(&request->radio->firmware, peer));
	info = nla_nest_start(msg, NL80211_ATTR_STA_INFO);
	nla_put_u32(msg, NL80211_STA_INFO_RX_BYTES, station.rx_bytes);
	nla_put_u32(msg, NL80211_STA_INFO_TX_BYTES, station.tx_bytes);
	if (!request->emu->config.no_signal)
		nla_put_s8(msg, NL80211_STA_INFO_SIGNAL, (int8_t)station.signal);
	put_bitrate(msg, NL80211_STA_INFO_TX_BITRATE, station.tx_rate);
	put_bitrate(msg, NL80211_STA_INFO_RX_BITRATE, station.rx_rate);
	nla_put_u32(msg, NL80211_STA_INFO_RX_PACKETS, station.rx_packets);
	nla_put_u32(msg, NL80211_STA_INFO_TX_PACKETS, station.tx_packets);
	nla_put_u32(msg, NL80211_STA_INFO_TX_FAILED, station.tx_failed);
	emu_end_nest(msg, info);
	emu_send_reply(request);
	return 0;
}

static int get_station(struct emu_request *request)
{
	if (!request->dump)
		return send_station(request,
				    firmware_peer(&request->radio->firmware,
						  nla_data(request->attrs[NL80211_ATTR_MAC])));
	for_each_peer(peer, &request->radio->firmware.street) {
		int r = send_station(request, peer);

		if (r < 0 && r != -ENOENT)
			return r;
	}
	return 0;
}

static bool is_connected(const struct emu_request *request)
{
	struct air_station station;

	for_each_peer(peer, &request->radio->firmware.street)
		if (find_station(request, peer, &station) == 0)
			return true;
	return false;
}

/* Returns the sector type. */
static int check_sector_request(const struct emu_request *request)
{
	const struct nlattr *type = request->vendor[QCA_ATTR_SECTOR_TYPE];

	if (request->emu->config.sectors == SECTORS_ABSENT)
		return -EOPNOTSUPP;
	if (!type || nla_get_u8(type) > QCA_SECTOR_TX ||
	    (!request->vendor[QCA_ATTR_MAC] && is_connected(request)))
		return -EINVAL;
	return nla_get_u8(type);
}

static int get_selected_sector(struct emu_request *request)
{
	const struct nlattr *mac = request->vendor[QCA_ATTR_MAC];
	struct air_station station = { 0 };
	struct nl_msg *msg = request->emu->out;
	int r, type = check_sector_request(request);
	struct nlattr *data;

	if (type < 0)
		return type;
	r = mac ? find_station(request, firmware_peer(&request->radio->firmware, nla_data(mac)),
			       &station)
		: firmware_alive(&request->radio->firmware);
	if (r < 0)
		return r;
	data = emu_start_vendor_reply(request);
	nla_put_u64(msg, QCA_ATTR_TSF, request->now);
	nla_put_u16(msg, QCA_ATTR_SECTOR_INDEX,
		    type == QCA_SECTOR_TX ? station.tx_sector : station.rx_sector);
	emu_end_nest(msg, data);
	emu_send_reply(request);
	return 0;
}

static int set_selected_sector(struct emu_request *request)
{
	const struct nlattr *mac = request->vendor[QCA_ATTR_MAC];
	const struct nlattr *index = request->vendor[QCA_ATTR_SECTOR_INDEX];
	const struct firmware *firmware = &request->radio->firmware;
	int type = check_sector_request(request);
	int sector = index ? nla_get_u16(index) : QCA_SECTOR_COUNT;

	if (type < 0)
		return type;
	if (sector >= QCA_SECTOR_COUNT && sector != QCA_SECTOR_UNLOCK)
		return -EINVAL;
	if (!mac)
		return firmware_alive(firmware);
	if (memcmp(nla_data(mac), "\xff\xff\xff\xff\xff\xff", ETH_ALEN) != 0)
		return firmware_lock_sector(firmware, request->now,
					    firmware_peer(firmware, nla_data(mac)), type, sector);
	if (sector != QCA_SECTOR_UNLOCK)
		return -EINVAL;
	for_each_peer(peer, &firmware->street)
		firmware_lock_sector(firmware, request->now, peer, type, sector);
	return firmware_alive(firmware);
}

/* The air has no antenna weights, so this firmware says "not supported" to a sound request. */
static int sector_config(struct emu_request *request)
{
	if (request->emu->config.sectors != SECTORS_ABSENT &&
	    (!request->vendor[QCA_ATTR_SECTOR_TYPE] || !request->vendor[QCA_ATTR_SECTOR_INDEX]))
		return -EINVAL;
	return -EOPNOTSUPP;
}

static const struct vendor_command commands[] = {
	{ QCA_CMD_GET_SECTOR_CFG, true, sector_config },
	{ QCA_CMD_SET_SECTOR_CFG, true, sector_config },
	{ QCA_CMD_GET_SELECTED_SECTOR, true, get_selected_sector },
	{ QCA_CMD_SET_SELECTED_SECTOR, true, set_selected_sector },
};

const struct personality *emu_wil6210(enum sector_commands sectors)
{
	static const struct personality personalities[] = {
		{ QCA_VENDOR_ID, commands, ARRAY_SIZE(commands), &stock_policy, get_station },
		{ QCA_VENDOR_ID, commands, ARRAY_SIZE(commands), &patched_policy, get_station },
	};

	return &personalities[sectors != SECTORS_STOCK];
}
