#include "proto/model/path.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	SPARE_RECORDS = 2 * TABLE_ROWS,
};

static int grow(struct path *path, int spare)
{
	int capacity = MIN(path->used + spare, 2 * path->count);
	struct record *records;

	if (capacity <= path->capacity)
		return 0;
	records = realloc(path->records, capacity * sizeof(*records));
	if (!records)
		return -ENOMEM;
	path->records = records;
	path->capacity = capacity;
	return 0;
}

int path_init(struct path *path, int count)
{
	*path = (struct path){ .count = count };
	return grow(path, SPARE_RECORDS);
}

void path_done(struct path *path)
{
	free(path->records);
}

void path_reserve(struct path *path)
{
	/* If this fails, path_merge() tries again when it has to. */
	if (path->capacity - path->used < SPARE_RECORDS / 2)
		(void)grow(path, SPARE_RECORDS);
}

static int key(int node, int kind)
{
	return 2 * node + kind;
}

static int lower_bound(const struct path *path, int wanted)
{
	int low = 0, high = path->used;

	while (low < high) {
		int middle = (low + high) / 2;

		if (key(path->records[middle].node, path->records[middle].kind) < wanted)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool found(const struct path *path, int i, int node, int kind)
{
	return i < path->used && path->records[i].node == node && path->records[i].kind == kind;
}

static uint32_t hash(const struct record *record)
{
	uint64_t state = record->stamp;

	state = random_next(&state) ^ (uint64_t)key(record->node, record->kind) << 8 ^
		record->value;
	return random_next(&state);
}

bool path_plausible(const struct path *path, const struct record *record)
{
	return record->stamp >> 16 <= path->epoch + UINT32_MAX;
}

int path_merge(struct path *path, const struct record *record)
{
	int i = lower_bound(path, key(record->node, record->kind));

	if (found(path, i, record->node, record->kind)) {
		const struct record *old = &path->records[i];

		/* A writer that restarted can use a stamp twice; the value then decides. */
		if (record->stamp < old->stamp ||
		    (record->stamp == old->stamp && record->value <= old->value))
			return 0;
		path->digest ^= hash(old);
	} else {
		if (path->used == path->capacity && grow(path, SPARE_RECORDS) < 0)
			return -ENOMEM;
		memmove(&path->records[i + 1], &path->records[i],
			(path->used - i) * sizeof(*record));
		path->used++;
	}
	path->records[i] = *record;
	path->digest ^= hash(record);
	path->epoch = MAX(path->epoch, record->stamp >> 16);
	return 1;
}

uint64_t path_next_stamp(const struct path *path, int writer)
{
	return (path->epoch + 1) << 16 | writer;
}

unsigned path_value(const struct path *path, int node, enum record_kind kind)
{
	int i = lower_bound(path, key(node, kind));

	if (found(path, i, node, kind))
		return path->records[i].value;
	return kind == RECORD_SUCCESSOR ? 1 : 0;
}

int path_index(const struct path *path, int node)
{
	return lower_bound(path, key(node, 0));
}

int path_view_step(const struct path_view *view, int node, enum side side)
{
	int step = side == EAST ? 1 : -1;

	for (node += step; node >= 0 && node < view->count; node += step)
		if (!path_view_skips(view, node))
			return node;
	return NO_NODE;
}

/* Narrows @view to @self's side of a cut between @west and @east. */
static void note_cut(struct path_view *view, int self, int west, int east)
{
	if (self >= east) {
		view->first = MAX(view->first, east);
	} else if (self <= west) {
		view->last = MIN(view->last, west);
	} else {
		view->first = self;
		view->last = self;
	}
}

void path_locate(const struct path *path, int self, struct path_view *view,
		 struct position *position)
{
	int skipped_west = 0;

	*view = (struct path_view){ path->count, 0, path->count - 1, path->epoch, { 0 } };

	for (int i = 0; i < path->used; i++) {
		const struct record *record = &path->records[i];
		int node = record->node, span = record->value & RECORD_SPAN;

		if (path_view_skips(view, node) || !span)
			continue;
		if (record->kind == RECORD_NOTICE) {
			if (path_view_step(view, node, WEST) == node - span)
				note_cut(view, self, node - span, node);
			continue;
		}
		for (int skipped = node + 1; skipped < node + span; skipped++) {
			view->skipped[skipped / 64] |= (uint64_t)1 << (skipped % 64);
			skipped_west += skipped < self;
		}
		if (record->value & SUCCESSOR_CUT)
			note_cut(view, self, node, node + span);
	}

	*position = (struct position){
		.on_path = !path_view_skips(view, self),
		.polarity = (self - skipped_west) % 2,
		.neighbour = { path_view_step(view, self, WEST), path_view_step(view, self, EAST) },
	};
}
