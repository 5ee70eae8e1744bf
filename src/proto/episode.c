/*
 * Taking part in an episode: probe the own links to the east, and get the results to the leader.
 *
 * BTDP goes west along the path, and east with the probes, so it reaches every node that a path
 * could use. Each node sends its table to the neighbour nearest to the leader, its parent, until
 * that answers. If results are still missing, the leader starts another round, in which every node
 * first sends its table to all its neighbours.
 */
#include "proto/internal.h"

enum {
	REPORT_TRIES = 5,
	DEFERRAL_HOPS = 24, /* the channel is left to the repair for this long */
};

bool episode_open(const struct node *node)
{
	return node->episode.live && !(node->episode.is.flags & EPISODE_DECIDED);
}

bool episode_repairing(const struct node *node)
{
	return episode_open(node) && cause_is_detection(node->episode.is.cause);
}

bool episode_hurried(const struct node *node)
{
	return episode_repairing(node) && !node->episode.is.round && !node->episode.is.turns;
}

void episode_describe(const struct node *node, struct message *message)
{
	message_add(message, FIELD_EPISODE);
	message->episode = node->episode.is;
	message->episode.start = (int32_t)(node->episode.start - node->now);
}

/* Reporting */

static uint32_t send_table(struct node *node, struct link *link, unsigned flags)
{
	struct message message;

	message_init(&message, MESSAGE_TABLE);
	message.flags = flags;
	episode_describe(node, &message);
	message_add(&message, FIELD_TABLE);
	message.table = node->episode.table;
	if (node->episode.resumed != NEVER) {
		message_add(&message, FIELD_RESUMED);
		message.resumed = (int32_t)(node->episode.resumed - node->now);
	}
	return node_send(node, link, &message, false);
}

static void send_to_all(struct node *node)
{
	struct link *parent = link_to(node, node->episode.parent);

	if (parent)
		send_table(node, parent, 0);
	for_each_neighbour(link, node)
		if (link != parent && takes_part(&node->episode.is, link->peer))
			send_table(node, link, 0);
}

void episode_report(struct node *node)
{
	struct episode *episode = &node->episode;
	/* An ACK would hold up the PRM. If the table got through, the repeat does no harm. */
	unsigned flags = episode_hurried(node) && !episode->report_tries ? 0 : FLAG_ANSWER;
	uint32_t seq = send_table(node, link_to(node, episode->parent), flags);

	episode->reported = node->now;
	if (!episode->report_tries++)
		episode->report_seq = seq;
	if (episode->report_tries < REPORT_TRIES)
		node->timers[TIMER_REPORT] = node->now + hops(node, 16 * episode->report_tries);
}

void episode_answered(struct node *node, struct link *link, const struct message *ack)
{
	const struct episode *episode = &node->episode;

	if (ack->ack.type == MESSAGE_TABLE && link->peer == episode->parent &&
	    episode->report_tries && serial_reached(ack->ack.seq, episode->report_seq))
		node->timers[TIMER_REPORT] = NEVER;
}

static void report_by(struct node *node, usec_t when)
{
	if (leading(node))
		return;
	node->episode.report_tries = 0;
	timer_no_later(node, TIMER_REPORT, when);
}

/* A wide episode has more results to gather. */
void episode_report_soon(struct node *node)
{
	struct episode *episode = &node->episode;
	int gap = MAX(3, 2 * (episode->is.last - episode->is.first - 4));

	report_by(node, MAX(node->now, episode->reported + hops(node, gap)));
}

void episode_resumed(struct node *node, usec_t when)
{
	struct episode *episode = &node->episode;
	int leader = episode->is.leader;

	/* The link that passes the leader's eastern side is the one that replaces the failed one.
	 */
	if (!episode->live || episode_open(node) || !cause_is_detection(episode->is.cause) ||
	    episode->resumed != NEVER || node->self > leader || node->beams[EAST].peer <= leader)
		return;
	episode->resumed = when;
	if (leading(node))
		lead_progress(node);
	else
		episode_report_soon(node);
}

