/* The chain beyond a single blockage: several, cuts, returns, starts, crashes and lost messages. */
#include <string.h>

#include "rig.h"
#include "sim/tables.h"

#define CUT "4-5,4-6,4-7,3-5,3-6,2-5"

/* Each test runs once for each of these, which it finds in its state. */
static const char *const variants[] = {
	"--mode classic",
	"--mode fast",
	"--mode classic --profile wil6210",
	"--mode fast --profile wil6210",
	"--mode classic --profile ethernet",
	"--mode fast --profile ethernet",
};

static const char *variant(void **state)
{
	return *state;
}

static void settle_on(struct rig *rig, const char *skipped)
{
	rig_assert(rig, world_settle(rig->world, true));
	rig_assert(rig, rig_path_is(rig, skipped));
}

static void nothing_happens_on_a_clear_street(void **state)
{
	static const int counts[] = { 2, 3, 13 };

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		struct rig rig = { 0 };

		rig_open(&rig, "%s --nodes %d --duration 2s", variant(state), counts[i]);
		rig_play(&rig);
		rig_assert(&rig, rig.result->episode_count == 0 && rig_path_is(&rig, ""));
		rig_assert(&rig, rig.result->sent >= 4000 && rig.result->lost == 0);
		rig_assert(&rig, rig.result->outage > 0 && rig.result->outage <= 3 * MSEC);
		rig_close(&rig);
	}
}

static void note_first_switch(void *ctx, const struct observation *seen)
{
	int *first = ctx;

	if (seen->kind == OBSERVE_ROUTE && seen->beam.side == EAST &&
	    seen->beam.peer > seen->node + 1 && *first == NO_NODE)
		*first = seen->node;
}

static void two_blockages_are_both_repaired(void **state)
{
	for (int west = 0; west < 11; west++) {
		for (int east = west + 1; east < 12; east++) {
			int first = NO_NODE;
			struct rig rig = { .observer = note_first_switch, .ctx = &first };
			const struct scenario *scenario = &rig.options.scenario;

			rig_open(&rig, "%s --block %d-%d,%d-%d --seed %d", variant(state), west,
				 west + 1, east, east + 1, 13 * west + east);
			rig_play(&rig);
			rig_assert(&rig, path_view_connected(&rig.result->path));
			if (scenario->settings.mode == MODE_CLASSIC &&
			    profile_traits(scenario->profile)->slotted)
				rig_assert(&rig, first <= west);
			rig_close(&rig);
		}
	}
}

static void a_blocked_detour_is_repaired_in_turn(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "%s --block 4-5", variant(state));
	rig_begin(&rig);
	world_run_until(rig.world, rig.world->env.now);
	settle_on(&rig, "5");
	rig_apply(&rig, FAULT_BLOCK, 4, 6);
	settle_on(&rig, "4");
	rig_assert(&rig, rig_detections(&rig) == 2);
	rig_assert(&rig,
		   rig_detection(&rig, 1)->link[0] == 4 && rig_detection(&rig, 1)->link[1] == 6);
	rig_finish(&rig);
	rig_close(&rig);
}

static void a_one_way_fault_is_a_blockage(void **state)
{
	for (int from = 4; from <= 5; from++) {
		struct rig rig = { 0 };

		rig_open(&rig, "%s", variant(state));
		rig_begin(&rig);
		rig_apply(&rig, FAULT_ONE_WAY, from, 9 - from);
		rig_finish(&rig);
		rig_assert(&rig, rig_path_is(&rig, "5") && rig_detection(&rig, 0)->leader == 4);
		rig_close(&rig);
	}
}

static void both_parts_of_a_cut_chain_serve_and_rejoin(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "%s --nodes 10 --block " CUT, variant(state));
	rig_begin(&rig);
	rig_run_for(&rig, SEC);
	settle_on(&rig, "cut");
	for (int node = 0; node < 10; node++) {
		for (int to = 0; to < 10; to++) {
			int due = to > node ? node + 1 : node - 1;

			if ((node <= 4) != (to <= 4))
				due = NO_NODE;
			if (to != node)
				rig_assert(&rig,
					   node_fib(rig.world->hosts[node].core)->to[to].next_hop ==
						   due);
		}
	}
	rig_apply(&rig, FAULT_RESTORE, 3, 6);
	settle_on(&rig, "4 5");
	rig_apply(&rig, FAULT_RESTORE, 4, 5);
	settle_on(&rig, "");
	rig_finish(&rig);
	rig_close(&rig);
}

