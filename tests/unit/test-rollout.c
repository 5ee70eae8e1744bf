#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "proto/rollout/mark.h"
#include "proto/rollout/rollout.h"
#include "test.h"

enum {
	CHAIN = 7,
	OLD = 100, /* rosters */
	NEW = 200,
	FILE_HASH = 55,
	POLES = 5,
};

/* Renumbering */

static struct path path_of(int count, const struct record *records, int record_count)
{
	struct path path = { .street = { 0, count } };

	assert_int_equal(records_init(&path.records, count), 0);
	for (int i = 0; i < record_count; i++)
		assert_int_equal(records_merge(&path.records, &records[i]), 1);
	path_locate(&path);
	return path;
}

static struct path renumbered(const struct renumbering *map, const struct path *path)
{
	static struct record records[2 * MAX_NODES];

	return path_of(map->new_count, records, renumber_path(map, path, records));
}

/* Whatever the detours and the change, traffic passes the same poles, or an obstacle is named. */
static void the_path_carries_over(void **state)
{
	int carried = 0, held = 0;
	uint64_t seed = 1;

	for (int run = 0; run < 5000; run++) {
		struct renumbering map = { .old_count = 12 };
		struct record records[24];
		struct path old, new;
		int count = 0, obstacle;

		for (int node = 0, span; node < map.old_count - 1; node += span) {
			span = 1 + (int)(random_next(&seed) % MAX_SPAN);
			span = MIN(span, map.old_count - 1 - node);
			records[count++] = (struct record){ node, RECORD_SUCCESSOR, span, 1 << 16 };
		}
		for (int node = 0; node < map.old_count; node++) {
			bool relay = node > 0 && node < map.old_count - 1;

			map.new_count += node > 0 && random_next(&seed) % 8 == 0;
			map.to_new[node] =
				relay && random_next(&seed) % 8 == 0 ? NO_NODE : map.new_count++;
		}
		old = path_of(map.old_count, records, count);
		new = renumbered(&map, &old);
		obstacle = renumber_obstacle(&map, &old);
		if (obstacle == NO_NODE) {
			carried++;
			assert_true(path_view_connected(&new.view));
			for (int node = 0; node < map.new_count; node++) {
				int was = renumber_back(&map, node);

				assert_int_equal(path_view_skips(&new.view, node),
						 was == NO_NODE || path_view_skips(&old.view, was));
			}
			for (int node = 0; node < map.old_count; node++)
				assert_true(map.to_new[node] != NO_NODE ||
					    path_view_skips(&old.view, node));
		} else {
			held++;
			assert_false(path_view_skips(&old.view, obstacle));
			assert_true(map.to_new[obstacle] == NO_NODE ||
				    !path_view_connected(&new.view));
		}
		records_done(&old.records);
		records_done(&new.records);
	}
	assert_true(carried > 500 && held > 500);
}

static void drains_and_cuts_carry_over(void **state)
{
	/* Node 2 is drained, and node 5 has lost node 4. A pole is added at each end. */
	const struct record records[] = { { 1, RECORD_SUCCESSOR, 2, 9 << 16 },
					  { 2, RECORD_NOTICE, NOTICE_DRAINED, 8 << 16 },
					  { 5, RECORD_NOTICE, 1, 7 << 16 } };
	const struct renumbering map = { 7, 9, { 1, 2, 3, 4, 5, 6, 7 } };
	struct path old = path_of(7, records, ARRAY_SIZE(records)), new = renumbered(&map, &old);

	assert_int_equal(renumber_obstacle(&map, &old), NO_NODE);
	assert_true(path_drained(&new, 3) && path_view_skips(&new.view, 3));
	for (int node = 0; node < 9; node++)
		assert_int_equal(path_cut_after(&new, node), node == 0 || node == 5 || node == 7);
	assert_int_equal(new.records.epoch, 10);
	records_done(&old.records);
	records_done(&new.records);
}

/* A street in which every notice arrives at once. The cores never run. */

static struct {
	usec_t now;
	struct pole {
		struct rollout rollout;
		struct auth *auth;
		struct node *node;
		bool halted, draining;
	} poles[POLES];
	struct frame {
		int from, to;
		size_t len;
		uint8_t data[AUTH_DATAGRAM_MAX];
	} frames[8192];
	int sent, delivered;
	uint64_t epoch;
} net;

static struct frame *new_frame(const struct pole *from, int to)
{
	struct frame *frame = &net.frames[net.sent++];

	assert_true(net.sent < (int)ARRAY_SIZE(net.frames));
	*frame = (struct frame){ (int)(from - net.poles), to, NOTICE_BYTES, { 0 } };
	return frame;
}

static void op_answer(void *ctx, int port, const uint8_t *mac, struct notice *notice)
{
	const struct pole *pole = ctx;

	notice_encode(notice, pole->auth, new_frame(pole, port)->data);
}

