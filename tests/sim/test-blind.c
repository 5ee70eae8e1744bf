/* Bridged radios, with the default settings: a node has its neighbours' messages, and a carrier. */
#include "rig.h"

#define NOTICE_LIMIT (10 * SEC)

enum {
	NODES = 8,
	LAST = NODES - 1,
	RELAY = 4,
};

/* Each test runs once for each of these, which it finds in its state. */
static const char *const variants[] = {
	"--mode fast",
	"--mode classic",
	"--mode fast --latency 4ms",
	"--mode classic --latency 4ms",
};

static void open_street(struct rig *rig, void **state, const char *options)
{
	*rig = (struct rig){ 0 };
	rig_open(rig, "--profile ethernet --nodes %d %s %s", NODES, (const char *)*state, options);
}

static void assert_withdrawn(struct rig *rig, int station)
{
	for (int node = 0; node < NODES; node++) {
		const struct node *core = rig->world->hosts[node].core;
		struct node_status status;

		if (node == station)
			continue;
		node_status(core, &status);
		rig_assert(rig, !path_view_connected(&status.path));
		rig_assert(rig, node_fib(core)->to[station].next_hop == NO_NODE);
	}
}

static void power_up_and_finish(struct rig *rig, int node, const char *skipped)
{
	rig_apply(rig, FAULT_RESTORE, node, NO_NODE);
	rig_run_for(rig, 5 * SEC);
	rig_assert(rig, rig_path_is(rig, skipped));
	rig_finish(rig);
	rig_close(rig);
}

static void shut_down(struct rig *rig, int node)
{
	world_stop_node(rig->world, node, true);
	rig_run_for(rig, 100 * MSEC);
	rig_apply(rig, FAULT_FAIL, node, NO_NODE);
}

