/* Scheduled radios: data slots and their reports. */
#include <errno.h>
#include <stdlib.h>

#include "air-bench.h"
#include "test.h"

/* A chain that has run for ten slots, with its first reports forgotten. */
static struct bench *running_chain(void)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);

	bench_chain(bench, 0);
	bench_run(bench, 10 * MSEC - 1);
	assert_int_equal(bench->reported, 12 * 4);
	bench->reported = 0;
	return bench;
}

static void assert_report(const struct bench *bench, int node, int peer, bool tx, bool ok,
			  usec_t at)
{
	const struct timed_report *last = bench_report(bench, node, peer, tx);

	assert_int_equal(last->report.ok, ok);
	assert_int_equal(last->at, at);
}

static void data_goes_in_its_senders_slot(void **state)
{
	struct bench *bench = running_chain();

	bench_send(bench, 10300, 5, 6, AIR_DATA, 1);
	bench_send(bench, 10400, 4, 5, AIR_DATA, 2);
	assert_int_equal(bench->arrived, 0); /* never from inside air_send() */
	bench_run(bench, 20 * MSEC);
	assert_int_equal(bench->arrived, 2);
	assert_int_equal(bench->arrivals[0].at, 10400);
	assert_int_equal(bench->arrivals[0].radio, WEST);
	assert_int_equal(bench->arrivals[1].at, 11000);
	assert_int_equal(bench->reported, 0);
	bench_free(bench);
}

static void blockage_is_reported_at_the_slots_end(void **state)
{
	struct bench *bench = running_chain();

	air_block(bench->air, 10 * MSEC, 4, 5, true);
	bench_send(bench, 10100, 4, 5, AIR_DATA, 1);
	bench_run(bench, 20 * MSEC);
	assert_int_equal(bench->reported, 4);
	assert_report(bench, 4, 5, true, false, 11000);
	assert_report(bench, 5, 4, false, false, 11000);
	assert_report(bench, 5, 4, true, false, 12000);
	assert_int_equal(bench->arrived, 0);

	air_block(bench->air, 20250, 4, 5, false);
	bench_run(bench, 30 * MSEC);
	assert_report(bench, 5, 4, false, true, 20250);
	assert_int_equal(bench_report(bench, 4, 5, true)->report.signal, -44);
	assert_int_equal(bench_report(bench, 4, 5, true)->report.rate, 4620);
	assert_int_equal(bench->arrivals[0].at, 20250);
	bench_free(bench);
}

static void only_a_frame_fails_a_slot_that_opened(void **state)
{
	struct bench *bench = running_chain();

	air_block(bench->air, 10500, 4, 5, true);
	air_block(bench->air, 10500, 8, 9, true);
	bench_send(bench, 10600, 4, 5, AIR_DATA, 1);
	bench_send(bench, 10700, 4, 5, AIR_DATA, 2);
	bench_run(bench, 20 * MSEC);
	assert_int_equal(bench->dropped[AIR_DROP_UNHEARD], 1);
	assert_report(bench, 4, 5, true, false, 11000);
	assert_report(bench, 5, 4, false, false, 11000);
	assert_report(bench, 8, 9, true, false, 13000);

	bench_run(bench, 74699);
	assert_int_equal(bench->dropped[AIR_DROP_EXPIRED], 0);
	bench_run(bench, 74700);
	assert_int_equal(bench->dropped[AIR_DROP_EXPIRED], 1);
	bench_free(bench);
}

static void held_frames_flow_when_both_schedules_match(void **state)
{
	struct bench *bench = running_chain();

	bench_send(bench, 10100, 4, 7, AIR_DATA, 1);
	bench_steer(bench, 10200, 4, 7, 0);
	bench_steer(bench, 10300, 7, 4, 0);
	bench_run(bench, 10399);
	assert_int_equal(bench->arrived, 0);
	bench_steer(bench, 10400, 7, 4, 1);
	bench_send(bench, 10500, 6, 7, AIR_DATA, 2); /* 7 has turned away: held, not lost */
	bench_run(bench, 20 * MSEC);
	assert_int_equal(bench->arrived, 1);
	assert_int_equal(bench->arrivals[0].at, 10400);
	assert_int_equal(bench->dropped[AIR_DROP_UNHEARD], 0);
	assert_report(bench, 4, 7, true, true, 10400);
	assert_report(bench, 5, 4, true, false, 12000);
	bench_free(bench);
}

