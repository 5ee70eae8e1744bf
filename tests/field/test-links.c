/*
 * The ways in which links and neighbours fail in the field, in virtual time. Linked with
 * --wrap=node_receive, so that single control messages can be lost, held back or repeated.
 */
#include <stdlib.h>
#include <string.h>

#include "../sim/rig.h"

#define STREET "--nodes 8 "
#define DAY (86400 * SEC)

enum {
	NODES = 8,
};

struct variant {
	const char *options;
	usec_t gap; /* the longest that a blockage of 3-4 may stop the traffic */
};

static const struct variant variants[] = {
	{ "--mode fast", 7 * MSEC },
	{ "--mode classic", 30 * MSEC },
	{ "--mode fast --profile wil6210", 10 * MSEC },
	{ "--mode classic --profile wil6210", 30 * MSEC },
	{ "--mode fast --profile ethernet", 20 * MSEC },
	{ "--mode classic --profile ethernet", 50 * MSEC },
};

static const struct variant *variant;

struct held {
	size_t len;
	uint8_t data[NODE_DATAGRAM_MAX];
};

/* What happens to control messages on their way into a core. */
static struct tampering {
	enum {
		INTACT,
		LOSE_ONE,
		DELAY_ONE,
		SWAP_PAIRS
	} how;
	int seen, victim;
	struct held held[NODES][NODES]; /* by receiver and sender */
	int from, to;			/* of the message that is arriving */
} tampering;

int __real_node_receive(struct node *node, usec_t now, const uint8_t *data, size_t len,
			enum drop *ret_drop);
int __wrap_node_receive(struct node *node, usec_t now, const uint8_t *data, size_t len,
			enum drop *ret_drop);

/* A message that is held arrives after the next from the same sender. */
int __wrap_node_receive(struct node *node, usec_t now, const uint8_t *data, size_t len,
			enum drop *ret_drop)
{
	struct held *held = &tampering.held[tampering.to][tampering.from];
	bool victim = tampering.seen++ == tampering.victim;
	int r;

	if (tampering.how == LOSE_ONE && victim)
		return 0;
	if ((tampering.how == DELAY_ONE && victim) || (tampering.how == SWAP_PAIRS && !held->len)) {
		held->len = len;
		memcpy(held->data, data, len);
		return 0;
	}
	r = __real_node_receive(node, now, data, len, ret_drop);
	if (held->len)
		__real_node_receive(node, now, held->data, held->len, NULL);
	held->len = 0;
	if (tampering.how == SWAP_PAIRS && tampering.seen % 10 < 2)
		__real_node_receive(node, now, data, len, NULL);
	return r;
}

static void observe(void *ctx, const struct observation *seen)
{
	if (seen->kind != OBSERVE_RECEIVED)
		return;
	tampering.from = seen->message->from;
	tampering.to = seen->node;
}

static void open_street(struct rig *rig, const char *options, int seed)
{
	memset(&tampering, 0, sizeof(tampering));
	*rig = (struct rig){ .observer = observe };
	rig_open(rig, STREET "%s --seed %d %s", variant->options, seed, options);
}

static void begin(struct rig *rig, const char *options, int seed)
{
	open_street(rig, options, seed);
	rig_begin(rig);
}

static void finish_on(struct rig *rig, const char *skipped)
{
	rig_assert(rig, world_settle(rig->world, true));
	rig_finish(rig);
	rig_assert(rig, rig_path_is(rig, skipped));
}

static struct node_status status_of(const struct rig *rig, int node)
{
	struct node_status status;

	node_status(rig->world->hosts[node].core, &status);
	return status;
}

static struct link_status link_of(const struct rig *rig, int node, int peer)
{
	return status_of(rig, node).links[peer - node + MAX_SPAN - (peer > node)];
}

static bool slotted(const struct rig *rig)
{
	return profile_traits(rig->options.scenario.profile)->slotted;
}

static bool blind(const struct rig *rig)
{
	return profile_traits(rig->options.scenario.profile)->tx_status == TX_STATUS_NONE;
}

