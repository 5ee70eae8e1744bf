/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * A virtual 60 GHz radio behind the kernel's own cfg80211.
 *
 * Locks, outermost first: btd_air.lock, RTNL, the wiphy's mutex, btd_radio.lock. A command waits
 * for the air with the wiphy's mutex held, so messages from the air never take that mutex.
 */
#ifndef BTD_DRIVER_H
#define BTD_DRIVER_H

#include <linux/etherdevice.h>
#include <net/cfg80211.h>

#include "messages.h"

#define BTD_CHANNELS 3

/* How long wil6210 waits for its firmware. */
#define BTD_STATION_TIMEOUT_MS 100
#define BTD_COMMAND_TIMEOUT_MS 500

/* Shown when the module is loaded with "dyndbg". The tests read these lines. */
#define btd_dbg(radio, format, ...)                                                                \
	pr_debug("%pM " format, (radio)->wdev.wiphy->perm_addr, ##__VA_ARGS__)

struct btd_air;
struct btd_sector_cfg;

struct btd_association {
	u8 mac[ETH_ALEN]; /* zero if the entry is free */
	bool announced;	  /* to cfg80211, which is not told while the link is down */
};

struct btd_radio {
	struct wireless_dev wdev;
	struct ieee80211_supported_band band;
	struct ieee80211_channel channels[BTD_CHANNELS];

	struct btd_air *air;
	u16 id;
	struct btd_spec spec;
	atomic_t last_cookie;
	struct sk_buff_head unacked; /* frames whose senders want their status */
	u32 delay_ms;		     /* each command blocks this long */

	struct mutex lock;    /* guards what follows */
	struct btd_msg *call; /* awaits its reply */
	struct completion replied;

	/* scheduled */
	struct btd_table table;
	struct btd_schedule schedule;
	u8 data_peer[ETH_ALEN];

	/* wil6210 */
	struct btd_association associations[BTD_MAX_PEERS];
	bool up;
	struct btd_sector_cfg *codebook; /* made at first use, under the wiphy's mutex */
};

static inline struct btd_radio *btd_radio_of(struct wiphy *wiphy)
{
	return wiphy_priv(wiphy);
}

/* device.c */

/* Queues a copy of @msg for the air, with @frame behind it unless that is NULL. Never sleeps. */
int btd_air_send(struct btd_radio *radio, struct btd_msg *msg, const struct sk_buff *frame);

/* radio.c */

struct btd_radio *btd_radio_new(struct btd_air *air, const struct btd_msg *msg);
void btd_radio_free(struct btd_radio *radio);

/* Acts on a message from the air. */
int btd_radio_handle(struct btd_radio *radio, const struct btd_msg *msg);
int btd_radio_receive(struct btd_radio *radio, const void __user *frame, size_t len);

/*
 * Sends @msg to the air and sleeps until the reply has replaced it. Returns the reply's status
 * or -ETIME. The caller holds the wiphy's mutex.
 */
int btd_radio_call(struct btd_radio *radio, struct btd_msg *msg, unsigned int timeout_ms);
int btd_radio_scan(struct wiphy *wiphy, struct cfg80211_scan_request *request);

/* scheduled.c */

extern const struct cfg80211_ops btd_scheduled_ops;
void btd_scheduled_setup(struct wiphy *wiphy);
int btd_scheduled_event(struct btd_radio *radio, const struct btd_msg *msg);

/* wil6210.c */

extern const struct cfg80211_ops btd_wil6210_ops;
void btd_wil6210_setup(struct wiphy *wiphy);
void btd_wil6210_set_up(struct btd_radio *radio, bool up);
int btd_wil6210_associate(struct btd_radio *radio, const u8 *mac, bool associated);

/* Copies the address of the @index-th associated peer to @mac; false if there is none. */
bool btd_wil6210_peer(struct btd_radio *radio, int index, u8 *mac);
bool btd_wil6210_knows(struct btd_radio *radio, const u8 *mac);

/* sectors.c */

void btd_sectors_setup(struct wiphy *wiphy);

#endif