static void held_frames_follow_a_new_peer(void **state)
{
	struct bench *bench = running_chain();

	air_block(bench->air, 10000, 4, 5, true);
	bench_send(bench, 11100, 4, 5, AIR_DATA, 1);
	bench_steer(bench, 13200, 4, 7, 0);
	bench_steer(bench, 13300, 7, 4, 1);
	bench_run(bench, 20 * MSEC);
	assert_int_equal(bench->arrived, 1);
	assert_int_equal(bench->arrivals[0].at, 14000);
	bench_free(bench);
}

static void the_same_schedule_is_reported_afresh(void **state)
{
	struct bench *bench = running_chain();

	bench_steer(bench, 10500, 5, 4, 1);
	bench_run(bench, 20 * MSEC);
	assert_int_equal(bench->reported, 2);
	assert_report(bench, 5, 4, false, true, 10500);
	assert_report(bench, 5, 4, true, true, 11000);
	bench_free(bench);
}

static void a_node_is_half_duplex(void **state)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);

	bench_pair(bench, 0, 4, 5, 0);
	assert_true(air_truth_carries(bench->air, 0, 4, 5));
	bench_pair(bench, 0, 5, 6, 0);
	assert_false(air_truth_carries(bench->air, 0, 4, 5));
	assert_true(air_truth_carries(bench->air, 0, 5, 6));
	bench_free(bench);
}

static void faults_have_a_direction(void **state)
{
	struct bench *bench = running_chain();

	air_attenuate(bench->air, 10 * MSEC, 5, 4, 30, 0); /* ACKs still pass */
	air_attenuate(bench->air, 10 * MSEC, 9, 8, AIR_BLOCKED, 0);
	air_stop_data(bench->air, 10 * MSEC, 1, 2, true);
	bench_run(bench, 20 * MSEC - 1);
	assert_int_equal(bench->reported, 2 + 4 + 2);
	assert_report(bench, 4, 5, false, false, 12000);
	assert_report(bench, 8, 9, true, false, 11000);
	assert_report(bench, 1, 2, true, false, 12000);
	air_clear_faults(bench->air, 20 * MSEC);
	bench_run(bench, 30 * MSEC);
	assert_int_equal(bench->reported, 16);
	assert_report(bench, 4, 5, false, true, 21000);
	bench_free(bench);
}

static void a_fade_is_reported_in_steps(void **state)
{
	struct bench *bench = running_chain();

	air_attenuate(bench->air, 10 * MSEC, 4, 5, 20, 50 * MSEC);
	bench_run(bench, 20 * MSEC);
	assert_report(bench, 5, 4, false, true, 18000);
	assert_int_equal(bench_report(bench, 5, 4, false)->report.signal, -47);
	bench_run(bench, 100 * MSEC);
	assert_int_equal(bench->reported, 2 * 6);
	bench_free(bench);
}

static void idle_slots_cost_nothing(void **state)
{
	struct air_config config = bench_config(PROFILE_SCHEDULED, MAX_NODES);
	struct bench *bench = bench_new(&config);

	assert_int_equal(air_deadline(bench->air), NEVER);
	bench_chain(bench, 0);
	air_block(bench->air, 0, 500, 501, true);
	assert_in_range(bench_run(bench, 5500 * MSEC), 6, 60);
	assert_int_equal(bench->reported, 6 * 4 * (MAX_NODES - 1));
	bench_free(bench);
}

static int frames_in_one_slot(int capacity, int control_frames)
{
	struct air_config config = bench_config(PROFILE_SCHEDULED, 13);
	struct bench *bench;
	int arrived;

	config.capacity = capacity;
	config.queue_limit = 1000;
	bench = bench_new(&config);
	bench_chain(bench, 0);
	for (int i = 0; i < 1000; i++)
		assert_int_equal(bench_send(bench, 0, 4, 5, AIR_DATA, i), 0);
	assert_int_equal(bench_send(bench, 0, 4, 5, AIR_DATA, 0), -ENOBUFS);
	for (int i = 0; i < control_frames; i++)
		bench_send(bench, 0, 5, 6, AIR_CONTROL, 0);
	bench_run(bench, 2 * MSEC - 1);
	arrived = bench->arrived - control_frames;
	bench_free(bench);
	return arrived;
}

