#include "proto/internal.h"

bool forward_cut_after(const struct node *node, int west)
{
	return path_value(&node->path, west, RECORD_SUCCESSOR) & SUCCESSOR_CUT &&
	       !path_view_skips(&node->view, west);
}

bool forward_drained(const struct node *node, int which)
{
	return path_value(&node->path, which, RECORD_NOTICE) & NOTICE_DRAINED;
}

int forward_lost(const struct node *node)
{
	int span = path_value(&node->path, node->self, RECORD_NOTICE) & RECORD_SPAN;

	return span ? node->self - span : NO_NODE;
}

int forward_peer(const struct node *node, enum side side)
{
	if (!node->position.on_path)
		return NO_NODE;
	if (side == WEST ? node->view.first == node->self : forward_cut_after(node, node->self))
		return NO_NODE;
	return node->position.neighbour[side];
}

static bool beam_differs(const struct node *node, enum side side, int peer)
{
	const struct beam *beam = &node->beams[side];

	return !beam->set || beam->peer != peer ||
	       (node->slotted && peer != NO_NODE && beam->polarity != node->position.polarity);
}

bool forward_pending(const struct node *node, enum side side)
{
	return timer_set(node, TIMER_SWITCH) && beam_differs(node, side, forward_peer(node, side));
}

static void stamp(struct node *node, enum step step)
{
	if (node->lead.active && node->lead.moved && node->lead.report.steps[step] < 0)
		lead_stamp(node, step);
}

static void steer(struct node *node, enum side side)
{
	struct beam *beam = &node->beams[side];
	int wanted = forward_peer(node, side), peer = node->quiet.muted[side] ? NO_NODE : wanted;

	if (wanted != NO_NODE && wanted != beam->wanted)
		link_adopted(node, link_to(node, wanted));
	/* Once the repair is over, find out what became of the old link. */
	if (beam->wanted != NO_NODE && wanted != beam->wanted)
		timer_no_later(node, TIMER_HELLO + link_index(node, beam->wanted),
			       node->now + node_jitter(node, intervals(node, 1)));
	beam->wanted = wanted;
	if (!beam_differs(node, side, peer))
		return;
	beam->set = true;
	beam->peer = peer;
	beam->polarity = node->position.polarity;
	node->ops.steer(node->ctx, side, peer, beam->polarity);
	watch_steered(node, side);
}

static void route(struct node *node, enum side side)
{
	int end = side == WEST ? node->view.first : node->view.last;
	/* A skipped node stays ready for the original path's return. */
	int peer = node->position.on_path ? node->position.neighbour[side]
					  : node->self + (side == EAST ? 1 : -1);

	if (end == node->self)
		peer = NO_NODE;
	if (node->routed[side] && node->next_hop[side] == peer)
		return;
	node->counters.switches += node->routed[side];
	node->routed[side] = true;
	node->next_hop[side] = peer;
	node->path_news = true;
	node->ops.route(node->ctx, side, peer);
}

/*
 * Before a planned switch, nodes on the new path already send to their new next hops; their radios
 * hold those frames. Nodes that drop out keep theirs, and so empty their queues.
 */
void forward_apply(struct node *node)
{
	bool planned = timer_set(node, TIMER_SWITCH);

	if (node->joining)
		return;
	if (!planned || node->position.on_path) {
		route(node, EAST);
		route(node, WEST);
		stamp(node, STEP_ROUTE);
	}
	/* Beams last: a radio hands what it holds to its new peer only as it turns. */
	if (!planned) {
		steer(node, EAST);
		steer(node, WEST);
		stamp(node, STEP_STEER);
	}
}

void forward_write(struct node *node, int about, enum record_kind kind, unsigned value,
		   uint64_t stamp)
{
	struct record record = { .node = about, .kind = kind, .value = value, .stamp = stamp };

	/* Without memory for it the path stays as it is, and whatever asked will ask again. */
	(void)path_merge(&node->path, &record);
}

static void write_notice(struct node *node, unsigned mask, unsigned value)
{
	unsigned old = path_value(&node->path, node->self, RECORD_NOTICE);

	forward_write(node, node->self, RECORD_NOTICE, (old & ~mask) | value,
		      path_next_stamp(&node->path, node->self));
}

void forward_notice(struct node *node, unsigned mask, unsigned value)
{
	if ((path_value(&node->path, node->self, RECORD_NOTICE) & mask) == value)
		return;
	write_notice(node, mask, value);
	forward_path_changed(node, node->self, node->now);
}

static bool moved(const struct position *a, const struct position *b)
{
	return a->on_path != b->on_path || a->polarity != b->polarity ||
	       a->neighbour[WEST] != b->neighbour[WEST] || a->neighbour[EAST] != b->neighbour[EAST];
}

void forward_path_changed(struct node *node, int focus, usec_t when)
{
	struct position before = node->position;
	int lost;

	path_locate(&node->path, node->self, &node->view, &node->position);
	if (node->position.neighbour[WEST] != before.neighbour[WEST])
		node->beams[WEST].lost = NEVER;
	if (before.on_path && !node->position.on_path)
		node->skipped_since = node->now;
	lost = forward_lost(node);
	if (lost != NO_NODE &&
	    (lost != node->position.neighbour[WEST] || !node->position.on_path)) {
		/* The notice has no effect now, but would when the old path returns. */
		write_notice(node, RECORD_SPAN, 0);
		node->view.epoch = node->path.epoch;
	} else if (lost != NO_NODE) {
		node->beams[WEST].lost = NEVER;
		link_plan(node, link_to(node, lost));
	}

	if (when > node->now)
		timer_no_sooner(node, TIMER_SWITCH, when);
	else if (moved(&before, &node->position)) /* news from elsewhere does not hurry a switch */
		node->timers[TIMER_SWITCH] = NEVER;
	node->reason = "PRM";
	node->path_news = true;
	forward_apply(node);
	spread_news(node, &before, focus);
	watch_path_changed(node);
	review_plan(node);
	reach_plan(node);
	for_each_neighbour(link, node)
		if (!node->joining)
			link_plan(node, link);
}
