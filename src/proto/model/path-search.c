/*
 * A path's score depends on pairs of consecutive links, so the search runs over states (node, link
 * that came in, parity of the nodes skipped so far), from east to west. The first pass finds the
 * best score. Ties cannot be broken in that pass, because the best way on from a node need not be
 * the best once a weaker pair further west sets the score. So a second pass keeps only the pairs
 * that reach the score and finds the fewest skipped nodes.
 */
#include "proto/model/path-search.h"

#include <math.h>
#include <string.h>

enum {
	UNKNOWN_RATE = UINT16_MAX, /* of an unchecked link never seen: better than any real one */
	NO_WAY = TABLE_ROWS,	   /* more skipped nodes than there can be */
};

struct search {
	const struct constraints *constraints;
	int first, last;
	int inbound, outbound; /* rates of the links that enter and leave; 0 if none */
	int parity;	       /* of the skipped nodes in all; -1 for either */
	bool odd_spans;	       /* only links that keep every polarity */
	/* By node - first, span of the link that came in (0 at the start) and parity so far. */
	double score[TABLE_ROWS][MAX_SPAN + 1][2];
	uint8_t skipped[TABLE_ROWS][MAX_SPAN + 1][2];
};

int segment_find(const struct segment *segment, int west, int east)
{
	for (int i = 0; i + 1 < segment->count; i++)
		if (segment->nodes[i] == west && segment->nodes[i + 1] == east)
			return i;
	return -1;
}

static bool drained(const struct constraints *constraints, int node)
{
	return node <= constraints->table->last &&
	       constraints->drained >> (node - constraints->table->first) & 1;
}

bool search_usable(const struct constraints *constraints, int west, int east)
{
	const struct link_result *result = link_table_get(constraints->table, west, east);

	if (!result || result->state == LINK_BLOCKED || result->avoid & constraints->avoid)
		return false;
	if (constraints->avoid & AVOID_DRAINED &&
	    (drained(constraints, west) || drained(constraints, east)))
		return false;
	return result->state == LINK_OPEN || constraints->optimistic ||
	       (constraints->trusted && segment_find(constraints->trusted, west, east) >= 0 &&
		!(constraints->cuts >> (west - constraints->table->first) & 1));
}

bool search_works(const struct constraints *constraints, const struct segment *segment)
{
	for (int i = 0; i + 1 < segment->count; i++)
		if (!search_usable(constraints, segment->nodes[i], segment->nodes[i + 1]))
			return false;
	return true;
}

static int rate(const struct constraints *constraints, int west, int east)
{
	const struct link_result *result = link_table_get(constraints->table, west, east);

	return result && result->rate ? result->rate : UNKNOWN_RATE;
}

/* The rate of a link next to the part being replaced. One that is absent or blocked has no say. */
static int border_rate(const struct constraints *constraints, int west, int east)
{
	const struct link_result *result = link_table_get(constraints->table, west, east);

	return result && result->state != LINK_BLOCKED ? result->rate : 0;
}

static int rate_before(const struct constraints *constraints, const struct segment *segment,
		       int index)
{
	if (index == 0)
		return constraints->table->inbound[segment->nodes[0] - constraints->table->first];
	return border_rate(constraints, segment->nodes[index - 1], segment->nodes[index]);
}

static int node_after(const struct segment *segment, int index)
{
	return index + 1 < segment->count ? segment->nodes[index + 1] : segment->outbound;
}

/* What a half-duplex relay passes between links of rates @a and @b; no limit if one is absent. */
static double relay_rate(int a, int b)
{
	return a && b ? (double)a * b / (a + b) : INFINITY;
}

double search_score(const struct constraints *constraints, const struct segment *segment)
{
	int last = segment->count - 1, before = rate_before(constraints, segment, 0);
	double score = INFINITY;

	for (int i = 0; i < last; i++) {
		int next = rate(constraints, segment->nodes[i], segment->nodes[i + 1]);

		score = fmin(score, relay_rate(before, next));
		before = next;
	}
	score = fmin(score, relay_rate(before, border_rate(constraints, segment->nodes[last],
							   segment->outbound)));
	return isinf(score) ? before / 2.0 : score;
}

/* The score of leaving @node by @span after entering by @in, or -1 if that is not allowed. */
static double step_score(const struct search *search, int node, int in, int span)
{
	int before, next;

	if (node + span > search->last || (search->odd_spans && span % 2 == 0) ||
	    !search_usable(search->constraints, node, node + span))
		return -1;
	before = in ? rate(search->constraints, node - in, node) : search->inbound;
	next = rate(search->constraints, node, node + span);
	if (!before && !search->outbound && node + span == search->last)
		return next / 2.0;
	return relay_rate(before, next);
}

static double end_score(const struct search *search, int in, int parity)
{
	if (search->parity >= 0 && parity != search->parity)
		return -1;
	return relay_rate(rate(search->constraints, search->last - in, search->last),
			  search->outbound);
}

