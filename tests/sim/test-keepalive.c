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

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_blockage_is_found_after_three_keepalives),
		cmocka_unit_test(retries_find_it_sooner),
		cmocka_unit_test(two_lost_keepalives_move_nothing),
		cmocka_unit_test(retries_cost_nothing_on_a_good_link_or_a_dead_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
