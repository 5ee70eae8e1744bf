#include "proto/model/path.h"

enum {
	MARGIN_LINKS = 3, /* of undisturbed path on each side of a detour */
};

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

static int old_neighbour(const struct path *path, const struct record *record)
{
	struct topology there = { record->node, path->street.count };
	int index = (record->value >> NOTICE_OLD_SHIFT) - 1;

	return record->kind == RECORD_NOTICE && index >= 0 && index < NEIGHBOURS
		       ? topology_peer(&there, index)
		       : NO_NODE;
}

void path_locate(struct path *path)
{
	int self = path->street.self, count = path->street.count, skipped_west = 0;
	struct path_view *view = &path->view;

	*view = (struct path_view){ count, 0, count - 1, path->records.epoch, { 0 } };
	path->old = NO_NODE;

	for (int i = 0; i < path->records.used; i++) {
		const struct record *record = &path->records.all[i];
		int node = record->node, span = record->value & RECORD_SPAN;

		if (path->old == NO_NODE)
			path->old = old_neighbour(path, record);
		if (path_view_skips(view, node) || !span)
			continue;
		if (record->kind == RECORD_NOTICE) {
			if (path_view_step(view, node, WEST) == node - span)
				note_cut(view, self, node - span, node);
			continue;
		}
		for (int skipped = node + 1; skipped < node + span; skipped++) {
			path_view_skip(view, skipped);
			skipped_west += skipped < self;
		}
		if (record->value & SUCCESSOR_CUT)
			note_cut(view, self, node, node + span);
	}

	path->position = (struct position){
		.on_path = !path_view_skips(view, self),
		.polarity = (self - skipped_west) % 2,
		.neighbour = { path_view_step(view, self, WEST), path_view_step(view, self, EAST) },
	};
}

int path_peer(const struct path *path, enum side side)
{
	int self = path->street.self;

	if (!path->position.on_path ||
	    (side == WEST ? path->view.first == self : path_cut_after(path, self)))
		return NO_NODE;
	return path->position.neighbour[side];
}

bool path_cut_after(const struct path *path, int node)
{
	return records_value(&path->records, node, RECORD_SUCCESSOR) & SUCCESSOR_CUT &&
	       !path_view_skips(&path->view, node);
}

bool path_drained(const struct path *path, int node)
{
	return records_value(&path->records, node, RECORD_NOTICE) & NOTICE_DRAINED;
}

int path_lost(const struct path *path)
{
	int span = records_value(&path->records, path->street.self, RECORD_NOTICE) & RECORD_SPAN;

	return span ? topology_step(&path->street, WEST, span) : NO_NODE;
}

int path_attachment(const struct path *path, int skipped)
{
	unsigned notice = records_value(&path->records, skipped, RECORD_NOTICE);

	if (!path_view_skips(&path->view, skipped) || !(notice & NOTICE_ATTACHED))
		return NO_NODE;
	return path_view_step(&path->view, skipped, notice & NOTICE_VIA_EAST ? EAST : WEST);
}

int path_pin(const struct path *path)
{
	unsigned notice = records_value(&path->records, path->street.count - 1, RECORD_NOTICE);

	return notice & NOTICE_PIN ? (notice & NOTICE_PIN_ODD) != 0 : NO_POLARITY;
}

bool path_breaks_pin(const struct path *path)
{
	return path_peer(path, EAST) == path->street.count - 1 &&
	       path_pin(path) == path->position.polarity;
}

bool path_disturbed(const struct path *path, int node)
{
	return records_value(&path->records, node, RECORD_SUCCESSOR) != 1 ||
	       path_drained(path, node);
}

/* The next node out from the bound on @side, or NO_NODE if a link table may not reach there. */
static int step_out(const struct path *path, const int bounds[2], enum side side, bool past_cuts)
{
	int next = path_view_step(&path->view, bounds[side], side), other = bounds[!side];

	if (next == NO_NODE || next < path->view.first)
		return NO_NODE;
	if (side == EAST && !past_cuts && path_cut_after(path, bounds[side]))
		return NO_NODE;
	return MAX(next, other) - MIN(next, other) < TABLE_ROWS ? next : NO_NODE;
}

bool path_widen(const struct path *path, int bounds[2], int links, bool past_cuts)
{
	int width = bounds[EAST] - bounds[WEST];

	for (int i = 0; i < 2 * links; i++) {
		enum side side = i % 2 ? WEST : EAST;
		int next = step_out(path, bounds, side, past_cuts);

		if (next != NO_NODE)
			bounds[side] = next;
	}
	return bounds[EAST] - bounds[WEST] > width;
}

static bool skips_odd(const struct path *path, const int bounds[2])
{
	bool odd = false;

	for (int node = bounds[WEST]; node < bounds[EAST]; node++)
		odd ^= path_view_skips(&path->view, node);
	return odd;
}

bool path_detours(const struct path *path, bool reschedule, int ret[2])
{
	bool found = !path->position.on_path, grew = true;
	int calm[2] = { 0, 0 };

	for (enum side side = WEST; side <= EAST; side++)
		ret[side] = found ? path->position.neighbour[side] : path->street.self;

	while (grew) {
		/* Without rescheduling, two links along the kerb come and go together. */
		bool unbalanced = !reschedule && skips_odd(path, ret);

		grew = false;
		for (enum side side = WEST; side <= EAST; side++) {
			int next = step_out(path, ret, side, true);
			bool detour;

			if (next == NO_NODE || (calm[side] >= MARGIN_LINKS && !unbalanced))
				continue;
			detour = path_disturbed(path, MIN(next, ret[side]));
			calm[side] = detour ? 0 : calm[side] + 1;
			ret[side] = next;
			found |= detour;
			grew = true;
		}
	}
	return found || path_breaks_pin(path);
}
