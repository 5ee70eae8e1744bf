/*
 * One episode in classic mode, message by message, against the paper's preparation and detection
 * phases: 17 nodes, with (6,7) and (6,9) blocked, which is type II@6.
 */
#include <string.h>

#include "proto/model/wire.h"
#include "rig.h"

#define TS ((usec_t)1000)
#define HOP ((usec_t)100)
#define NPT (9 * TS) /* max(2 * ceil(6 / 2) - 1, 17 - 6 - 2) */

enum {
	COUNT = 17,
	K = 6,
	TURNS = 6,
	LOG_MAX = 1024,
};

static const int order[TURNS] = { K, K - 2, K - 1, K + 1, K + 2, K + 3 };

struct sent {
	usec_t at;
	struct message message;
};

static struct {
	struct rig rig;
	bool begun;
	struct sent log[LOG_MAX];
	int length;
	usec_t failed[COUNT];	  /* the end of the first failed slot of K's sending */
	usec_t silent[COUNT][2];  /* when each side first went quasi-omni */
	usec_t resumed[COUNT][2]; /* when it was first aimed again after that */
	int peer[COUNT][2], polarity[COUNT][2];
	int old_polarity[COUNT];
	usec_t first_data; /* over the new link */
	usec_t t0, std, turn, dtl;
} run;

static void record_steer(const struct observation *seen)
{
	int node = seen->node, side = seen->beam.side;

	run.peer[node][side] = seen->beam.peer;
	run.polarity[node][side] = seen->beam.polarity;
	if (!run.begun && seen->beam.peer != NO_NODE)
		run.old_polarity[node] = seen->beam.polarity;
	else if (run.begun && seen->beam.peer == NO_NODE && !run.silent[node][side])
		run.silent[node][side] = seen->at;
	else if (run.silent[node][side] && seen->beam.peer != NO_NODE && !run.resumed[node][side])
		run.resumed[node][side] = seen->at;
}

static void record(void *ctx, const struct observation *seen)
{
	if (seen->kind == OBSERVE_STEER)
		record_steer(seen);
	if (!run.begun)
		return;
	if (seen->kind == OBSERVE_SLOT) {
		const struct air_slot_report *slot = seen->slot;

		if (!slot->ok && (slot->tx ? slot->node : slot->peer) == K &&
		    !run.failed[slot->node])
			run.failed[slot->node] = seen->at;
		if (slot->ok && slot->node == K && slot->peer == K + 2 && !run.first_data)
			run.first_data = seen->at;
	}
	if (seen->kind == OBSERVE_SENT) {
		struct sent *sent = &run.log[run.length++];

		assert_true(run.length < LOG_MAX);
		sent->at = seen->at;
		assert_int_equal(
			wire_decode(seen->message->data, seen->message->len, COUNT, &sent->message),
			0);
	}
}

/* The first such message after @after in the log, or from its start; NULL if there is none. */
static const struct sent *find(const struct sent *after, enum message_type type, int from, int to)
{
	for (const struct sent *sent = after ? after + 1 : run.log; sent < run.log + run.length;
	     sent++)
		if (sent->message.type == type && sent->message.from == from &&
		    sent->message.to == to)
			return sent;
	return NULL;
}

static const struct sent *expect(const struct sent *after, enum message_type type, int from, int to)
{
	static const struct sent none;
	const struct sent *sent = find(after, type, from, to);

	if (!sent)
		fail_msg("no %s from %d to %d", message_type_name(type), from, to);
	return sent ? sent : &none;
}

/* Is @at in the slot that ends @slots after t0? */
static void assert_in_slot(usec_t at, int slots)
{
	assert_in_range(at, run.t0 + (slots - 1) * TS, run.t0 + slots * TS - 1);
}

static bool is_blocked(int west, int east)
{
	return west == K && (east == K + 1 || east == K + 3);
}

static int play(void **state)
{
	const struct sent *btdp;

	run.rig.observer = record;
	rig_open(&run.rig, "--nodes %d --mode classic --block 6-7,6-9", COUNT);
	rig_begin(&run.rig);
	run.begun = true;
	rig_finish(&run.rig);

	btdp = expect(NULL, MESSAGE_BTDP, K, K - 1);
	run.t0 = run.failed[K];
	run.std = btdp->at + btdp->message.episode.start;
	run.turn = btdp->message.episode.turn;
	run.dtl = btdp->message.episode.length;
	return 0;
}