static bool is_long_run(void)
{
	const char *value = getenv("LONG_TESTS");

	return value && !strcmp(value, "1");
}

static void a_lossy_link_is_degraded_and_causes_no_flapping(void **state)
{
	bool degraded = false;
	struct rig rig;

	begin(&rig, "--interval 0", 1);
	world_apply(rig.world,
		    &(struct fault){ .kind = FAULT_LOSS, .a = 3, .b = 4, .amount = 0.1 });
	for (int seconds = 0; seconds < 600; seconds++) {
		rig_run_for(&rig, SEC);
		degraded |= link_of(&rig, 3, 4).degraded;
	}
	rig_assert(&rig, status_of(&rig, 3).counters.switches <= 1);
	rig_assert(&rig, degraded);
	rig_close(&rig);
}

static void a_flapping_link_is_left_once(void **state)
{
	const struct settings *settings;
	struct rig rig;
	usec_t cleared = 0, returned;

	begin(&rig, "--interval 0 --reassociate 100ms", 1); /* so that it returns between flaps */
	settings = &rig.options.scenario.settings;
	for (int flap = 0; flap < 50; flap++) {
		rig_apply(&rig, FAULT_BLOCK, 3, 4);
		rig_run_for(&rig, settings->hold / 2);
		rig_apply(&rig, FAULT_RESTORE, 3, 4);
		cleared = rig.world->env.now;
		rig_run_for(&rig, settings->hold / 2);
	}
	finish_on(&rig, "");
	rig_assert(&rig, rig.result->episode_count == 2);
	rig_assert(&rig, link_of(&rig, 3, 4).failures == 50);
	returned = rig.result->episodes[1].t0 - cleared;
	rig_assert(&rig, returned >= settings->hold);
	rig_assert(&rig, returned <= settings->hold + 2 * settings->probe_interval);
	rig_close(&rig);
}

/* Ten seconds apart is no flapping, however long the link was held before. */
static void passing_vehicles_do_not_keep_a_link_held(void **state)
{
	struct rig rig;

	begin(&rig, "--interval 0", 1);
	for (int round = 0; round < 6; round++) {
		usec_t hold = round < 3 ? SEC << round : SEC;

		rig_apply(&rig, FAULT_BLOCK, 3, 4);
		rig_run_for(&rig, 100 * MSEC);
		rig_apply(&rig, FAULT_RESTORE, 3, 4);
		rig_run_for(&rig, hold);
		rig_assert(&rig, rig_path_is(&rig, "4"));
		rig_run_for(&rig, 500 * MSEC);
		rig_assert(&rig, rig_path_is(&rig, ""));
		rig_run_for(&rig, round < 2 ? 0 : 10 * SEC);
	}
	rig_close(&rig);
}

/* Begins, and lets @node's daemon exit. */
static void begin_without(struct rig *rig, int node, bool wifi_status, const char *options,
			  int seed)
{
	begin(rig, options, seed);
	if (!wifi_status)
		rig->world->radios.no_wifi_status = true;
	world_stop_node(rig->world, node, true);
}

static void check_absence(int node, usec_t duration, bool wifi_status)
{
	struct rig rig;

	begin_without(&rig, node, wifi_status, "", 1);
	rig_run_for(&rig, duration);
	world_start_node(rig.world, node);
	finish_on(&rig, "");
	rig_assert(&rig, rig_detections(&rig) == 0);
	rig_assert(&rig, rig.result->lost == 0 && rig.result->outage <= 3 * MSEC);
	rig_close(&rig);
}

static void a_daemon_that_exits_stops_no_traffic(void **state)
{
	/* tests/sim/test-blind.c has the limits of those radios. */
	if (strstr(variant->options, "ethernet")) {
		check_absence(4, 300 * MSEC, false);
		return;
	}
	for (int wifi_status = 0; wifi_status < 2; wifi_status++) {
		check_absence(4, SEC, wifi_status);
		/* Longer than a relay may be away. */
		check_absence(0, 15 * SEC, wifi_status);
		check_absence(NODES - 1, 15 * SEC, wifi_status);
	}
}

