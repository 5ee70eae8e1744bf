/*
 * The path, as a set of records that every node keeps a copy of.
 *
 * Each node has two records: its successor, which leaders write, and its own notices. A node
 * without them points at the next node. The path is what one gets by following successors from
 * node 0, so any set of records is a west-to-east path. Records merge one by one, the higher stamp
 * winning. Hence the order in which they arrive does not matter, and repairs at different places
 * do not undo each other.
 */
#pragma once

#include "lib/base.h"

enum record_kind {
	RECORD_NOTICE,
	RECORD_SUCCESSOR,
};

enum {
	RECORD_SPAN = 0x03, /* successor: how far east it is. Notice: how far west a lost one is */
	SUCCESSOR_CUT = 0x04,  /* no path leads on from here; the span says where it resumes */
	NOTICE_DRAINED = 0x04, /* the node asks to be left out */
	NOTICE_VIA_WEST =
		0x08, /* while skipped, it is reached from this end of the skipping link */
	NOTICE_VIA_EAST = 0x10,
	NOTICE_ATTACHED = NOTICE_VIA_WEST | NOTICE_VIA_EAST,
	/* The eastern base station is never skipped. Its neighbours write these: see pin.h. */
	NOTICE_PIN_EVEN = NOTICE_VIA_WEST,
	NOTICE_PIN_ODD = NOTICE_VIA_EAST,
	NOTICE_PIN = NOTICE_PIN_EVEN | NOTICE_PIN_ODD,
	/* A neighbour whose daemon is too old for the mesh: 1 + its topology_index(), or 0. */
	NOTICE_OLD_SHIFT = 5,
	NOTICE_OLD = 7 << NOTICE_OLD_SHIFT,
};

struct record {
	uint16_t node;
	uint8_t kind;
	uint8_t value;
	uint64_t stamp; /* the epoch, then the writer's number in the low 16 bits */
};

struct path_records {
	int count;
	struct record *all; /* sorted by node, then kind */
	int used, capacity;
	uint64_t epoch;	 /* the highest seen */
	uint32_t digest; /* equal sets of records have equal digests */
};

/* Returns 0 or -ENOMEM. */
int records_init(struct path_records *set, int count);
void records_done(struct path_records *set);

/* Makes room for a few decisions, so that they need not allocate. */
void records_reserve(struct path_records *set);

/* A record far ahead of all others would use up the epochs, and nothing could replace it. */
bool records_plausible(const struct path_records *set, const struct record *record);

/* Returns 1 if @record is new, 0 if not, or -ENOMEM. */
int records_merge(struct path_records *set, const struct record *record);

/* A stamp that beats every record seen. */
uint64_t records_next_stamp(const struct path_records *set, int writer);

/* The value of a record, or its default. */
unsigned records_value(const struct path_records *set, int node, enum record_kind kind);

/* The index of the first record of @node or any node east of it. */
int records_index(const struct path_records *set, int node);
