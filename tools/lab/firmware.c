#include "lab/firmware.h"

#include <errno.h>
#include <string.h>

void firmware_init(struct firmware *firmware, struct air *air, int node, int radio,
		   const uint8_t (*macs)[ETH_ALEN])
{
	*firmware =
		(struct firmware){ air, { node, air_get_config(air)->count }, radio, .macs = macs };
}

int firmware_alive(const struct firmware *firmware)
{
	struct air_beam beam;
	int r = air_truth_beam(firmware->air, firmware->street.self, firmware->radio, &beam);

	return r == 0 && beam.running ? 0 : -ETIME;
}

int firmware_peer(const struct firmware *firmware, const uint8_t *mac)
{
	for_each_peer(peer, &firmware->street)
		if (firmware_serves(firmware, peer) &&
		    memcmp(firmware_peer_mac(firmware, peer), mac, ETH_ALEN) == 0)
			return peer;
	return NO_NODE;
}

static int aim(const struct firmware *firmware, usec_t now, const struct schedule *schedule)
{
	return air_set_schedule(firmware->air, now, firmware->street.self, firmware->radio,
				schedule->aimed ? firmware_peer(firmware, schedule->mac) : NO_NODE,
				schedule->polarity);
}

int firmware_set_peers(struct firmware *firmware, usec_t now, const struct sector_table *table)
{
	int r = 0;

	firmware->table = *table;
	if (firmware->schedule.aimed && sector_table_find(table, firmware->schedule.mac) < 0) {
		firmware->schedule =
			(struct schedule){ .generation = firmware->schedule.generation };
		r = aim(firmware, now, &firmware->schedule);
	}
	for_each_peer(peer, &firmware->street) {
		int entry = sector_table_find(table, firmware_peer_mac(firmware, peer));

		if (r == 0 && firmware_serves(firmware, peer))
			r = air_set_peer(firmware->air, now, firmware->street.self, firmware->radio,
					 peer,
					 entry < 0 ? AIR_NO_SECTOR : table->entries[entry].sector);
	}
	return r;
}

int firmware_set_schedule(struct firmware *firmware, usec_t now, const struct schedule *schedule)
{
	int r;

	if (schedule->aimed && sector_table_find(&firmware->table, schedule->mac) < 0)
		return -ENOENT;
	r = aim(firmware, now, schedule);
	if (r == 0)
		firmware->schedule = *schedule;
	return r;
}

void firmware_pause(const struct firmware *firmware, usec_t now, bool paused)
{
	if (firmware->schedule.aimed)
		aim(firmware, now, paused ? &(struct schedule){ 0 } : &firmware->schedule);
}

void firmware_reset(struct firmware *firmware)
{
	firmware->table.count = 0;
	firmware->schedule = (struct schedule){ 0 };
}

int64_t firmware_timing(const struct firmware *firmware, usec_t now, usec_t *ret_start)
{
	int64_t slot = air_slot_at(firmware->air, now);

	*ret_start = air_slot_start(firmware->air, slot);
	return slot;
}

int firmware_station(const struct firmware *firmware, usec_t now, int peer, struct air_station *ret)
{
	if (!firmware_serves(firmware, peer))
		return -ENOENT;
	return air_station(firmware->air, now, firmware->street.self, peer, ret);
}

int firmware_lock_sector(const struct firmware *firmware, usec_t now, int peer,
			 enum qca_sector_type type, int sector)
{
	if (!firmware_serves(firmware, peer))
		return -ENOENT;
	return air_lock_sector(firmware->air, now, firmware->street.self, peer,
			       type == QCA_SECTOR_TX,
			       sector == QCA_SECTOR_UNLOCK ? AIR_NO_SECTOR : sector);
}