static void a_relay_without_its_daemon_is_skipped_in_the_end(void **state)
{
	for (int wifi_status = 0; wifi_status < 2; wifi_status++) {
		struct rig rig;

		begin_without(&rig, 4, wifi_status, "--interval 0", 1);
		rig_run_for(&rig, blind(&rig) ? 300 * MSEC : 9 * SEC);
		rig_assert(&rig, rig_detections(&rig) == 0);
		rig_run_for(&rig, 6 * SEC);
		rig_assert(&rig, rig_path_is(&rig, "4"));
		rig_close(&rig);
	}
}

/* Its radio keeps its polarity, so the detour has to keep it too. */
static void the_street_is_repaired_while_a_base_station_is_away(void **state)
{
	for (int i = 0; i < 12; i++) {
		int station = i & 1 ? NODES - 1 : 0, k = 2 + i / 4;
		struct rig rig;

		begin_without(&rig, station, !(i & 2), "--reschedule no", i);
		rig_run_for(&rig, 100 * MSEC);
		rig_apply(&rig, FAULT_BLOCK, k, k + 1);
		rig_run_for(&rig, 2 * SEC);
		rig_apply(&rig, FAULT_RESTORE, k, k + 1);
		rig_run_for(&rig, 4 * SEC);
		world_start_node(rig.world, station);
		finish_on(&rig, "");
		rig_assert(&rig, rig.result->outage < SEC);
		rig_close(&rig);
	}
}

static void a_base_station_without_its_daemon_may_still_be_cut_off(void **state)
{
	for (int i = 0; i < 4; i++) {
		int station = i & 1 ? NODES - 1 : 0;
		struct node_status status;
		struct rig rig;

		begin_without(&rig, station, !(i & 2), "--interval 0", 1);
		rig_run_for(&rig, SEC);
		rig_apply(&rig, FAULT_FAIL, station, NO_NODE);
		rig_run_for(&rig, blind(&rig) ? 9 * SEC : 5 * SEC);
		status = status_of(&rig, NODES - 1 - station);
		rig_assert(&rig, !path_view_connected(&status.path));
		rig_close(&rig);
	}
}

static void a_node_that_dies_is_skipped_at_once(void **state)
{
	for (int seed = 0; seed < 10; seed++) {
		struct rig rig;

		begin(&rig, "--fail 4", seed);
		finish_on(&rig, "4");
		rig_assert(&rig, rig.result->outage <= variant->gap);
		rig_close(&rig);
	}
}

static void check_return(usec_t blocked_for, usec_t probe_interval)
{
	const struct settings *settings;
	struct rig rig;

	open_street(&rig, "--interval 0", 1);
	rig.options.scenario.settings.probe_interval = probe_interval;
	settings = &rig.options.scenario.settings;
	for (int node = 0; node < NODES; node++)
		rig.world->hosts[node].next_clock.offset =
			((usec_t)1 << 32) * MSEC - blocked_for / 2;
	rig_begin(&rig);
	rig_apply(&rig, FAULT_BLOCK, 3, 4);
	rig_run_for(&rig, blocked_for);
	rig_assert(&rig, rig_path_is(&rig, "4"));
	rig_apply(&rig, FAULT_RESTORE, 3, 4);
	/* Probes are jittered by a quarter, and radios without slots must associate first. */
	rig_run_for(&rig, settings->hold + probe_interval * 5 / 4 + variant->gap +
				  air_get_config(rig.world->env.air)->reassociate * !slotted(&rig));
	rig_assert(&rig, rig_path_is(&rig, "") && rig.result->violations == 0);
	rig_close(&rig);
}

