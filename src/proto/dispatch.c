/* Who gets each message, and who hears of each upcall. The order of the calls matters. */
#include "proto/dispatch.h"

#include "proto/repair/follow.h"

static bool joined(const struct node *node)
{
	return node->join.state != JOIN_ASKING;
}

/* Messages */

static void receive_sign(struct node *node, struct neighbour *from, const struct message *message)
{
	if (message->type == MESSAGE_LBS && from->side == EAST) {
		monitor_complaint(&node->monitor, from);
		return;
	}
	if (joined(node))
		classic_receive(&node->classic, from, message);
	if (message->type != MESSAGE_LUS)
		neighbour_acknowledge(from, message);
}

/* Older daemons pass this notice on like any other, so the whole street falls back together. */
static void name_old_neighbour(struct node *node, const struct neighbour *from)
{
	unsigned name = (from->index + 1) << NOTICE_OLD_SHIFT;
	unsigned named = NOTICE_OLD & records_value(&node->pathdb.path.records,
						    node->env.street.self, RECORD_NOTICE);
	bool old = !(from->session.flags & FLAG_MESH);

	if (old ? !named : named == name)
		pathdb_set_notice(&node->pathdb, NOTICE_OLD, old ? name : 0);
}

void dispatch_message(struct node *node, struct neighbour *from, struct message *message)
{
	follow_limit(&node->env, &message->episode);
	mesh_heard(&node->mesh, from, message);
	if (from->side == WEST)
		monitor_alive(&node->monitor, from);
	/* A predecessor that was given up speaks again: find out whether the link is back. */
	if (message->type != MESSAGE_ACK && from->peer == path_lost(&node->pathdb.path))
		probe_plan_by(from, node->env.now);

	switch ((enum message_type)message->type) {
	case MESSAGE_HELLO:
		neighbour_acknowledge(from, message);
		flood_sync(&node->flood, from);
		if (message->flags & FLAG_ANSWER && from->side == WEST)
			monitor_complaint(&node->monitor, from);
		break;
	case MESSAGE_ACK:
		neighbour_answered(from, message);
		monitor_delivered(&node->monitor, from);
		probe_answered(from, message);
		classic_answered(&node->classic, from, message);
		results_answered(&node->participant.results, from, message);
		flood_answered(&node->flood, from, message);
		break;
	case MESSAGE_STS:
	case MESSAGE_LUS:
	case MESSAGE_LBS:
		receive_sign(node, from, message);
		break;
	case MESSAGE_BTDP:
		if (message->flags & FLAG_ANSWER)
			neighbour_acknowledge(from, message);
		if (!joined(node))
			break;
		follow_receive(&node->participant, from, message);
		restore_overheard(&node->restore, &message->episode);
		break;
	case MESSAGE_DS:
		neighbour_acknowledge(from, message);
		break;
	case MESSAGE_TABLE:
		if (joined(node))
			follow_receive(&node->participant, from, message);
		if (message->flags & FLAG_ANSWER)
			neighbour_acknowledge(from, message);
		break;
	case MESSAGE_PRM:
		if (flood_receive(&node->flood, from, message) == 0)
			neighbour_acknowledge(from, message);
		break;
	case MESSAGE_BYE:    /* session_admit() has taken it */
	case MESSAGE_VECTOR: /* and the mesh this one */
	case MESSAGE_TYPE_END:
		break;
	}
	scan_heard(&node->scan, from);
	join_heard(&node->join);
	if (!joined(node))
		return;
	name_old_neighbour(node, from);
	pin_heard(&node->pin, from);
}

/* Upcalls */

static void probe_done(struct node *node, const struct probe_result *probe)
{
	enum link_state found =
		pin_probed(&node->pin, probe) ? LINK_OPEN : monitor_weigh(&node->monitor, probe);
	struct neighbour *neighbour = probe->neighbour;

	link_probed(&neighbour->link, found, probe);
	if (probe->purposes & FOR_EPISODE)
		participant_probed(&node->participant, neighbour);
	monitor_probed(&node->monitor, probe, found == LINK_OPEN);
	if (found == LINK_OPEN && neighbour->peer == path_lost(&node->pathdb.path) && joined(node))
		pathdb_set_notice(&node->pathdb, RECORD_SPAN, 0);
}