/* The turn */

static void enter_result(struct node *node, const struct link *link, struct link_result entry)
{
	entry.serial = node->episode.is.round + 1;
	link_table_put(&node->episode.table, node->self, link->peer, entry);
}

/* Enters what is known of @link without a probe, if that is enough. */
static bool enter_known(struct node *node, const struct link *link)
{
	const struct announcement *is = &node->episode.is;
	struct link_result entry = link_entry(node, link);

	if (node->self == is->link[0] && link->peer == is->link[1]) {
		entry.state = is->cause == CAUSE_FADING ? LINK_OPEN : LINK_BLOCKED;
		entry.avoid = is->cause == CAUSE_FADING ? AVOID_WEAK : 0;
	} else if (!cause_is_detection(is->cause) || is->round || node->self >= is->leader ||
		   link->peer != forward_peer(node, EAST) || link->state != LINK_OPEN ||
		   node->beams[EAST].tx == HEALTH_FAILED) {
		return false;
	}
	/* West of the leader, data or LUS has shown the link in use to be open. */
	enter_result(node, link, entry);
	return true;
}

/* In an earlier round. A link that seemed blocked gets another chance. */
static bool found_open(const struct node *node, int peer)
{
	const struct link_result *entry = link_table_get(&node->episode.table, node->self, peer);

	return entry && entry->state == LINK_OPEN;
}

/* The likeliest detour comes first: along the kerb, or without rescheduling across the road. */
static int probe_order(const struct node *node, int i)
{
	static const int spans[2][MAX_SPAN] = { { 3, 2, 1 }, { 2, 3, 1 } };

	return spans[node->settings.reschedule][i];
}

static void end_turn(struct node *node)
{
	node->episode.turn_over = true;
	if (node->episode.is.turns)
		send_to_all(node);
	else if (node->self < node->count - 1)
		episode_report_soon(node);
}

/* A classic turn takes its links one by one. */
static void probe_links(struct node *node, unsigned spans)
{
	for (int i = 0; i < MAX_SPAN; i++) {
		int span = probe_order(node, i);

		if (!(spans >> span & 1))
			continue;
		probe_start(node, link_to(node, node->self + span), FOR_EPISODE);
		if (node->episode.is.turns)
			return;
	}
}

/* Could @link be part of a detour? The others only complete the table. */
static bool urgent(const struct node *node, const struct link *link)
{
	return takes_part(&node->episode.is, link->peer) && !link_in_use(node, link);
}

void episode_turn(struct node *node)
{
	struct episode *episode = &node->episode;
	unsigned now = 0;

	if (episode->deferred) {
		probe_links(node, episode->deferred);
		episode->deferred = 0;
		return;
	}

	link_table_put_inbound(&episode->table, node->self, link_inbound(node));
	for (int span = 1; span <= MAX_SPAN; span++) {
		const struct link *link = link_to(node, node->self + span);

		if (!link || enter_known(node, link) || found_open(node, link->peer))
			continue;
		episode->waiting |= 1U << span;
		if (!episode_hurried(node) || node->self <= episode->is.leader ||
		    urgent(node, link))
			now |= 1U << span;
	}
	episode->deferred = episode->waiting & ~now;
	if (episode->deferred)
		node->timers[TIMER_TURN] = node->now + hops(node, DEFERRAL_HOPS);
	if (episode->waiting)
		probe_links(node, now);
	else
		end_turn(node);
}

void episode_probed(struct node *node, struct link *link)
{
	struct episode *episode = &node->episode;
	/* The leader may need no more than this. */
	bool detour = node->self < episode->is.leader && link->peer > episode->is.leader &&
		      (node->settings.reschedule || link->peer == node->self + MAX_SPAN);

	enter_result(node, link, link_entry(node, link));
	episode->waiting &= ~(1U << (link->peer - node->self));
	if (!episode->waiting)
		end_turn(node);
	else if (episode->is.turns)
		probe_links(node, episode->waiting);
	else if ((detour && link->state == LINK_OPEN) || episode->waiting == episode->deferred)
		episode_report_soon(node);
	else /* a neighbour that is slow to answer must not hold back the other results */
		report_by(node, node->now + hops(node, DEFERRAL_HOPS));

	if (leading(node))
		lead_progress(node);
}

