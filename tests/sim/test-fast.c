/* What fast mode promises, in virtual time: quick repair, no loss where it can see ahead, quiet. */
#include <string.h>

#include "oracle.h"
#include "rig.h"

enum {
	PATTERNS = 1 << (ORACLE_LINKS - 1),
};

/* Is the path that is due the one that would be taken with only P1 blocked? */
static bool is_first_choice(struct rig *rig, int k, const struct verdict *verdict)
{
	struct verdict first;
	int ends[2];

	for (int index = 1; index < ORACLE_LINKS; index++)
		if (oracle_link(rig->options.scenario.count, k, index, ends))
			rig_apply(rig, FAULT_RESTORE, ends[0], ends[1]);
	oracle_judge(&rig->options.scenario, rig->world->env.air, rig->world->env.now, k, &first);
	return !strcmp(first.skipped, verdict->skipped);
}

static void check_recovery(int count, int k, unsigned pattern, bool reschedule)
{
	struct rig rig = { 0 };
	struct verdict verdict;
	char links[ORACLE_TEXT_MAX];

	if (!oracle_pattern(count, k, pattern, links))
		return;
	rig_open(&rig, "--nodes %d --block %s --reschedule %s --seed %u --interval 0", count, links,
		 reschedule ? "yes" : "no", pattern + PATTERNS * k);
	rig_play(&rig);
	oracle_judge(&rig.options.scenario, rig.world->env.air, rig.world->env.now, k, &verdict);
	if (verdict.in_window) {
		const struct episode_report *episode = rig_detection(&rig, 0);
		usec_t slots = is_first_choice(&rig, k, &verdict) ? 2 : 3;

		rig_assert(&rig,
			   episode && episode->recovery >= 0 && episode->recovery <= slots * MSEC);
		rig_assert(&rig, rig_path_is(&rig, verdict.skipped));
	}
	rig_close(&rig);
}

static void recovery_takes_three_slots_at_most(void **state)
{
	static const struct {
		int count, k;
	} places[] = { { 5, 0 },  { 5, 1 },   { 5, 2 },	   { 5, 3 },   { 6, 2 },
		       { 13, 1 }, { 13, 5 },  { 13, 6 },   { 13, 10 }, { 40, 19 },
		       { 64, 2 }, { 64, 60 }, { 256, 128 } };

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		for (unsigned pattern = 0; pattern < PATTERNS; pattern++) {
			check_recovery(places[i].count, places[i].k, pattern, true);
			if (places[i].count < 256)
				check_recovery(places[i].count, places[i].k, pattern, false);
		}
	}
}

/* The links fade together, as behind one vehicle, and there is a way round each time. */
static void a_fade_and_its_return_lose_nothing(void **state)
{
	static const unsigned patterns[] = { 0x00, 0x01, 0x08, 0x04, 0x03, 0x18 }; /* I to IV */
	char links[ORACLE_TEXT_MAX];

	for (int k = 2; k <= 5; k++) {
		for (size_t i = 0; i < 2 * ARRAY_SIZE(patterns); i++) {
			struct rig rig = { 0 };

			assert_true(oracle_pattern(10, k, patterns[i / 2], links));
			rig_open(&rig,
				 "--nodes 10 --block %s --fade 20ms --clear-after 100ms --hold "
				 "100ms "
				 "--reschedule %s --seed %zu",
				 links, i % 2 ? "yes" : "no", 100 * (size_t)k + i);
			rig_play(&rig);
			rig_assert(&rig, rig_detections(&rig) > 0);
			rig_assert(&rig, rig_detection(&rig, 0)->cause == CAUSE_FADING);
			rig_assert(&rig, rig.result->lost == 0);
			rig_assert(&rig, rig_path_is(&rig, ""));
			rig_close(&rig);
		}
	}
}

/* The eastern neighbour falls silent for a moment, and comes back a little weaker. */
static void a_fade_that_a_check_finds_is_dated_then(void **state)
{
	int fades = 0;

	for (usec_t silence = 500; silence <= 4 * MSEC; silence += 250) {
		struct rig rig = { 0 };
		struct air *air;

		rig_open(&rig, "--nodes 10 --hold 100ms");
		rig_begin(&rig);
		rig_run_for(&rig, 10 * SEC + silence % 3 * 700);
		air = rig.world->env.air;
		air_set_frame_loss(air, rig.world->env.now, 5, 4, 1);
		rig_run_for(&rig, silence);
		air_set_frame_loss(air, rig.world->env.now, 5, 4, 0);
		air_attenuate(air, rig.world->env.now, 5, 4, 7, 0);
		rig_run_for(&rig, 100 * MSEC);
		for (int i = 0; i < rig_detections(&rig); i++) {
			fades += rig_detection(&rig, i)->cause == CAUSE_FADING;
			rig_assert(&rig, rig_detection(&rig, i)->recovery < 100 * MSEC);
		}
		rig_apply(&rig, FAULT_RESTORE, 4, 5);
		rig_run_for(&rig, 2 * SEC);
		rig_assert(&rig, rig_path_is(&rig, ""));
		rig_close(&rig);
	}
	assert_true(fades > 0);
}

