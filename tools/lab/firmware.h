/*
 * What one radio's firmware does with the air. It knows its peers by MAC address, as a driver
 * names them. The emulated nl80211 and the virtual driver's backend only encode these calls.
 *
 * Functions that return int give 0 or a negative errno, as those of air.h.
 */
#pragma once

#include "air/air.h"
#include "lib/topology.h"
#include "radio/nl80211/message.h"

#define FIRMWARE_TIMING_INTERVAL (1 * SEC) /* between a scheduled radio's timing events */

/* How a wil6210 radio takes the QCA sector commands. */
enum sector_commands {
	SECTORS_STOCK,	 /* listed but refused, as on an unpatched kernel */
	SECTORS_PATCHED, /* they work */
	SECTORS_ABSENT,	 /* patched, but the firmware lacks them */
};

struct firmware {
	struct air *air;
	struct topology street;
	int radio;
	const uint8_t (*macs)[ETH_ALEN];

	/* Scheduled radios. Addresses that are nobody's stay in these, and mean nothing to the air.
	 */
	struct sector_table table;
	struct schedule schedule;
};

/* @macs: by topology_index(), each neighbour's radio that faces @node. It must outlive @firmware.
 */
void firmware_init(struct firmware *firmware, struct air *air, int node, int radio,
		   const uint8_t (*macs)[ETH_ALEN]);

/* Returns 0, or -ETIME if the radio hangs or has no power. */
int firmware_alive(const struct firmware *firmware);

static inline bool firmware_serves(const struct firmware *firmware, int peer)
{
	return air_radio_toward(firmware->air, firmware->street.self, peer) == firmware->radio;
}

static inline const uint8_t *firmware_peer_mac(const struct firmware *firmware, int peer)
{
	return firmware->macs[topology_index(&firmware->street, peer)];
}

/* Returns the neighbour with @mac among those that the radio serves, or NO_NODE. */
int firmware_peer(const struct firmware *firmware, const uint8_t *mac);

/* Scheduled radios */

/* Replaces the table. If the schedule's peer is not in it, the radio listens. */
int firmware_set_peers(struct firmware *firmware, usec_t now, const struct sector_table *table);

/* -ENOENT if the peer is not in the table. */
int firmware_set_schedule(struct firmware *firmware, usec_t now, const struct schedule *schedule);

/* The radio keeps its schedule while it is @paused, but does not act on it. */
void firmware_pause(const struct firmware *firmware, usec_t now, bool paused);

/* Forgets the table and the schedule, as the air's radio has when it restarts. */
void firmware_reset(struct firmware *firmware);

/* Returns the slot that @now lies in, and in @ret_start when that began. */
int64_t firmware_timing(const struct firmware *firmware, usec_t now, usec_t *ret_start);

/* wil6210 radios. Each fails with -ENOENT unless @peer is associated with this radio. */

int firmware_station(const struct firmware *firmware, usec_t now, int peer,
		     struct air_station *ret);

/* @sector may be QCA_SECTOR_UNLOCK. */
int firmware_lock_sector(const struct firmware *firmware, usec_t now, int peer,
			 enum qca_sector_type type, int sector);
