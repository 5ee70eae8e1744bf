#include "proto/internal.h"

enum node_state node_state(const struct node *node)
{
	return node->state;
}

void node_path(const struct node *node, struct path_view *ret)
{
	*ret = node->view;
}

const struct link_table *node_table(const struct node *node, int *ret_leader)
{
	if (ret_leader)
		*ret_leader = node->episode.known ? node->episode.is.leader : NO_NODE;
	return &node->episode.table;
}

const struct fib *node_fib(const struct node *node)
{
	return &node->fib;
}

bool node_settled(const struct node *node)
{
	if (node->state != STATE_RUNNING || node->lead.active || node->lead.review_owed ||
	    node->episode.waiting || timer_set(node, TIMER_REPORT) || timer_set(node, TIMER_JOIN))
		return false;
	for (enum side side = WEST; side <= EAST; side++)
		if (node->beams[side].peer != NO_NODE && !watch_good(node, side))
			return false;
	for (int i = 0; i < NEIGHBOURS; i++)
		if (timer_set(node, TIMER_PUSH + i))
			return false;
	return true;
}

/* The western end does the probing, and tells its findings in each HELLO. */
static void adopt_peer_view(const struct node *node, const struct link *link,
			    struct link_status *status)
{
	int i = node->self - link->peer - 1;
	const struct link_result *entry = &link->advert.links[i];

	if (link->heard < 0 || entry->state == LINK_UNCHECKED)
		return;
	if (!node->blind) /* or it has the rate from the same street file */
		status->rate = entry->rate;
	if (status->role == ROLE_ACTIVE || link->state == LINK_BLOCKED)
		return;
	status->checked = link->heard;
	if (!link_heard_lately(node, link)) {
		status->state = LINK_BLOCKED;
		return;
	}
	status->state = entry->state;
	status->avoid |= entry->avoid;
	status->signal = link->advert.signal[i];
}

static void link_status(const struct node *node, const struct link *link, struct link_status *ret)
{
	const struct beam *beam = &node->beams[link_side(link)];
	bool active = link_in_use(node, link);

	*ret = (struct link_status){
		.peer = link->peer,
		.role = active ? ROLE_ACTIVE : ROLE_STANDBY,
		.state = link->state,
		.tx_down = active && beam->tx == HEALTH_FAILED,
		.rx_down = active && beam->rx == HEALTH_FAILED,
		.degraded = link->degraded_until > node->now,
		.signal = link->signal,
		.rate = link->rate,
		.checked = link->checked,
		.changed = link->changed,
		.held_until = link->held_until > node->now ? link->held_until : 0,
		.failures = link->failures,
		.misses = link->misses,
	};
	if (link_side(link) == EAST)
		ret->avoid = link_entry(node, link).avoid;
	else
		adopt_peer_view(node, link, ret);
	if (forward_drained(node, link->peer) || forward_drained(node, node->self))
		ret->avoid |= AVOID_DRAINED;

	/* The peer's probes arrive, and this node's do not. */
	if (!active && link->state == LINK_BLOCKED && link->unanswered &&
	    link->heard > link->changed && node->now - link->heard < intervals(node, 2))
		ret->tx_down = true;
}

void node_status(const struct node *node, struct node_status *ret)
{
	*ret = (struct node_status){
		.self = node->self,
		.state = node->state,
		.on_path = node->position.on_path,
		.drained = forward_drained(node, node->self),
		.next_hop = { node->next_hop[WEST], node->next_hop[EAST] },
		.polarity = node->position.polarity,
		.path = node->view,
		.counters = node->counters,
	};
	for (int i = 0; i < NEIGHBOURS; i++) {
		if (node->links[i].peer != NO_NODE)
			link_status(node, &node->links[i], &ret->links[i]);
		else
			ret->links[i] = (struct link_status){
				.peer = NO_NODE, .signal = NO_SIGNAL, .checked = -1, .changed = -1
			};
	}
}
