#include "radio/traits.h"

#include "radio/vendor.h"

const struct radio_traits *profile_traits(enum profile profile)
{
	static const struct radio_traits traits[PROFILE_COUNT] = {
		[PROFILE_SCHEDULED] = {
			.layout = LAYOUT_PER_SIDE,
			.tx_status = TX_STATUS_EVENT,
			.slotted = true,
			.needs_positions = true,
			.standby_mac_bit = BTD_STANDBY_BIT,
		},
		[PROFILE_WIL6210] = { .layout = LAYOUT_STATIONS, .tx_status = TX_STATUS_SOCKET },
		[PROFILE_ETHERNET] = {
			.layout = LAYOUT_DISCOVERED,
			.tx_status = TX_STATUS_NONE,
			.links_always_up = true,
		},
	};

	return &traits[profile];
}

const char *profile_name(enum profile profile)
{
	static const char *const names[] = { PROFILE_NAMES, "auto" };

	return names[profile];
}