static void op_ask(void *ctx, int peer, struct notice *notice)
{
	if (peer != NO_NODE && peer < POLES)
		op_answer(ctx, peer, NULL, notice);
}

static void assume(struct pole *pole, int node, enum record_kind kind, unsigned value)
{
	assert_int_equal(
		node_assume(pole->node, &(struct record){ node, kind, value, ++net.epoch << 16 }),
		0);
}

static int op_drain(void *ctx, bool drain)
{
	struct pole *pole = ctx;

	pole->draining = drain;
	assume(pole, pole->rollout.config.street.self, RECORD_NOTICE, drain ? NOTICE_DRAINED : 0);
	return 0;
}

static void op_halt(void *ctx)
{
	((struct pole *)ctx)->halted = true;
}

static void op_transmit(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct frame *frame = new_frame(ctx, peer);

	memcpy(frame->data, data, len);
	frame->len = len;
}

static void shut_down(struct pole *pole)
{
	auth_free(pole->auth);
	node_free(pole->node);
}

static void boot(int index, struct topology street, uint32_t roster, bool changed_over)
{
	static const struct rollout_ops ops = { op_ask, op_answer, op_drain, op_halt };
	struct pole *pole = &net.poles[index];
	const struct auth_config auth = {
		street.self, CHAIN, { index, roster }, op_transmit, pole
	};
	const struct node_config node = { street.self, street.count, .settings = SETTINGS_DEFAULT };

	shut_down(pole);
	*pole = (struct pole){ .auth = auth_new(&auth),
			       .node = node_new(&node, &(struct node_ops){ 0 }, NULL) };
	auth_set_keys(pole->auth, &(struct auth_keys){ 1, .key = { { 1 } } });
	rollout_init(&pole->rollout, net.now,
		     &(struct rollout_config){ street, CHAIN, roster, changed_over, 5 * SEC,
					       pole->auth, pole->node },
		     &ops, pole);
}

static int set_up(void **state)
{
	memset(&net, 0, sizeof(net));
	net.now = SEC;
	for (int i = 0; i < POLES; i++)
		boot(i, (struct topology){ i, POLES }, OLD, false);
	return 0;
}

static int tear_down(void **state)
{
	for (int i = 0; i < POLES; i++)
		shut_down(&net.poles[i]);
	return 0;
}

static int deliver(const struct frame *frame)
{
	return rollout_receive(&net.poles[frame->to].rollout, net.now, frame->from, frame->data,
			       frame->len);
}

static void run(usec_t duration)
{
	for (usec_t end = net.now + duration; net.now < end; net.now += MSEC) {
		for (int i = 0; i < POLES; i++)
			if (rollout_deadline(&net.poles[i].rollout, net.now) <= net.now)
				rollout_tick(&net.poles[i].rollout, net.now);
		while (net.delivered < net.sent)
			assert_int_equal(deliver(&net.frames[net.delivered++]), 0);
	}
}

/* Pole 2 is removed, and a new one takes its number. */
static const struct renumbering replacement = { POLES, POLES, { 0, 1, NO_NODE, 3, 4 } };

static void stage(int pole)
{
	rollout_stage(&net.poles[pole].rollout, NEW, FILE_HASH, &replacement);
}

/* A letter for each node: y has the file, n has another, o has it and an old btdd, - is silent. */
static enum rollout_state census(int pole, const char *answers)
{
	struct census_result *result =
		calloc(1, sizeof(*result) + POLES * sizeof(result->records[0]));

	for (int node = 0; node < POLES; node++)
		if (answers[node] != '-')
			result->records[result->count++] = (struct census_record){
				node, .current = answers[node] != 'o',
				.seen_all = answers[node] == 'Y',
				.street_hash = answers[node] == 'n' ? 1 : FILE_HASH
			};
	rollout_census(&net.poles[pole].rollout, result);
	free(result);
	return net.poles[pole].rollout.state;
}

static void it_waits_for_every_pole_that_stays(void **state)
{
	stage(0);
	assert_int_equal(census(0, "yyny-"), ROLLOUT_STAGED);
	assert_true(rollout_awaits(&net.poles[0].rollout, 4));
	assert_false(rollout_awaits(&net.poles[0].rollout, 2));
	assert_int_equal(census(0, "yy-yo"), ROLLOUT_STAGED);
	assert_int_equal(census(0, "yn-yy"), ROLLOUT_STAGED);
	/* A pole that falls silent counts as it was last seen, and one may take the file back. */
	assert_int_equal(census(0, "yy-y-"), ROLLOUT_READY);
	assert_int_equal(census(0, "yy-n-"), ROLLOUT_STAGED);
	/* Y has seen them all. */
	stage(1);
	assert_int_equal(census(1, "Yy-y-"), ROLLOUT_READY);
	assert_false(rollout_seen_all(&net.poles[1].rollout));
}

