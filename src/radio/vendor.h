/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * The numbers of the nl80211 vendor commands that btdd uses. This file includes nothing, so a
 * driver can use it as it is. docs/vendor-extension.md is the specification.
 */
#ifndef BTD_VENDOR_H
#define BTD_VENDOR_H

/* The group and local bits of the first octet are set. The IEEE assigns no such OUI or CID. */
#define BTD_VENDOR_ID 0x03b7dd

#define BTD_VENDOR_VERSION 1
#define BTD_MAX_PEERS 8 /* no radio's table is longer */

/* Set in the first octet of a peer's address, it marks a standby frame for that peer. */
#define BTD_STANDBY_BIT 0x01

/* NL80211_ATTR_VENDOR_SUBCMD. Optional attributes are in brackets. */
enum btd_vendor_cmd {
	/* Reply: VERSION, SLOT_LENGTH, MAX_PEERS, SECTOR_COUNT, SECTOR_FIRST, SECTOR_STEP. */
	BTD_CMD_GET_CAPS = 1,
	/* [PEERS]. Replaces the table; a data peer that is no longer in it becomes none. */
	BTD_CMD_SET_PEERS = 2,
	/* GENERATION, [MAC, POLARITY]. Without a MAC the radio listens quasi-omni. */
	BTD_CMD_SET_SCHEDULE = 3,
	/* Reply: GENERATION, [MAC, POLARITY], [PEERS]. */
	BTD_CMD_GET_STATE = 4,

	/* SLOT, SLOT_LENGTH, TIME (the start of that slot), GENERATION, [DROPPED]. */
	BTD_EVENT_TIMING = 16,
	/* GENERATION, MAC, DIRECTION, OK, TIME, [SIGNAL], [RATE], [DROPPED]. */
	BTD_EVENT_SLOT_REPORT = 17,
	/* MAC, OK, [SIGNAL], [RATE]. */
	BTD_EVENT_TX_STATUS = 18,
	/* GENERATION (0). The radio has lost its peers and its schedule. */
	BTD_EVENT_RESET = 19,
};

/* Inside NL80211_ATTR_VENDOR_DATA, and inside each entry of BTD_ATTR_PEERS. */
enum btd_vendor_attr {
	BTD_ATTR_UNSPEC = 0,
	BTD_ATTR_PAD = 1,
	BTD_ATTR_VERSION = 2,	   /* u32 */
	BTD_ATTR_SLOT_LENGTH = 3,  /* u32, ns */
	BTD_ATTR_MAX_PEERS = 4,	   /* u8, 3 .. BTD_MAX_PEERS */
	BTD_ATTR_SECTOR_COUNT = 5, /* u16 */
	BTD_ATTR_SECTOR_FIRST = 6, /* s32, millidegrees anticlockwise from the mounting direction */
	BTD_ATTR_SECTOR_STEP = 7,  /* u32, millidegrees */
	BTD_ATTR_PEERS = 8,	   /* nested array; each entry holds MAC and SECTOR */
	BTD_ATTR_MAC = 9,	   /* 6 bytes, unicast, not zero */
	BTD_ATTR_SECTOR = 10,	   /* u16, below SECTOR_COUNT */
	BTD_ATTR_GENERATION = 11,  /* u32; 0 only from a radio that has had no schedule */
	BTD_ATTR_POLARITY = 12,	   /* u8, 0 or 1: the parity of the slots in which it sends */
	BTD_ATTR_SLOT = 13,	   /* u64 */
	BTD_ATTR_TIME = 14,	   /* u64, ns of CLOCK_MONOTONIC */
	BTD_ATTR_DIRECTION = 15,   /* u8, enum btd_direction */
	BTD_ATTR_OK = 16,	   /* u8, 0 or 1 */
	BTD_ATTR_SIGNAL = 17,	   /* s8, dBm */
	BTD_ATTR_RATE = 18,	   /* u32, Mbit/s */
	BTD_ATTR_DROPPED = 19,	   /* u64: data frames that the radio has given up */
	BTD_ATTR_MAX = BTD_ATTR_DROPPED,
};

enum btd_direction {
	BTD_DIRECTION_RX = 0,
	BTD_DIRECTION_TX = 1,
};

/* Qualcomm Atheros's sector commands, as the wil6210 driver implements them. */
#define QCA_VENDOR_ID 0x001374

#define QCA_SECTOR_COUNT 128
#define QCA_SECTOR_UNLOCK 0xffff
#define QCA_MODULE_COUNT 8

enum qca_vendor_cmd {
	QCA_CMD_GET_SECTOR_CFG = 139,
	QCA_CMD_SET_SECTOR_CFG = 140,
	QCA_CMD_GET_SELECTED_SECTOR = 141,
	QCA_CMD_SET_SELECTED_SECTOR = 142,
};

enum qca_vendor_attr {
	QCA_ATTR_MAC = 6, /* 6 bytes */
	QCA_ATTR_PAD = 13,
	QCA_ATTR_TSF = 29,	    /* u64 */
	QCA_ATTR_SECTOR_INDEX = 30, /* u16 */
	QCA_ATTR_SECTOR_TYPE = 31,  /* u8, enum qca_sector_type */
	QCA_ATTR_MODULE_MASK = 32,  /* u32 */
	QCA_ATTR_SECTOR_CFG = 33,   /* nested */
	QCA_ATTR_MAX = QCA_ATTR_SECTOR_CFG,
};

enum qca_sector_type {
	QCA_SECTOR_RX = 0,
	QCA_SECTOR_TX = 1,
};

#endif
