#include "proto/rollout/rollout.h"

#include <errno.h>
#include <string.h>

#define ASK_INTERVAL (500 * MSEC)
#define ASK_GAP (5 * MSEC) /* while halted, and whatever recordings arrive */
#define WATCH_INTERVAL (20 * MSEC)
#define HALT_MAX (200 * MSEC) /* neighbours route round a relay 400 ms after its BYE */
#define LEAVE_MEMORY (3 * SEC)
#define NONCE_LIFE (1 * SEC)
#define ANSWER_PERIOD (10 * MSEC)

enum {
	ANSWERS_MAX = 32, /* in a period */
};

void rollout_init(struct rollout *r, usec_t now, const struct rollout_config *config,
		  const struct rollout_ops *ops, void *ctx)
{
	*r = (struct rollout){ *config, *ops, ctx, .started = now, .ask_at = NEVER };
}

static bool is_waiting(const struct rollout *r)
{
	return r->state == ROLLOUT_STAGED || r->state == ROLLOUT_READY;
}

static bool is_halted(const struct rollout *r)
{
	return r->state >= ROLLOUT_HALTED;
}

static bool is_removed(const struct rollout *r, int node)
{
	return r->staged && node >= 0 && node < r->map.old_count && r->map.to_new[node] == NO_NODE;
}

static void ask_soon(struct rollout *r)
{
	r->ask_at = MIN(r->ask_at, r->asked_at + ASK_GAP);
}

/* Who has the file */

bool rollout_awaits(const struct rollout *r, int node)
{
	return r->state == ROLLOUT_STAGED && !is_removed(r, node) &&
	       node != r->config.street.self && !census_set_has(&r->have, node);
}

bool rollout_seen_all(const struct rollout *r)
{
	for (int node = 0; node < r->config.street.count; node++)
		if (!is_removed(r, node) && node != r->config.street.self &&
		    !census_set_has(&r->have, node))
			return false;
	return r->staged != 0;
}

static void count_poles(struct rollout *r)
{
	enum rollout_state state =
		r->told_ready || rollout_seen_all(r) ? ROLLOUT_READY : ROLLOUT_STAGED;

	if (state != r->state)
		ask_soon(r);
	r->state = state;
}

void rollout_stage(struct rollout *r, uint32_t roster, uint64_t street_hash,
		   const struct renumbering *map)
{
	if (roster == r->staged && street_hash == r->street_hash)
		return;
	r->staged = roster;
	r->street_hash = street_hash;
	r->have = (struct census_set){ 0 };
	r->told_ready = false;
	r->state = ROLLOUT_IDLE;
	if (!roster)
		return;
	r->map = *map;
	count_poles(r);
}

void rollout_census(struct rollout *r, const struct census_result *result)
{
	if (!is_waiting(r))
		return;
	r->told_ready = false;
	for (const struct census_record *record = result->records;
	     record < result->records + result->count; record++) {
		bool has = record->current && record->street_hash == r->street_hash;

		census_set_put(&r->have, record->node, has);
		r->told_ready |= has && record->seen_all && record->node != r->config.street.self;
	}
	count_poles(r);
}

/* Changing over */

static void halt(struct rollout *r, usec_t now)
{
	struct node_status status;

	node_status(r->config.node, &status);
	for (int i = 0; i < NEIGHBOURS; i++)
		if (status.links[i].role == ROLE_ACTIVE || status.links[i].state == LINK_OPEN)
			r->awaited |= 1U << i;
	r->ops.halt(r->ctx);
	r->state = ROLLOUT_HALTED;
	r->halted_until = now + HALT_MAX;
	r->ask_at = now;
}

static void retire(struct rollout *r)
{
	r->ops.halt(r->ctx);
	r->state = ROLLOUT_REMOVED;
	r->ask_at = NEVER;
}

static void follow_leave(struct rollout *r, usec_t now)
{
	const struct path *path = node_path(r->config.node);
	bool wanted = now < r->leave_until;

	if (wanted == path_drained(path, path->street.self)) {
		r->drained &= wanted;
		return;
	}
	/* The operator's own drain stands. One that finds no way round is tried again. */
	if ((wanted || r->drained) && now >= r->drain_at) {
		int result = r->ops.drain(r->ctx, wanted);

		r->drained |= result == 0;
		r->drain_at = now + (result == -EBUSY ? WATCH_INTERVAL : ASK_INTERVAL);
	}
}

/* Messages */

/* A pole that was started with the new file alone runs it too, but has few for company. */
static bool is_established(const struct rollout *r, usec_t now)
{
	const struct path_view *view = &node_path(r->config.node)->view;

	return r->config.changed_over || (now - r->started >= r->config.lonely &&
					  2 * (view->last - view->first + 1) > view->count);
}

/* @peer is the receiver's number under the running roster, or NO_NODE. */
static struct notice notice_for(const struct rollout *r, usec_t now, int peer, uint64_t nonce)
{
	return (struct notice){
		.leave = r->state >= ROLLOUT_READY && is_removed(r, peer),
		.halted = is_halted(r),
		.established = is_established(r, now),
		.sender = r->config.street.self,
		.chain = r->config.chain,
		.running = r->config.roster,
		.staged = r->state == ROLLOUT_REMOVED ? 0 : r->staged,
		.nonce = nonce,
	};
}

