/* Radios that have no slots and report no ACK or NACK: keepalives are all that a node has. */
#include "rig.h"

#define KEEPALIVE (5 * MSEC)
#define HOP 100

enum {
	PHASES = 20,
};

static void begin(struct rig *rig, usec_t retry, int seed)
{
	*rig = (struct rig){ 0 };
	rig_open(rig, "--nodes 8 --profile wil6210 --seed %d", seed);
	rig->options.scenario.settings.keepalive_retry = retry;
	rig->world->radios.no_wifi_status = true;
	rig_begin(rig);
}

/* Up to one keepalive until the first is lost, two repeats, and the wait for the last. */
static void check_detection(usec_t retry, usec_t repeat_after)
{
	for (int phase = 0; phase < PHASES; phase++) {
		usec_t blocked, found;
		struct rig rig;

		begin(&rig, retry, phase);
		rig_run_for(&rig, phase * KEEPALIVE / PHASES);
		blocked = rig.world->env.now;
		rig_apply(&rig, FAULT_BLOCK, 3, 4);
		rig_run_for(&rig, 4 * KEEPALIVE);
		rig_finish(&rig);
		rig_assert(&rig, rig_detections(&rig) == 1 && rig_path_is(&rig, "4"));
		found = rig_detection(&rig, 0)->t0 - blocked;
		assert_in_range(found, 2 * repeat_after, KEEPALIVE + 2 * repeat_after + 3 * HOP);
		rig_close(&rig);
	}
}

static void a_blockage_is_found_after_three_keepalives(void **state)
{
	check_detection(0, KEEPALIVE);
}

static void retries_find_it_sooner(void **state)
{
	check_detection(MSEC, MSEC);
}

static void two_lost_keepalives_move_nothing(void **state)
{
	for (int phase = 0; phase < PHASES; phase++) {
		struct rig rig;

		begin(&rig, MSEC, phase);
		rig_run_for(&rig, phase * KEEPALIVE / PHASES);
		rig_apply(&rig, FAULT_BLOCK, 3, 4);
		rig_run_for(&rig, 2 * MSEC - 3 * HOP);
		rig_apply(&rig, FAULT_RESTORE, 3, 4);
		rig_run_for(&rig, 4 * KEEPALIVE);
		rig_finish(&rig);
		rig_assert(&rig, rig_detections(&rig) == 0);
		rig_close(&rig);
	}
}

static uint64_t messages_in_a_second(usec_t retry, bool cut)
{
	uint64_t count;
	struct rig rig;

	begin(&rig, retry, 1);
	for (int peer = 1; cut && peer <= MAX_SPAN; peer++)
		rig_apply(&rig, FAULT_BLOCK, 0, peer);
	rig_run_for(&rig, SEC);
	count = rig.result->messages;
	rig_run_for(&rig, SEC);
	count = rig.result->messages - count;
	rig_close(&rig);
	return count;
}

static void retries_cost_nothing_on_a_good_link_or_a_dead_one(void **state)
{
	for (int cut = 0; cut < 2; cut++) {
		uint64_t plain = messages_in_a_second(0, cut);

		assert_true(plain > SEC / KEEPALIVE);
		assert_in_range(messages_in_a_second(MSEC, cut), plain * 98 / 100,
				plain * 102 / 100);
	}
}

/* Timers from what is measured */

/* Long enough for a quick link to be given the least time. */
static void begin_measured(struct rig *rig, int seed)
{
	begin(rig, NOT_GIVEN, seed);
	rig_run_for(rig, 3 * SEC);
}

static struct link_status link_of(const struct rig *rig, int node, int peer)
{
	const struct topology street = { node, rig->options.scenario.count };
	struct node_status status;

	node_status(rig->world->hosts[node].core, &status);
	return status.links[topology_index(&street, peer)];
}

/* Blocks the links from node 3 to the next @links nodes. Returns the time until t0. */
static usec_t block(struct rig *rig, int links)
{
	usec_t blocked = rig->world->env.now;

	for (int peer = 4; peer < 4 + links; peer++)
		rig_apply(rig, FAULT_BLOCK, 3, peer);
	rig_run_for(rig, 20 * KEEPALIVE);
	rig_finish(rig);
	rig_assert(rig, rig_detections(rig) == 1);
	return rig_detection(rig, 0)->t0 - blocked;
}

static void a_quick_link_gets_a_quick_verdict(void **state)
{
	for (int seed = 0; seed < PHASES; seed++) {
		struct rig rig;

		begin_measured(&rig, seed);
		assert_in_range(block(&rig, 1 + seed % MAX_SPAN), MSEC, KEEPALIVE + MSEC + 3 * HOP);
		/* Nor does a detour that is blocked too take long to rule out. */
		assert_in_range(rig_detection(&rig, 0)->recovery, 0, 3 * MSEC);
		rig_close(&rig);
	}
}

