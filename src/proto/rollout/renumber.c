#include "proto/rollout/renumber.h"

int renumber_back(const struct renumbering *map, int node)
{
	for (int old = 0; old < map->old_count; old++)
		if (map->to_new[old] == node)
			return old;
	return NO_NODE;
}

static unsigned notice_of(const struct path *path, int node)
{
	return records_value(&path->records, node, RECORD_NOTICE);
}

/* Is the link from @west to @east, its successor, given up by either end? */
static bool is_cut(const struct path *path, int west, int east)
{
	return path_cut_after(path, west) ||
	       (int)(notice_of(path, east) & RECORD_SPAN) == east - west;
}

/* The next node on the path that stays, or NO_NODE. Tells whether a cut lies on the way. */
static int next_staying(const struct renumbering *map, const struct path *path, int node,
			bool *ret_cut)
{
	*ret_cut = false;
	for (;;) {
		int next = path_view_step(&path->view, node, EAST);

		*ret_cut |= node != NO_NODE && next != NO_NODE && is_cut(path, node, next);
		if (next == NO_NODE || map->to_new[next] != NO_NODE)
			return next;
		node = next;
	}
}

int renumber_obstacle(const struct renumbering *map, const struct path *path)
{
	bool cut;
	int west = next_staying(map, path, NO_NODE, &cut);

	while (west != NO_NODE) {
		int east = next_staying(map, path, west, &cut);
		int successor = path_view_step(&path->view, west, EAST);

		if (east != NO_NODE && !cut && successor != east)
			return successor;
		if (east != NO_NODE && !cut && map->to_new[east] - map->to_new[west] > MAX_SPAN)
			return west;
		west = east;
	}
	return NO_NODE;
}

struct writer {
	struct record *records;
	int count;
	uint64_t stamp;
};

static void put(struct writer *w, int node, enum record_kind kind, unsigned value)
{
	if (value != (kind == RECORD_SUCCESSOR))
		w->records[w->count++] = (struct record){ node, kind, value, w->stamp };
}

/* No link is known to work between these two, so each pole on the way starts alone. */
static void put_cuts(struct writer *w, int west, int east)
{
	for (int node = west; node < east; node++)
		put(w, node, RECORD_SUCCESSOR, SUCCESSOR_CUT | 1);
}

int renumber_path(const struct renumbering *map, const struct path *path,
		  struct record ret[2 * MAX_NODES])
{
	/* Every node writes the same stamp, so nodes that agreed before agree afterwards. */
	struct writer w = { ret, 0, records_next_stamp(&path->records, 0) };
	int west = NO_NODE, old = NO_NODE;
	bool cut;

	while ((old = next_staying(map, path, old, &cut)) != NO_NODE) {
		int east = map->to_new[old];

		if (west == NO_NODE || east - west > MAX_SPAN)
			put_cuts(&w, MAX(west, 0), east);
		else
			put(&w, west, RECORD_SUCCESSOR, (cut ? SUCCESSOR_CUT : 0) | (east - west));
		west = east;
	}
	put_cuts(&w, MAX(west, 0), map->new_count - 1);

	for (old = 0; old < map->old_count; old++)
		if (map->to_new[old] > 0 && map->to_new[old] < map->new_count - 1)
			put(&w, map->to_new[old], RECORD_NOTICE,
			    notice_of(path, old) & ~RECORD_SPAN);
	return w.count;
}