/* The packets are counted afresh once the detour is in use. */
static void check_return(int k, unsigned pattern, const char *profile)
{
	struct rig rig = { 0 };
	struct path_view path;
	char links[ORACLE_TEXT_MAX];
	int ends[2];

	if (!oracle_pattern(8, k, pattern, links))
		return;
	rig_open(&rig, "--nodes 8 --profile %s --hold 50ms --block %s --seed %u", profile, links,
		 pattern);
	rig_play(&rig);
	world_path(rig.world, &path);
	if (path_view_connected(&path)) {
		uint64_t lost = rig.result->lost, sent = rig.result->sent;

		rig_assert(&rig, world_warm_up(rig.world) == 0);
		for (int index = 0; index < ORACLE_LINKS; index++)
			if (oracle_link(8, k, index, ends))
				rig_apply(&rig, FAULT_RESTORE, ends[0], ends[1]);
		rig_assert(&rig, world_settle(rig.world, true));
		rig_finish(&rig);
		rig_assert(&rig, rig_path_is(&rig, ""));
		rig_assert(&rig, rig.result->sent > sent + 100 && rig.result->lost == lost);
	}
	rig_close(&rig);
}

static void every_return_loses_nothing(void **state)
{
	for (unsigned pattern = 0; pattern < PATTERNS; pattern++) {
		check_return(0, pattern, "scheduled");
		check_return(3, pattern, "scheduled");
		check_return(6, pattern, "scheduled");
		check_return(3, pattern, "wil6210");
	}
}

static void signal_noise_moves_nothing(void **state)
{
	static const char *const profiles[] = { "scheduled", "wil6210" };

	for (size_t i = 0; i < ARRAY_SIZE(profiles); i++) {
		struct rig rig = { 0 };

		rig_open(&rig, "--profile %s --signal-noise 1.5 --duration 30s --interval 20ms",
			 profiles[i]);
		rig_play(&rig);
		rig_assert(&rig, rig.result->episode_count == 0 && rig.result->lost == 0);
		rig_close(&rig);
	}
}

static void probing_takes_a_hundredth_of_the_airtime_at_most(void **state)
{
	static const char *const faults[] = { "", "--block 4-5", "--block 4-5,4-6,4-7,3-6" };
	const usec_t span = 10 * SEC;

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		struct air_counters before[STREET_DEFAULT_NODES], after;
		struct rig rig = { 0 };

		rig_open(&rig, "--interval 0 %s", faults[i]);
		rig_play(&rig);
		for (int node = 0; node < STREET_DEFAULT_NODES; node++)
			air_counters(rig.world->env.air, node, &before[node]);
		rig_run_for(&rig, span);
		for (int node = 0; node < STREET_DEFAULT_NODES; node++) {
			air_counters(rig.world->env.air, node, &after);
			after.control_airtime -= before[node].control_airtime;
			rig_assert(&rig, after.control_airtime > 0);
			rig_assert(&rig, after.control_airtime <= span / 100);
		}
		rig_close(&rig);
	}
}

static void distant_blockages_are_repaired_at_once(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "--nodes 30 --block 4-5,14-15,24-25");
	rig_play(&rig);
	rig_assert(&rig, rig_detections(&rig) == 3);
	for (int i = 0; i < 3; i++) {
		const struct episode_report *episode = rig_detection(&rig, i);

		rig_assert(&rig, episode->t0 - rig.result->origin <= 3 * MSEC);
		rig_assert(&rig, episode->recovery >= 0 && episode->recovery <= 3 * MSEC);
	}
	rig_assert(&rig, rig_path_is(&rig, "5 15 25"));
	rig_close(&rig);
}

/* Blocks every @spacing-th link from @offset on, and expects an outage of @slots at most. */
static void check_crowd(const char *options, int spacing, int offset, int seed, int slots)
{
	struct rig rig = { 0 };
	struct path_view path;
	int blocked = 0;

	rig_open(&rig, "%s --seed %d", options, seed);
	rig_begin(&rig);
	for (int k = offset; k + 1 < rig.options.scenario.count; k += spacing, blocked++)
		rig_apply(&rig, FAULT_BLOCK, k, k + 1);
	rig_finish(&rig);
	world_path(rig.world, &path);
	if (rig.result->outage > slots * MSEC)
		print_error("one link in %d from %d on: %d us\n", spacing, offset,
			    (int)rig.result->outage);
	rig_assert(&rig, rig.result->outage <= slots * MSEC);
	rig_assert(&rig, path_view_connected(&path) && rig_detections(&rig) >= blocked);
	rig_close(&rig);
}

/* Seeds 1 and 2 begin in slots of opposite polarities. */
static void a_crowd_of_blockages_costs_twelve_slots_at_most(void **state)
{
	for (int seed = 1; seed <= 2; seed++) {
		for (int spacing = 3; spacing <= 6; spacing++)
			for (int offset = 0; offset < spacing; offset++)
				check_crowd("--nodes 130", spacing, offset, seed, 12);
		check_crowd("--nodes 300", 4, 0, seed, 12);
	}
}

static void a_crowd_without_slots_costs_little_more_than_one_blockage(void **state)
{
	for (int spacing = 3; spacing <= 4; spacing++) {
		check_crowd("--nodes 60 --profile wil6210", spacing, 1, 1, 8);
		check_crowd("--nodes 60 --profile ethernet", spacing, 1, 1, 18);
	}
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(recovery_takes_three_slots_at_most),
		cmocka_unit_test(a_fade_and_its_return_lose_nothing),
		cmocka_unit_test(a_fade_that_a_check_finds_is_dated_then),
		cmocka_unit_test(every_return_loses_nothing),
		cmocka_unit_test(signal_noise_moves_nothing),
		cmocka_unit_test(probing_takes_a_hundredth_of_the_airtime_at_most),
		cmocka_unit_test(distant_blockages_are_repaired_at_once),
		cmocka_unit_test(a_crowd_of_blockages_costs_twelve_slots_at_most),
		cmocka_unit_test(a_crowd_without_slots_costs_little_more_than_one_blockage),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