static void a_given_value_wins(void **state)
{
	for (int key = 0; key < 2; key++) {
		struct rig rig = { 0 };
		struct settings *settings = &rig.options.scenario.settings;

		rig_open(&rig, "--nodes 8 --profile wil6210");
		*(key ? &settings->keepalive : &settings->keepalive_retry) = key ? KEEPALIVE : 0;
		rig.world->radios.no_wifi_status = true;
		rig_begin(&rig);
		rig_run_for(&rig, 3 * SEC);
		assert_in_range(block(&rig, 1), 2 * KEEPALIVE, 3 * KEEPALIVE + 3 * HOP);
		rig_close(&rig);
	}
}

/* A frozen neighbour holds the keepalives back, and a blocked link loses them. */
static void pauses_that_recur_are_no_blockage(void **state)
{
	for (int seed = 0; seed < 4; seed++) {
		bool loses = seed % 2;
		struct rig rig;

		begin(&rig, NOT_GIVEN, seed);
		for (int i = 0; i < 600; i++) {
			if (loses)
				rig_apply(&rig, FAULT_BLOCK, 3, 4);
			else
				host_freeze(&rig.world->hosts[4], 2 * MSEC);
			rig_run_for(&rig, 2 * MSEC);
			if (loses)
				rig_apply(&rig, FAULT_RESTORE, 3, 4);
			rig_run_for(&rig, 98 * MSEC);
		}
		rig_finish(&rig);
		/* One that loses 2 % of the traffic is left for that, once. */
		assert_in_range(rig_detections(&rig), 0, loses);
		if (rig_detections(&rig))
			assert_int_equal(rig_detection(&rig, 0)->cause, CAUSE_FADING);
		rig_close(&rig);
	}
}

static void slow_links_work_from_the_start(void **state)
{
	for (int latency = 2; latency <= 4; latency++) {
		struct rig rig = { 0 };

		rig_open(&rig, "--nodes 8 --profile wil6210 --latency %dms", latency);
		rig.world->radios.no_wifi_status = true;
		rig_begin(&rig);
		rig_run_for(&rig, 10 * SEC);
		assert_in_range(link_of(&rig, 3, 4).round_trip, latency * MSEC,
				2 * latency * MSEC + 4 * HOP);
		block(&rig, 1);
		rig_assert(&rig, rig_path_is(&rig, "4"));
		rig_close(&rig);
	}
}

static void a_queue_that_fills_moves_nothing(void **state)
{
	struct rig rig;

	begin_measured(&rig, 1);
	while (rig.world->env.latency < 8 * MSEC) {
		rig.world->env.latency += 50;
		rig_run_for(&rig, KEEPALIVE);
	}
	rig_finish(&rig);
	assert_int_equal(rig_detections(&rig), 0);
	rig_close(&rig);
}

static void a_false_verdict_earns_no_hold_and_is_not_repeated(void **state)
{
	struct rig rig;

	begin_measured(&rig, 1);
	for (int i = 0; i < 20; i++) {
		host_freeze(&rig.world->hosts[4], 8 * MSEC);
		rig_run_for(&rig, 300 * MSEC);
		assert_int_equal(link_of(&rig, 3, 4).held_until, 0);
		rig_assert(&rig, rig_path_is(&rig, ""));
	}
	rig_finish(&rig);
	assert_int_equal(rig_detections(&rig), 1);
	rig_close(&rig);
}

static void a_sudden_delay_everywhere_cuts_nothing(void **state)
{
	for (int seed = 0; seed < PHASES; seed++) {
		struct rig rig;

		begin_measured(&rig, seed);
		rig.world->env.latency = 3 * MSEC;
		for (int i = 0; i < 1000; i++) {
			rig_run_for(&rig, MSEC);
			for (int node = 0; node < 7; node++) {
				struct node_status status;

				node_status(rig.world->hosts[node].core, &status);
				rig_assert(&rig, path_view_connected(&status.path));
			}
		}
		rig_finish(&rig);
		rig_assert(&rig, rig_path_is(&rig, ""));
		rig_close(&rig);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_blockage_is_found_after_three_keepalives),
		cmocka_unit_test(retries_find_it_sooner),
		cmocka_unit_test(two_lost_keepalives_move_nothing),
		cmocka_unit_test(retries_cost_nothing_on_a_good_link_or_a_dead_one),
		cmocka_unit_test(a_quick_link_gets_a_quick_verdict),
		cmocka_unit_test(a_given_value_wins),
		cmocka_unit_test(pauses_that_recur_are_no_blockage),
		cmocka_unit_test(slow_links_work_from_the_start),
		cmocka_unit_test(a_queue_that_fills_moves_nothing),
		cmocka_unit_test(a_false_verdict_earns_no_hold_and_is_not_repeated),
		cmocka_unit_test(a_sudden_delay_everywhere_cuts_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
