#include "proto/repair/participant.h"

#include "proto/env/timing.h"

enum {
	DEFERRAL_HOPS = 24, /* the channel is left to the repair for this long */
};

/* A western repair goes first once it has had to ask again, and a fade gives way to a blockage. */
static enum repair_state repair_state(const struct participant *part)
{
	const struct announcement *round = &part->episode.round;
	int self = part->env->street.self;

	if (!participant_repairing(part))
		return REPAIR_NONE;
	return (round->leader < self && !round_hurried(round)) ||
			       (round->leader == self && round->cause == CAUSE_BLOCKED)
		       ? REPAIR_GOES_FIRST
		       : REPAIR_UNDER_WAY;
}

static void set_state(struct participant *part, enum participant_state state)
{
	part->state = state;
	switch (state) {
	case PARTICIPANT_NONE:
	case PARTICIPANT_LEFT:
	case PARTICIPANT_WAITING:
		/* What is left of the last round ends here. */
		part->unprobed = part->deferred = 0;
		timer_set(&part->turn, NEVER);
		timer_set(&part->expiry, NEVER);
		results_cancel(&part->results);
		for_each_neighbour(neighbour, part->neighbours)
			probe_release(neighbour);
		break;
	case PARTICIPANT_PROBING:
		break;
	case PARTICIPANT_DONE:
		if (part->episode.round.turns)
			results_send_to_all(&part->results);
		else if (neighbours_step(part->neighbours, EAST, 1))
			results_report_soon(&part->results);
		break;
	}
	monitor_set_repair(part->monitor, repair_state(part));
}

/* The turn */

/* Without slots, it would take long to find that out again. */
static bool just_blocked(const struct link *link)
{
	return !link->env->slotted && link->state == LINK_BLOCKED &&
	       link->checked > link->env->now - link_up_time(link->env);
}

/* Enters what is known of the link to @neighbour without a probe, if that is enough. */
static bool enter_known(struct participant *part, const struct neighbour *neighbour)
{
	const struct announcement *round = &part->episode.round;
	struct link_result result = link_summary(&neighbour->link);
	int self = part->env->street.self;

	if (self == round->link[0] && neighbour->peer == round->link[1]) {
		result.state = round->cause == CAUSE_FADING ? LINK_OPEN : LINK_BLOCKED;
		result.avoid = round->cause == CAUSE_FADING ? AVOID_WEAK : 0;
	} else if (neighbour->peer == part->env->street.count - 1 &&
		   path_pin(part->neighbours->path) != NO_POLARITY) {
		/* Its daemon would not answer, nor turn a beam. */
		if (neighbour->peer != path_peer(part->neighbours->path, EAST))
			result.state = LINK_BLOCKED;
	} else if (round_hurried(round) && just_blocked(&neighbour->link)) {
		result.state = LINK_BLOCKED;
	} else if (!cause_is_detection(round->cause) || round->number || self >= round->leader ||
		   neighbour->peer != path_peer(part->neighbours->path, EAST) ||
		   result.state != LINK_OPEN || part->monitor->health[EAST].failed & DIRECTION_TX) {
		return false;
	}
	/* West of the leader, data or LUS has shown the link in use to be open. */
	results_enter(&part->results, neighbour->peer, result);
	return true;
}

/* In an earlier round. A link that seemed blocked gets another chance. */
static bool found_open(const struct participant *part, const struct neighbour *neighbour)
{
	const struct link_result *result =
		link_table_get(&part->results.table, part->env->street.self, neighbour->peer);

	return result && result->state == LINK_OPEN;
}

/* A classic turn takes its links one by one. */
static void probe_links(struct participant *part, unsigned spans)
{
	/* The likeliest detour comes first: along the kerb, or without rescheduling across the
	 * road. */
	static const int order[2][MAX_SPAN] = { { 3, 2, 1 }, { 2, 3, 1 } };

	for (int i = 0; i < MAX_SPAN; i++) {
		int span = order[part->env->settings.reschedule][i];

		if (!(spans >> span & 1))
			continue;
		probe_start_for(neighbours_step(part->neighbours, EAST, span), &part->episode);
		if (part->episode.round.turns)
			return;
	}
}

