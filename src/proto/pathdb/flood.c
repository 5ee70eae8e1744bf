#include "proto/pathdb/flood.h"

#include "proto/env/timing.h"

enum {
	TRIES = 5,
	URGENT_SHIFTS = 3,
	/* The least time from one PRM to the next, unless that is urgent. */
	GAP_POLARITY_HOPS = 20, /* to a successor that has to change its polarity */
	GAP_PATH_HOPS = 40,	/* otherwise along the path */
	GAP_ASIDE_HOPS = 200,	/* off the path */
	DELAY_ASIDE_HOPS = 100, /* where even the first leaves the channel to the repairs */
};

static void set_state(struct transfer *transfer, enum transfer_state state, usec_t until)
{
	transfer->state = state;
	timer_set(&transfer->timer, until);
}

static bool under_way(const struct transfer *transfer)
{
	return transfer->state == TRANSFER_HELD || transfer->state == TRANSFER_SENT;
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
	transfer->sent = now;
	transfer->polarity = flood->db->path.position.polarity;
	set_state(transfer, TRANSFER_SENT,
		  now + hop_times(flood->env, 12 * (TRIES - transfer->tries)));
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
		set_state(transfer, TRANSFER_HELD, flood->db->switch_timer.at);
	else
		send_page(transfer);
}

/* Settles what is owed, in place of whatever is under way. */
static void begin(struct transfer *transfer)
{
	const struct path_records *records = &transfer->flood->db->path.records;
	int index = records_index(records, transfer->owed.focus);

	transfer->owed.focus = NO_NODE;
	transfer->vital = transfer->owed.vital;
	transfer->pages = records->used > WIRE_RECORDS ? records->used / WIRE_RECORDS + 1 : 0;
	begin_page(transfer, index);
}

/* Two changes of polarity that wait at one node cancel out, and spare the rest of the street. */
static usec_t due(const struct transfer *transfer)
{
	const struct position *position = &transfer->flood->db->path.position;
	const struct neighbour *to = transfer->to;
	const struct env *env = to->env;

	/* Without slots there are no polarities to make way for, and late news only does harm. */
	if (env->settings.mode == MODE_CLASSIC || !env->slotted)
		return env->now;
	if (!position->on_path || position->neighbour[to->side] != to->peer)
		return MAX(transfer->sent + hop_times(env, GAP_ASIDE_HOPS),
			   transfer->owed.since + hop_times(env, DELAY_ASIDE_HOPS));
	if (to->side == EAST && transfer->polarity != position->polarity)
		return transfer->sent + hop_times(env, GAP_POLARITY_HOPS);
	return transfer->sent + hop_times(env, GAP_PATH_HOPS);
}

/* Sees to what is owed, unless a page is under way. */
static void proceed(struct transfer *transfer)
{
	if (under_way(transfer))
		return;
	if (session_agrees(transfer->to))
		transfer->owed.focus = NO_NODE;

	if (transfer->owed.focus == NO_NODE)
		set_state(transfer, TRANSFER_IDLE, NEVER);
	else if (due(transfer) > transfer->flood->env->now)
		set_state(transfer, TRANSFER_GATHERING, due(transfer));
	else
		begin(transfer);
}

/* Owes @to the records from those of node @focus on. */
static void owe(struct flood *flood, const struct neighbour *to, int focus, bool vital, bool urgent)
{
	struct transfer *transfer;

	if (!to || session_agrees(to))
		return;
	transfer = &flood->transfers[to->index];
	if (transfer->owed.focus == NO_NODE) {
		transfer->owed.focus = focus;
		transfer->owed.vital = false;
		transfer->owed.since = flood->env->now;
	}
	transfer->owed.focus = MIN(transfer->owed.focus, focus);
	transfer->owed.vital |= vital;
	if (urgent)
		begin(transfer);
	else
		proceed(transfer);
}

static void offer_all(struct flood *flood, const struct neighbour *to, bool urgent)
{
	if (!under_way(&flood->transfers[to->index]))
		owe(flood, to, 0, false, urgent);
}

void flood_sync(struct flood *flood, struct neighbour *neighbour)
{
	offer_all(flood, neighbour, true);
}

static void on_timeout(void *owner)
{
	struct transfer *transfer = owner;
	struct neighbour *to = transfer->to;
	bool unanswered = under_way(transfer) && !session_agrees(to);

	set_state(transfer, TRANSFER_IDLE, NEVER);
	if (unanswered && transfer->tries) {
		send_page(transfer);
	} else if (unanswered && transfer->vital) {
		/* The way along the path is shut. Try the others on that side. */
		for_each_neighbour(other, to->table)
			if (other != to && other->side == to->side)
				flood_sync(transfer->flood, other);
		env_upcall(to->env, UP_FLOOD_FAILED, .neighbour = to);
	}
	proceed(transfer);
}

void flood_answered(struct flood *flood, struct neighbour *from, const struct message *ack)
{
	struct transfer *transfer = &flood->transfers[from->index];
	int next = transfer->index + WIRE_RECORDS;

	if (!under_way(transfer) || !message_answers(ack, MESSAGE_PRM, transfer->seq))
		return;
	set_state(transfer, TRANSFER_IDLE, NEVER);
	if (!session_agrees(from) && transfer->pages--)
		begin_page(transfer, next < flood->db->path.records.used ? next : 0);
	proceed(transfer);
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
	struct neighbours *table = flood->db->neighbours;
	/* The ends of a new link first. A skipped node is better connected toward the leader. */
	enum side first = position->on_path ? EAST : WEST;
	/* This node's own word, a switch at a set time and the end of a stop cannot wait. */
	bool pressing = !flood->relaying || flood->db->state == SWITCH_PLANNED ||
			flood->env->settings.mode == MODE_CLASSIC;
	bool near = position_rerouted(before, position);

	/* In a dense crowd each decision further west can shift all detours by a node or two. */
	flood->shifts = (pathdb_crowded(flood->db) ? flood->shifts : 0) + near;
	near &= flood->shifts <= URGENT_SHIFTS;

	owe(flood, neighbours_find(table, position->neighbour[first]), focus, true,
	    pressing || near);
	owe(flood, neighbours_find(table, position->neighbour[!first]), focus, true,
	    pressing || near);
	for_each_neighbour(other, table)
		if (other->peer != position->neighbour[other->side] &&
		    concerned(before, position, other))
			owe(flood, other, focus, false, pressing || (near && position->on_path));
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
		flood->relaying = true;
		pathdb_commit(flood->db, focus, when);
		flood->relaying = false;
	}
	if (!error)
		offer_all(flood, from, false); /* the sender may lack something in turn */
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
		transfer->owed.focus = NO_NODE;
		transfer->to = &db->neighbours->all[i];
		transfer->timer =
			TIMER(&db->env->timers, on_timeout, transfer, TIMER_FLOOD, .index = i);
	}
}
