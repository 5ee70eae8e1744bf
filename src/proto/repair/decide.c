/*
 * The leader need not wait for the whole table. It chooses as if every unchecked link were open.
 * If that path uses only links that have been checked, no later result can beat it.
 */
#include "proto/repair/decide.h"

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
static const struct standards for_unfit = {
	3, { AVOID_WEAK | AVOID_HELD | AVOID_DRAINED, AVOID_WEAK | AVOID_DRAINED, AVOID_DRAINED }
};
static const struct standards for_cut = {
	4, { AVOID_WEAK | AVOID_HELD | AVOID_DRAINED, AVOID_WEAK | AVOID_DRAINED, AVOID_DRAINED, 0 }
};

/* The path in use, as far as it lies in the table. Returns whether it has a cut in it. */
static bool current_stretch(const struct situation *situation, bool past_cuts, struct segment *ret)
{
	const struct link_table *table = situation->table;
	int next = path_view_step(&situation->path->view,
				  MAX(table->first, situation->path->view.first) - 1, EAST);
	bool cut = false, broken = false;

	ret->count = 0;
	while (next != NO_NODE && next <= table->last && (past_cuts || !cut)) {
		broken |= cut;
		ret->nodes[ret->count++] = next;
		cut = path_cut_after(situation->path, next);
		next = path_view_step(&situation->path->view, next, EAST);
	}
	ret->outbound = cut ? NO_NODE : next;
	return broken;
}

static struct constraints base_rules(const struct situation *situation)
{
	const struct link_table *table = situation->table;
	struct constraints constraints = { .table = table, .reschedule = situation->reschedule };

	for (int n = table->first; n <= table->last; n++) {
		uint64_t bit = (uint64_t)1 << (n - table->first);

		if (path_drained(situation->path, n) ||
		    (n == situation->round->leader && situation->draining))
			constraints.drained |= bit;
		if (path_cut_after(situation->path, n))
			constraints.cuts |= bit;
	}
	return constraints;
}

/*
 * In a hurry, links in use are taken as open at the rate last seen. Should one have failed too,
 * its own western end repairs it next.
 */
static bool certain(const struct situation *situation, const struct segment *current,
		    const struct segment *chosen)
{
	bool hurry = round_hurried(situation->round);

	for (int i = 0; i + 1 < chosen->count; i++) {
		int west = chosen->nodes[i], east = chosen->nodes[i + 1];
		const struct link_result *result = link_table_get(situation->table, west, east);

		if (result->state == LINK_UNCHECKED &&
		    !(hurry && result->rate && segment_find(current, west, east) >= 0))
			return false;
	}
	return true;
}

/* Returns false if this leader's task is to restore a pinned polarity, and @chosen cannot. */
static bool keep_pin(const struct situation *situation, const struct constraints *constraints,
		     const struct segment *current, struct segment *chosen)
{
	bool broken = path_breaks_pin(situation->path);
	bool flips = (chosen->count - current->count) % 2;

	if (path_pin(situation->path) == NO_POLARITY || flips == broken)
		return true;
	return search_flip(constraints, chosen) || !broken ||
	       cause_is_detection(situation->round->cause);
}

/*
 * Repairs the link at @index of @current, or with a negative @index chooses afresh. Leaves in
 * @constraints the standard that the result meets.
 */
static enum decision search(const struct situation *situation, const struct standards *standards,
			    const struct segment *current, int index,
			    struct constraints *constraints, struct segment *ret)
{
	for (int i = 0; i < standards->count; i++) {
		constraints->avoid = standards->avoid[i];
		*ret = *current;
		if ((index < 0 ? search_afresh(constraints, ret)
			       : search_repair(constraints, ret, index)) &&
		    keep_pin(situation, constraints, current, ret))
			return !constraints->optimistic || certain(situation, current, ret)
				       ? DECISION_MOVE
				       : DECISION_WAIT;
	}
	return DECISION_NO_PATH;
}

/* Is the link of @segment that passes from @node to the next one weak? */
static bool weak_at(const struct link_table *table, const struct segment *segment, int node)
{
	for (int i = 0; i + 1 < segment->count; i++)
		if (segment->nodes[i] <= node && node < segment->nodes[i + 1])
			return link_table_get(table, segment->nodes[i], segment->nodes[i + 1])
				       ->avoid &
			       AVOID_WEAK;
	return false;
}

/* One weak link that cannot be avoided is no reason to take others, which would be left at once. */
static bool adds_weakness(const struct link_table *table, const struct segment *current,
			  const struct segment *chosen)
{
	for (int node = chosen->nodes[0]; node < chosen->nodes[chosen->count - 1]; node++)
		if (weak_at(table, chosen, node) && !weak_at(table, current, node))
			return true;
	return false;
}