static double best_score(const struct search *search, int node, int in, int parity)
{
	double best = -1;

	if (node == search->last)
		return end_score(search, in, parity);
	for (int span = 1; span <= MAX_SPAN; span++) {
		double step = step_score(search, node, in, span);
		int row = node + span - search->first;

		if (step >= 0)
			best = fmax(best,
				    fmin(step, search->score[row][span][(parity + span - 1) % 2]));
	}
	return best;
}

/* The fewest nodes skipped from here on at a score of @floor, and the shortest link to that. */
static int fewest_skipped(const struct search *search, int node, int in, int parity, double floor,
			  int *ret_span)
{
	int best = NO_WAY;

	if (node == search->last)
		return end_score(search, in, parity) >= floor ? 0 : NO_WAY;
	for (int span = 1; span <= MAX_SPAN; span++) {
		int row = node + span - search->first, skipped;

		if (step_score(search, node, in, span) < floor)
			continue;
		skipped = span - 1 + search->skipped[row][span][(parity + span - 1) % 2];
		if (skipped < best) {
			best = skipped;
			*ret_span = span;
		}
	}
	return best;
}

/* Fills in the scores if @floor is negative, and otherwise the skipped nodes. */
static void sweep(struct search *search, double floor)
{
	for (int node = search->last; node >= search->first; node--) {
		int row = node - search->first, span;

		for (int in = row ? 1 : 0; in <= MIN(row, MAX_SPAN); in++) {
			for (int parity = 0; parity < 2; parity++) {
				if (floor < 0)
					search->score[row][in][parity] =
						best_score(search, node, in, parity);
				else
					search->skipped[row][in][parity] = fewest_skipped(
						search, node, in, parity, floor, &span);
			}
		}
	}
}

/* Writes the best path, both ends included, and returns its length; 0 if there is none. */
static int search_run(struct search *search, uint16_t *nodes)
{
	int count = 0, span = 0, parity = 0;
	double best;

	search->score[0][0][0] = -1;
	sweep(search, -1);
	best = search->score[0][0][0];
	if (best < 0)
		return 0;
	sweep(search, best);

	for (int node = search->first; node < search->last; node += span) {
		nodes[count++] = node;
		fewest_skipped(search, node, span, parity, best, &span);
		parity = (parity + span - 1) % 2;
	}
	nodes[count++] = search->last;
	return count;
}

/*
 * Replaces the part of @segment between indices @from and @to by the best path, if there is one.
 * With @flip, that has to change every polarity east of it.
 */
static bool replace(const struct constraints *constraints, struct segment *segment, int from,
		    int to, bool flip)
{
	struct search search;
	uint16_t nodes[TABLE_ROWS];
	int count, after = node_after(segment, to);

	search.constraints = constraints;
	search.first = segment->nodes[from];
	search.last = segment->nodes[to];
	if (after != NO_NODE && link_table_dead_end(constraints->table, search.last))
		return false;
	search.inbound = rate_before(constraints, segment, from);
	search.outbound = border_rate(constraints, search.last, after);
	search.parity = constraints->reschedule && !flip
				? -1
				: (search.last - search.first - (to - from) + flip) % 2;
	search.odd_spans = !constraints->reschedule && !flip;

	count = search_run(&search, nodes);
	if (!count && search.odd_spans) {
		/* Two links along the kerb change a polarity between them, but none beyond. */
		search.odd_spans = false;
		count = search_run(&search, nodes);
	}
	if (!count)
		return false;

	memmove(&segment->nodes[from + count], &segment->nodes[to + 1],
		(segment->count - to - 1) * sizeof(nodes[0]));
	memcpy(&segment->nodes[from], nodes, count * sizeof(nodes[0]));
	segment->count += count - (to - from + 1);
	return true;
}

bool search_repair(const struct constraints *constraints, struct segment *segment, int index)
{
	for (int margin = 2;; margin++) {
		int from = MAX(index - margin, 0), to = MIN(index + 1 + margin, segment->count - 1);

		if (replace(constraints, segment, from, to, false))
			return true;
		if (from == 0 && to == segment->count - 1)
			return false;
	}
}

bool search_flip(const struct constraints *constraints, struct segment *segment)
{
	int to = segment->count - 1;

	to -= segment->nodes[to] == constraints->table->count - 1;
	return to > 0 && replace(constraints, segment, 0, to, true);
}

bool search_afresh(const struct constraints *constraints, struct segment *segment)
{
	struct segment fresh = { .outbound = segment->outbound };

	for (int node = segment->nodes[0]; node <= segment->nodes[segment->count - 1]; node++)
		fresh.nodes[fresh.count++] = node;

	for (int i = 0; i + 1 < fresh.count; i++) {
		if (search_usable(constraints, fresh.nodes[i], fresh.nodes[i + 1]))
			continue;
		if (!search_repair(constraints, &fresh, i))
			return false;
		i = -1; /* a repair renumbers the links, and leaves fewer unusable ones */
	}
	*segment = fresh;
	return true;
}