static void a_slot_holds_what_the_rate_allows(void **state)
{
	assert_int_equal(frames_in_one_slot(0, 0), 578); /* 4,620 kbit in frames of 8 */
	assert_int_equal(frames_in_one_slot(0, 1), 520);
	assert_int_equal(frames_in_one_slot(100, 0), 13);
}

/* Ten own slots, in each of which control frames come after the data has left. */
static int frames_in_full_slots(int control_frames)
{
	struct air_config config = bench_config(PROFILE_SCHEDULED, 13);
	struct bench *bench;
	int arrived;

	config.capacity = 100;
	bench = bench_new(&config);
	bench_chain(bench, 0);
	for (int i = 0; i < 200; i++)
		assert_int_equal(bench_send(bench, 0, 4, 5, AIR_DATA, i), 0);
	for (usec_t at = 300; at < 20 * MSEC; at += 2 * MSEC) {
		bench_run(bench, at);
		for (int i = 0; i < control_frames; i++)
			bench_send(bench, at, 5, 6, AIR_CONTROL, 0);
	}
	bench_run(bench, 20 * MSEC - 1);
	arrived = bench->arrived - 10 * control_frames;
	bench_free(bench);
	return arrived;
}

static void the_next_slot_pays_for_an_overrun(void **state)
{
	assert_int_equal(frames_in_full_slots(0), 125); /* 10 ms in frames of 80 us */
	assert_int_equal(frames_in_full_slots(2), 103); /* less nine times 200 us */
}

static void count_marked(struct bench *bench, const struct arrival *arrival)
{
	bench->random += arrival->cookie;
}

/*
 * A flood offers 2.5 times what the link carries. Of 400 other frames, which all come @phase into
 * a pair of slots, this many arrive. Forwarded frames and replies come at the same phase, too.
 */
static int frames_beside_a_flood(usec_t phase, int queue_limit)
{
	struct air_config config = bench_config(PROFILE_SCHEDULED, 13);
	struct bench *bench;
	int arrived;

	config.capacity = 64;
	config.queue_limit = queue_limit;
	bench = bench_new(&config);
	bench->on_arrival = count_marked;
	bench->random = 0;
	bench_chain(bench, 0);
	for (usec_t at = 0; at < 4300 * MSEC; at += 100) {
		bench_run(bench, at);
		bench_send(bench, at, 4, 5, AIR_DATA, 0);
		if (at % (10 * MSEC) == phase && at >= 200 * MSEC && at < 4200 * MSEC)
			bench_send(bench, at, 4, 5, AIR_DATA, 1);
	}
	assert_in_range(bench->arrived, 17100, 17200); /* the link stays full */
	arrived = (int)bench->random;
	bench_free(bench);
	return arrived;
}

static void a_flood_starves_nobody(void **state)
{
	for (usec_t phase = 100; phase < 2 * MSEC; phase += 300) {
		assert_in_range(frames_beside_a_flood(phase, 2048), 110, 210);
		assert_in_range(frames_beside_a_flood(phase, 200), 110, 210);
	}
}

static void radios_forget(void **state)
{
	struct bench *bench = running_chain();

	bench_send(bench, 10 * MSEC, 5, 6, AIR_DATA, 1);
	air_set_power(bench->air, 10 * MSEC, 5, false);
	air_hang(bench->air, 10 * MSEC, 9, WEST, 5 * MSEC);
	assert_int_equal(bench_send(bench, 10 * MSEC, 5, 6, AIR_DATA, 1), -ENETDOWN);
	assert_int_equal(air_set_schedule(bench->air, 10 * MSEC, 9, WEST, 8, 1), -ETIME);
	assert_int_equal(air_truth_rate(bench->air, 10 * MSEC, 4, 5), 0);
	bench_run(bench, 20 * MSEC);
	assert_int_equal(bench->dropped[AIR_DROP_RESET], 1);
	assert_int_equal(bench->restarts, 1);
	assert_report(bench, 4, 5, true, false, 11000);
	assert_report(bench, 8, 9, true, false, 11000);
	assert_true(air_truth_carries(bench->air, 20 * MSEC, 9, 10));

	air_set_power(bench->air, 20 * MSEC, 5, true);
	assert_int_equal(air_set_schedule(bench->air, 20 * MSEC, 5, WEST, 4, 1), -ENOENT);
	assert_int_equal(air_set_schedule(bench->air, 20 * MSEC, 9, WEST, 8, 1), -ENOENT);
	bench_free(bench);
}