static void a_removed_pole_drains_until_that_is_called_off(void **state)
{
	stage(1);
	run(SEC);
	assert_false(net.poles[2].draining);
	census(1, "yynyy");
	run(5 * SEC);
	assert_true(net.poles[2].draining);
	assert_false(net.poles[3].draining);
	rollout_stage(&net.poles[1].rollout, 0, 0, NULL);
	run(5 * SEC);
	assert_false(net.poles[2].draining);
}

static void the_operators_drain_stands(void **state)
{
	op_drain(&net.poles[2], true);
	stage(1);
	census(1, "yynyy");
	run(SEC);
	rollout_stage(&net.poles[1].rollout, 0, 0, NULL);
	run(5 * SEC);
	assert_true(net.poles[2].draining);
}

static void a_late_pole_follows_the_street_and_no_other(void **state)
{
	/* The new pole, and one that has lost its copy of the old file and is alone. */
	boot(2, (struct topology){ 2, POLES }, NEW, true);
	boot(3, (struct topology){ 3, POLES }, NEW, false);
	assume(&net.poles[3], 2, RECORD_SUCCESSOR, SUCCESSOR_CUT | 1);
	stage(1);
	run(10 * SEC);
	assert_false(net.poles[1].halted);
	assert_false(rollout_awaits(&net.poles[1].rollout, 3));

	boot(0, (struct topology){ 0, POLES }, NEW, true);
	run(SEC);
	assert_true(net.poles[1].halted && net.poles[1].rollout.late);
	assert_int_equal(net.poles[1].rollout.state, ROLLOUT_DUE);
}

static void a_halt_spreads_to_those_who_have_the_file(void **state)
{
	boot(0, (struct topology){ 0, POLES }, NEW, true);
	stage(3);
	stage(4); /* no neighbour of pole 0 */
	run(SEC);
	assert_true(net.poles[3].halted && net.poles[4].halted);
	assert_false(net.poles[1].halted);
	assert_int_equal(net.poles[2].rollout.state, ROLLOUT_REMOVED);
}

static void recordings_and_forgeries_move_nobody(void **state)
{
	int recorded;

	boot(0, (struct topology){ 0, POLES }, NEW, true);
	stage(3);
	run(SEC);
	recorded = net.sent;
	for (int i = 0; i < POLES; i++) {
		boot(i, (struct topology){ i, POLES }, OLD, false);
		auth_nonce(net.poles[i].auth); /* a new run has new nonces */
		stage(i);
	}
	run(MSEC);
	for (int i = 0; i < recorded; i++) {
		struct frame forged = net.frames[i];

		assert_int_equal(deliver(&net.frames[i]), 0);
		forged.data[i % NOTICE_BYTES] ^= 4;
		assert_int_equal(deliver(&forged), -EBADMSG);
	}
	run(SEC);
	for (int i = 0; i < POLES; i++)
		assert_false(net.poles[i].halted || net.poles[i].draining);
}

/* How long the message is when pole 1 gets it. */
static int hears(uint32_t sender, uint32_t receiver, int keys)
{
	const uint8_t *payload;
	enum auth_reject reject;
	int len = 0;

	for (int i = 0; i < 2; i++) {
		boot(i, (struct topology){ i, POLES }, OLD, false);
		auth_set_keys(net.poles[i].auth, &(struct auth_keys){ keys, .key = { { 1 } } });
		auth_set_roster(net.poles[i].auth, i ? receiver : sender);
	}
	auth_send(net.poles[0].auth, net.now, 1, (const uint8_t *)"BT..", 4, false);
	for (; net.delivered < net.sent; net.delivered++) {
		const struct frame *frame = &net.frames[net.delivered];
		int r = auth_receive(net.poles[frame->to].auth, net.now, frame->from, frame->data,
				     frame->len, &payload, &reject);

		len = MAX(len, r);
	}
	return len;
}

static void another_rosters_messages_are_dropped(void **state)
{
	for (int keys = 0; keys < 2; keys++) {
		assert_int_equal(hears(OLD, OLD, keys), 4 + MARK_BYTES);
		assert_int_equal(hears(OLD, NEW, keys), 0);
		assert_int_equal(hears(OLD, 0, keys), 4 + MARK_BYTES);
		assert_int_equal(hears(0, NEW, keys), 4);
	}
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_path_carries_over),
		cmocka_unit_test(drains_and_cuts_carry_over),
		TEST(it_waits_for_every_pole_that_stays),
		TEST(a_removed_pole_drains_until_that_is_called_off),
		TEST(the_operators_drain_stands),
		TEST(a_late_pole_follows_the_street_and_no_other),
		TEST(a_halt_spreads_to_those_who_have_the_file),
		TEST(recordings_and_forgeries_move_nobody),
		TEST(another_rosters_messages_are_dropped),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
