/* The drivers that cfg80211 hands requests to. */
#pragma once

#include "lab/nl80211-emu/device.h"
#include "lab/nl80211-emu/policy.h"

struct vendor_command {
	uint32_t subcmd;
	bool needs_running;
	int (*handle)(struct emu_request *request);
};

struct personality {
	uint32_t vendor;
	const struct vendor_command *commands;
	int command_count;
	const struct policy *policy;
	int (*get_station)(struct emu_request *request); /* optional */
};

extern const struct personality emu_scheduled;
const struct personality *emu_wil6210(enum sector_commands sectors);

/* Sends a scheduled radio's timing event. */
void emu_send_timing(struct emu_radio *radio, usec_t now);
