// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * The wil6210 personality: stations, their counters and their events, as Linux 6.1's driver
 * reports them. The air decides who is associated, in place of hostapd and wpa_supplicant.
 */
#include "driver.h"

#define BTD_MCS_MAX 12

static const u8 btd_ssid_element[] = { WLAN_EID_SSID, 3, 'b', 't', 'd' };

static struct btd_association *btd_find(struct btd_radio *radio, const u8 *mac)
{
	int i;

	for (i = 0; i < BTD_MAX_PEERS; i++)
		if (ether_addr_equal(radio->associations[i].mac, mac))
			return &radio->associations[i];
	return NULL;
}

bool btd_wil6210_knows(struct btd_radio *radio, const u8 *mac)
{
	struct btd_association *association;
	bool known;

	mutex_lock(&radio->lock);
	association = btd_find(radio, mac);
	known = association && association->announced;
	mutex_unlock(&radio->lock);
	return known;
}

bool btd_wil6210_peer(struct btd_radio *radio, int index, u8 *mac)
{
	int i;

	mutex_lock(&radio->lock);
	for (i = 0; i < BTD_MAX_PEERS; i++) {
		if (radio->associations[i].announced && index-- == 0) {
			ether_addr_copy(mac, radio->associations[i].mac);
			break;
		}
	}
	mutex_unlock(&radio->lock);
	return i < BTD_MAX_PEERS;
}

static bool btd_report_joined(struct btd_radio *radio, const u8 *mac)
{
	struct net_device *dev = radio->wdev.netdev;
	struct station_info info = {};
	struct cfg80211_bss *bss;

	if (radio->spec.access_point) {
		cfg80211_new_sta(dev, mac, &info, GFP_KERNEL);
		return true;
	}

	bss = cfg80211_inform_bss(radio->wdev.wiphy, &radio->channels[0], CFG80211_BSS_FTYPE_PRESP,
				  mac, 0, WLAN_CAPABILITY_DMG_TYPE_AP, 100, btd_ssid_element,
				  sizeof(btd_ssid_element), 0, GFP_KERNEL);
	if (!bss)
		return false;
	netif_carrier_on(dev);
	cfg80211_connect_bss(dev, mac, bss, NULL, 0, NULL, 0, WLAN_STATUS_SUCCESS, GFP_KERNEL,
			     NL80211_TIMEOUT_UNSPECIFIED);
	return true;
}

static void btd_report_left(struct btd_radio *radio, const u8 *mac)
{
	struct net_device *dev = radio->wdev.netdev;

	if (radio->spec.access_point) {
		cfg80211_del_sta(dev, mac, GFP_KERNEL);
		return;
	}

	/* With the carrier, the kernel drops the device's next hops and their routes. */
	netif_carrier_off(dev);
	cfg80211_disconnected(dev, WLAN_REASON_DISASSOC_DUE_TO_INACTIVITY, NULL, 0, false,
			      GFP_KERNEL);
}

static void btd_announce(struct btd_radio *radio, struct btd_association *association, bool joined)
{
	lockdep_assert_held(&radio->lock);

	if (joined == association->announced || is_zero_ether_addr(association->mac))
		return;
	if (!joined)
		btd_report_left(radio, association->mac);
	association->announced = joined && btd_report_joined(radio, association->mac);
}

int btd_wil6210_associate(struct btd_radio *radio, const u8 *mac, bool associated)
{
	static const u8 unused[ETH_ALEN] __aligned(2);
	struct btd_association *association;

	if (!is_valid_ether_addr(mac))
		return -EINVAL;

	mutex_lock(&radio->lock);
	association = btd_find(radio, mac);
	if (!association && associated) {
		association = btd_find(radio, unused);
		/* A station has one peer. */
		if (!radio->spec.access_point && association != radio->associations)
			association = NULL;
	}
	if (association) {
		ether_addr_copy(association->mac, mac);
		btd_announce(radio, association, associated && radio->up);
		if (!associated)
			eth_zero_addr(association->mac);
	}
	mutex_unlock(&radio->lock);
	return associated && !association ? -ENOSPC : 0;
}

