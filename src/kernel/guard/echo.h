/* The guard's echo: an ICMPv6 echo request, which any neighbour's kernel answers. See docs/wire.md.
 */
#pragma once

#include <linux/types.h>

enum {
	ECHO_ID = 0xb7dd,
	ECHO_REQUEST = 128,
	ECHO_REPLY = 129,
	ECHO_PROTOCOL = 58,
};

/* fe80::b7dd:NODE */
struct echo_address {
	__u16 network, rest[6], node;
};

/* The whole frame. Numbers are big-endian, but for .sent, which only its writer reads. */
struct echo {
	__u16 to_mac[3], from_mac[3], ether_type;

	__u16 version_class, flow, length;
	__u8 protocol, hop_limit;
	struct echo_address from, to;

	__u8 type, code;
	__u16 checksum, id, sequence;
	__u16 sent[4];
	/* 1 and 0. A neighbour with no way on swaps them, which leaves the checksum right. */
	__u16 way_on, dead_end;
};