static int close_rig(void **state)
{
	rig_close(&run.rig);
	return 0;
}

static void both_ends_know_at_t0(void **state)
{
	assert_true(run.t0 > run.rig.result->origin && run.t0 <= run.rig.result->origin + 3 * TS);
	assert_int_equal(run.t0 % TS, 0);
	assert_int_equal(run.failed[K + 1], run.t0);
	assert_int_equal(rig_detection(&run.rig, 0)->t0, run.t0);
}

static void sts_travels_one_hop_a_slot(void **state)
{
	for (int node = K + 1; node < COUNT - 1; node++) {
		assert_in_slot(expect(NULL, MESSAGE_STS, node, node + 1)->at, node - K);
		assert_in_range(run.silent[node + 1][WEST], run.t0 + (node - K - 1) * TS,
				run.t0 + (node - K) * TS);
	}
	for (int node = K; node > 0; node--) {
		assert_in_slot(expect(NULL, MESSAGE_STS, node, node - 1)->at, K - node + 1);
		assert_in_range(run.silent[node - 1][EAST], run.t0 + (K - node) * TS,
				run.t0 + (K - node + 1) * TS);
	}
}

/* The sign at t0 + Ts is the last data. Those at 3 Ts and 5 Ts clear the way to node 0. */
static void lus_clears_two_links_at_a_time(void **state)
{
	const struct sent *second = expect(NULL, MESSAGE_LUS, K - 1, K);
	const struct sent *third = expect(second, MESSAGE_LUS, K - 1, K);

	assert_in_slot(second->at, 3);
	assert_in_slot(third->at, 5);
	assert_null(find(third, MESSAGE_LUS, K - 1, K));
	for (int i = 0; i < run.length; i++)
		assert_int_not_equal(run.log[i].message.type, MESSAGE_LBS);
}

static void btdp_leaves_after_npt_with_its_five_fields(void **state)
{
	const struct sent *hops[] = { expect(NULL, MESSAGE_BTDP, K, K - 1),
				      expect(NULL, MESSAGE_BTDP, K - 1, K - 2) };

	for (int i = 0; i < 2; i++) {
		const struct announcement *episode = &hops[i]->message.episode;

		assert_int_equal(hops[i]->at, run.t0 + NPT + i * HOP);
		assert_int_equal(episode->leader, K);
		assert_int_equal(episode->link[0], K);
		assert_int_equal(episode->link[1], K + 1);
		assert_int_equal(hops[i]->at + episode->start, run.t0 + NPT + 2 * HOP);
		assert_int_equal(episode->length, TURNS * run.turn + 6 * HOP);
		assert_int_equal(episode->turns, TURNS);
		for (int turn = 0; turn < TURNS; turn++)
			assert_int_equal(episode->order[turn], order[turn]);
	}
	assert_int_equal(run.turn, (3 * 4 + 6) * HOP);
}

/* Follows BTDP, ACK, DS and ACK within the turn that begins at @start. Returns the last of them. */
static const struct sent *follow_probe(int node, int target, usec_t start)
{
	const struct sent *sent = expect(NULL, MESSAGE_BTDP, node, target);

	assert_true(sent->message.flags & FLAG_ANSWER);
	assert_true(sent->at >= start);
	if (is_blocked(node, target)) {
		assert_null(find(NULL, MESSAGE_DS, node, target));
	} else {
		sent = expect(sent, MESSAGE_ACK, target, node);
		assert_int_equal(sent->message.ack.type, MESSAGE_BTDP);
		sent = expect(sent, MESSAGE_DS, node, target);
		sent = expect(sent, MESSAGE_ACK, target, node);
		assert_int_equal(sent->message.ack.type, MESSAGE_DS);
	}
	assert_true(sent->at < start + run.turn);
	return sent;
}

