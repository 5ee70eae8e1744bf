/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * What the virtual driver and the air say to each other through /dev/btd-air. The air plays the
 * part of firmware and antenna.
 *
 * One read() or write() carries one struct btd_msg, followed by an Ethernet frame for BTD_MSG_TX
 * and BTD_MSG_RX. Radios belong to the open file that made them and vanish when it is closed.
 * Both ends are built from one tree, so the layout is no promise: BTD_AIR_VERSION guards it.
 */
#ifndef BTD_MESSAGES_H
#define BTD_MESSAGES_H

#include <linux/types.h>

#include "radio/vendor.h"

#define BTD_AIR_DEVICE "btd-air"
#define BTD_AIR_VERSION 1
#define BTD_AIR_MAX_RADIOS 1024
#define BTD_AIR_MAX_FRAME 8192
#define BTD_AIR_NO_SIGNAL (-128)

enum btd_msg_type {
	/* To the driver */
	BTD_MSG_NEW_RADIO = 1, /* spec */
	BTD_MSG_SET_DELAY,     /* delay_ms: how long each call blocks from now on */
	BTD_MSG_RX,
	BTD_MSG_TX_DONE,     /* cookie; status 0 if the frame was sent, and then report.ok */
	BTD_MSG_REPLY,	     /* cookie and status of a call */
	BTD_MSG_ASSOCIATION, /* wil6210: mac, report.ok */
	BTD_MSG_TIMING,	     /* scheduled: report */
	BTD_MSG_SLOT_REPORT, /* scheduled: mac, report */
	BTD_MSG_TX_STATUS,   /* scheduled: mac, report */
	BTD_MSG_RESET,	     /* scheduled */

	/* To the air */
	BTD_MSG_TX, /* a cookie other than 0 asks for BTD_MSG_TX_DONE */

	/* Calls: the driver waits for the reply, as for firmware's */
	BTD_MSG_SET_PEERS,    /* table */
	BTD_MSG_SET_SCHEDULE, /* mac (zero: listen), schedule */
	BTD_MSG_GET_TIMING,   /* the reply has report */
	BTD_MSG_GET_STATION,  /* mac; the reply has station */
	BTD_MSG_LOCK_SECTOR,  /* mac, lock */
};

enum btd_personality {
	BTD_SCHEDULED,
	BTD_WIL6210_STOCK,	/* nl80211 refuses the sector commands */
	BTD_WIL6210_PATCHED,	/* they work */
	BTD_WIL6210_NO_SECTORS, /* patched, but the firmware lacks them */
};

struct btd_spec {
	__u32 version;
	__u32 personality;
	__s32 netns_fd; /* where the radio appears */
	char name[16];
	/* scheduled */
	__u32 slot_ns;
	__s32 sector_first; /* millidegrees */
	__u32 sector_step;
	__u16 sector_count;
	/* wil6210 */
	__u8 access_point;
	__u8 reports_signal;
};

struct btd_peer {
	__u8 mac[6];
	__u16 sector;
};

struct btd_table {
	__u32 count;
	struct btd_peer peers[BTD_MAX_PEERS];
};

struct btd_schedule {
	__u32 generation;
	__u8 polarity;
};

struct btd_report {
	__aligned_u64 slot;
	__aligned_u64 time_ns;
	__u32 generation;
	__s32 rate; /* Mbit/s; negative if unknown */
	__s8 signal;
	__u8 direction;
	__u8 ok;
};

struct btd_station {
	__aligned_u64 tx_bytes, rx_bytes;
	__u32 tx_packets, rx_packets, tx_failed;
	__u32 tx_rate, rx_rate; /* Mbit/s */
	__u16 sector[2];	/* by enum qca_sector_type */
	__s8 signal;
};

struct btd_lock {
	__u16 sector; /* or QCA_SECTOR_UNLOCK */
	__u8 type;
};

struct btd_msg {
	__u16 type;
	__u16 radio; /* chosen by the air, below BTD_AIR_MAX_RADIOS */
	__s32 status;
	__u32 cookie;
	__u8 mac[6]; /* the peer's; for BTD_MSG_NEW_RADIO the radio's own */
	union {
		struct btd_spec spec;
		struct btd_table table;
		struct btd_schedule schedule;
		struct btd_report report;
		struct btd_station station;
		struct btd_lock lock;
		__u32 delay_ms;
	};
};

#endif
