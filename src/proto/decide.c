/*
 * The leader need not wait for the whole table. It chooses as if every unchecked link were open.
 * If that path uses only links that have been checked, no later result can beat it.
 */
#include "proto/internal.h"

/* A working path is left for one that skips as many nodes only if that is this much faster. */
#define WORTHWHILE 1.2

enum {
	MAX_STANDARDS = 4,
};

/* What a path should avoid, from the strictest standard to the last resort. */
struct standards {
	int count;
	unsigned avoid[MAX_STANDARDS];
};

static const struct standards for_repair = { 3, { AVOID_WEAK | AVOID_DRAINED, AVOID_DRAINED, 0 } };
static const struct standards for_fade = { 1, { AVOID_WEAK | AVOID_DRAINED } };
static const struct standards for_review = {
	3, { AVOID_WEAK | AVOID_HELD | AVOID_DRAINED, AVOID_HELD | AVOID_DRAINED, AVOID_HELD }
};
static const struct standards for_cut = {
	4, { AVOID_WEAK | AVOID_HELD | AVOID_DRAINED, AVOID_WEAK | AVOID_DRAINED, AVOID_DRAINED, 0 }
};

/* The path in use, as far as it lies in the table. Returns whether it has a cut in it. */
static bool current_stretch(const struct node *node, bool past_cuts, struct segment *ret)
{
	const struct link_table *table = &node->episode.table;
	int next = path_view_step(&node->view, MAX(table->first, node->view.first) - 1, EAST);
	bool cut = false, broken = false;

	ret->count = 0;
	while (next != NO_NODE && next <= table->last && (past_cuts || !cut)) {
		broken |= cut;
		ret->nodes[ret->count++] = next;
		cut = forward_cut_after(node, next);
		next = path_view_step(&node->view, next, EAST);
	}
	ret->outbound = cut ? NO_NODE : next;
	return broken;
}

static struct constraints base_rules(const struct node *node)
{
	const struct link_table *table = &node->episode.table;
	struct constraints constraints = { .table = table,
					   .reschedule = node->settings.reschedule };

	for (int n = table->first; n <= table->last; n++)
		if (forward_drained(node, n) ||
		    (n == node->self && node->episode.is.cause == CAUSE_DRAIN &&
		     node->lead.draining))
			constraints.drained |= (uint64_t)1 << (n - table->first);
	return constraints;
}

/*
 * In a hurry, links in use are taken as open at the rate last seen. Should one have failed too,
 * its own western end repairs it next.
 */
static bool certain(const struct node *node, const struct segment *current,
		    const struct segment *chosen)
{
	bool hurry = episode_hurried(node);

	for (int i = 0; i + 1 < chosen->count; i++) {
		int west = chosen->nodes[i], east = chosen->nodes[i + 1];
		const struct link_result *entry = link_table_get(&node->episode.table, west, east);

		if (entry->state == LINK_UNCHECKED &&
		    !(hurry && entry->rate && segment_find(current, west, east) >= 0))
			return false;
	}
	return true;
}

/*
 * Repairs the link at @index of @current, or with a negative @index chooses afresh. Leaves in
 * @constraints the standard that the result meets.
 */
static enum verdict search(const struct node *node, const struct standards *standards,
			   const struct segment *current, int index,
			   struct constraints *constraints, struct segment *ret)
{
	for (int i = 0; i < standards->count; i++) {
		constraints->avoid = standards->avoid[i];
		*ret = *current;
		if (index < 0 ? search_afresh(constraints, ret)
			      : search_repair(constraints, ret, index))
			return !constraints->optimistic || certain(node, current, ret)
				       ? VERDICT_MOVE
				       : VERDICT_WAIT;
	}
	return VERDICT_NO_PATH;
}

static bool better(const struct constraints *constraints, const struct segment *current,
		   const struct segment *chosen)
{
	return !search_works(constraints, current) || chosen->count > current->count ||
	       search_score(constraints, chosen) > WORTHWHILE * search_score(constraints, current);
}

static bool visits(const struct segment *segment, int which)
{
	for (int i = 0; i < segment->count; i++)
		if (segment->nodes[i] == which)
			return true;
	return false;
}

