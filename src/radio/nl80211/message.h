/*
 * The nl80211 messages that btdd sends and understands. No I/O and no allocation.
 *
 * A builder overwrites @msg, which must come from nlmsg_alloc(); every request fits in that.
 * A parser takes one whole netlink message, aligned as malloc() would, and trusts none of it.
 * It returns 0, -EBADMSG, or -ENOMSG for a sound message of another kind.
 */
#pragma once

#include "radio/radio.h"
#include "radio/vendor.h"

struct nl_msg;

enum group {
	GROUP_CONFIG,
	GROUP_MLME,
	GROUP_VENDOR,
	GROUP_COUNT,
};

struct family {
	uint16_t id;
	uint32_t groups[GROUP_COUNT];
};

/* What a request is about. */
struct target {
	uint16_t family;
	int ifindex;
};

struct sector_table {
	int count;
	struct {
		uint8_t mac[ETH_ALEN];
		uint16_t sector;
	} entries[BTD_MAX_PEERS];
};

struct schedule {
	uint32_t generation;
	bool aimed; /* otherwise it listens, and the rest is zero */
	uint8_t mac[ETH_ALEN];
	uint8_t polarity;
};

struct station {
	int signal; /* dBm, or NO_SIGNAL */
	int rate;   /* Mbit/s, or -1 */
	bool counted;
	uint32_t tx_packets, tx_failed;
};

/* The end of a request: an ACK, an error, or the end of a dump. */
struct netlink_ack {
	int error;		       /* 0 or a negative errno */
	char text[RADIO_TEXT_MAX / 2]; /* the extended ACK's, printable; may be empty */
};

enum report_kind {
	REPORT_TIMING,	  /* origin in .at, .slot, .generation */
	REPORT_SLOT,	  /* .generation, .mac, .tx, .ok, .at, .signal, .rate */
	REPORT_TX_STATUS, /* .mac, .ok, .signal, .rate */
	REPORT_RESET,
	REPORT_ASSOCIATION, /* .ok, and .mac if .has_mac */
	REPORT_INTERFACE,   /* one was added, changed or removed; .ifname may be empty */
};

/* An event. */
struct report {
	enum report_kind kind;
	int ifindex;
	char ifname[IF_NAMESIZE];
	uint32_t generation;
	usec_t at, slot;
	bool has_mac, tx, ok;
	uint8_t mac[ETH_ALEN];
	int signal, rate; /* NO_SIGNAL and -1 if absent */
	bool has_dropped;
	uint64_t dropped;
};

/* Empties @msg and starts a generic netlink message. */
void message_start(struct nl_msg *msg, uint16_t type, int flags, uint8_t cmd);

void message_get_family(struct nl_msg *msg);
void message_get_interface(struct nl_msg *msg, struct target target);
void message_dump_wiphy(struct nl_msg *msg, struct target target);

/* With a NULL @mac, a dump of all. */
void message_get_station(struct nl_msg *msg, struct target target, const uint8_t *mac);

void message_get_caps(struct nl_msg *msg, struct target target);
void message_get_state(struct nl_msg *msg, struct target target);
void message_set_peers(struct nl_msg *msg, struct target target, const struct sector_table *table);
void message_set_schedule(struct nl_msg *msg, struct target target,
			  const struct schedule *schedule);

void message_get_sector(struct nl_msg *msg, struct target target, const uint8_t *mac,
			enum qca_sector_type type);
void message_set_sector(struct nl_msg *msg, struct target target, const uint8_t *mac,
			enum qca_sector_type type, uint16_t sector);

/* The attributes of a table or a schedule alone, which replies share with requests. */
void message_put_peers(struct nl_msg *msg, const struct sector_table *table);
void message_put_schedule(struct nl_msg *msg, const struct schedule *schedule);

/* Returns the index of @mac in @table, or -ENOENT. */
int sector_table_find(const struct sector_table *table, const uint8_t *mac);

const char *group_name(enum group group);

/* The type of every parser of replies. Each names what @ret points to. */
typedef int message_parser(const void *data, size_t len, void *ret);

message_parser message_parse_family;	/* struct family */
message_parser message_parse_interface; /* struct radio_info: .role and .mac */
message_parser message_parse_wiphy;	/* struct radio_info, to which each part of the dump adds */
message_parser message_parse_station;	/* struct station */
message_parser message_parse_caps;	/* struct radio_caps */
message_parser message_parse_state;	/* struct schedule */
message_parser message_parse_sector;	/* uint16_t */

int message_parse_ack(const void *data, size_t len, struct netlink_ack *ret);
int message_parse_report(const void *data, size_t len, struct report *ret);
