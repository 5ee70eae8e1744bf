/* Where Ethernet frames become the air's: who a frame is for, and what kind it is. */
#pragma once

#include "lab/backend.h"

/* The neighbour of @node that has a radio with address @mac, AIR_BROADCAST, or NO_NODE. */
int frames_peer(const struct testbed *bed, int node, const uint8_t mac[ETH_ALEN]);

/* The class of an Ethernet frame that is not marked as standby. */
enum air_class frames_classify(const uint8_t *data, size_t len);

/*
 * A packet may turn back, to get round a cut or because a table changed behind it. It has looped if
 * it does so between the base stations with no more than this hop limit left: it has then crossed
 * more links than there are along the street and back.
 */
static inline uint8_t frames_spent_limit(const struct testbed *bed)
{
	return MAX(bed->hop_limit - 2 * bed->count, 2);
}

/*
 * A customer's packet may go either way, so it has looped when it has just this limit left, which
 * leaves room for one change of table. On a street too long for that, it is 0 and none counts.
 */
static inline uint8_t frames_looped_limit(const struct testbed *bed)
{
	int spare = bed->hop_limit - bed->count - 2 * MAX_SPAN;

	return spare > 0 ? MAX(spare - bed->count, 1) : 0;
}

/* Counts and records a frame that was sent, and that is known to be @lost or not. */
void frames_watch(struct testbed *bed, usec_t now, const struct air_frame *frame, bool lost);

/*
 * Hands the air an Ethernet frame that @radio of @node sent, having found its receiver and class,
 * and watches it. Returns as air_send().
 */
int frames_send(struct testbed *bed, usec_t now, int node, int radio, const uint8_t *data,
		size_t len, uint64_t cookie);

/*
 * Copies a delivered frame to @ret. A radio hands what it holds for its data peer to the next one,
 * so the destination address becomes that of the @radio that received it.
 */
void frames_receive(const struct testbed *bed, int radio, const struct air_frame *frame,
		    uint8_t *ret);