/* East of the leader, links that cannot be part of a detour only complete the table. */
static bool can_wait(const struct participant *part, const struct neighbour *neighbour)
{
	const struct announcement *round = &part->episode.round;

	return round_hurried(round) && part->env->street.self > round->leader &&
	       (!round_includes(round, neighbour->peer) || neighbour->link.in_use);
}

static void take_turn(struct participant *part)
{
	results_enter_inbound(&part->results);
	for_each_neighbour(neighbour, part->neighbours) {
		if (neighbour->side == WEST || enter_known(part, neighbour) ||
		    found_open(part, neighbour))
			continue;
		part->unprobed |= 1U << neighbour->link.span;
		if (can_wait(part, neighbour))
			part->deferred |= 1U << neighbour->link.span;
	}
	if (part->deferred)
		timer_set(&part->turn, part->env->now + hop_times(part->env, DEFERRAL_HOPS));
	set_state(part, part->unprobed ? PARTICIPANT_PROBING : PARTICIPANT_DONE);
	probe_links(part, part->unprobed & ~part->deferred);
}

static void on_turn(void *owner)
{
	struct participant *part = owner;
	const struct pathdb *db = part->monitor->db;

	/* Probes that only complete a table leave the channel to other repairs. */
	if (!participant_undecided(part) && pathdb_crowded(db)) {
		timer_set(&part->turn, db->calm_at);
	} else if (part->state == PARTICIPANT_WAITING) {
		take_turn(part);
	} else {
		probe_links(part, part->deferred);
		part->deferred = 0;
	}
}

void participant_probed(struct participant *part, const struct neighbour *neighbour)
{
	const struct announcement *round = &part->episode.round;
	const struct link *link = &neighbour->link;
	struct env *env = part->env;
	/* The leader may need no more than this. */
	bool detour = env->street.self < round->leader && link->peer > round->leader &&
		      (env->settings.reschedule || link->span == MAX_SPAN) &&
		      link->state == LINK_OPEN;

	results_enter(&part->results, link->peer, link_summary(link));
	part->unprobed &= ~(1U << link->span);
	if (!part->unprobed)
		set_state(part, PARTICIPANT_DONE);
	else if (round->turns)
		probe_links(part, part->unprobed);
	else if (detour || part->unprobed == part->deferred)
		results_report_soon(&part->results);
	else /* a neighbour that is slow to answer must not hold back the other results */
		results_report_by(&part->results, env->now + hop_times(env, DEFERRAL_HOPS));

	if (participant_leads(part))
		env_upcall(env, UP_RESULTS_GREW);
}

/* Rounds */

static usec_t turn_time(const struct participant *part)
{
	const struct announcement *round = &part->episode.round;
	const struct env *env = part->env;

	for (int i = 0; i < round->turns; i++)
		if (round->order[i] == env->street.self)
			return part->episode.start + (usec_t)i * round->turn;
	if (round_hurried(round) && env->street.self > round->leader)
		return env->now + hop_times(env, 4);
	return env->now;
}

static void tell(struct participant *part, struct neighbour *neighbour)
{
	struct message btdp;

	if (!round_includes(&part->episode.round, neighbour->peer))
		return;
	message_init(&btdp, MESSAGE_BTDP);
	episode_describe(&part->episode, part->env->now, &btdp);
	neighbour_send(neighbour, &btdp, false);
}

/* Passes the round on to those who will get no probe from this node. */
static void pass_round_on(struct participant *part)
{
	const struct position *position = &part->neighbours->path->position;
	const struct announcement *round = &part->episode.round;
	bool westward = position->on_path ? part->env->street.self <= round->leader
					  : participant_leads(part);

	if (round->flags & EPISODE_TO_ALL) {
		results_send_to_all(&part->results);
		return;
	}
	for (int span = 1; span <= MAX_SPAN; span++) {
		struct neighbour *west = neighbours_step(part->neighbours, WEST, span);
		struct neighbour *east = neighbours_step(part->neighbours, EAST, span);

		if (west && westward &&
		    (!position->on_path || west->peer == position->neighbour[WEST]))
			tell(part, west);
		if (east && round->number && found_open(part, east))
			tell(part, east);
	}
}

usec_t round_expiry(const struct env *env, const struct announcement *round, usec_t start)
{
	return start + round->length + hop_times(env, 30) + slack(env);
}