/* With several cuts in the segment, mending only the first few still serves more nodes. */
static enum verdict mend_some(const struct node *node, struct constraints *constraints,
			      struct segment *current, struct segment *ret)
{
	enum verdict verdict = VERDICT_NO_PATH;

	current->outbound = NO_NODE;
	while (verdict == VERDICT_NO_PATH && current->nodes[--current->count - 1] > node->self)
		if (forward_cut_after(node, current->nodes[current->count - 1]))
			verdict = search(node, &for_cut, current, -1, constraints, ret);
	return verdict;
}

static enum verdict review(const struct node *node, struct constraints *constraints,
			   struct segment *current, struct segment *ret)
{
	const struct announcement *is = &node->episode.is;
	enum verdict verdict;

	if (timer_set(node, TIMER_SWITCH) || node->quiet.on)
		return VERDICT_STAY;
	if (is->cause == CAUSE_RESTORE && current_stretch(node, true, current)) {
		int first = is->first, last = is->last;

		constraints->trusted =
			NULL; /* being on the path says nothing for a link that is cut */
		verdict = search(node, &for_cut, current, -1, constraints, ret);
		if (verdict == VERDICT_NO_PATH && forward_cut_after(node, node->self)) {
			if (review_widen(node, &first, &last, 1, true))
				return VERDICT_NO_PATH;
			verdict = mend_some(node, constraints, current, ret);
		}
		if (verdict != VERDICT_NO_PATH)
			return verdict;
	}

	constraints->trusted = current;
	current_stretch(node, false, current);
	if (current->count < 2)
		return VERDICT_STAY;
	verdict = search(node, &for_review, current, -1, constraints, ret);
	if (verdict == VERDICT_WAIT)
		return verdict;
	if (verdict == VERDICT_NO_PATH || !better(constraints, current, ret) ||
	    (is->cause == CAUSE_DRAIN && node->lead.draining && visits(ret, node->self)))
		return VERDICT_STAY;
	return VERDICT_MOVE;
}

enum verdict decide(const struct node *node, bool final, struct segment *ret)
{
	const struct announcement *is = &node->episode.is;
	struct constraints constraints = base_rules(node);
	struct segment current;
	int index;

	if (is->cause == CAUSE_MANUAL)
		return final || decide_table_complete(node) ? VERDICT_STAY : VERDICT_WAIT;

	/* A node whose daemon does not answer may well go on forwarding. */
	constraints.optimistic = !final;
	constraints.trusted = &current;
	if (!cause_is_detection(is->cause))
		return review(node, &constraints, &current, ret);

	current_stretch(node, false, &current);
	index = segment_find(&current, is->link[0], is->link[1]);
	if (index < 0) /* another leader has moved the path meanwhile */
		return VERDICT_STAY;
	return search(node, is->cause == CAUSE_FADING ? &for_fade : &for_repair, &current, index,
		      &constraints, ret);
}

static bool differs(const struct node *node, const struct segment *segment, int i)
{
	return path_value(&node->path, segment->nodes[i], RECORD_SUCCESSOR) !=
	       (unsigned)(segment->nodes[i + 1] - segment->nodes[i]);
}

int decide_commit(struct node *node, const struct segment *segment)
{
	uint64_t stamp = path_next_stamp(&node->path, node->self);
	int from = 0, to = segment->count - 2;

	/* The less is written, the less can clash with a decision next door. */
	while (from < to && !differs(node, segment, from))
		from++;
	while (to > from && !differs(node, segment, to))
		to--;
	for (int i = from; i <= to; i++)
		forward_write(node, segment->nodes[i], RECORD_SUCCESSOR,
			      segment->nodes[i + 1] - segment->nodes[i], stamp);
	return segment->nodes[from];
}

bool decide_table_complete(const struct node *node)
{
	const struct link_table *table = &node->episode.table;
	uint64_t reachable = 1 | (uint64_t)1 << (node->self - table->first);

	for (int west = table->first; west <= table->last; west++) {
		if (!(reachable >> (west - table->first) & 1))
			continue;
		for (int east = west + 1; east <= west + MAX_SPAN; east++) {
			const struct link_result *entry = link_table_get(table, west, east);

			if (entry && entry->state == LINK_UNCHECKED)
				return false;
			if (entry && entry->state == LINK_OPEN && east <= table->last)
				reachable |= (uint64_t)1 << (east - table->first);
		}
	}
	return true;
}
