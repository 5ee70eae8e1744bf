/* Streets in mid-maintenance: some nodes have another mode, or a base station has no daemon. */
#include "rig.h"

enum {
	NODES = 10,
	BASE = NODES - 1,
};

static void assert_outage(const struct rig *rig, usec_t limit)
{
	if (rig->result->outage > limit)
		print_error("an outage of %d us\n", (int)rig->result->outage);
	rig_assert(rig, rig->result->outage <= limit);
}

/* Bit n of @classic reloads node n. The time that is reported leaves out only the detection. */
static void check_modes(const char *profile, unsigned classic, int k, usec_t detection)
{
	struct rig rig = { 0 };
	struct settings settings;
	usec_t recovery;

	rig_open(&rig, "--nodes %d --profile %s --block %d-%d --seed %u", NODES, profile, k, k + 1,
		 classic);
	settings = rig.options.scenario.settings;
	settings.mode = MODE_CLASSIC;
	rig_begin(&rig);
	for (int node = 0; node < NODES; node++)
		if (classic >> node & 1)
			node_configure(rig.world->hosts[node].core, &settings);
	rig_finish(&rig);
	rig_assert(&rig, rig_detections(&rig) == 1);
	recovery = rig_detection(&rig, 0)->recovery;
	rig_assert(&rig, recovery >= 0 && recovery <= (classic >> k & 1 ? 25 : 3) * MSEC);
	assert_outage(&rig, recovery + detection);
	rig_close(&rig);
}

static void mixed_modes_repair_in_the_time_reported(void **state)
{
	uint64_t random = 1;

	for (int k = 0; k < BASE; k++) {
		const unsigned patterns[] = { 1U << k,
					      2U << k,
					      ~(1U << k),
					      ~(2U << k),
					      random_next(&random),
					      random_next(&random) };

		for (size_t i = 0; i < ARRAY_SIZE(patterns); i++) {
			unsigned classic = patterns[i] % (1U << NODES);

			check_modes("scheduled", classic, k, 7 * MSEC);
			check_modes("wil6210", classic, k, 7 * MSEC);
			check_modes("ethernet", classic, k, 18 * MSEC);
		}
	}
}

static void mixed_modes_repair_two_blockages(void **state)
{
	uint64_t random = 2;

	for (int seed = 1; seed <= 60; seed++) {
		int first = (int)(random_next(&random) % 6), second = first + 3 + seed % 5;
		struct rig rig = { 0 };
		struct settings settings;

		rig_open(&rig, "--nodes 14 --block %d-%d,%d-%d --seed %d", first, first + 1, second,
			 second + 1, seed);
		settings = rig.options.scenario.settings;
		settings.mode = MODE_CLASSIC;
		rig_begin(&rig);
		for (int node = 0; node < 14; node++)
			if (random_next(&random) % 2)
				node_configure(rig.world->hosts[node].core, &settings);
		rig_finish(&rig);
		assert_outage(&rig, 60 * MSEC);
		rig_close(&rig);
	}
}

static bool flows(const struct rig *rig)
{
	return world_path_rate(rig->world) > 0;
}

/* The blockage comes, stays through some reviews, and goes. */
static void check_base(const char *mode, int k, bool orderly, usec_t limit)
{
	struct rig rig = { 0 };

	rig_open(&rig, "--nodes %d --mode %s --seed %d", NODES, mode, k);
	rig_begin(&rig);
	world_stop_node(rig.world, BASE, orderly);
	rig_run_for(&rig, 10 * MSEC);
	rig_apply(&rig, FAULT_BLOCK, k, k + 1);
	rig_run_for(&rig, 200 * MSEC);
	rig_assert(&rig, flows(&rig));
	rig_run_for(&rig, 5 * SEC);
	rig_apply(&rig, FAULT_RESTORE, k, k + 1);
	rig_run_for(&rig, 5 * SEC);
	rig_assert(&rig, flows(&rig));
	for (size_t i = 0; i < rig.result->episode_count; i++)
		rig_assert(&rig, rig.result->episodes[i].leader == k ||
					 !cause_is_detection(rig.result->episodes[i].cause));
	rig_assert(&rig, rig.result->episode_count <= 4); /* it does not flap */

	world_start_node(rig.world, BASE);
	rig_run_for(&rig, 5 * SEC);
	rig_finish(&rig);
	rig_assert(&rig, rig_path_is(&rig, ""));
	rig_assert(&rig, path_pin(node_path(rig.world->hosts[0].core)) == NO_POLARITY);
	assert_outage(&rig, limit);
	rig_close(&rig);
}

static void a_base_station_without_its_daemon_keeps_its_polarity(void **state)
{
	for (int k = 0; k < BASE - 1; k++) {
		check_base("fast", k, true, (k < BASE - 2 ? 15 : 45) * MSEC);
		check_base("fast", k, false, 45 * MSEC);
		check_base("classic", k, k % 2, 70 * MSEC);
	}
}

static void the_next_leader_keeps_to_a_pinned_polarity(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "--nodes 30");
	rig_begin(&rig);
	world_stop_node(rig.world, 29, true);
	rig_run_for(&rig, 10 * MSEC);
	rig_apply(&rig, FAULT_BLOCK, 20, 21);
	rig_run_for(&rig, SEC);
	/* Data crossed its detour, but went no further than node 28 then. */
	rig_assert(&rig, rig_detection(&rig, 0)->recovery < 0);
	rig_apply(&rig, FAULT_BLOCK, 4, 5);
	rig_run_for(&rig, SEC);
	rig_assert(&rig, flows(&rig) && rig_detections(&rig) == 2);
	rig_assert(&rig, rig_detection(&rig, 1)->recovery >= 0);
	rig_assert(&rig, rig.result->episode_count == 3);
	rig_close(&rig);
}

/* The path 0, 2, 3 has no other node to skip. */
static void a_polarity_that_no_path_gives_is_a_cut(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "--nodes 4");
	rig_begin(&rig);
	world_stop_node(rig.world, 3, true);
	rig_apply(&rig, FAULT_BLOCK, 0, 1);
	rig_run_for(&rig, SEC);
	rig_assert(&rig, !path_view_connected(&node_path(rig.world->hosts[0].core)->view));
	world_start_node(rig.world, 3);
	rig_run_for(&rig, 3 * SEC);
	rig_assert(&rig, flows(&rig));
	rig_close(&rig);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(mixed_modes_repair_in_the_time_reported),
		cmocka_unit_test(mixed_modes_repair_two_blockages),
		cmocka_unit_test(a_base_station_without_its_daemon_keeps_its_polarity),
		cmocka_unit_test(the_next_leader_keeps_to_a_pinned_polarity),
		cmocka_unit_test(a_polarity_that_no_path_gives_is_a_cut),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