static void traffic_returns_after_the_hold(void **state)
{
	static const char *const faults[] = { "--block 4-5", "--block 4-5,4-6,4-7", "--block 0-1",
					      "--block 11-12", "--fail 6" };

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		struct rig rig = { 0 };
		const struct episode_report *last;

		rig_open(&rig,
			 "%s %s --clear-after 300ms --hold 500ms --interval 10ms "
			 "--reassociate 100ms",
			 variant(state), faults[i]);
		rig_play(&rig);
		rig_assert(&rig, rig_path_is(&rig, "") && rig_detections(&rig) == 1);
		last = &rig.result->episodes[rig.result->episode_count - 1];
		rig_assert(&rig, last->cause == CAUSE_RESTORE);
		rig_assert(&rig, last->t0 - rig.result->origin >= 800 * MSEC);
		rig_assert(&rig, last->t0 - rig.result->origin <= 2 * SEC);
		rig_close(&rig);
	}
}

static void the_hold_grows_while_a_link_flaps(void **state)
{
	struct rig rig = { 0 };
	usec_t previous = 0;

	rig_open(&rig, "%s --nodes 6 --interval 0", variant(state));
	rig_begin(&rig);
	for (int flap = 0; flap < 3; flap++) {
		usec_t cleared, held;

		rig_apply(&rig, FAULT_BLOCK, 2, 3);
		settle_on(&rig, "3");
		rig_apply(&rig, FAULT_RESTORE, 2, 3);
		cleared = rig.world->env.now;
		settle_on(&rig, "");
		held = rig.result->episodes[rig.result->episode_count - 1].t0 - cleared;
		rig_assert(&rig, held >= previous + 500 * MSEC);
		previous = held;
	}
	rig_finish(&rig);
	rig_close(&rig);
}

static void nodes_start_in_any_order(void **state)
{
	static const usec_t gaps[] = { 300, 7 * MSEC, 150 * MSEC, 2 * SEC };

	for (uint64_t seed = 0; seed < 12; seed++) {
		struct rig rig = { 0 };
		uint64_t random = seed;

		rig_open(&rig, "%s --nodes 9 --seed %d", variant(state), (int)seed);
		for (int started = 0; started < 9;) {
			int node = (int)(random_next(&random) % 9);
			usec_t gap = (usec_t)(random_next(&random) % gaps[seed % ARRAY_SIZE(gaps)]);

			if (rig.world->hosts[node].core)
				continue;
			world_start_node(rig.world, node);
			rig_run_for(&rig, gap);
			started++;
		}
		rig_begin(&rig);
		rig_finish(&rig);
		rig_assert(&rig, rig_path_is(&rig, "") && rig.result->lost == 0);
		rig_close(&rig);
	}
}

static void a_chain_starts_without_one_node_which_joins_later(void **state)
{
	for (int late = 1; late < 7; late++) {
		struct rig rig = { 0 };
		struct path_view path;

		rig_open(&rig, "%s --nodes 8 --interval 10ms --seed %d", variant(state), late);
		rig_apply(&rig, FAULT_FAIL, late, NO_NODE);
		rig_begin(&rig);
		world_path(rig.world, &path);
		rig_assert(&rig, !path_view_has(&path, late));
		rig_apply(&rig, FAULT_RESTORE, late, NO_NODE);
		settle_on(&rig, "");
		rig_finish(&rig);
		rig_close(&rig);
	}
}

/* Beams and next hops outlive the core, so its restart costs no packet, on a detour either. */
static void a_restart_loses_nothing(void **state)
{
	for (int node = 0; node < 8; node++) {
		struct rig rig = { 0 };

		rig_open(&rig, "%s --nodes 8 --seed %d", variant(state), node);
		rig_apply(&rig, FAULT_BLOCK, 3, 4);
		rig_begin(&rig);
		world_stop_node(rig.world, node, true);
		rig_run_for(&rig, 100 * MSEC);
		rig.world->hosts[node].next_clock.offset = 0;
		world_start_node(rig.world, node);
		settle_on(&rig, "4");
		rig_finish(&rig);
		rig_assert(&rig, rig.result->lost == 0 && rig_detections(&rig) == 0);
		rig_close(&rig);
	}
}

static void a_crash_during_an_episode_is_survived(void **state)
{
	for (int i = 0; i < 48; i++) {
		struct rig rig = { 0 };
		int node = 2 + i % 6;

		rig_open(&rig, "%s --nodes 10 --block 4-5 --interval 5ms --seed %d", variant(state),
			 i);
		rig_begin(&rig);
		rig_run_for(&rig, MSEC + i * i * 10);
		world_stop_node(rig.world, node, false);
		rig_run_for(&rig, 50 * MSEC);
		world_start_node(rig.world, node);
		rig_assert(&rig, world_settle(rig.world, true));
		rig_finish(&rig);
		rig_assert(&rig, path_view_connected(&rig.result->path));
		rig_close(&rig);
	}
}

