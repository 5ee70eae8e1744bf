/*
 * Restoration. A review is an episode that stops nobody: it probes a detour's whole surroundings,
 * and moves the traffic if there is a better path. It starts when a link's hold runs out. The node
 * at the head of a detour or a cut also reviews now and then, so that no lost message matters.
 */
#include "proto/internal.h"

#include <errno.h>

enum {
	MARGIN_LINKS = 3,      /* of undisturbed path on each side */
	DETOUR_INTERVALS = 10, /* probe intervals between the reviews of a detour */
	CUT_INTERVALS = 3,     /* and of a cut */
};

/* The next node out from the bound @from, or NO_NODE if a table may not reach there. */
static int step_out(const struct node *node, int from, int other, enum side side, bool past_cuts)
{
	int next = path_view_step(&node->view, from, side);

	if (next == NO_NODE || next < node->view.first)
		return NO_NODE;
	if (side == EAST && !past_cuts && forward_cut_after(node, from))
		return NO_NODE;
	return MAX(next, other) - MIN(next, other) < TABLE_ROWS ? next : NO_NODE;
}

bool review_widen(const struct node *node, int *first, int *last, int links, bool past_cuts)
{
	int width = *last - *first;

	for (int i = 0; i < links; i++) {
		int next = step_out(node, *last, *first, EAST, past_cuts);

		*last = next == NO_NODE ? *last : next;
		next = step_out(node, *first, *last, WEST, past_cuts);
		*first = next == NO_NODE ? *first : next;
	}
	return *last - *first > width;
}

static bool disturbed(const struct node *node, int west)
{
	return path_value(&node->path, west, RECORD_SUCCESSOR) != 1 || forward_drained(node, west);
}

static bool skips_odd(const struct node *node, const int bounds[2])
{
	bool odd = false;

	for (int n = bounds[WEST]; n < bounds[EAST]; n++)
		odd ^= path_view_skips(&node->view, n);
	return odd;
}

/* Finds the detours around this node, with a margin. Returns whether there are any. */
static bool surroundings(const struct node *node, int bounds[2])
{
	bool found = !node->position.on_path, grew = true;
	int calm[2] = { 0, 0 };

	for (enum side side = WEST; side <= EAST; side++)
		bounds[side] = found ? node->position.neighbour[side] : node->self;

	while (grew) {
		/* Without rescheduling, two links along the kerb come and go together. */
		bool unbalanced = !node->settings.reschedule && skips_odd(node, bounds);

		grew = false;
		for (enum side side = WEST; side <= EAST; side++) {
			int next = step_out(node, bounds[side], bounds[!side], side, true);
			bool detour;

			if (next == NO_NODE || (calm[side] >= MARGIN_LINKS && !unbalanced))
				continue;
			detour = disturbed(node, MIN(next, bounds[side]));
			calm[side] = detour ? 0 : calm[side] + 1;
			bounds[side] = next;
			found |= detour;
			grew = true;
		}
	}
	return found;
}

/* Nobody announces the end of a review that changes nothing, so an operator does not wait for it.
 */
static bool busy(const struct node *node, enum cause cause)
{
	const struct episode *episode = &node->episode;

	if (node->joining || node->quiet.on || timer_set(node, TIMER_SWITCH))
		return true;
	if (cause != CAUSE_RESTORE && episode->is.cause == CAUSE_RESTORE)
		return false;
	if (node->lead.active || (episode->live && !episode->turn_over))
		return true;
	return cause == CAUSE_RESTORE ? episode_open(node) : episode_repairing(node);
}

int review_start(struct node *node, enum cause cause)
{
	int bounds[2];

	if (!surroundings(node, bounds) && cause == CAUSE_RESTORE)
		return 0;
	if (busy(node, cause))
		return -EBUSY;
	if (cause == CAUSE_DRAIN && !node->lead.draining)
		forward_notice(node, NOTICE_DRAINED, 0);
	lead_survey(node, cause, bounds[WEST], bounds[EAST]);
	return 0;
}

void review_plan(struct node *node)
{
	/* Whatever the settings, reviews leave the channel free most of the time. */
	usec_t interval = MAX(intervals(node, 1), hops(node, 200));
	int period = forward_cut_after(node, node->self) ? CUT_INTERVALS : DETOUR_INTERVALS;

	for_each_neighbour(link, node)
		if (link->held_until > node->now)
			timer_no_later(node, TIMER_REVIEW, link->held_until);
	if (node->position.on_path && disturbed(node, node->self))
		timer_no_later(node, TIMER_REVIEW,
			       node->now + node_jitter(node, period * interval));
}

void review_postpone(struct node *node)
{
	node->lead.review_owed = true;
	timer_no_later(
		node, TIMER_REVIEW,
		MAX(node->now + node_jitter(node, hops(node, 100)), node->lead.review_after));
}

void review_due(struct node *node)
{
	node->lead.review_owed = false;
	if (node->now < node->lead.review_after || review_start(node, CAUSE_RESTORE) == -EBUSY)
		review_postpone(node);
	else
		review_plan(node);
}
