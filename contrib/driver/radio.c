// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* What both personalities share: the wiphy, its network device, frames, and calls to the air. */
#include <linux/delay.h>

#include "driver.h"

#define BTD_UNACKED_MAX 256

static const struct ieee80211_regdomain btd_regdomain = {
	.alpha2 = "99",
	.n_reg_rules = 1,
	.reg_rules = { REG_RULE(57240, 63720, 2160, 0, 40, 0) },
};

static bool btd_is_scheduled(const struct btd_radio *radio)
{
	return radio->spec.personality == BTD_SCHEDULED;
}

static struct btd_radio *btd_radio_of_dev(struct net_device *dev)
{
	return btd_radio_of(dev->ieee80211_ptr->wiphy);
}

static u32 btd_next_cookie(struct btd_radio *radio)
{
	u32 cookie = atomic_inc_return(&radio->last_cookie);

	return cookie ? cookie : atomic_inc_return(&radio->last_cookie);
}

static u32 *btd_cookie_of(struct sk_buff *skb)
{
	return (u32 *)skb->cb;
}

static void btd_radio_delay(struct btd_radio *radio)
{
	unsigned int delay_ms = READ_ONCE(radio->delay_ms);

	if (delay_ms) {
		btd_dbg(radio, "blocks for %u ms\n", delay_ms);
		msleep(delay_ms);
		btd_dbg(radio, "returns\n");
	}
}

/* Wireless extensions call this operation without asking whether there is one. */
int btd_radio_scan(struct wiphy *wiphy, struct cfg80211_scan_request *request)
{
	btd_radio_delay(btd_radio_of(wiphy));
	return -EOPNOTSUPP;
}

int btd_radio_call(struct btd_radio *radio, struct btd_msg *msg, unsigned int timeout_ms)
{
	int err;

	btd_radio_delay(radio);
	mutex_lock(&radio->lock);
	msg->cookie = btd_next_cookie(radio);
	radio->call = msg;
	reinit_completion(&radio->replied);
	err = btd_air_send(radio, msg, NULL);
	mutex_unlock(&radio->lock);

	if (!err)
		wait_for_completion_timeout(&radio->replied, msecs_to_jiffies(timeout_ms));

	mutex_lock(&radio->lock);
	if (!err)
		err = radio->call ? -ETIME : msg->status;
	radio->call = NULL;
	mutex_unlock(&radio->lock);
	return err;
}

static int btd_take_reply(struct btd_radio *radio, const struct btd_msg *reply)
{
	if (reply->status > 0 || reply->status < -MAX_ERRNO)
		return -EINVAL;

	mutex_lock(&radio->lock);
	if (radio->call && radio->call->cookie == reply->cookie) {
		*radio->call = *reply;
		radio->call = NULL;
		complete(&radio->replied);
	}
	mutex_unlock(&radio->lock);
	return 0;
}

static void btd_complete_frame(struct btd_radio *radio, const struct btd_msg *msg)
{
	struct sk_buff *skb, *found = NULL;

	spin_lock_bh(&radio->unacked.lock);
	for (skb = skb_peek(&radio->unacked); skb; skb = skb_peek_next(skb, &radio->unacked)) {
		if (*btd_cookie_of(skb) == msg->cookie) {
			__skb_unlink(skb, &radio->unacked);
			found = skb;
			break;
		}
	}
	spin_unlock_bh(&radio->unacked.lock);

	/* As with wil6210, a frame that never reached the ring gets no status. */
	if (found && !msg->status)
		skb_complete_wifi_ack(found, msg->report.ok);
	else
		kfree_skb(found);
}