static void follow_turn(int node, usec_t start)
{
	const struct sent *last = run.log;
	int nearest = node > K ? node + 1 : node + 2;

	if (node <= K)
		assert_null(find(NULL, MESSAGE_DS, node, node + 1));
	for (int target = nearest; target <= node + MAX_SPAN; target++) {
		const struct sent *end = follow_probe(node, target, start);

		last = MAX(last, end);
	}
	for (int peer = MAX(node - MAX_SPAN, K - 2); peer <= MIN(node + MAX_SPAN, K + 3); peer++) {
		const struct sent *sent;

		if (peer == node)
			continue;
		sent = expect(last, MESSAGE_TABLE, node, peer);
		assert_true(sent->at < start + run.turn);
		for (int target = nearest; target <= node + MAX_SPAN; target++)
			assert_int_equal(link_table_get(&sent->message.table, node, target)->state,
					 is_blocked(node, target) ? LINK_BLOCKED : LINK_OPEN);
	}
}

static void six_nodes_probe_in_turn(void **state)
{
	for (int turn = 0; turn < TURNS; turn++)
		follow_turn(order[turn], run.std + turn * run.turn);
	for (int i = 0; i < run.length; i++)
		if (run.log[i].message.type == MESSAGE_DS)
			assert_in_range(run.log[i].message.from, K - 2, K + 3);
}

static void the_leader_decides_after_the_last_turn(void **state)
{
	const struct episode_report *episode = rig_detection(&run.rig, 0);
	const struct sent *prm = expect(NULL, MESSAGE_PRM, K, K + 2);

	assert_in_range(prm->at, run.std + TURNS * run.turn, run.std + run.dtl - 3 * HOP);
	assert_int_equal(prm->at + prm->message.delay, run.std + run.dtl);
	assert_int_equal(expect(NULL, MESSAGE_PRM, K, K - 1)->at, prm->at);
	assert_int_equal(episode->types, TYPE_II_WEST);
	for (int west = K - 2; west <= K + 3; west++)
		for (int east = west + 1; east <= west + MAX_SPAN; east++)
			assert_int_equal(link_table_get(&episode->table, west, east)->state,
					 is_blocked(west, east) ? LINK_BLOCKED : LINK_OPEN);
}

static void prm_reaches_both_base_stations(void **state)
{
	const struct sent *sent = NULL;

	for (int node = K; node > 0; node--)
		sent = expect(sent, MESSAGE_PRM, node, node - 1);
	assert_true(sent->at >= run.std + run.dtl);
	sent = NULL;
	for (int node = K + 2; node < COUNT - 1; node++)
		sent = expect(sent, MESSAGE_PRM, node, node + 1);
	assert_true(sent->at >= run.std + run.dtl);
}

/* The detour skips one node, so every polarity east of it turns over. */
static void the_chain_resumes_at_std_plus_dtl(void **state)
{
	assert_int_equal(run.resumed[K][EAST], run.std + run.dtl);
	assert_int_equal(run.resumed[K + 2][WEST], run.std + run.dtl);
	assert_int_equal(run.first_data - run.t0, rig_detection(&run.rig, 0)->recovery);
	assert_true(run.resumed[0][EAST] >= run.std + run.dtl);

	for (int node = 0; node < COUNT - 1; node++) {
		int next = node == K ? K + 2 : node + 1;

		if (node == K + 1)
			continue;
		assert_int_equal(run.peer[node][EAST], next);
		assert_int_equal(run.peer[next][WEST], node);
		assert_int_equal(run.polarity[node][EAST], run.old_polarity[node] ^ (node > K));
	}
	assert_true(rig_path_is(&run.rig, "7"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(both_ends_know_at_t0),
		cmocka_unit_test(sts_travels_one_hop_a_slot),
		cmocka_unit_test(lus_clears_two_links_at_a_time),
		cmocka_unit_test(btdp_leaves_after_npt_with_its_five_fields),
		cmocka_unit_test(six_nodes_probe_in_turn),
		cmocka_unit_test(the_leader_decides_after_the_last_turn),
		cmocka_unit_test(prm_reaches_both_base_stations),
		cmocka_unit_test(the_chain_resumes_at_std_plus_dtl),
	};

	return cmocka_run_group_tests(tests, play, close_rig);
}