static void a_poll_has_three_attempts(void **state)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);
	int failures = 0;

	bench_pair(bench, 0, 4, 5, 0);
	air_set_frame_loss(bench->air, 0, 4, 5, 0.3);
	bench_run(bench, 20 * SEC);
	for (int i = 0; i < bench->reported; i++)
		failures += bench->reports[i].report.node == 4 && !bench->reports[i].report.ok;
	assert_in_range(failures, 210, 320); /* 2.7 % of 10,000 */
	bench_free(bench);
}

/* One change that depends on @dice alone. */
static void meddle(struct bench *bench, usec_t now, uint64_t dice)
{
	int a = (int)(random_next(&dice) % 4), b = a + 1 + (int)(random_next(&dice) % 2);
	int choice = (int)(random_next(&dice) % 8), bit = (int)(random_next(&dice) % 2);

	if (choice == 0)
		air_block(bench->air, now, a, b, random_next(&dice) % 3 == 0);
	else if (choice == 1)
		air_attenuate(bench->air, now, b, a, bit * 30, 5 * MSEC);
	else if (choice == 2)
		bench_pair(bench, now, a, b, a % 2);
	else if (choice == 3)
		bench_steer(bench, now, b, a, bit);
	else
		bench_send(bench, now, bit ? a : b, bit ? b : a, AIR_DATA, dice);
}

static int compare_reports(const void *left, const void *right)
{
	const struct timed_report *a = left, *b = right;

	if (a->at != b->at)
		return a->at < b->at ? -1 : 1;
	return (a->report.node - b->report.node) * 4 + (a->report.radio - b->report.radio) * 2 +
	       a->report.tx - b->report.tx;
}

static struct bench *random_run(uint64_t seed, bool sleepless)
{
	struct air_config config = bench_config(PROFILE_SCHEDULED, 6);
	struct bench *bench = bench_new(&config);
	usec_t now = 0;

	/* A loss that never strikes, but has every slot polled. */
	for (int a = 0; a < config.count && sleepless; a++)
		for (int b = a + 1; b < config.count; b++)
			air_set_frame_loss(bench->air, 0, a, b, 1e-300);
	bench_chain(bench, 0);
	for (int i = 0; i < 300; i++) {
		now += 250 * (usec_t)(1 + random_next(&seed) % 40);
		bench_run(bench, now - 1);
		meddle(bench, now, random_next(&seed));
	}
	bench_run(bench, now + 1100 * MSEC);
	assert_in_range(bench->reported, 100, BENCH_RECORDS);
	qsort(bench->reports, bench->reported, sizeof(bench->reports[0]), compare_reports);
	return bench;
}

static void sleeping_changes_nothing(void **state)
{
	for (uint64_t seed = 0; seed < 30; seed++) {
		struct bench *lazy = random_run(seed, false), *eager = random_run(seed, true);

		assert_int_equal(lazy->reported, eager->reported);
		for (int i = 0; i < lazy->reported; i++) {
			assert_int_equal(compare_reports(&lazy->reports[i], &eager->reports[i]), 0);
			assert_int_equal(lazy->reports[i].report.rate,
					 eager->reports[i].report.rate);
		}
		assert_int_equal(lazy->arrived, eager->arrived);
		for (int i = 0; i < lazy->arrived; i++)
			assert_int_equal(lazy->arrivals[i].at, eager->arrivals[i].at);
		bench_free(lazy);
		bench_free(eager);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(data_goes_in_its_senders_slot),
		cmocka_unit_test(blockage_is_reported_at_the_slots_end),
		cmocka_unit_test(only_a_frame_fails_a_slot_that_opened),
		cmocka_unit_test(held_frames_flow_when_both_schedules_match),
		cmocka_unit_test(held_frames_follow_a_new_peer),
		cmocka_unit_test(the_same_schedule_is_reported_afresh),
		cmocka_unit_test(a_node_is_half_duplex),
		cmocka_unit_test(faults_have_a_direction),
		cmocka_unit_test(a_fade_is_reported_in_steps),
		cmocka_unit_test(idle_slots_cost_nothing),
		cmocka_unit_test(a_slot_holds_what_the_rate_allows),
		cmocka_unit_test(the_next_slot_pays_for_an_overrun),
		cmocka_unit_test(a_flood_starves_nobody),
		cmocka_unit_test(radios_forget),
		cmocka_unit_test(a_poll_has_three_attempts),
		cmocka_unit_test(sleeping_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
