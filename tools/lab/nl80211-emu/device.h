/* The emulated radios, a request for one of them, and the messages that they send. */
#pragma once

#include <linux/nl80211.h>
#include <netlink/genl/genl.h>

#include "lab/nl80211-emu/emu.h"
#include "radio/nl80211/socket.h"

enum {
	EMU_FAMILY = 0x3f0,
	EMU_FIRST_GROUP = 29, /* a process can send only to the first 32 */
	EMU_ATTR_MAX = NL80211_ATTR_VENDOR_DATA,
	EMU_VENDOR_ATTR_MAX = QCA_ATTR_MAX,
};

struct emu_radio {
	struct emu *emu;
	int index;
	struct netdev netdev; /* as last seen; zero while missing */
	struct firmware firmware;
	usec_t delay;
	struct event *timer;
	struct waiting *queue; /* of requests that wait out the delay */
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

struct emu_request {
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

/* Returns @error, and gives the extended ACK @text. */
int emu_refuse(struct emu_request *request, int error, const char *text);

/* One message at a time: start it, put attributes, send it. */
struct nl_msg *emu_start_reply(const struct emu_request *request, uint8_t cmd);
void emu_send_reply(const struct emu_request *request);
struct nl_msg *emu_start_event(const struct emu_radio *radio, uint8_t cmd);
void emu_send_event(const struct emu_radio *radio, enum group group);

/* Opens VENDOR_DATA. emu_end_nest() closes it without NLA_F_NESTED, as nl80211 does. */
struct nlattr *emu_start_vendor_reply(const struct emu_request *request);
void emu_end_nest(struct nl_msg *msg, struct nlattr *nest);

uint64_t emu_wdev(const struct emu_radio *radio);

/* Looks at the radio's interface again. One that has been replaced starts with a blank radio. */
void emu_refresh(struct emu_radio *radio);