static void ask(struct rollout *r, usec_t now)
{
	struct notice notice;

	if (!r->nonces[0] || now - r->nonce_at >= NONCE_LIFE) {
		r->nonces[1] = now - r->nonce_at < 2 * NONCE_LIFE ? r->nonces[0] : 0;
		r->nonces[0] = auth_nonce(r->config.auth);
		r->nonce_at = now;
	}
	for_each_peer(peer, &r->config.street) {
		notice = notice_for(r, now, peer, r->nonces[0]);
		r->ops.ask(r->ctx, peer, &notice);
	}
	/* After a reboot, a pole that has missed the change knows no neighbour's address. */
	notice = notice_for(r, now, NO_NODE, r->nonces[0]);
	if (r->state == ROLLOUT_STAGED)
		r->ops.ask(r->ctx, NO_NODE, &notice);

	r->asked_at = now;
	r->ask_at = NEVER;
	if (r->state == ROLLOUT_HALTED)
		r->ask_at = now + ASK_GAP;
	else if (is_waiting(r) || now < r->leave_until)
		r->ask_at = now + ASK_INTERVAL;
}

static void take_question(struct rollout *r, usec_t now, int port, const struct notice *question)
{
	bool ours = question->running == r->config.roster;
	struct notice answer =
		notice_for(r, now, ours ? question->sender : NO_NODE, question->nonce);

	if (ours && topology_index(&r->config.street, question->sender) < 0)
		return;
	if (now - r->answers_since >= ANSWER_PERIOD) {
		r->answers_since = now;
		r->answers = 0;
	}
	answer.answer = true;
	if (r->answers++ < ANSWERS_MAX)
		r->ops.answer(r->ctx, port, question->mac, &answer);
	if (ours && !is_halted(r) &&
	    (question->halted || (question->leave && now >= r->leave_until)))
		ask_soon(r);
}

static void note_halted(struct rollout *r, int peer)
{
	int index = topology_index(&r->config.street, peer);

	if (index >= 0)
		r->awaited &= ~(1U << index);
}

/* From a node that runs the same roster as this one. */
static void take_peer_answer(struct rollout *r, usec_t now, const struct notice *answer)
{
	bool stays = r->staged == answer->staged && !is_removed(r, r->config.street.self);

	if (answer->leave && !is_halted(r)) {
		r->leave_until = now + LEAVE_MEMORY;
		r->ask_at = MIN(r->ask_at, now + ASK_INTERVAL);
		if (answer->halted) {
			retire(r);
			return;
		}
	}
	if (!answer->halted)
		return;
	if (is_waiting(r) && stays)
		halt(r, now);
	note_halted(r, answer->sender);
}

/* From a node that runs the roster which this one has staged. A new pole's word counts for nothing.
 */
static void take_forerunner_answer(struct rollout *r, usec_t now, const struct notice *answer)
{
	int node = renumber_back(&r->map, answer->sender);

	if (node == NO_NODE)
		return;
	if (is_waiting(r) && !answer->established) {
		census_set_put(&r->have, node, true);
		count_poles(r);
	} else if (is_waiting(r) && is_removed(r, r->config.street.self)) {
		retire(r);
	} else if (is_waiting(r)) {
		r->late = true;
		halt(r, now);
	}
	note_halted(r, node);
}

int rollout_receive(struct rollout *r, usec_t now, int port, const uint8_t *data, size_t len)
{
	struct notice notice;

	if (notice_decode(data, len, r->config.auth, &notice) < 0 ||
	    notice.chain != r->config.chain)
		return -EBADMSG;
	if (!notice.answer)
		take_question(r, now, port, &notice);
	else if (!notice.nonce || now - r->nonce_at >= 2 * NONCE_LIFE ||
		 (notice.nonce != r->nonces[0] && notice.nonce != r->nonces[1]))
		return 0;
	else if (notice.running == r->config.roster)
		take_peer_answer(r, now, &notice);
	else if (notice.running == r->staged)
		take_forerunner_answer(r, now, &notice);
	return 0;
}

/* Time */

usec_t rollout_deadline(const struct rollout *r, usec_t now)
{
	if (r->state == ROLLOUT_HALTED)
		return r->awaited ? MIN(r->ask_at, r->halted_until) : now;
	if (is_halted(r))
		return NEVER;
	if (r->state == ROLLOUT_READY || r->drained || now < r->leave_until)
		return MIN(r->ask_at, now + WATCH_INTERVAL);
	return r->ask_at;
}

void rollout_tick(struct rollout *r, usec_t now)
{
	const struct node *node = r->config.node;

	if (!is_halted(r))
		follow_leave(r, now);
	if (r->state == ROLLOUT_READY && !is_removed(r, r->config.street.self) &&
	    node_settled(node) && renumber_obstacle(&r->map, node_path(node)) == NO_NODE)
		halt(r, now);
	if (now >= r->ask_at)
		ask(r, now);
	if (r->state == ROLLOUT_HALTED && (!r->awaited || now >= r->halted_until))
		r->state = ROLLOUT_DUE;
}