static void a_blockage_beside_a_stopped_daemon_is_repaired(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "%s --nodes 10", (const char *)*state);
	rig_begin(&rig);
	world_stop_node(rig.world, 4, false);
	rig_apply(&rig, FAULT_BLOCK, 4, 5);
	rig_run_for(&rig, 500 * MSEC);
	rig_assert(&rig, node_fib(rig.world->hosts[3].core)->to[9].next_hop == 5);
	rig_assert(&rig, node_fib(rig.world->hosts[5].core)->to[0].next_hop == 3);
	rig_close(&rig);
}

static void a_half_dead_link_from_a_stopped_daemon_stops_nobody_for_good(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "%s --nodes 5", (const char *)*state);
	rig_begin(&rig);
	world_stop_node(rig.world, 0, false);
	air_stop_data(rig.world->env.air, rig.world->env.now, 0, 1, true);
	rig_run_for(&rig, SEC);
	for (int i = 0; i < 100; i++) {
		rig_run_for(&rig, MSEC);
		rig_assert(&rig, node_state(rig.world->hosts[2].core) == STATE_RUNNING);
	}
	rig_close(&rig);
}

/* The routes that turn back through a stopped daemon's node are the only ones that there are. */
static void a_long_restart_keeps_the_routes_off_the_path(void **state)
{
	struct rig rig = { 0 };
	int dark = 0;

	rig_open(&rig, "%s --nodes 7 --interval 0 --block 1-2,1-3,1-4", variant(state));
	rig_begin(&rig);
	rig_run_for(&rig, 3 * SEC);
	world_stop_node(rig.world, 0, true);
	for (int ms = 0; ms < 8000; ms++) {
		if (ms == 6000)
			world_start_node(rig.world, 0);
		rig_run_for(&rig, MSEC);
		dark += !tables_join(rig.world->hosts, 1, 6);
	}
	rig_assert(&rig, dark <= 10);
	rig_close(&rig);
}

/* The neighbours behind the blocked links cannot consent to the long way round a second time. */
static void a_restart_keeps_the_routes_that_turn_back(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "%s --nodes 7 --interval 0 --block 1-2,2-3,2-4,2-5", variant(state));
	rig_begin(&rig);
	rig_run_for(&rig, 3 * SEC);
	world_stop_node(rig.world, 2, true);
	for (int ms = 0; ms < 1000; ms++) {
		if (ms == 50)
			world_start_node(rig.world, 2);
		rig_run_for(&rig, MSEC);
		rig_assert(&rig, rig.world->hosts[2].fib.to[6].next_hop == 0);
	}
	rig_close(&rig);
}

/* Node 1 reaches 2 by way of 0. Its kernel goes on doing so, and 0 must not presume otherwise. */
static void a_restart_beside_a_stopped_daemon_makes_no_loop(void **state)
{
	struct rig rig = { 0 };
	struct host *hosts;

	rig_open(&rig, "%s --nodes 3 --interval 0", variant(state));
	rig_begin(&rig);
	hosts = rig.world->hosts;
	rig_apply(&rig, FAULT_BLOCK, 1, 2);
	rig_run_for(&rig, SEC);
	rig_assert(&rig, hosts[1].fib.to[2].next_hop == 0);
	for (int node = 0; node < 3; node++)
		world_stop_node(rig.world, node, false);
	world_start_node(rig.world, 0);
	for (int i = 0; i < 1000; i++) {
		rig_run_for(&rig, MSEC);
		rig_assert(&rig, !tables_circle(hosts, 0, 2));
	}
	rig_close(&rig);
}

/* The path cannot skip it, but the routes that turn back through it can. */
static void routes_leave_a_base_station_whose_daemon_is_down(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "%s --nodes 6 --interval 0 --reschedule no --block 1-2,1-3,0-3",
		 variant(state));
	rig_begin(&rig);
	rig_run_for(&rig, SEC);
	rig_assert(&rig, rig.world->hosts[1].fib.to[2].next_hop == 0);
	world_stop_node(rig.world, 0, false);
	rig_apply(&rig, FAULT_BLOCK, 0, 2);
	rig_run_for(&rig, 20 * SEC);
	rig_assert(&rig, tables_join(rig.world->hosts, 1, 2));
	rig_close(&rig);
}

