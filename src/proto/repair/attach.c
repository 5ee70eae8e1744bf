#include "proto/repair/attach.h"

#include "proto/env/timing.h"

static bool open_toward(const struct attach *attach, enum side side)
{
	struct neighbours *table = attach->part->neighbours;
	const struct neighbour *end = neighbours_find(table, table->path->position.neighbour[side]);

	if (side == EAST)
		return end->link.state == LINK_OPEN;
	/* What the western neighbour said before this node was skipped may be why it was. */
	return session_heard_lately(end) && end->session.heard >= attach->skipped_since &&
	       neighbour_advert(end)->state == LINK_OPEN;
}

static void choose_later(struct attach *attach)
{
	timer_no_later(&attach->timer, attach->env->now + probe_intervals(attach->env, 1));
}

static void on_choose(void *owner)
{
	struct attach *attach = owner;
	const struct monitor *monitor = attach->part->monitor;
	const struct path *path = &monitor->db->path;
	int self = path->street.self;
	unsigned choice = 0;
	bool west;

	if (path->position.on_path)
		return;
	choose_later(attach);
	if (path->old == NO_NODE || monitor->forwarding->state != FORWARDING_ON ||
	    participant_repairing(attach->part))
		return;
	west = open_toward(attach, WEST);
	if (open_toward(attach, EAST) && (!west || path_attachment(path, self) > self))
		choice = NOTICE_VIA_EAST;
	else if (west)
		choice = NOTICE_VIA_WEST;
	pathdb_set_notice(monitor->db, NOTICE_ATTACHED, choice);
}

void attach_path_changed(struct attach *attach, const struct position *before)
{
	if (attach->part->neighbours->path->position.on_path)
		return;
	if (before->on_path)
		attach->skipped_since = attach->env->now;
	choose_later(attach);
}

void attach_init(struct attach *attach, const struct participant *part)
{
	*attach = (struct attach){ .env = part->env,
				   .part = part,
				   .timer = TIMER(&part->env->timers, on_choose, attach,
						  TIMER_ATTACH) };
}