void btd_wil6210_set_up(struct btd_radio *radio, bool up)
{
	int i;

	mutex_lock(&radio->lock);
	radio->up = up;
	if (up && !radio->spec.access_point)
		netif_carrier_off(radio->wdev.netdev);
	for (i = 0; i < BTD_MAX_PEERS; i++)
		btd_announce(radio, &radio->associations[i], up);
	mutex_unlock(&radio->lock);
}

static int btd_disconnect(struct wiphy *wiphy, struct net_device *dev, u16 reason)
{
	struct btd_radio *radio = btd_radio_of(wiphy);

	mutex_lock(&radio->lock);
	btd_announce(radio, &radio->associations[0], false);
	mutex_unlock(&radio->lock);
	return 0;
}

/* The driver knows only the MCS; 0 is the control PHY. */
static struct rate_info btd_rate_info(u32 mbits)
{
	struct rate_info rate = { .flags = RATE_INFO_FLAGS_DMG, .n_bonded_ch = 1 };

	for (rate.mcs = BTD_MCS_MAX; rate.mcs > 0; rate.mcs--)
		if (cfg80211_calculate_bitrate(&rate) / 10 <= mbits)
			break;
	return rate;
}

static int btd_get_station(struct wiphy *wiphy, struct net_device *dev, const u8 *mac,
			   struct station_info *info)
{
	struct btd_radio *radio = btd_radio_of(wiphy);
	struct btd_msg msg = { .type = BTD_MSG_GET_STATION };
	const struct btd_station *station = &msg.station;
	int err;

	if (!btd_wil6210_knows(radio, mac))
		return -ENOENT;

	ether_addr_copy(msg.mac, mac);
	err = btd_radio_call(radio, &msg, BTD_STATION_TIMEOUT_MS);
	if (err)
		return err;

	/* nl80211 leaves the signal out unless the wiphy says that it is in dBm. */
	info->filled = BIT_ULL(NL80211_STA_INFO_RX_BYTES) | BIT_ULL(NL80211_STA_INFO_TX_BYTES) |
		       BIT_ULL(NL80211_STA_INFO_RX_PACKETS) | BIT_ULL(NL80211_STA_INFO_TX_PACKETS) |
		       BIT_ULL(NL80211_STA_INFO_RX_BITRATE) | BIT_ULL(NL80211_STA_INFO_TX_BITRATE) |
		       BIT_ULL(NL80211_STA_INFO_RX_DROP_MISC) |
		       BIT_ULL(NL80211_STA_INFO_TX_FAILED) | BIT_ULL(NL80211_STA_INFO_SIGNAL);
	info->rx_bytes = station->rx_bytes;
	info->tx_bytes = station->tx_bytes;
	info->rx_packets = station->rx_packets;
	info->tx_packets = station->tx_packets;
	info->tx_failed = station->tx_failed;
	info->rxrate = btd_rate_info(station->rx_rate);
	info->txrate = btd_rate_info(station->tx_rate);
	info->signal = station->signal;
	return 0;
}

static int btd_dump_station(struct wiphy *wiphy, struct net_device *dev, int index, u8 *mac,
			    struct station_info *info)
{
	if (!btd_wil6210_peer(btd_radio_of(wiphy), index, mac))
		return -ENOENT;
	return btd_get_station(wiphy, dev, mac, info);
}

const struct cfg80211_ops btd_wil6210_ops = {
	.get_station = btd_get_station,
	.dump_station = btd_dump_station,
	.disconnect = btd_disconnect,
	.scan = btd_radio_scan,
};

void btd_wil6210_setup(struct wiphy *wiphy)
{
	struct btd_radio *radio = btd_radio_of(wiphy);

	radio->wdev.iftype = radio->spec.access_point ? NL80211_IFTYPE_AP : NL80211_IFTYPE_STATION;
	wiphy->interface_modes = BIT(NL80211_IFTYPE_STATION) | BIT(NL80211_IFTYPE_AP);
	wiphy->features |= NL80211_FEATURE_SK_TX_STATUS;
	wiphy->signal_type =
		radio->spec.reports_signal ? CFG80211_SIGNAL_TYPE_MBM : CFG80211_SIGNAL_TYPE_UNSPEC;
	btd_sectors_setup(wiphy);
}
