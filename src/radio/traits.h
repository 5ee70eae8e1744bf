/*
 * The kinds of radio, and what sets each apart. Everything outside a back end asks for a trait,
 * never for a profile. This is plain data, which the configuration and the test beds read too.
 */
#pragma once

#include "lib/base.h"

enum profile {
	PROFILE_SCHEDULED,
	PROFILE_WIL6210,
	PROFILE_ETHERNET,
	PROFILE_COUNT,
	PROFILE_AUTO = PROFILE_COUNT, /* only in a node file: ask the interfaces */
};

/* As users write them, in the order of the enum. */
#define PROFILE_NAMES "scheduled", "wil6210", "ethernet"

/* Which of a node's interfaces leads to which neighbour. */
enum port_layout {
	LAYOUT_PER_SIDE,   /* west and east each serve three neighbours */
	LAYOUT_STATIONS,   /* east serves three; west, west2 and west3 serve one each */
	LAYOUT_DISCOVERED, /* any listed interface serves whoever answers on it */
};

/* Where the TX status of a frame comes from. */
enum tx_status {
	TX_STATUS_NONE,	  /* nowhere: only a neighbour's answer shows that a link works */
	TX_STATUS_SOCKET, /* SO_WIFI_STATUS, if the driver has it */
	TX_STATUS_EVENT,  /* the back end's tx_status event */
};

struct radio_traits {
	enum port_layout layout;
	enum tx_status tx_status;
	bool slotted;		 /* slot reports and polarities; otherwise keepalives */
	bool links_always_up;	 /* a link that is not in use carries data just as well */
	bool needs_positions;	 /* btdd aims the beams, so the street file must give x and y */
	uint8_t standby_mac_bit; /* in a destination's first byte: use a link that is not steered */
};

/* @profile is not PROFILE_AUTO. */
const struct radio_traits *profile_traits(enum profile profile);

const char *profile_name(enum profile profile);