static bool better(const struct constraints *constraints, const struct segment *current,
		   const struct segment *chosen)
{
	if (!search_works(constraints, current))
		return true;
	if (adds_weakness(constraints->table, current, chosen))
		return false;
	return chosen->count > current->count ||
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
static enum decision mend_some(const struct situation *situation, struct constraints *constraints,
			       struct segment *current, struct segment *ret)
{
	enum decision decision = DECISION_NO_PATH;

	current->outbound = NO_NODE;
	while (decision == DECISION_NO_PATH &&
	       current->nodes[--current->count - 1] > situation->round->leader)
		if (path_cut_after(situation->path, current->nodes[current->count - 1]))
			decision = search(situation, &for_cut, current, -1, constraints, ret);
	return decision;
}

/*
 * A weak link is heard only while both ends aim at it, so two in a row are seldom found together.
 * Taking the first into the path keeps it, and moves the cut to the second.
 */
static bool advance(const struct situation *situation, struct segment *ret)
{
	const struct path *path = situation->path;
	int leader = situation->round->leader;

	for (int node = leader + 1; node < path->position.neighbour[EAST]; node++) {
		const struct link_result *result = link_table_get(situation->table, leader, node);

		if (situation->reschedule && result && result->state == LINK_OPEN &&
		    result->avoid & AVOID_WEAK && !(result->avoid & AVOID_DRAINED) &&
		    !path_drained(path, node)) {
			*ret = (struct segment){ 2,
						 { leader, node },
						 path->position.neighbour[EAST] };
			return true;
		}
	}
	return false;
}

static enum decision review(const struct situation *situation, struct constraints *constraints,
			    struct segment *current, struct segment *ret)
{
	const struct announcement *round = situation->round;
	enum decision decision;

	if (!situation->steady)
		return DECISION_STAY;
	if (round->cause == CAUSE_RESTORE && current_stretch(situation, true, current)) {
		int bounds[2] = { round->first, round->last };

		decision = search(situation, &for_cut, current, -1, constraints, ret);
		if (decision == DECISION_NO_PATH &&
		    path_cut_after(situation->path, situation->round->leader)) {
			if (advance(situation, ret))
				return DECISION_ADVANCE;
			if (path_widen(situation->path, bounds, 1, true))
				return DECISION_NO_PATH;
			decision = mend_some(situation, constraints, current, ret);
		}
		/* A table that is still being filled in is no reason for any other move. */
		if (decision != DECISION_NO_PATH || (!constraints->optimistic && !situation->final))
			return decision;
	}

	current_stretch(situation, false, current);
	if (current->count < 2)
		return DECISION_STAY;
	decision = search(situation, situation->unfit ? &for_unfit : &for_review, current, -1,
			  constraints, ret);
	if (decision == DECISION_WAIT || path_breaks_pin(situation->path))
		return decision;
	if (decision == DECISION_NO_PATH || !better(constraints, current, ret) ||
	    (situation->draining && visits(ret, situation->round->leader)))
		return DECISION_STAY;
	return DECISION_MOVE;
}

static enum decision choose(const struct situation *situation, bool optimistic, struct segment *ret)
{
	const struct announcement *round = situation->round;
	struct constraints constraints = base_rules(situation);
	struct segment current;
	int index;

	if (round->cause == CAUSE_MANUAL)
		return situation->final || link_table_complete(situation->table, round->leader)
			       ? DECISION_STAY
			       : DECISION_WAIT;

	/* A node whose daemon does not answer may well go on forwarding. */
	constraints.optimistic = optimistic;
	constraints.trusted = &current;
	if (!cause_is_detection(round->cause))
		return review(situation, &constraints, &current, ret);

	current_stretch(situation, false, &current);
	index = segment_find(&current, round->link[0], round->link[1]);
	if (index < 0) /* another leader has moved the path meanwhile */
		return DECISION_STAY;
	return search(situation, round->cause == CAUSE_FADING ? &for_fade : &for_repair, &current,
		      index, &constraints, ret);
}

/* While traffic stands still, a path that works now beats a better one later. */
static bool impatient(const struct situation *situation)
{
	struct segment current;

	if (situation->round->cause == CAUSE_BLOCKED)
		return situation->overdue;
	return situation->round->cause == CAUSE_RESTORE &&
	       current_stretch(situation, true, &current);
}

enum decision decide(const struct situation *situation, struct segment *ret)
{
	enum decision decision = choose(situation, !situation->final, ret);

	if (decision == DECISION_WAIT && impatient(situation) &&
	    choose(situation, false, ret) == DECISION_MOVE)
		return DECISION_MOVE;
	return decision;
}