static void a_base_station_that_shuts_down_is_withdrawn(void **state)
{
	static const struct {
		int station;
		const char *options, *skipped;
	} cases[] = {
		{ 0, "--interval 0", "" },
		{ LAST, "--interval 0", "" },
		{ 0, "--interval 0 --block 0-1", "1" },
		{ LAST, "--interval 0 --block 6-7", "6" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct rig rig;

		open_street(&rig, state, cases[i].options);
		rig_begin(&rig);
		rig_run_for(&rig, SEC);
		shut_down(&rig, cases[i].station);
		rig_run_for(&rig, NOTICE_LIMIT - 100 * MSEC);
		assert_withdrawn(&rig, cases[i].station);
		power_up_and_finish(&rig, cases[i].station, cases[i].skipped);
	}
}

/* In classic mode each repair takes every link out of use and back. */
static void repairs_do_not_prolong_its_absence(void **state)
{
	for (int i = 0; i < 2 * 4 * 4; i++) {
		int station = i % 2 * LAST, west = 1 + i / 2 % 4;
		usec_t wait = (1 + 2 * (i / 8)) * SEC;
		struct rig rig;

		open_street(&rig, state, "--interval 0");
		rig_begin(&rig);
		shut_down(&rig, station);
		rig_run_for(&rig, wait);
		rig_apply(&rig, FAULT_BLOCK, west, west + 1);
		rig_run_for(&rig, NOTICE_LIMIT - 100 * MSEC - wait);
		assert_withdrawn(&rig, station);
		rig_apply(&rig, FAULT_RESTORE, west, west + 1);
		power_up_and_finish(&rig, station, "");
	}
}

static void a_base_station_that_dies_is_withdrawn(void **state)
{
	for (int station = 0; station < NODES; station += LAST) {
		struct rig rig;

		open_street(&rig, state, "--interval 0");
		rig_begin(&rig);
		rig_apply(&rig, FAULT_FAIL, station, NO_NODE);
		rig_run_for(&rig, 500 * MSEC);
		assert_withdrawn(&rig, station);
		power_up_and_finish(&rig, station, "");
	}
}

static void a_base_station_that_was_never_heard_is_withdrawn(void **state)
{
	for (int station = 0; station < NODES; station += LAST) {
		struct rig rig;

		open_street(&rig, state, "--interval 0");
		rig_apply(&rig, FAULT_FAIL, station, NO_NODE);
		for (int node = 0; node < NODES; node++)
			world_start_node(rig.world, node);
		rig_run_for(&rig, 3 * SEC);
		assert_withdrawn(&rig, station);
		power_up_and_finish(&rig, station, "");
	}
}

/* Its kernel forwards for a moment after its BYE, and by then the traffic has left it. */
static void a_relay_that_reboots_is_skipped_in_time(void **state)
{
	for (int relay = 1; relay < LAST; relay++) {
		struct rig rig;
		char skipped[] = { '0' + relay, 0 };

		open_street(&rig, state, "");
		rig_begin(&rig);
		world_stop_node(rig.world, relay, true);
		rig_run_for(&rig, 600 * MSEC);
		rig_assert(&rig, rig_path_is(&rig, skipped));
		rig_apply(&rig, FAULT_FAIL, relay, NO_NODE);
		rig_run_for(&rig, SEC);
		rig_apply(&rig, FAULT_RESTORE, relay, NO_NODE);
		rig_run_for(&rig, 5 * SEC);
		rig_assert(&rig, rig_path_is(&rig, ""));
		rig_finish(&rig);
		/* Classic mode stops the street for every repair. */
		rig_assert(&rig, rig.result->lost == 0 ||
					 rig.options.scenario.settings.mode == MODE_CLASSIC);
		rig_close(&rig);
	}
}

/* Only the nodes that 2-5 skips lead past 5. */
static void so_is_one_at_the_end_of_the_longest_link(void **state)
{
	struct path_view path;
	struct rig rig;

	open_street(&rig, state, "");
	rig_begin(&rig);
	for (int node = 3; node <= 4; node++) {
		world_drain(rig.world, node, true);
		rig_run_for(&rig, SEC);
	}
	rig_assert(&rig, rig_path_is(&rig, "3 4"));
	world_stop_node(rig.world, 5, true);
	rig_run_for(&rig, 600 * MSEC);
	world_path(rig.world, &path);
	rig_assert(&rig, path_view_connected(&path) && path_view_skips(&path, 5));
	rig_close(&rig);
}

static void assert_restart_is_quiet(void **state, int first, int last, usec_t duration)
{
	struct rig rig;

	open_street(&rig, state, "");
	rig_begin(&rig);
	for (int node = first; node <= last; node++) {
		world_stop_node(rig.world, node, true);
		rig_run_for(&rig, 10 * MSEC);
	}
	rig_run_for(&rig, duration);
	for (int node = first; node <= last; node++)
		world_start_node(rig.world, node);
	rig_run_for(&rig, 3 * SEC);
	rig_finish(&rig);
	rig_assert(&rig, rig.result->episode_count == 0 && rig.result->lost == 0);
	rig_close(&rig);
}

static void a_restart_loses_nothing(void **state)
{
	for (int node = 0; node < NODES; node++)
		assert_restart_is_quiet(state, node, node, node % LAST ? 300 * MSEC : 7 * SEC);
	/* There is no way round three relays. */
	assert_restart_is_quiet(state, 2, 4, 7 * SEC);
}

static void a_skipped_node_is_soon_in_reach_from_its_open_side(void **state)
{
	struct rig rig;

	open_street(&rig, state, "--interval 0");
	rig_begin(&rig);
	rig_apply(&rig, FAULT_BLOCK, RELAY - 1, RELAY);
	rig_apply(&rig, FAULT_BLOCK, RELAY - 2, RELAY);
	rig_apply(&rig, FAULT_BLOCK, RELAY - 3, RELAY);
	rig_run_for(&rig, 150 * MSEC);
	rig_assert(&rig, rig_path_is(&rig, "4"));
	rig_assert(&rig, node_fib(rig.world->hosts[RELAY].core)->to[0].next_hop == RELAY + 1);
	rig_assert(&rig, node_fib(rig.world->hosts[RELAY - 1].core)->to[RELAY].next_hop > RELAY);
	rig_close(&rig);
}

/* Its predecessor last said that it routes through it, and cannot be asked. */
static void a_node_that_loses_both_its_links_soon_reaches_its_successor(void **state)
{
	struct rig rig;

	open_street(&rig, state, "--interval 0");
	rig_begin(&rig);
	rig_apply(&rig, FAULT_BLOCK, RELAY - 1, RELAY);
	rig_apply(&rig, FAULT_BLOCK, RELAY, RELAY + 1);
	rig_run_for(&rig, 200 * MSEC);
	rig_assert(&rig, rig_path_is(&rig, "4"));
	rig_assert(&rig,
		   node_fib(rig.world->hosts[RELAY].core)->to[RELAY + 1].next_hop > RELAY + 1);
	rig_close(&rig);
}

/* Keepalives would take 10 ms at least, and a BYE would suspend them. */
static void lost_carrier_counts_at_once(void **state)
{
	for (int bye = 0; bye < 2; bye++) {
		struct rig rig;
		usec_t lost;

		open_street(&rig, state, "");
		rig_begin(&rig);
		if (bye)
			world_stop_node(rig.world, RELAY, true);
		rig_run_for(&rig, 20 * MSEC);
		lost = rig.world->env.now;
		world_set_carrier(rig.world, RELAY - 1, RELAY, false);
		rig_run_for(&rig, SEC);
		rig_assert(&rig, rig_path_is(&rig, "4"));
		rig_assert(&rig, rig_detection(&rig, 0)->t0 - lost <= rig.latency);

		world_start_node(rig.world, RELAY);
		world_set_carrier(rig.world, RELAY - 1, RELAY, true);
		power_up_and_finish(&rig, RELAY, "");
	}
}

static void a_carrier_that_returns_is_probed_at_once(void **state)
{
	struct node_status status;
	struct rig rig;

	open_street(&rig, state, "--interval 0");
	rig_begin(&rig);
	for (int on = 0; on < 2; on++) {
		world_set_carrier(rig.world, 2, 5, on);
		rig_run_for(&rig, MSEC + 3 * rig.latency);
		node_status(rig.world->hosts[2].core, &status);
		rig_assert(&rig, status.links[5].state == (on ? LINK_OPEN : LINK_BLOCKED));
	}
	rig_close(&rig);
}

/* Returns the backups of @node as digits, from west to east. */
static const char *backups(struct rig *rig, int node)
{
	static char text[NEIGHBOURS + 1];
	const struct host *host = &rig->world->hosts[node];
	char *end = text;

	for_each_peer(peer, &host->street)
		if (fib_is_backup(node_fib(host->core), &host->street, peer))
			*end++ = (char)('0' + peer);
	*end = '\0';
	return text;
}

static void backups_lead_on_and_are_not_blocked(void **state)
{
	struct rig rig;

	open_street(&rig, state, "--interval 0");
	rig_begin(&rig);
	assert_string_equal(backups(&rig, 3), "0156");
	rig_apply(&rig, FAULT_FAIL, RELAY, NO_NODE);
	rig_apply(&rig, FAULT_BLOCK, 3, 6);
	rig_run_for(&rig, 2 * SEC);
	assert_string_equal(backups(&rig, 3), "01");
	assert_string_equal(backups(&rig, 7), "5");
	power_up_and_finish(&rig, RELAY, "");
}

int main(void)
{
	struct CMUnitTest tests[] = {
		cmocka_unit_test(a_base_station_that_shuts_down_is_withdrawn),
		cmocka_unit_test(repairs_do_not_prolong_its_absence),
		cmocka_unit_test(a_base_station_that_dies_is_withdrawn),
		cmocka_unit_test(a_base_station_that_was_never_heard_is_withdrawn),
		cmocka_unit_test(a_relay_that_reboots_is_skipped_in_time),
		cmocka_unit_test(so_is_one_at_the_end_of_the_longest_link),
		cmocka_unit_test(a_restart_loses_nothing),
		cmocka_unit_test(a_skipped_node_is_soon_in_reach_from_its_open_side),
		cmocka_unit_test(a_node_that_loses_both_its_links_soon_reaches_its_successor),
		cmocka_unit_test(backups_lead_on_and_are_not_blocked),
		cmocka_unit_test(lost_carrier_counts_at_once),
		cmocka_unit_test(a_carrier_that_returns_is_probed_at_once),
	};
	int failures = 0;

	for (size_t i = 0; i < ARRAY_SIZE(variants); i++) {
		for (size_t j = 0; j < ARRAY_SIZE(tests); j++)
			tests[j].initial_state = (void *)variants[i];
		print_message("%s\n", variants[i]);
		failures += cmocka_run_group_tests_name(variants[i], tests, NULL, NULL);
	}
	return failures > 0;
}
