#include "proto/repair/results.h"

#include "proto/env/timing.h"

enum {
	TRIES = 5,
	TRIES_PARENT = 2, /* then the others get it too, as the parent may not hear this node */
};

/* @when is the time of the next copy. */
static void set_state(struct results *results, enum results_state state, usec_t when)
{
	results->state = state;
	timer_set(&results->timer, when);
}

void results_clear(struct results *results)
{
	const struct announcement *round = &results->episode->round;

	results->parent = NULL;
	results->reported = results->env->now - SEC;
	results->resumed = NEVER;
	link_table_init(&results->table, results->env->street.count, round->first, round->last);
}

void results_cancel(struct results *results)
{
	set_state(results, RESULTS_IDLE, NEVER);
}

void results_fit(struct results *results)
{
	const struct announcement *round = &results->episode->round;

	if (round->first != results->table.first || round->last != results->table.last)
		link_table_resize(&results->table, round->first, round->last);
}

void results_set_parent(struct results *results, struct neighbour *parent)
{
	results->parent = parent;
}

/* The table */

void results_expect(struct results *results)
{
	struct link_table *table = &results->table;

	for_each_neighbour(neighbour, results->neighbours) {
		const struct link_advert *advert = &neighbour->session.advert;

		link_table_expect(table, neighbour->peer, advert->links);
		link_table_put_inbound(table, neighbour->peer, advert->inbound);
		if (neighbour->side == EAST)
			link_table_put(table, results->env->street.self, neighbour->peer,
				       (struct link_result){
					       .rate = link_summary(&neighbour->link).rate });
	}
}

void results_enter(struct results *results, int peer, struct link_result result)
{
	result.serial = results->episode->round.number + 1;
	link_table_put(&results->table, results->env->street.self, peer, result);
}

void results_enter_inbound(struct results *results)
{
	link_table_put_inbound(&results->table, results->env->street.self,
			       neighbours_inbound_rate(results->neighbours));
}

void results_enter_resumed(struct results *results, usec_t when)
{
	results->resumed = when;
}

bool results_merge(struct results *results, const struct message *message)
{
	bool grew = link_table_merge(&results->table, &message->table);

	if (!message_has(message, FIELD_RESUMED) || results->resumed != NEVER)
		return grew;
	results->resumed = time_sent(results->env, message) + message->resumed;
	return true;
}

/* Reporting */

static uint32_t send_table(const struct results *results, struct neighbour *to, unsigned flags)
{
	usec_t now = results->env->now;
	struct message message;

	message_init(&message, MESSAGE_TABLE);
	message.flags = flags;
	episode_describe(results->episode, now, &message);
	message_add(&message, FIELD_TABLE);
	message.table = results->table;
	if (results->resumed != NEVER) {
		message_add(&message, FIELD_RESUMED);
		message.resumed = (int32_t)(results->resumed - now);
	}
	return neighbour_send(to, &message, false);
}

static void send_to_others(struct results *results)
{
	for_each_neighbour(other, results->neighbours)
		if (other != results->parent &&
		    round_includes(&results->episode->round, other->peer))
			send_table(results, other, 0);
}

void results_send_to_all(struct results *results)
{
	if (results->parent)
		send_table(results, results->parent, 0);
	send_to_others(results);
}

static void on_report(void *owner)
{
	struct results *results = owner;
	const struct env *env = results->env;
	bool first = results->state == RESULTS_DUE;
	/* An ACK would hold up the PRM. If the table got through, the repeat does no harm. */
	unsigned flags = first && round_hurried(&results->episode->round) ? 0 : FLAG_ANSWER;
	uint32_t seq = send_table(results, results->parent, flags);

	results->reported = env->now;
	if (first) {
		results->seq = seq;
		results->tries = 0;
	}
	if (results->tries == TRIES_PARENT && !(results->episode->round.flags & EPISODE_DECIDED))
		send_to_others(results);
	if (++results->tries < TRIES)
		set_state(results, RESULTS_SENT, env->now + hop_times(env, 16 * results->tries));
	else
		results_cancel(results);
}

void results_answered(struct results *results, struct neighbour *from, const struct message *ack)
{
	if (results->state == RESULTS_SENT && from == results->parent &&
	    message_answers(ack, MESSAGE_TABLE, results->seq))
		results_cancel(results);
}

void results_report_by(struct results *results, usec_t when)
{
	if (results->parent)
		set_state(results, RESULTS_DUE, MIN(results->timer.at, when));
}

void results_report_soon(struct results *results)
{
	const struct announcement *round = &results->episode->round;
	const struct env *env = results->env;
	/* A wide episode has more results to gather. */
	int gap = MAX(3, 2 * (round->last - round->first - 4));

	results_report_by(results, MAX(env->now, results->reported + hop_times(env, gap)));
}

void results_init(struct results *results, struct neighbours *neighbours,
		  const struct episode *episode)
{
	results->env = neighbours->env;
	results->neighbours = neighbours;
	results->episode = episode;
	results->timer = TIMER(&results->env->timers, on_report, results, TIMER_REPORT);
	link_table_init(&results->table, results->env->street.count, 0, -1);
}