static void a_cut_heals_as_far_as_it_can(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "%s --nodes 13 --interval 0", (const char *)*state);
	rig_begin(&rig);
	for (int node = 5; node <= 8; node++)
		rig_apply(&rig, FAULT_FAIL, node, NO_NODE);
	rig_run_for(&rig, SEC);
	rig_assert(&rig, node_fib(rig.world->hosts[0].core)->to[5].next_hop == NO_NODE);
	rig_apply(&rig, FAULT_RESTORE, 5, NO_NODE);
	rig_run_for(&rig, 5 * SEC);
	rig_assert(&rig, node_fib(rig.world->hosts[0].core)->to[5].next_hop == 1);
	rig_assert(&rig, node_fib(rig.world->hosts[5].core)->to[0].next_hop == 4);
	rig_close(&rig);
}

static void waiting_for_another_repair_is_no_flap(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "%s --nodes 20 --block 3-4,14-15 --clear-after 100ms --interval 0",
		 (const char *)*state);
	rig_begin(&rig);
	rig_run_for(&rig, 1700 * MSEC);
	rig_assert(&rig, rig_detections(&rig) == 2 && rig_path_is(&rig, ""));
	rig_close(&rig);
}

static void reviews_that_get_in_each_others_way_delay_little(void **state)
{
	for (int seed = 1; seed <= 40; seed++) {
		struct rig rig = { 0 };

		rig_open(&rig,
			 "%s --nodes 7 --block 2-3,2-5 --clear-after 1s --interval 0 --seed %d "
			 "--reassociate 100ms",
			 (const char *)*state, seed);
		rig_play(&rig);
		rig_assert(&rig, rig_path_is(&rig, "") && rig.result->duration < 2500 * MSEC);
		rig_close(&rig);
	}
}

static void lost_messages_only_delay(void **state)
{
	static const char *const faults[] = { "--block 4-5", "--block 4-5,4-6,4-7,3-6",
					      "--fail 5" };
	/* With no radio to vouch for them, keepalives rightly give up a link that loses a tenth. */
	const char *zeros = strstr(variant(state), "ethernet") ? "00" : "";

	for (int seed = 0; seed < 24; seed++) {
		struct rig rig = { 0 };
		bool clear = seed >= 18;
		/* Nor do they return to one that loses 0.3 % each way, original or not. */
		bool slight = clear && strstr(variant(state), "--profile");

		rig_open(&rig, "%s --nodes 10 %s --loss 0.%s%d --interval 20ms --seed %d %s",
			 variant(state), faults[seed % 3], slight ? "00" : zeros,
			 seed % 2 && !slight ? 3 : 1, seed, clear ? "--clear-after 500ms" : "");
		rig_play(&rig);
		rig_assert(&rig, path_view_connected(&rig.result->path));
		rig_assert(&rig, !clear || rig_path_is(&rig, ""));
		rig_close(&rig);
	}
}

int main(int argc, char **argv)
{
	struct CMUnitTest tests[] = {
		cmocka_unit_test(nothing_happens_on_a_clear_street),
		cmocka_unit_test(two_blockages_are_both_repaired),
		cmocka_unit_test(a_blocked_detour_is_repaired_in_turn),
		cmocka_unit_test(a_one_way_fault_is_a_blockage),
		cmocka_unit_test(both_parts_of_a_cut_chain_serve_and_rejoin),
		cmocka_unit_test(traffic_returns_after_the_hold),
		cmocka_unit_test(the_hold_grows_while_a_link_flaps),
		cmocka_unit_test(nodes_start_in_any_order),
		cmocka_unit_test(a_chain_starts_without_one_node_which_joins_later),
		cmocka_unit_test(a_restart_loses_nothing),
		cmocka_unit_test(a_crash_during_an_episode_is_survived),
		cmocka_unit_test(a_blockage_beside_a_stopped_daemon_is_repaired),
		cmocka_unit_test(a_half_dead_link_from_a_stopped_daemon_stops_nobody_for_good),
		cmocka_unit_test(a_long_restart_keeps_the_routes_off_the_path),
		cmocka_unit_test(a_restart_keeps_the_routes_that_turn_back),
		cmocka_unit_test(a_restart_beside_a_stopped_daemon_makes_no_loop),
		cmocka_unit_test(routes_leave_a_base_station_whose_daemon_is_down),
		cmocka_unit_test(a_cut_heals_as_far_as_it_can),
		cmocka_unit_test(waiting_for_another_repair_is_no_flap),
		cmocka_unit_test(reviews_that_get_in_each_others_way_delay_little),
		cmocka_unit_test(lost_messages_only_delay),
	};
	int failures = 0;

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	for (size_t i = 0; i < ARRAY_SIZE(variants); i++) {
		for (size_t j = 0; j < ARRAY_SIZE(tests); j++)
			tests[j].initial_state = (void *)variants[i];
		print_message("%s\n", variants[i]);
		failures += cmocka_run_group_tests_name(variants[i], tests, NULL, NULL);
	}
	return failures > 0;
}