/* The nodes' clocks pass 2^32 ms on the way. Keepalives make long times too slow to simulate. */
static void traffic_returns_however_long_the_blockage(void **state)
{
	const usec_t interval = SETTINGS_DEFAULT.probe_interval;

	check_return(50 * MSEC, interval);
	check_return(10 * SEC, interval);
	if (!strstr(variant->options, "--profile"))
		check_return(3600 * SEC, interval);
	if (is_long_run() && variant == &variants[0])
		check_return(50 * DAY, 10 * SEC);
}

static void both_ends_leave_a_one_way_link(void **state)
{
	for (int from = 3; from <= 4; from++) {
		int to = 7 - from;
		struct rig rig;

		begin(&rig, "", from);
		rig_apply(&rig, FAULT_ONE_WAY, from, to);
		rig_run_for(&rig, 2 * SEC);
		finish_on(&rig, "4");
		rig_assert(&rig, link_of(&rig, 3, 4).role == ROLE_STANDBY);
		rig_assert(&rig, link_of(&rig, 4, 3).role == ROLE_STANDBY);
		rig_assert(&rig,
			   !link_of(&rig, from, to).rx_down && !link_of(&rig, to, from).tx_down);
		if (slotted(&rig))
			rig_assert(&rig, link_of(&rig, from, to).tx_down ||
						 link_of(&rig, to, from).rx_down);
		rig_close(&rig);
	}
}

static void a_stalled_node_blames_no_link(void **state)
{
	struct rig rig;

	begin(&rig, "", 1);
	host_freeze(&rig.world->hosts[3], 5 * variant->gap);
	rig_run_for(&rig, SEC);
	finish_on(&rig, "");
	rig_assert(&rig, status_of(&rig, 3).counters.detections == 0);
	if (slotted(&rig))
		rig_assert(&rig, rig.result->episode_count == 0 && rig.result->lost == 0);
	rig_close(&rig);
}

/* Any loop is a violation, which finish_on() asserts against. */
static void no_lost_or_late_message_makes_a_loop(void **state)
{
	struct rig rig;
	int messages;

	begin(&rig, "--block 3-4", 1);
	tampering.seen = 0;
	rig_run_for(&rig, variant->gap);
	messages = tampering.seen;
	rig_assert(&rig, messages > 20 && rig_path_is(&rig, "4"));
	rig_close(&rig);

	for (int i = 0; i < 2 * messages; i++) {
		struct path_view path;

		begin(&rig, "--block 3-4", 1);
		tampering = (struct tampering){ i % 2 ? LOSE_ONE : DELAY_ONE, .victim = i / 2 };
		rig_run_for(&rig, variant->gap);
		rig_finish(&rig);
		world_path(rig.world, &path);
		rig_assert(&rig, tampering.seen > tampering.victim && path_view_connected(&path));
		rig_close(&rig);
	}
}

static void swapped_and_repeated_messages_move_nothing(void **state)
{
	struct rig rig;

	begin(&rig, "--interval 10ms", 1);
	tampering.how = SWAP_PAIRS;
	rig_run_for(&rig, 20 * SEC);
	rig_assert(&rig, rig.result->episode_count == 0 && rig_path_is(&rig, ""));
	rig_assert(&rig, status_of(&rig, 3).counters.dropped[DROP_STALE] > 0);

	rig_apply(&rig, FAULT_BLOCK, 3, 4);
	rig_run_for(&rig, 10 * SEC);
	rig_assert(&rig, rig_detections(&rig) == 1 && rig_path_is(&rig, "4"));
	rig_apply(&rig, FAULT_RESTORE, 3, 4);
	rig_run_for(&rig, 10 * SEC);
	rig_assert(&rig, rig_detections(&rig) == 1 && rig_path_is(&rig, ""));
	rig_assert(&rig, rig.result->violations == 0);
	rig_close(&rig);
}

static void a_link_that_passes_only_probes_is_left(void **state)
{
	struct rig rig;

	begin(&rig, "", 1);
	air_stop_data(rig.world->env.air, rig.world->env.now, 3, 4, true);
	air_stop_data(rig.world->env.air, rig.world->env.now, 4, 3, true);
	rig_run_for(&rig, 5 * SEC);
	finish_on(&rig, "4");
	rig_assert(&rig, rig.result->episode_count == 1 && rig.result->outage <= variant->gap);
	rig_assert(&rig, link_of(&rig, 3, 4).state == LINK_BLOCKED);
	rig_close(&rig);
}

