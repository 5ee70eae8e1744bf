/* A driver with the vendor extension of docs/vendor-extension.md. */
#include <errno.h>
#include <math.h>
#include <string.h>

#include "lab/nl80211-emu/personality.h"

static const struct policy peer_policy = {
	.max = BTD_ATTR_MAX,
	.strict = true,
	.rules =
		(const struct rule[BTD_ATTR_MAX + 1]){
			[BTD_ATTR_MAC] = { .kind = RULE_MAC },
			[BTD_ATTR_SECTOR] = { .kind = RULE_U16 },
		},
};

static const struct policy command_policy = {
	.max = BTD_ATTR_MAX,
	.strict = true,
	.rules =
		(const struct rule[BTD_ATTR_MAX + 1]){
			[BTD_ATTR_PEERS] = { .kind = RULE_ARRAY, .entries = &peer_policy },
			[BTD_ATTR_MAC] = { .kind = RULE_MAC },
			[BTD_ATTR_GENERATION] = { .kind = RULE_U32,
						  .ranged = true,
						  .min = 1,
						  .max = UINT32_MAX },
			[BTD_ATTR_POLARITY] = { .kind = RULE_U8, .ranged = true, .max = 1 },
		},
};

static struct nlattr *start_event(const struct emu_radio *radio, enum btd_vendor_cmd event)
{
	struct nl_msg *msg = emu_start_event(radio, NL80211_CMD_VENDOR);

	nla_put_u64(msg, NL80211_ATTR_WDEV, emu_wdev(radio));
	nla_put_u32(msg, NL80211_ATTR_VENDOR_ID, BTD_VENDOR_ID);
	nla_put_u32(msg, NL80211_ATTR_VENDOR_SUBCMD, event);
	return nla_nest_start(msg, NL80211_ATTR_VENDOR_DATA);
}

static void send_event(const struct emu_radio *radio, struct nlattr *data)
{
	emu_end_nest(radio->emu->out, data);
	emu_send_event(radio, GROUP_VENDOR);
}

static void put_result(struct nl_msg *msg, const uint8_t *mac, bool ok, int signal, int rate)
{
	nla_put(msg, BTD_ATTR_MAC, ETH_ALEN, mac);
	nla_put_u8(msg, BTD_ATTR_OK, ok);
	if (!ok)
		return;
	if (signal != NO_SIGNAL)
		nla_put_s8(msg, BTD_ATTR_SIGNAL, (int8_t)signal);
	if (rate >= 0)
		nla_put_u32(msg, BTD_ATTR_RATE, rate);
}

static void put_dropped(const struct emu_radio *radio)
{
	const struct emu_config *config = &radio->emu->config;

	nla_put_u64(radio->emu->out, BTD_ATTR_DROPPED,
		    air_data_dropped(config->air, config->node, radio->index));
}

void emu_send_timing(struct emu_radio *radio, usec_t now)
{
	const struct air *air = radio->emu->config.air;
	struct nl_msg *msg = radio->emu->out;
	usec_t start;
	struct nlattr *data;

	if (!radio->netdev.up || firmware_alive(&radio->firmware) < 0)
		return;
	data = start_event(radio, BTD_EVENT_TIMING);
	nla_put_u64(msg, BTD_ATTR_SLOT, firmware_timing(&radio->firmware, now, &start));
	nla_put_u32(msg, BTD_ATTR_SLOT_LENGTH, air_get_config(air)->slot * 1000);
	nla_put_u64(msg, BTD_ATTR_TIME, start * 1000);
	nla_put_u32(msg, BTD_ATTR_GENERATION, radio->firmware.schedule.generation);
	put_dropped(radio);
	send_event(radio, data);
}

static void send_slot_report(const struct emu_radio *radio, usec_t at,
			     const struct air_slot_report *report)
{
	struct nlattr *data = start_event(radio, BTD_EVENT_SLOT_REPORT);
	struct nl_msg *msg = radio->emu->out;

	nla_put_u32(msg, BTD_ATTR_GENERATION, radio->firmware.schedule.generation);
	nla_put_u8(msg, BTD_ATTR_DIRECTION, report->tx ? BTD_DIRECTION_TX : BTD_DIRECTION_RX);
	nla_put_u64(msg, BTD_ATTR_TIME, at * 1000);
	put_result(msg, radio->firmware.schedule.mac, report->ok, report->signal, report->rate);
	put_dropped(radio);
	send_event(radio, data);
}

void emu_slot_report(struct emu *emu, usec_t at, const struct air_slot_report *report)
{
	const struct emu_radio *radio = &emu->radios[report->radio];

	if (radio->firmware.schedule.aimed &&
	    firmware_peer(&radio->firmware, radio->firmware.schedule.mac) == report->peer)
		send_slot_report(radio, at, report);
}

void emu_tx_status(struct emu *emu, const struct air_tx_status *status)
{
	const struct emu_radio *radio = &emu->radios[status->radio];
	struct nlattr *data;

	if (emu->personality != &emu_scheduled || status->kind != AIR_SOUNDING)
		return;
	data = start_event(radio, BTD_EVENT_TX_STATUS);
	put_result(emu->out, firmware_peer_mac(&radio->firmware, status->peer), status->acked,
		   status->signal, status->rate);
	send_event(radio, data);
}

