/*
 * The mark that tells under which roster a datagram of the core or the census numbers its nodes. It
 * is a last field of a type that they pass over, in older versions too.
 */
#pragma once

#include <string.h>

#include "lib/bytes.h"
#include "proto/node.h"

/* The type, the length, and a word that no other field ends like. The roster's digest follows. */
#define MARK_HEAD "\xff\x00\x08pole"

enum {
	MARK_HEAD_BYTES = sizeof(MARK_HEAD) - 1,
	MARK_BYTES = MARK_HEAD_BYTES + 4,
	MARK_ROOM = NODE_DATAGRAM_MAX - MARK_BYTES, /* for the datagram */
};

/* Copies at most MARK_ROOM bytes of @data, and marks the copy. Returns its length. */
static inline size_t mark_put(const uint8_t *data, size_t len, uint32_t roster,
			      uint8_t ret[NODE_DATAGRAM_MAX])
{
	memcpy(ret, data, len);
	memcpy(ret + len, MARK_HEAD, MARK_HEAD_BYTES);
	return bytes_put(ret + len + MARK_HEAD_BYTES, roster, 4) - ret;
}

/* The roster of a datagram, or 0 if it has no mark. */
static inline uint32_t mark_get(const uint8_t *data, size_t len)
{
	if (len < MARK_BYTES || memcmp(data + len - MARK_BYTES, MARK_HEAD, MARK_HEAD_BYTES) != 0)
		return 0;
	return bytes_get(data + len - 4, 4);
}

/* A node that goes by its number has roster 0, and is taken at its word. */
static inline bool rosters_differ(uint32_t a, uint32_t b)
{
	return a && b && a != b;
}