void participant_begin_round(struct participant *part, const struct announcement *round,
			     usec_t start)
{
	uint8_t decided = part->episode.round.flags & EPISODE_DECIDED;
	struct env *env = part->env;
	usec_t expiry = round_expiry(env, round, start), turn;

	part->episode = (struct episode){ *round, start };
	part->episode.round.flags |= decided;
	set_state(part, PARTICIPANT_WAITING);
	if (!participant_leads(part))
		timer_set(&part->expiry, expiry);
	results_fit(&part->results);
	if (round->flags & EPISODE_STOPS && participant_undecided(part))
		env_upcall(env, UP_ROUND_STOPS, .at = expiry + hop_times(env, 30), .round = round);

	turn = turn_time(part);
	if (turn <= env->now && !round->turns)
		take_turn(part);
	else
		timer_set(&part->turn, turn);
	pass_round_on(part);
}

void participant_set_parent(struct participant *part, struct neighbour *parent, int depth)
{
	part->episode.round.depth = depth;
	results_set_parent(&part->results, parent);
}

/* Episodes */

bool participant_knows(const struct participant *part, const struct announcement *round)
{
	return part->state != PARTICIPANT_NONE && part->episode.round.leader == round->leader &&
	       part->episode.round.id == round->id;
}

bool participant_has_left(const struct participant *part, const struct announcement *round)
{
	for (int i = 0; i < PAST_EPISODES; i++)
		if (part->past[i].id == round->id && part->past[i].leader == round->leader &&
		    part->past[i].rounds > round->number)
			return true;
	return false;
}

void participant_leave(struct participant *part)
{
	if (participant_undecided(part))
		env_explain(part->env, "the episode timed out");
	if (participant_active(part))
		set_state(part, PARTICIPANT_LEFT);
}

static void on_expiry(void *part)
{
	participant_leave(part);
}

void participant_enter(struct participant *part, const struct announcement *round)
{
	env_upcall(part->env, UP_EPISODE_YIELDS);
	participant_leave(part);
	if (part->state == PARTICIPANT_LEFT) {
		unsigned i = part->past_next++ % PAST_EPISODES;

		part->past[i].id = part->episode.round.id;
		part->past[i].leader = part->episode.round.leader;
		part->past[i].rounds = part->episode.round.number + 1;
	}
	part->episode.round = *round;
	part->entered = part->env->now;
	set_state(part, PARTICIPANT_WAITING);
	results_clear(&part->results);
}

void participant_decided(struct participant *part, const struct announcement *round, usec_t when)
{
	struct env *env = part->env;

	if (participant_knows(part, round) && participant_undecided(part)) {
		part->episode.round.flags |= EPISODE_DECIDED;
		monitor_set_repair(part->monitor, repair_state(part));
		env_explain(env, "PRM");
		if (!participant_leads(part))
			timer_no_sooner(&part->expiry, when + 2 * link_up_time(env));
	}
	/* A node in classic mode may have begun a stop for a leader in fast mode. */
	if (round->flags & EPISODE_STOPS || round->cause == CAUSE_BLOCKED)
		env_upcall(env, UP_ROUND_RELEASES, .at = when, .round = round);
}

void participant_resumed(struct participant *part, usec_t when)
{
	const struct announcement *round = &part->episode.round;
	/* The link that passes the leader's eastern side is the one that replaces the failed one.
	 */
	bool replaces = part->env->street.self <= round->leader &&
			part->neighbours->in_use[EAST]->peer > round->leader;

	if (!participant_active(part) || participant_undecided(part) ||
	    !cause_is_detection(round->cause) || part->results.resumed != NEVER || !replaces)
		return;
	results_enter_resumed(&part->results, when);
	if (participant_leads(part))
		env_upcall(part->env, UP_RESULTS_GREW);
	else
		results_report_soon(&part->results);
}

void participant_init(struct participant *part, struct monitor *monitor)
{
	struct env *env = monitor->env;

	part->env = env;
	part->neighbours = monitor->db->neighbours;
	part->monitor = monitor;
	part->turn = TIMER(&env->timers, on_turn, part, TIMER_TURN);
	part->expiry = TIMER(&env->timers, on_expiry, part, TIMER_EXPIRE);
	results_init(&part->results, part->neighbours, &part->episode);
}
