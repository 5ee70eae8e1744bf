/*
 * One node's radios as nl80211 shows them, without a kernel driver: a netlink peer in a process.
 * It turns requests into calls on the air, and the air's reports into events. Frames are not its
 * business. A client differs from one of the kernel's only by sending to EMU_PORT.
 *
 * It never blocks. The air's time must be CLOCK_MONOTONIC.
 */
#pragma once

#include <net/ethernet.h>
#include <net/if.h>

#include "lab/firmware.h"

enum {
	EMU_PORT = 0x62746464, /* above every process id */
};

struct emu_config {
	struct air *air; /* its profile is the personality */
	int node;
	/* By the air's radio number. Interfaces in the socket's namespace; they may come and go. */
	char ifnames[AIR_RADIOS_MAX][IF_NAMESIZE];
	/* By topology_index(): the address of that neighbour's radio that faces this node. */
	uint8_t peer_macs[NEIGHBOURS][ETH_ALEN];
	enum sector_commands sectors;
	bool no_signal;	  /* wil6210: the firmware reports no level in dBm */
	bool wifi_status; /* wil6210: advertise SO_WIFI_STATUS, which a veth cannot give */
};

struct emu;
struct event_base;

/*
 * Serves on @fd, an unbound NETLINK_GENERIC socket made in the node's network namespace, which
 * it closes in the end, also on failure. It calls air_advance() before it acts on a request.
 * Returns 0 or a negative errno.
 */
int emu_new(struct event_base *base, int fd, const struct emu_config *config, struct emu **ret);
void emu_free(struct emu *emu);

/* The owner passes on these air_ops callbacks for this node, all of them. */
void emu_slot_report(struct emu *emu, usec_t at, const struct air_slot_report *report);
void emu_tx_status(struct emu *emu, const struct air_tx_status *status);
void emu_association(struct emu *emu, int index, int peer, bool up);

/* Also call this for each radio number when the node's power returns. */
void emu_restarted(struct emu *emu, int index);

/* From now on each command on @radio takes @delay, one after the other. 0 ends that. */
void emu_set_delay(struct emu *emu, int radio, usec_t delay);

/* How many requests for @radio are waiting out a delay. */
int emu_waiting(const struct emu *emu, int radio);
