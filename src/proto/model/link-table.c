#include "proto/model/link-table.h"

#include <stdio.h>
#include <string.h>

void link_table_init(struct link_table *table, int count, int first, int last)
{
	memset(table, 0, sizeof(*table));
	table->count = count;
	table->first = first;
	table->last = MIN(last, first + TABLE_ROWS - 1);
}

void link_table_resize(struct link_table *table, int first, int last)
{
	struct link_table old = *table;

	link_table_init(table, old.count, first, last);
	link_table_merge(table, &old);
}

static bool holds(const struct link_table *table, int west, int east)
{
	return west >= table->first && west <= table->last && east > west &&
	       east <= west + MAX_SPAN && east < table->count;
}

const struct link_result *link_table_get(const struct link_table *table, int west, int east)
{
	return holds(table, west, east) ? &table->rows[west - table->first][east - west - 1] : NULL;
}

bool link_table_put(struct link_table *table, int west, int east, struct link_result result)
{
	struct link_result *slot;
	bool changed;

	if (!holds(table, west, east))
		return false;
	slot = &table->rows[west - table->first][east - west - 1];

	if (result.state == LINK_UNCHECKED) {
		if (slot->state == LINK_UNCHECKED && result.rate)
			slot->rate = result.rate;
		return false;
	}
	if (slot->state != LINK_UNCHECKED && result.serial <= slot->serial)
		return false;
	changed = slot->state != result.state || slot->avoid != result.avoid;
	*slot = result;
	return changed;
}

void link_table_expect(struct link_table *table, int west, const struct link_result *links)
{
	for (int span = 1; span <= MAX_SPAN; span++)
		link_table_put(table, west, west + span,
			       (struct link_result){ .rate = links[span - 1].rate });
}

void link_table_put_inbound(struct link_table *table, int node, int rate)
{
	if (rate && node >= table->first && node <= table->last)
		table->inbound[node - table->first] = rate;
}

bool link_table_merge(struct link_table *table, const struct link_table *other)
{
	bool changed = false;

	for (int west = other->first; west <= other->last; west++) {
		const struct link_result *row = other->rows[west - other->first];

		for (int span = 1; span <= MAX_SPAN; span++)
			changed |= link_table_put(table, west, west + span, row[span - 1]);
		link_table_put_inbound(table, west, other->inbound[west - other->first]);
	}
	return changed;
}

bool link_table_complete(const struct link_table *table, int leader)
{
	uint64_t reachable = 1 | (uint64_t)1 << (leader - table->first);

	for (int west = table->first; west <= table->last; west++) {
		if (!(reachable >> (west - table->first) & 1))
			continue;
		for (int east = west + 1; east <= west + MAX_SPAN; east++) {
			const struct link_result *result = link_table_get(table, west, east);

			if (result && result->state == LINK_UNCHECKED)
				return false;
			if (result && result->state == LINK_OPEN && east <= table->last)
				reachable |= (uint64_t)1 << (east - table->first);
		}
	}
	return true;
}

bool link_table_dead_end(const struct link_table *table, int node)
{
	if (node == 0 || !holds(table, node, node + 1))
		return false;
	for (int span = 1; span <= MAX_SPAN; span++) {
		const struct link_result *result = link_table_get(table, node, node + span);

		if (result && result->state != LINK_BLOCKED)
			return false;
	}
	return true;
}

static bool exists(const struct link_table *table, int west, int east)
{
	return west >= 0 && east < table->count;
}

static bool obstructed(const struct link_table *table, int west, int east)
{
	const struct link_result *result = link_table_get(table, west, east);

	if (!exists(table, west, east))
		return false;
	return !result || result->state != LINK_OPEN || result->avoid & AVOID_WEAK;
}

/* The type at one end of the blocked link, from that end's links across the road and the kerb. */
static unsigned end_type(const struct link_table *table, int end, int step, unsigned two,
			 unsigned four)
{
	int across[2] = { MIN(end, end + 3 * step), MAX(end, end + 3 * step) };
	int kerb[2] = { MIN(end, end + 2 * step), MAX(end, end + 2 * step) };
	bool across_blocked = obstructed(table, across[0], across[1]);

	if (obstructed(table, kerb[0], kerb[1]) &&
	    (across_blocked || !exists(table, across[0], across[1])))
		return four;
	return across_blocked ? two : 0;
}

unsigned link_table_types(const struct link_table *table, int k)
{
	unsigned types = end_type(table, k, 1, TYPE_II_WEST, TYPE_IV_WEST) |
			 end_type(table, k + 1, -1, TYPE_II_EAST, TYPE_IV_EAST);

	if (obstructed(table, k - 1, k + 2))
		types |= TYPE_III;
	return types ? types : TYPE_I;
}

int type_names(unsigned types, int k, char names[MAX_TYPES][TYPE_NAME_MAX])
{
	static const struct {
		const char *name;
		unsigned bit;
		int offset; /* of the node that it names, from k; -1 for none */
	} all[] = {
		{ "I", TYPE_I, -1 },	 { "II", TYPE_II_WEST, 0 }, { "IV", TYPE_IV_WEST, 0 },
		{ "III", TYPE_III, -1 }, { "II", TYPE_II_EAST, 1 }, { "IV", TYPE_IV_EAST, 1 },
	};
	int n = 0;

	for (size_t i = 0; i < ARRAY_SIZE(all) && n < MAX_TYPES; i++) {
		if (!(types & all[i].bit))
			continue;
		if (all[i].offset < 0)
			snprintf(names[n++], TYPE_NAME_MAX, "%s", all[i].name);
		else
			snprintf(names[n++], TYPE_NAME_MAX, "%.3s@%u", all[i].name,
				 (uint16_t)(k + all[i].offset));
	}
	return n;
}

const char *link_state_name(enum link_state state)
{
	static const char *const names[] = { "unchecked", "open", "blocked" };

	return names[state];
}
