/* The link table, which the paper calls the block-link table: what one detection found out about
 * the links of a segment. */
#pragma once

#include "lib/base.h"

enum {
	TABLE_ROWS = 64, /* the widest segment that one detection examines */
	TYPE_NAME_MAX = 12,
	MAX_TYPES = 3,
};

enum link_state {
	LINK_UNCHECKED,
	LINK_OPEN,
	LINK_BLOCKED,
};

/* Reasons to pass over an open link while there is another way. */
enum {
	AVOID_WEAK = 1 << 0,	/* its signal is fading */
	AVOID_HELD = 1 << 1,	/* it healed less than a hold time ago */
	AVOID_DRAINED = 1 << 2, /* one of its ends is drained */
};

struct link_result {
	uint8_t state;	/* enum link_state */
	uint8_t avoid;	/* AVOID_* */
	uint8_t serial; /* counts the western end's results; the higher one is newer */
	uint16_t rate;	/* Mbit/s. While unchecked, the rate last seen, or 0 */
};

struct link_table {
	int first, last; /* the nodes whose eastward links it holds; empty if last < first */
	int count;	 /* nodes in the street */
	struct link_result rows[TABLE_ROWS][MAX_SPAN];
	uint16_t inbound[TABLE_ROWS]; /* rate of the link in use into each node, or 0 */
};

/* Which blockage types a table shows around the link (k, k+1). */
enum {
	TYPE_I = 1 << 0,
	TYPE_II_WEST = 1 << 1, /* II@k */
	TYPE_IV_WEST = 1 << 2,
	TYPE_III = 1 << 3,
	TYPE_II_EAST = 1 << 4, /* II@k+1 */
	TYPE_IV_EAST = 1 << 5,
};

void link_table_init(struct link_table *table, int count, int first, int last);

/* Moves the table's bounds, keeping the entries that stay inside. */
void link_table_resize(struct link_table *table, int first, int last);

/* Returns the result of link (@west, @east), or NULL if it is absent or outside the table. */
const struct link_result *link_table_get(const struct link_table *table, int west, int east);

/* Stores @result unless the table holds a newer one. Returns whether that changed a result. */
bool link_table_put(struct link_table *table, int west, int east, struct link_result result);

/* Notes the rates in @links, which are those from @west to the east, as rates last seen. */
void link_table_expect(struct link_table *table, int west, const struct link_result *links);

/* Notes the rate of the link in use into @node, unless @rate is 0 or @node is outside. */
void link_table_put_inbound(struct link_table *table, int node, int rate);

/* Merges @other entry by entry. Returns whether that changed a result. */
bool link_table_merge(struct link_table *table, const struct link_table *other);

/* Has every link been checked that open links lead to, from the first node or from @leader? */
bool link_table_complete(const struct link_table *table, int leader);

/* Is @node a relay whose eastward links were all measured as blocked? */
bool link_table_dead_end(const struct link_table *table, int node);

/* Returns TYPE_* bits for a blockage of (@k, @k+1). Unchecked and weak links count as blocked. */
unsigned link_table_types(const struct link_table *table, int k);

/* Writes the names of @types, such as "II@4", west to east. Returns how many. */
int type_names(unsigned types, int k, char names[MAX_TYPES][TYPE_NAME_MAX]);

const char *link_state_name(enum link_state state);
