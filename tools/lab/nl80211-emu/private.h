/* What the parts of the emulated nl80211 share. */
#pragma once

#include <linux/nl80211.h>
#include <netlink/genl/genl.h>

#include "lab/nl80211-emu/emu.h"
#include "lab/nl80211-emu/policy.h"
#include "radio/nl80211/socket.h"

enum {
	EMU_FAMILY = 0x3f0,
	EMU_FIRST_GROUP = 29, /* a process can send only to the first 32 */
	EMU_ATTR_MAX = NL80211_ATTR_VENDOR_DATA,
	EMU_VENDOR_ATTR_MAX = QCA_ATTR_MAX,
};

/* A request that waits out its radio's delay. */
struct waiting {
	struct waiting *next;
	uint32_t port;
	alignas(8) uint8_t message[];
};

struct emu_radio {
	struct emu *emu;
	int index;
	struct netdev netdev; /* as last seen; zero while missing */
	struct sector_table table;
	struct schedule schedule;
	usec_t delay;
	struct event *timer;
	struct waiting *queue;
};

struct emu {
	struct emu_config config;
	const struct personality *personality;
	int fd;
	struct event *input, *tick;
	struct nl_msg *out;
	int count;
	struct emu_radio radios[AIR_RADIOS_MAX];
};

struct request {
	struct emu *emu;
	struct nlmsghdr *header;
	uint32_t port;
	usec_t now;
	bool dump;
	bool delayed;		 /* it has waited its turn */
	struct emu_radio *radio; /* NULL in a dump of all */
	struct nlattr *attrs[EMU_ATTR_MAX + 1];
	struct nlattr *vendor[EMU_VENDOR_ATTR_MAX + 1];
	const char *text; /* for the extended ACK */
};

struct vendor_command {
	uint32_t subcmd;
	bool needs_running;
	int (*handle)(struct request *request);
};

struct personality {
	uint32_t vendor;
	const struct vendor_command *commands;
	int command_count;
	const struct policy *policy;
	int (*get_station)(struct request *request); /* optional */
};

extern const struct personality emu_scheduled;
const struct personality *emu_wil6210(enum emu_sectors sectors);

/* Answers a request, but for its ACK. Returns 0, a negative errno, or 1 if it was put off. */
int emu_dispatch(struct request *request);

/* Puts the request off if its radio is slow. Returns as above. */
int emu_delay(struct request *request);

/* Returns @error, and gives the extended ACK @text. */
int emu_refuse(struct request *request, int error, const char *text);

/* One message at a time: start it, put attributes, send it. */
struct nl_msg *emu_start_reply(const struct request *request, uint8_t cmd);
void emu_send_reply(const struct request *request);
struct nl_msg *emu_start_event(const struct emu_radio *radio, uint8_t cmd);
void emu_send_event(const struct emu_radio *radio, enum group group);

/* Opens VENDOR_DATA. emu_end_nest() closes it without NLA_F_NESTED, as nl80211 does. */
struct nlattr *emu_start_vendor_reply(const struct request *request);
void emu_end_nest(struct nl_msg *msg, struct nlattr *nest);

uint64_t emu_wdev(const struct emu_radio *radio);

/* Looks at the radio's interface again. One that has been replaced starts with a blank radio. */
void emu_refresh(struct emu_radio *radio);

/* Returns 0, or -ETIME if the radio hangs or has no power. */
int emu_alive(const struct emu_radio *radio);

/* Returns the neighbour with @mac among those that @radio faces, or NO_NODE. */
int emu_peer(const struct emu_radio *radio, const uint8_t *mac);
const uint8_t *emu_peer_mac(const struct emu *emu, int peer);

void emu_send_timing(struct emu_radio *radio, usec_t now);

/* A scheduled radio keeps its schedule while the interface is down, but does not act on it. */
void emu_follow_interface(struct emu_radio *radio, usec_t now);
void emu_forget(struct emu_radio *radio, usec_t now);
