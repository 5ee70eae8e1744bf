#include "proto/pathdb/flood.h"

#include "proto/env/timing.h"

enum {
	TRIES = 5,
};

static void set_state(struct transfer *transfer, enum transfer_state state)
{
	const struct flood *flood = transfer->flood;
	usec_t until = NEVER;

	switch (state) {
	case TRANSFER_IDLE:
		break;
	case TRANSFER_HELD:
		until = flood->db->switch_timer.at;
		break;
	case TRANSFER_SENT:
		until = flood->env->now + hop_times(flood->env, 12 * (TRIES - transfer->tries));
		break;
	}
	transfer->state = state;
	timer_set(&transfer->timer, until);
}

void flood_credit(struct flood *flood, const struct announcement *round)
{
	flood->source = *round;
	flood->source.flags |= EPISODE_DECIDED;
	flood->source_until = flood->env->now + hop_times(flood->env, 100);
}

static void send_page(struct transfer *transfer)
{
	const struct flood *flood = transfer->flood;
	const struct path_records *records = &flood->db->path.records;
	usec_t now = flood->env->now;
	struct message prm;
	int index;

	message_init(&prm, MESSAGE_PRM);
	message_add(&prm, FIELD_RECORDS);
	prm.record_count = MIN(records->used, WIRE_RECORDS);
	index = MIN(transfer->index, records->used - prm.record_count);
	for (int i = 0; i < prm.record_count; i++)
		prm.records[i] = records->all[index + i];

	if (now < flood->source_until) {
		message_add(&prm, FIELD_EPISODE);
		prm.episode = flood->source;
	}
	if (flood->db->state == SWITCH_PLANNED) {
		message_add(&prm, FIELD_DELAY);
		prm.delay = (int32_t)(flood->db->switch_timer.at - now);
	}
	transfer->tries--;
	set_state(transfer, TRANSFER_SENT);
	neighbour_send(transfer->to, &prm, false);
}

static void begin_page(struct transfer *transfer, int index)
{
	const struct flood *flood = transfer->flood;

	transfer->seq = transfer->to->sent + 1;
	transfer->tries = transfer->to->link.state == LINK_BLOCKED && !transfer->vital ? 1 : TRIES;
	transfer->index = index;
	/* In classic mode, the PRM leaves the detection's window only when the detection ends. */
	if (flood->db->state == SWITCH_PLANNED && flood->env->now < flood->source_until &&
	    flood->source.flags & EPISODE_STOPS &&
	    !round_includes(&flood->source, transfer->to->peer))
		set_state(transfer, TRANSFER_HELD);
	else
		send_page(transfer);
}

static void begin(struct flood *flood, const struct neighbour *to, int index, bool vital)
{
	int used = flood->db->path.records.used;
	struct transfer *transfer;

	if (!to || session_agrees(to))
		return;
	transfer = &flood->transfers[to->index];
	transfer->vital = vital;
	transfer->pages = used > WIRE_RECORDS ? used / WIRE_RECORDS + 1 : 0;
	begin_page(transfer, index);
}

void flood_sync(struct flood *flood, struct neighbour *neighbour)
{
	if (flood->transfers[neighbour->index].state == TRANSFER_IDLE)
		begin(flood, neighbour, 0, false);
}

static void on_timeout(void *owner)
{
	struct transfer *transfer = owner;
	struct neighbour *to = transfer->to;

	set_state(transfer, TRANSFER_IDLE);
	if (session_agrees(to))
		return;
	if (transfer->tries) {
		send_page(transfer);
	} else if (transfer->vital) {
		/* The way along the path is shut. Try the others on that side. */
		for_each_neighbour(other, to->table)
			if (other != to && other->side == to->side)
				flood_sync(transfer->flood, other);
		env_upcall(to->env, UP_FLOOD_FAILED, .neighbour = to);
	}
}

void flood_answered(struct flood *flood, struct neighbour *from, const struct message *ack)
{
	struct transfer *transfer = &flood->transfers[from->index];
	int next = transfer->index + WIRE_RECORDS;

	if (transfer->state == TRANSFER_IDLE || !message_answers(ack, MESSAGE_PRM, transfer->seq))
		return;
	set_state(transfer, TRANSFER_IDLE);
	if (!session_agrees(from) && transfer->pages--)
		begin_page(transfer, next < flood->db->path.records.used ? next : 0);
}

/* Is @neighbour next to this node on the path, before or now, or skipped on the way there? */
static bool concerned(const struct position *before, const struct position *now,
		      const struct neighbour *neighbour)
{
	int old = before->neighbour[neighbour->side], new = now->neighbour[neighbour->side];

	if (!now->on_path || !before->on_path)
		return true;
	return neighbour->side == EAST ? neighbour->peer <= MAX(old, new)
				       : neighbour->peer >= MIN(old, new);
}

void flood_change(struct flood *flood, const struct position *before, int focus)
{
	const struct position *position = &flood->db->path.position;
	int index = records_index(&flood->db->path.records, focus);
	struct neighbours *table = flood->db->neighbours;
	/* The ends of a new link first. A skipped node is better connected toward the leader. */
	enum side first = position->on_path ? EAST : WEST;

	begin(flood, neighbours_find(table, position->neighbour[first]), index, true);
	begin(flood, neighbours_find(table, position->neighbour[!first]), index, true);
	for_each_neighbour(other, table)
		if (other->peer != position->neighbour[other->side] &&
		    concerned(before, position, other))
			begin(flood, other, index, false);
}

int flood_receive(struct flood *flood, struct neighbour *from, const struct message *prm)
{
	struct env *env = flood->env;
	usec_t when = env->now, longest = slot_times(env, 64) + hop_times(env, 64);
	int error, focus = pathdb_merge(flood->db, prm, &error);

	if (message_has(prm, FIELD_DELAY))
		when = MAX(when, time_sent(env, prm) + MIN(prm->delay, longest));
	if (message_has(prm, FIELD_EPISODE))
		env_upcall(env, UP_DECISION_SEEN, .at = when, .round = &prm->episode);
	if (focus != NO_NODE) {
		if (message_has(prm, FIELD_EPISODE))
			flood_credit(flood, &prm->episode);
		pathdb_commit(flood->db, focus, when);
	}
	if (!error)
		flood_sync(flood, from); /* the sender may lack something in turn */
	return error;
}

bool flood_idle(const struct flood *flood)
{
	for (int i = 0; i < NEIGHBOURS; i++)
		if (flood->transfers[i].state != TRANSFER_IDLE)
			return false;
	return true;
}

void flood_init(struct flood *flood, struct pathdb *db)
{
	*flood = (struct flood){ .env = db->env, .db = db };
	for (int i = 0; i < NEIGHBOURS; i++) {
		struct transfer *transfer = &flood->transfers[i];

		transfer->flood = flood;
		transfer->to = &db->neighbours->all[i];
		transfer->timer =
			TIMER(&db->env->timers, on_timeout, transfer, TIMER_FLOOD, .index = i);
	}
}