int btd_radio_handle(struct btd_radio *radio, const struct btd_msg *msg)
{
	if (msg->type == BTD_MSG_REPLY)
		return btd_take_reply(radio, msg);
	if (msg->type == BTD_MSG_SET_DELAY) {
		WRITE_ONCE(radio->delay_ms, msg->delay_ms);
		return 0;
	}
	if (btd_is_scheduled(radio))
		return btd_scheduled_event(radio, msg);
	if (msg->type == BTD_MSG_ASSOCIATION)
		return btd_wil6210_associate(radio, msg->mac, msg->report.ok);
	if (msg->type != BTD_MSG_TX_DONE)
		return -EOPNOTSUPP;

	btd_complete_frame(radio, msg);
	return 0;
}

int btd_radio_receive(struct btd_radio *radio, const void __user *frame, size_t len)
{
	struct net_device *dev = radio->wdev.netdev;
	struct sk_buff *skb;

	if (len < ETH_HLEN)
		return -EMSGSIZE;
	if (!netif_running(dev))
		return 0;

	skb = __netdev_alloc_skb_ip_align(dev, len, GFP_KERNEL);
	if (!skb)
		return -ENOMEM;
	if (copy_from_user(skb_put(skb, len), frame, len)) {
		kfree_skb(skb);
		return -EFAULT;
	}

	skb->protocol = eth_type_trans(skb, dev);
	dev->stats.rx_packets++;
	dev->stats.rx_bytes += len;
	netif_rx(skb);
	return 0;
}

static bool btd_wants_status(const struct btd_radio *radio, const struct sk_buff *skb)
{
	return !btd_is_scheduled(radio) && skb->sk && is_unicast_ether_addr(skb->data) &&
	       (skb_shinfo(skb)->tx_flags & SKBTX_WIFI_STATUS);
}

static netdev_tx_t btd_start_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct btd_radio *radio = btd_radio_of_dev(dev);
	struct btd_msg msg;

	memset(&msg, 0, sizeof(msg));
	msg.type = BTD_MSG_TX;
	if (btd_wants_status(radio, skb))
		msg.cookie = btd_next_cookie(radio);

	/* The frame is on the list before the air's answer can look for it. */
	spin_lock(&radio->unacked.lock);
	if (skb->len > BTD_AIR_MAX_FRAME || btd_air_send(radio, &msg, skb)) {
		dev->stats.tx_dropped++;
	} else {
		dev->stats.tx_packets++;
		dev->stats.tx_bytes += skb->len;
		if (msg.cookie) {
			*btd_cookie_of(skb) = msg.cookie;
			__skb_queue_tail(&radio->unacked, skb);
			skb = NULL;
		}
	}
	/* A radio that was reset never completes what it held. */
	if (!skb && skb_queue_len(&radio->unacked) > BTD_UNACKED_MAX)
		skb = __skb_dequeue(&radio->unacked);
	spin_unlock(&radio->unacked.lock);

	if (skb)
		dev_consume_skb_any(skb);
	return NETDEV_TX_OK;
}

static int btd_open(struct net_device *dev)
{
	struct btd_radio *radio = btd_radio_of_dev(dev);

	if (!btd_is_scheduled(radio))
		btd_wil6210_set_up(radio, true);
	return 0;
}

static int btd_stop(struct net_device *dev)
{
	struct btd_radio *radio = btd_radio_of_dev(dev);

	if (!btd_is_scheduled(radio))
		btd_wil6210_set_up(radio, false);
	skb_queue_purge(&radio->unacked);
	return 0;
}

static const struct net_device_ops btd_netdev_ops = {
	.ndo_open = btd_open,
	.ndo_stop = btd_stop,
	.ndo_start_xmit = btd_start_xmit,
	.ndo_validate_addr = eth_validate_addr,
};

