/* Before it touches a beam or a route, a node makes sure that it has the chain's path. */
#include "proto/internal.h"

enum {
	JOIN_ROUNDS = 4,
	JOIN_ROUND = 25 * MSEC,
};

static void join(struct node *node, const char *reason)
{
	node->joining = false;
	node->joined = node->now;
	node->reason = reason;
	node->path_news = true;
	forward_apply(node);
	review_plan(node);

	node->join_rounds = 0;
	node->timers[TIMER_JOIN] = node->now + hops(node, 30);
}

void join_if_current(struct node *node)
{
	bool all_agree = true;

	for_each_neighbour(link, node) {
		bool agrees = link_agrees(node, link);

		if (agrees && !(link->flags & FLAG_JOINING)) {
			join(node, "a running neighbour has the same path");
			return;
		}
		all_agree &= agrees;
	}
	if (all_agree)
		join(node, "all neighbours have the same path");
}

/*
 * The first HELLOs had no rates to tell, or came before the neighbours listened. Two more rounds
 * measure each link and tell the result, and then the node is settled.
 */
static void introduce(struct node *node)
{
	if (node->join_rounds++ == 2)
		return;
	node->timers[TIMER_JOIN] = node->now + hops(node, 30);
	for_each_neighbour(link, node)
		if (link_side(link) == EAST)
			probe_start(node, link, FOR_UPKEEP);
}

void join_round(struct node *node)
{
	if (!node->joining) {
		introduce(node);
		return;
	}
	if (node->join_rounds++ == JOIN_ROUNDS) {
		join(node, "no running neighbour answered");
		return;
	}
	node->timers[TIMER_JOIN] = node->now + MAX(JOIN_ROUND, hops(node, 50));
	for_each_neighbour(link, node)
		probe_start(node, link, FOR_UPKEEP);
}