void emu_restarted(struct emu *emu, int index)
{
	struct emu_radio *radio = &emu->radios[index];
	struct nlattr *data;

	if (emu->personality != &emu_scheduled)
		return;
	firmware_reset(&radio->firmware);
	data = start_event(radio, BTD_EVENT_RESET);
	nla_put_u32(emu->out, BTD_ATTR_GENERATION, 0);
	send_event(radio, data);
}

static int get_caps(struct emu_request *request)
{
	const struct air_config *air = air_get_config(request->emu->config.air);
	struct nlattr *data = emu_start_vendor_reply(request);
	struct nl_msg *msg = request->emu->out;

	nla_put_u32(msg, BTD_ATTR_VERSION, BTD_VENDOR_VERSION);
	nla_put_u32(msg, BTD_ATTR_SLOT_LENGTH, air->slot * 1000);
	nla_put_u8(msg, BTD_ATTR_MAX_PEERS, BTD_MAX_PEERS);
	nla_put_u16(msg, BTD_ATTR_SECTOR_COUNT, air->sector_count);
	nla_put_s32(msg, BTD_ATTR_SECTOR_FIRST, lround(air->sector_first * 1000));
	nla_put_u32(msg, BTD_ATTR_SECTOR_STEP, lround(air->sector_step * 1000));
	emu_end_nest(msg, data);
	emu_send_reply(request);
	return 0;
}

static int get_state(struct emu_request *request)
{
	struct emu_radio *radio = request->radio;
	struct nlattr *data;
	int r = firmware_alive(&radio->firmware);

	if (r < 0)
		return r;
	data = emu_start_vendor_reply(request);
	message_put_schedule(request->emu->out, &radio->firmware.schedule);
	message_put_peers(request->emu->out, &radio->firmware.table);
	emu_end_nest(request->emu->out, data);
	emu_send_reply(request);
	emu_send_timing(radio, request->now);
	return 0;
}

static int add_peer(struct emu_request *request, struct nlattr *entry, struct sector_table *table)
{
	static const uint8_t zero[ETH_ALEN];
	struct nlattr *attrs[BTD_ATTR_MAX + 1];
	const uint8_t *mac;
	int r = policy_parse(&peer_policy, nla_data(entry), nla_len(entry), attrs, &request->text);

	if (r < 0)
		return r;
	if (table->count == BTD_MAX_PEERS)
		return -ENOSPC;
	if (!attrs[BTD_ATTR_MAC] || !attrs[BTD_ATTR_SECTOR])
		return -EINVAL;
	mac = nla_data(attrs[BTD_ATTR_MAC]);
	if (mac[0] & 1 || memcmp(mac, zero, ETH_ALEN) == 0)
		return -EINVAL;
	if (nla_get_u16(attrs[BTD_ATTR_SECTOR]) >=
	    air_get_config(request->emu->config.air)->sector_count)
		return -ERANGE;
	if (sector_table_find(table, mac) >= 0)
		return -EEXIST;
	memcpy(table->entries[table->count].mac, mac, ETH_ALEN);
	table->entries[table->count++].sector = nla_get_u16(attrs[BTD_ATTR_SECTOR]);
	return 0;
}

static int set_peers(struct emu_request *request)
{
	struct nlattr *peers = request->vendor[BTD_ATTR_PEERS], *entry;
	struct sector_table table = { 0 };
	int left, r;

	if (peers)
		nla_for_each_nested(entry, peers, left) {
			r = add_peer(request, entry, &table);
			if (r < 0)
				return r;
		}
	r = firmware_alive(&request->radio->firmware);
	return r < 0 ? r : firmware_set_peers(&request->radio->firmware, request->now, &table);
}

static int set_schedule(struct emu_request *request)
{
	struct nlattr *const *attrs = request->vendor;
	struct emu_radio *radio = request->radio;
	struct schedule schedule = { .aimed = attrs[BTD_ATTR_MAC] };
	int r;

	if (!attrs[BTD_ATTR_GENERATION] || !attrs[BTD_ATTR_MAC] != !attrs[BTD_ATTR_POLARITY])
		return -EINVAL;
	schedule.generation = nla_get_u32(attrs[BTD_ATTR_GENERATION]);
	if (schedule.aimed) {
		memcpy(schedule.mac, nla_data(attrs[BTD_ATTR_MAC]), ETH_ALEN);
		schedule.polarity = nla_get_u8(attrs[BTD_ATTR_POLARITY]);
	}
	r = firmware_set_schedule(&radio->firmware, request->now, &schedule);
	if (r < 0)
		return r;
	/* The air has nothing to say about a peer that does not exist. */
	if (schedule.aimed && firmware_peer(&radio->firmware, schedule.mac) == NO_NODE) {
		send_slot_report(radio, request->now, &(struct air_slot_report){ .tx = true });
		send_slot_report(radio, request->now, &(struct air_slot_report){ .tx = false });
	}
	return 0;
}

static const struct vendor_command commands[] = {
	{ BTD_CMD_GET_CAPS, false, get_caps },
	{ BTD_CMD_SET_PEERS, true, set_peers },
	{ BTD_CMD_SET_SCHEDULE, true, set_schedule },
	{ BTD_CMD_GET_STATE, false, get_state },
};

const struct personality emu_scheduled = {
	.vendor = BTD_VENDOR_ID,
	.commands = commands,
	.command_count = ARRAY_SIZE(commands),
	.policy = &command_policy,
};
