/*
 * Reaching a skipped node, for management. It names one end of the link that skips it as its
 * gateway, and the other end hands its packets over. That is the only hop that passes its
 * destination. It is taken only while both ends hold the same records, so they cannot both take it.
 */
#include "proto/internal.h"

/* The end of the skipping link that @skipped has named, or NO_NODE. */
static int gateway_of(const struct node *node, int skipped)
{
	unsigned notice = path_value(&node->path, skipped, RECORD_NOTICE);

	if (!path_view_skips(&node->view, skipped) || !(notice & NOTICE_GATEWAY))
		return NO_NODE;
	return path_view_step(&node->view, skipped, notice & NOTICE_VIA_EAST ? EAST : WEST);
}

static bool open_to(const struct node *node, const struct link *link)
{
	if (link_side(link) == EAST)
		return link->state == LINK_OPEN;
	/* What the western neighbour said before this node was skipped may be why it was. */
	return link_heard_lately(node, link) && link->heard >= node->skipped_since &&
	       link->advert.links[node->self - link->peer - 1].state == LINK_OPEN;
}

void reach_plan(struct node *node)
{
	if (!node->position.on_path)
		timer_no_later(node, TIMER_GATEWAY, node->now + node->settings.probe_interval);
}

void reach_choose(struct node *node)
{
	bool west, east;
	unsigned choice = 0;

	reach_plan(node);
	if (node->position.on_path || node->joining || node->quiet.on || episode_repairing(node))
		return;
	west = open_to(node, link_to(node, node->position.neighbour[WEST]));
	east = open_to(node, link_to(node, node->position.neighbour[EAST]));
	if (east && (!west || gateway_of(node, node->self) > node->self))
		choice = NOTICE_VIA_EAST;
	else if (west)
		choice = NOTICE_VIA_WEST;
	forward_notice(node, NOTICE_GATEWAY, choice);
}

void reach_heard(struct node *node, const struct link *link, uint32_t old_digest)
{
	bool skips = link->peer > node->self + 1 || link->peer < node->self - 1;

	if (skips && link->peer == node->next_hop[link_side(link)] && link->digest != old_digest)
		node->path_news = true;
}

static int reach_next_hop(const struct node *node, int skipped)
{
	int gateway = gateway_of(node, skipped);
	enum side side = gateway > node->self ? EAST : WEST;
	int hop = node->next_hop[side];

	if (gateway == NO_NODE || !node->position.on_path || !path_view_has(&node->view, gateway))
		return NO_NODE;
	if (gateway == node->self)
		return skipped;
	if (hop == NO_NODE)
		return NO_NODE;
	if (side == EAST ? hop < skipped : hop > skipped)
		return hop;
	return link_agrees(node, &node->links[link_index(node, hop)]) ? hop : NO_NODE;
}

static int next_hop(const struct node *node, int destination)
{
	enum side side = destination > node->self ? EAST : WEST;
	int hop = node->next_hop[side];

	if (path_view_skips(&node->view, destination))
		return reach_next_hop(node, destination);
	if (hop == NO_NODE || destination == node->self || !path_view_has(&node->view, destination))
		return NO_NODE;
	return (side == EAST ? hop <= destination : hop >= destination) ? hop : NO_NODE;
}

void reach_publish(struct node *node)
{
	node->fib.next_hop[WEST] = node->next_hop[WEST];
	node->fib.next_hop[EAST] = node->next_hop[EAST];
	node->fib.attachment = gateway_of(node, node->self);
	for (int to = 0; to < node->count; to++) {
		int hop = next_hop(node, to);

		node->fib.to[to] =
			(struct fib_entry){ hop, hop == to && !path_view_has(&node->view, to) };
	}
}
