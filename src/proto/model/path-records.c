#include "proto/model/path-records.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "proto/model/link-table.h"

enum {
	SPARE_RECORDS = 2 * TABLE_ROWS,
};

static int grow(struct path_records *set, int spare)
{
	int capacity = MIN(set->used + spare, 2 * set->count);
	struct record *records;

	if (capacity <= set->capacity)
		return 0;
	records = realloc(set->all, capacity * sizeof(*records));
	if (!records)
		return -ENOMEM;
	set->all = records;
	set->capacity = capacity;
	return 0;
}

int records_init(struct path_records *set, int count)
{
	*set = (struct path_records){ .count = count };
	return grow(set, SPARE_RECORDS);
}

void records_done(struct path_records *set)
{
	free(set->all);
}

void records_reserve(struct path_records *set)
{
	/* If this fails, records_merge() tries again when it has to. */
	if (set->capacity - set->used < SPARE_RECORDS / 2)
		(void)grow(set, SPARE_RECORDS);
}

static int key(int node, int kind)
{
	return 2 * node + kind;
}

static int lower_bound(const struct path_records *set, int wanted)
{
	int low = 0, high = set->used;

	while (low < high) {
		int middle = (low + high) / 2;

		if (key(set->all[middle].node, set->all[middle].kind) < wanted)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool found(const struct path_records *set, int i, int node, int kind)
{
	return i < set->used && set->all[i].node == node && set->all[i].kind == kind;
}

static uint32_t hash(const struct record *record)
{
	uint64_t state = record->stamp;

	state = random_next(&state) ^ (uint64_t)key(record->node, record->kind) << 8 ^
		record->value;
	return random_next(&state);
}

bool records_plausible(const struct path_records *set, const struct record *record)
{
	return record->stamp >> 16 <= set->epoch + UINT32_MAX;
}

int records_merge(struct path_records *set, const struct record *record)
{
	int i = lower_bound(set, key(record->node, record->kind));

	if (found(set, i, record->node, record->kind)) {
		const struct record *old = &set->all[i];

		/* A writer that restarted can use a stamp twice; the value then decides. */
		if (record->stamp < old->stamp ||
		    (record->stamp == old->stamp && record->value <= old->value))
			return 0;
		set->digest ^= hash(old);
	} else {
		if (set->used == set->capacity && grow(set, SPARE_RECORDS) < 0)
			return -ENOMEM;
		memmove(&set->all[i + 1], &set->all[i], (set->used - i) * sizeof(*record));
		set->used++;
	}
	set->all[i] = *record;
	set->digest ^= hash(record);
	set->epoch = MAX(set->epoch, record->stamp >> 16);
	return 1;
}

uint64_t records_next_stamp(const struct path_records *set, int writer)
{
	return (set->epoch + 1) << 16 | writer;
}

unsigned records_value(const struct path_records *set, int node, enum record_kind kind)
{
	int i = lower_bound(set, key(node, kind));

	if (found(set, i, node, kind))
		return set->all[i].value;
	return kind == RECORD_SUCCESSOR ? 1 : 0;
}

int records_index(const struct path_records *set, int node)
{
	return lower_bound(set, key(node, 0));
}