/* The radio's ACKs come back, so the western end hears of it only by way of other nodes. */
static void a_link_that_passes_data_only_eastward_is_left(void **state)
{
	for (int k = 0; k < NODES - 1; k++) {
		struct rig rig;

		begin(&rig, "", k);
		air_stop_data(rig.world->env.air, rig.world->env.now, k + 1, k, true);
		rig_run_for(&rig, 3 * SEC);
		rig_assert(&rig, world_settle(rig.world, true));
		rig_finish(&rig);
		rig_assert(&rig, link_of(&rig, k, k + 1).role == ROLE_STANDBY);
		/* Node 0 has no western neighbour to tell it, and waits for its next probe. */
		rig_assert(&rig, rig.result->outage < (k ? SEC : 2 * SEC));
		rig_close(&rig);
	}
}

static void an_idle_link_is_watched_too(void **state)
{
	for (int seed = 0; seed < 10; seed++) {
		struct rig rig;

		begin(&rig, "--interval 0 --block 3-4", seed);
		rig_run_for(&rig, variant->gap);
		rig_assert(&rig, rig.result->sent == 0 && rig_path_is(&rig, "4"));
		rig_close(&rig);
	}
}

static void drain_and_undrain_lose_nothing(void **state)
{
	for (int i = 0; i < 4 * (NODES - 2); i++) {
		int node = 1 + i / 4;
		char skipped[2] = { '0' + node };
		struct rig rig;

		begin(&rig, i % 2 ? "--interval 250us" : "--interval 250us --reschedule no", i);
		rig_assert(&rig, world_drain(rig.world, node, true) == 0);
		rig_run_for(&rig, 200 * MSEC);
		rig_assert(&rig, status_of(&rig, node).drained && !status_of(&rig, node).on_path);
		rig_assert(&rig, i % 2 == 0 || rig_path_is(&rig, skipped));
		rig_assert(&rig, world_drain(rig.world, node, false) == 0);
		rig_run_for(&rig, 200 * MSEC);
		finish_on(&rig, "");
		rig_assert(&rig, rig.result->sent > 3000 && rig.result->lost == 0);
		rig_close(&rig);
	}
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_lossy_link_is_degraded_and_causes_no_flapping),
		cmocka_unit_test(a_flapping_link_is_left_once),
		cmocka_unit_test(passing_vehicles_do_not_keep_a_link_held),
		cmocka_unit_test(a_daemon_that_exits_stops_no_traffic),
		cmocka_unit_test(a_relay_without_its_daemon_is_skipped_in_the_end),
		cmocka_unit_test(the_street_is_repaired_while_a_base_station_is_away),
		cmocka_unit_test(a_base_station_without_its_daemon_may_still_be_cut_off),
		cmocka_unit_test(a_node_that_dies_is_skipped_at_once),
		cmocka_unit_test(traffic_returns_however_long_the_blockage),
		cmocka_unit_test(both_ends_leave_a_one_way_link),
		cmocka_unit_test(a_stalled_node_blames_no_link),
		cmocka_unit_test(no_lost_or_late_message_makes_a_loop),
		cmocka_unit_test(swapped_and_repeated_messages_move_nothing),
		cmocka_unit_test(a_link_that_passes_only_probes_is_left),
		cmocka_unit_test(a_link_that_passes_data_only_eastward_is_left),
		cmocka_unit_test(an_idle_link_is_watched_too),
		cmocka_unit_test(drain_and_undrain_lose_nothing),
	};
	int failures = 0;

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	for (variant = variants; variant < variants + ARRAY_SIZE(variants); variant++) {
		print_message("%s\n", variant->options);
		failures += cmocka_run_group_tests_name(variant->options, tests, NULL, NULL);
	}
	return failures > 0;
}