static void cancel_turn(struct node *node)
{
	node->episode.waiting = node->episode.deferred = 0;
	node->episode.turn_over = false;
	node->timers[TIMER_TURN] = node->timers[TIMER_REPORT] = NEVER;
	for_each_neighbour(link, node) {
		struct probe *probe = &link->probe;

		if (probe->purposes & FOR_EPISODE)
			probe->purposes = (probe->purposes & ~FOR_EPISODE) | FOR_UPKEEP;
	}
}

static usec_t turn_time(const struct node *node)
{
	const struct announcement *is = &node->episode.is;

	for (int i = 0; i < is->turns; i++)
		if (is->order[i] == node->self)
			return node->episode.start + (usec_t)i * is->turn;
	return episode_hurried(node) && node->self > is->leader ? node->now + hops(node, 4)
								: node->now;
}

/* Rounds */

static void tell(struct node *node, int peer)
{
	struct message btdp;

	if (!takes_part(&node->episode.is, peer))
		return;
	message_init(&btdp, MESSAGE_BTDP);
	episode_describe(node, &btdp);
	node_send(node, link_to(node, peer), &btdp, false);
}

/* Passes the round on to those who will get no probe from this node. */
static void pass_round_on(struct node *node)
{
	const struct announcement *is = &node->episode.is;
	bool westward = node->position.on_path ? node->self <= is->leader : leading(node);

	if (is->flags & EPISODE_FLOOD) {
		send_to_all(node);
		return;
	}
	for (int span = 1; span <= MAX_SPAN; span++) {
		int peer = node->self - span;

		if (westward && (!node->position.on_path || peer == node->position.neighbour[WEST]))
			tell(node, peer);
		if (is->round && found_open(node, node->self + span))
			tell(node, node->self + span);
	}
}

usec_t episode_expiry(const struct node *node, const struct announcement *is, usec_t start)
{
	return start + is->length + hops(node, 30) + slack(node);
}

void episode_round(struct node *node, usec_t start)
{
	struct episode *episode = &node->episode;
	const struct announcement *is = &episode->is;
	usec_t turn;

	cancel_turn(node);
	episode->live = true;
	episode->start = start;
	node->timers[TIMER_EXPIRE] = leading(node) ? NEVER : episode_expiry(node, is, start);
	if (is->first != episode->table.first || is->last != episode->table.last)
		link_table_resize(&episode->table, is->first, is->last);
	if (is->flags & EPISODE_STOPS && episode_open(node))
		quiet_hold(node, is->leader, episode_expiry(node, is, start) + hops(node, 30));

	turn = turn_time(node);
	if (turn <= node->now && !is->turns)
		episode_turn(node);
	else
		node->timers[TIMER_TURN] = turn;
	pass_round_on(node);
}

void episode_leave(struct node *node)
{
	if (episode_open(node))
		node->reason = "the episode timed out";
	cancel_turn(node);
	node->episode.live = false;
	node->timers[TIMER_EXPIRE] = NEVER;
}

void episode_enter(struct node *node, const struct announcement *announcement)
{
	struct episode *episode = &node->episode;

	if (node->lead.active && episode->is.cause == CAUSE_RESTORE)
		review_postpone(node);
	lead_close(node);
	episode_leave(node);
	if (episode->known) {
		unsigned i = episode->past_next++ % PAST_EPISODES;

		episode->past[i].id = episode->is.id;
		episode->past[i].leader = episode->is.leader;
		episode->past[i].rounds = episode->is.round + 1;
	}
	episode->known = episode->live = true;
	episode->is = *announcement;
	episode->parent = NO_NODE;
	episode->reported = node->now - SEC;
	episode->resumed = NEVER;
	link_table_init(&episode->table, node->count, announcement->first, announcement->last);
}