static void path_changed(struct node *node, const struct position *before, int focus)
{
	struct neighbour *lost = neighbours_find(&node->neighbours, path_lost(&node->pathdb.path));

	if (lost)
		probe_plan(lost);
	monitor_path_changing(&node->monitor, before);
	forwarding_path_changed(&node->forwarding);
	flood_change(&node->flood, before, focus);
	monitor_path_changed(&node->monitor);
	scan_path_changed(&node->scan);
	restore_path_changed(&node->restore);
	pin_path_changed(&node->pin);
	attach_path_changed(&node->attach, before);
	for_each_neighbour(neighbour, &node->neighbours)
		if (joined(node))
			probe_plan(neighbour);
}

void dispatch_upcall(struct env *env, const struct upcall *up)
{
	struct node *node = (struct node *)env;

	switch (up->kind) {
	case UP_FIRST_HEARD:
		monitor_first_heard(&node->monitor, up->neighbour);
		break;
	case UP_MESSAGES_MISSING:
		monitor_messages_missing(&node->monitor, up->neighbour);
		break;
	case UP_ABSENCE_CHANGED:
		monitor_alive(&node->monitor, up->neighbour);
		break;
	case UP_DIGEST_CHANGED:
		forwarding_digest_changed(&node->forwarding, up->neighbour);
		break;
	case UP_LINK_RECOVERED:
		restore_link_recovered(&node->restore, up->link);
		break;
	case UP_PROBE_DONE:
		probe_done(node, up->probe);
		break;
	case UP_PROBE_UNHEARD:
		scan_unanswered(&node->scan, up->neighbour);
		break;

	case UP_JOINED:
		for_each_neighbour(neighbour, &node->neighbours)
			if (neighbour->session.state != SESSION_UNHEARD)
				name_old_neighbour(node, neighbour);
		forwarding_start(&node->forwarding);
		restore_plan(&node->restore);
		break;
	case UP_PATH_CHANGED:
		path_changed(node, up->path.before, up->path.focus);
		break;
	case UP_SWITCH_DUE:
		forwarding_apply(&node->forwarding);
		break;
	case UP_DECISION_SEEN:
		participant_decided(&node->participant, up->round, up->at);
		break;
	case UP_FLOOD_FAILED:
		monitor_flood_failed(&node->monitor, up->neighbour);
		break;

	case UP_BEAM_TURNED:
		monitor_beam_turned(&node->monitor, up->side);
		break;
	case UP_STEP_DONE:
		leader_step_done(&node->leader, up->step);
		break;

	case UP_FIRST_DATA:
		pin_link_up(&node->pin);
		participant_resumed(&node->participant, up->at);
		break;
	case UP_LINK_FAILED:
		leader_prepare(&node->leader, up->failure.cause, up->failure.t0,
			       up->failure.noticed);
		if (node->participant.episode.round.flags & EPISODE_STOPS)
			classic_lead(&node->classic, up->failure.t0);
		else
			leader_announce(&node->leader);
		break;
	case UP_PREDECESSOR_LOST:
		if (env->settings.mode == MODE_CLASSIC)
			classic_follow(&node->classic, up->neighbour->peer);
		break;

	case UP_EPISODE_YIELDS:
		restore_interrupted(&node->restore);
		leader_close(&node->leader);
		break;
	case UP_RESULTS_GREW:
		leader_progress(&node->leader);
		break;
	case UP_ROUND_STOPS:
		classic_hold(&node->classic, up->round->leader, up->at);
		break;
	case UP_ROUND_RELEASES:
		classic_release(&node->classic, up->round->leader, up->at);
		break;
	case UP_LEADER_DONE:
		restore_led(&node->restore, up->at);
		break;
	}
}