static void btd_setup_band(struct btd_radio *radio, struct wiphy *wiphy)
{
	int i;

	for (i = 0; i < BTD_CHANNELS; i++) {
		radio->channels[i].band = NL80211_BAND_60GHZ;
		radio->channels[i].hw_value = i + 1;
		radio->channels[i].center_freq =
			ieee80211_channel_to_frequency(i + 1, NL80211_BAND_60GHZ);
	}
	radio->band.channels = radio->channels;
	radio->band.n_channels = BTD_CHANNELS;
	/* cfg80211 looks here for the mandatory MCS 1 to 4 of this band. */
	radio->band.ht_cap.ht_supported = true;
	radio->band.ht_cap.mcs.rx_mask[0] = GENMASK(4, 1);

	wiphy->bands[NL80211_BAND_60GHZ] = &radio->band;
	wiphy->regulatory_flags |= REGULATORY_CUSTOM_REG;
	wiphy_apply_custom_regulatory(wiphy, &btd_regdomain);
}

static int btd_add_netdev(struct btd_radio *radio, struct wiphy *wiphy)
{
	struct net_device *dev = alloc_netdev(0, radio->spec.name, NET_NAME_USER, ether_setup);
	int err;

	if (!dev)
		return -ENOMEM;

	radio->wdev.wiphy = wiphy;
	radio->wdev.netdev = dev;
	dev->ieee80211_ptr = &radio->wdev;
	dev->netdev_ops = &btd_netdev_ops;
	dev->max_mtu = BTD_AIR_MAX_FRAME - ETH_HLEN;
	eth_hw_addr_set(dev, wiphy->perm_addr);
	dev_net_set(dev, wiphy_net(wiphy));
	SET_NETDEV_DEV(dev, wiphy_dev(wiphy));

	err = register_netdev(dev);
	if (err)
		free_netdev(dev);
	return err;
}

static int btd_register(struct btd_radio *radio, struct wiphy *wiphy)
{
	struct net *net = get_net_ns_by_fd(radio->spec.netns_fd);
	int err;

	if (IS_ERR(net))
		return PTR_ERR(net);

	/* Once it is registered, cfg80211 rescues the wiphy from a namespace that ends. */
	wiphy_net_set(wiphy, net);
	err = wiphy_register(wiphy);
	if (!err) {
		err = btd_add_netdev(radio, wiphy);
		if (err)
			wiphy_unregister(wiphy);
	}
	put_net(net);
	return err;
}

struct btd_radio *btd_radio_new(struct btd_air *air, const struct btd_msg *msg)
{
	const struct btd_spec *spec = &msg->spec;
	bool scheduled = spec->personality == BTD_SCHEDULED;
	struct btd_radio *radio;
	struct wiphy *wiphy;
	int err;

	if (spec->version != BTD_AIR_VERSION)
		return ERR_PTR(-EPROTO);
	if (spec->personality > BTD_WIL6210_NO_SECTORS || !is_valid_ether_addr(msg->mac) ||
	    !dev_valid_name(spec->name))
		return ERR_PTR(-EINVAL);

	wiphy = wiphy_new(scheduled ? &btd_scheduled_ops : &btd_wil6210_ops, sizeof(*radio));
	if (!wiphy)
		return ERR_PTR(-ENOMEM);

	radio = btd_radio_of(wiphy);
	radio->air = air;
	radio->id = msg->radio;
	radio->spec = *spec;
	mutex_init(&radio->lock);
	init_completion(&radio->replied);
	skb_queue_head_init(&radio->unacked);

	ether_addr_copy(wiphy->perm_addr, msg->mac);
	wiphy->flags |= WIPHY_FLAG_NETNS_OK;
	btd_setup_band(radio, wiphy);
	if (scheduled)
		btd_scheduled_setup(wiphy);
	else
		btd_wil6210_setup(wiphy);

	err = btd_register(radio, wiphy);
	if (err) {
		wiphy_free(wiphy);
		return ERR_PTR(err);
	}
	return radio;
}

void btd_radio_free(struct btd_radio *radio)
{
	struct net_device *dev = radio->wdev.netdev;
	struct wiphy *wiphy = radio->wdev.wiphy;

	unregister_netdev(dev);
	wiphy_unregister(wiphy);
	kvfree(radio->codebook);
	free_netdev(dev);
	wiphy_free(wiphy);
}
