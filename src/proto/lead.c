/* Leading an episode: announce it, ask again or more widely until it is decided, and report it. */
#include "proto/internal.h"

enum {
	WINDOW_LINKS = 2, /* on each side of the failed one: k-2 to k+3 */
	TURN_HOPS = 18,	  /* three probes of four hops, and six sends */
	ASKS = 4,	  /* rounds at one width before missing results count as blocked */
	ASKS_DECIDED = 2, /* further rounds only to fill in the table */
};

void lead_stamp(struct node *node, enum step step)
{
	struct episode_report *report = &node->lead.report;

	report->steps[step] = MAX(node_stopwatch(node) - report->t0, 0);
}

static bool decided(const struct node *node)
{
	return node->episode.is.flags & EPISODE_DECIDED;
}

/* What the neighbours last told of their links: rates to expect, not results. */
static void enter_expectations(struct node *node)
{
	struct link_table *table = &node->episode.table;

	for_each_neighbour(link, node) {
		for (int span = 1; span <= MAX_SPAN; span++)
			link_table_put(
				table, link->peer, link->peer + span,
				(struct link_result){ .rate = link->advert.links[span - 1].rate });
		link_table_put_inbound(table, link->peer, link->advert.inbound);
		if (link_side(link) == EAST)
			link_table_put(table, node->self, link->peer,
				       (struct link_result){ .rate = link_entry(node, link).rate });
	}
}

static void begin(struct node *node, struct announcement *is, usec_t t0)
{
	struct lead *lead = &node->lead;

	is->leader = node->self;
	is->id = lead->next_id++;
	episode_enter(node, is);
	enter_expectations(node);

	lead->active = true;
	lead->moved = false;
	lead->asks = lead->widenings = 0;
	lead->report.id = is->id;
	lead->report.cause = is->cause;
	lead->report.leader = lead->report.k = node->self;
	lead->report.link[0] = is->link[0];
	lead->report.link[1] = is->link[1];
	lead->report.t0 = t0;
	lead->report.npt = 0;
	for (enum step step = 0; step < STEP_COUNT; step++)
		lead->report.steps[step] = -1;
}

/* Rounds */

static void ask(struct node *node, bool flood)
{
	struct announcement *is = &node->episode.is;
	int width = is->last - is->first + 1;

	is->turns = 0;
	is->flags = (is->flags & ~EPISODE_FLOOD) | (flood ? EPISODE_FLOOD : 0);
	is->length = hops(node, (24 + 10 * width) * (node->lead.asks + 1)) + slack(node);
	node->lead.asks++;
	node->timers[TIMER_LEAD] = node->now + is->length;
	episode_round(node, node->now);
}

static void ask_again(struct node *node, bool flood)
{
	node->episode.is.round++;
	ask(node, flood);
}

/* The turns of classic mode: k, k-2, k-1, k+1, k+2, k+3. A missing node's turn stays empty. */
static void ask_in_turns(struct node *node)
{
	struct announcement *is = &node->episode.is;
	int k = node->self;
	usec_t start = node->now + hops(node, WINDOW_LINKS);

	is->order[is->turns++] = k;
	for (int n = MIN(is->first, k - 2); n <= MAX(is->last, k + 3); n++)
		if (n != k && is->turns < WIRE_TURNS)
			is->order[is->turns++] = n >= is->first && n <= is->last ? n : NO_NODE;
	is->turn = hops(node, TURN_HOPS);
	/* After the last turn, three hops for the results and three for the PRM. */
	is->length = is->turns * is->turn + hops(node, 6);
	node->lead.asks++;
	node->timers[TIMER_LEAD] = start + is->length - hops(node, 3);
	episode_round(node, start);
}

void lead_announce(struct node *node)
{
	lead_stamp(node, STEP_TELL);
	if (node->episode.is.flags & EPISODE_STOPS) {
		node->lead.report.npt = node->now - node->lead.report.t0;
		node->lead.insist = false;
		ask_in_turns(node);
		node->reason = "NPT is over";
	} else {
		ask(node, false);
		lead_progress(node);
	}
}

void lead_detection(struct node *node, enum cause cause, usec_t t0, usec_t noticed)
{
	int first = node->self, last = node->beams[EAST].peer;
	struct announcement is = { .cause = cause, .link = { first, last } };

	review_widen(node, &first, &last, WINDOW_LINKS, false);
	is.first = first;
	is.last = last;
	if (node->settings.mode == MODE_CLASSIC)
		is.flags = EPISODE_STOPS;
	begin(node, &is, t0);
	node->lead.report.steps[STEP_DETECT] = MAX(noticed - t0, 0);
	node->reason = cause == CAUSE_FADING ? "the link to the east is fading"
					     : "the link to the east is blocked";
	if (is.flags & EPISODE_STOPS)
		quiet_lead(node, t0);
	else
		lead_announce(node);
}

void lead_survey(struct node *node, enum cause cause, int first, int last)
{
	struct announcement is = {
		.cause = cause, .link = { NO_NODE, NO_NODE }, .first = first, .last = last
	};

	begin(node, &is, node->now);
	lead_announce(node);
}

/* Takes in a few more nodes, and after that as many as a table holds. */
static bool widen(struct node *node)
{
	struct announcement *is = &node->episode.is;
	int first = is->first, last = is->last;

	if (!review_widen(node, &first, &last, node->lead.widenings++ ? TABLE_ROWS : 4,
			  is->cause != CAUSE_BLOCKED))
		return false;
	is->first = first;
	is->last = last;
	node->lead.asks = 0;
	ask_again(node, false);
	return true;
}

