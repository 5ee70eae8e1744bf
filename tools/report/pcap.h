/* Control messages as Ethernet frames in a pcap file. The writers return 0 or -errno. */
#pragma once

#include "proto/node.h"
#include "report/picture.h"

enum {
	PCAP_HEADERS = 14 + 40 + 8, /* Ethernet, IPv6 and UDP */
	PCAP_FRAME_MAX = PCAP_HEADERS + NODE_DATAGRAM_MAX,
};

int pcap_write_header(FILE *out);
int pcap_write_frame(FILE *out, usec_t at, const uint8_t *frame, size_t len);

/*
 * Builds the frame in which a btdd with default addresses and no key sends the datagram of @mark.
 * Returns its length.
 */
size_t pcap_build_frame(const struct mark *mark, enum port_layout layout,
			uint8_t ret[PCAP_FRAME_MAX]);

/* Narrows a frame to the datagram in it, without an envelope. Nothing may be left. */
void pcap_unwrap(const uint8_t **data, size_t *len);