/* The decision */

/* How many nodes of the path in use @segment leaves out. */
static int dropouts(const struct node *node, const struct segment *segment)
{
	int count = 0;

	for (int i = 0; i + 1 < segment->count; i++)
		for (int n = segment->nodes[i] + 1; n < segment->nodes[i + 1]; n++)
			count += !path_view_skips(&node->view, n);
	return count;
}

static usec_t switch_time(const struct node *node, int dropouts)
{
	const struct announcement *is = &node->episode.is;

	if (is->flags & EPISODE_STOPS)
		return MAX(node->episode.start + (is->turns ? is->length : 0),
			   node->now + hops(node, 3));
	if (is->cause == CAUSE_BLOCKED || forward_cut_after(node, node->view.last))
		return node->now;
	if (!dropouts)
		return node->now + slots(node, 1) + hops(node, 2);
	/* Next hops change at once, and beams once those who drop out have sent on what they hold.
	 */
	return node->now + slots(node, 2 + MIN(dropouts, 2 * MAX_SPAN)) + hops(node, 3);
}

/* Puts the records written from node @focus on into effect. */
static void publish(struct node *node, int focus, usec_t when)
{
	struct lead *lead = &node->lead;

	lead->moved = true;
	lead->asks = 0;
	lead->report.steps[STEP_PROBE] = MAX(node->now - lead->report.t0, 0);
	lead_stamp(node, STEP_DECIDE);

	episode_decided(node, &node->episode.is, when);
	spread_credit(node, &node->episode.is);
	lead->publishing = true;
	forward_path_changed(node, focus, when);
	lead->publishing = false;
	lead->report.path = node->view;
	node->reason = "the new path is chosen";
	timer_no_sooner(node, TIMER_LEAD, when + watch_grace(node));
}

static void move(struct node *node, const struct segment *segment)
{
	usec_t when = switch_time(node, dropouts(node, segment));

	publish(node, decide_commit(node, segment), when);
}

static void cut(struct node *node)
{
	usec_t when = switch_time(node, 0);

	forward_write(node, node->self, RECORD_SUCCESSOR,
		      SUCCESSOR_CUT | (node->episode.is.link[1] - node->self),
		      path_next_stamp(&node->path, node->self));
	publish(node, node->self, when);
}

static void try_to_decide(struct node *node, bool final)
{
	enum cause cause = node->episode.is.cause;
	struct segment segment;

	switch (decide(node, final, &segment)) {
	case VERDICT_WAIT:
		return;
	case VERDICT_MOVE:
		move(node, &segment);
		break;
	case VERDICT_NO_PATH:
		if (cause != CAUSE_FADING && widen(node))
			return;
		if (cause == CAUSE_BLOCKED)
			cut(node);
		break;
	case VERDICT_STAY:
		break;
	}

	if (cause == CAUSE_DRAIN && node->lead.draining && !node->position.on_path)
		forward_notice(node, NOTICE_DRAINED, NOTICE_DRAINED);
	if (!node->lead.moved || !cause_is_detection(cause))
		lead_close(node);
}

static bool finished(const struct node *node)
{
	return decide_table_complete(node) &&
	       (node->episode.resumed != NEVER || forward_cut_after(node, node->self));
}

void lead_progress(struct node *node)
{
	if (node->lead.publishing)
		return;
	/* While there are turns, the decision has its set time. */
	if (node->lead.active && !decided(node) && !node->episode.is.turns &&
	    !timer_set(node, TIMER_ANNOUNCE))
		try_to_decide(node, false);
	if (node->lead.active && decided(node) && finished(node))
		lead_close(node);
}

void lead_timeout(struct node *node)
{
	if (!decided(node))
		try_to_decide(node, node->lead.asks >= ASKS);
	if (!node->lead.active)
		return;

	if (decided(node) && (finished(node) || node->lead.asks >= ASKS_DECIDED))
		lead_close(node);
	else if (!timer_set(node, TIMER_LEAD))
		ask_again(node, true);
}

/* The report */

/* A detour that fails says nothing new about where the obstacle is; the original links do. */
static int blocked_stretch(const struct episode_report *report)
{
	for (int k = report->link[0]; k < report->link[1]; k++) {
		const struct link_result *entry = link_table_get(&report->table, k, k + 1);

		if (entry && (entry->state == LINK_BLOCKED || entry->avoid & AVOID_WEAK))
			return k;
	}
	return report->leader;
}

static void report(struct node *node)
{
	struct episode_report *report = &node->lead.report;
	usec_t resumed = node->episode.resumed;

	report->table = node->episode.table;
	report->types = 0;
	report->recovery = resumed == NEVER ? -1 : MAX(resumed - report->t0, 0);
	if (!node->lead.moved)
		report->path = node->view;
	if (cause_is_detection(report->cause)) {
		report->k = blocked_stretch(report);
		report->types = link_table_types(&report->table, report->k);
		node->counters.detections++;
	}
	node_emit(node, &(struct node_event){ .kind = EVENT_EPISODE, .episode = report });
}

void lead_close(struct node *node)
{
	struct lead *lead = &node->lead;
	enum cause cause = lead->report.cause;

	if (!lead->active)
		return;
	lead->active = false;
	node->timers[TIMER_ANNOUNCE] = node->timers[TIMER_LEAD] = NEVER;
	episode_leave(node);
	if (lead->moved || cause == CAUSE_DRAIN || cause == CAUSE_MANUAL)
		report(node);
	/* Leave the channel to others for as long again. */
	lead->review_after = 2 * node->now - lead->report.t0;
	review_plan(node);
}
