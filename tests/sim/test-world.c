/* The simulator itself: its timers, its faults, and that its invariants can fail. */
#include <string.h>

#include "rig.h"
#include "sim/tables.h"

static void timers_come_in_order(void **state)
{
	enum {
		COUNT = 37
	};
	struct alarm_heap heap = { 0 };
	struct alarm alarms[COUNT];
	usec_t deadlines[COUNT];
	uint64_t random = 1;

	for (int node = 0; node < COUNT; node++) {
		alarm_register(&heap, &alarms[node], 0, NULL, NULL, NULL);
		deadlines[node] = NEVER;
	}
	for (int step = 0; step < 5000; step++) {
		int node = (int)(random_next(&random) % COUNT), first = 0;

		deadlines[node] = step % 7 ? (usec_t)(random_next(&random) % 50) : NEVER;
		alarm_set(&heap, &alarms[node], deadlines[node]);
		for (node = 1; node < COUNT; node++)
			if (deadlines[node] < deadlines[first])
				first = node;
		assert_ptr_equal(alarm_first(&heap),
				 deadlines[first] == NEVER ? NULL : &alarms[first]);
		assert_int_equal(alarms[first].at, deadlines[first]);
	}
	alarm_heap_close(&heap);
}

struct sabotage {
	struct rig rig;
	char violation[160]; /* the first */
};

static void note_violation(void *ctx, const struct observation *seen)
{
	struct sabotage *sabotage = ctx;

	if (seen->kind == OBSERVE_VIOLATION && !sabotage->violation[0])
		snprintf(sabotage->violation, sizeof(sabotage->violation), "%s", seen->text);
}

static struct world *begin(struct sabotage *sabotage)
{
	*sabotage = (struct sabotage){ .rig = { note_violation, sabotage, true, .poles = true } };
	rig_open(&sabotage->rig, "--nodes 6");
	rig_begin(&sabotage->rig);
	assert_int_equal(sabotage->rig.result->violations, 0);
	return sabotage->rig.world;
}

static void expect(struct sabotage *sabotage, const char *text)
{
	world_finish(sabotage->rig.world);
	assert_true(sabotage->rig.result->violations > 0);
	if (!strstr(sabotage->violation, text))
		fail_msg("'%s' lacks '%s'", sabotage->violation, text);
	rig_close(&sabotage->rig);
}

static void misroute(struct world *world, int node, int destination, int hop)
{
	world->hosts[node].fib.to[destination].next_hop = (int16_t)hop;
	world->hosts[node].runs_known = false;
}

static void a_loop_is_caught(void **state)
{
	struct sabotage sabotage;
	struct world *world = begin(&sabotage);

	misroute(world, 3, 5, 2);
	world_run_until(world, world->env.now + 10 * MSEC);
	misroute(world, 3, 5, 4);
	expect(&sabotage, "a packet came back from 3");
}

/* The base stations' packets pass, so only the pole's own can show it. */
static void a_loop_on_the_way_to_a_relay_is_caught(void **state)
{
	struct sabotage sabotage;
	struct world *world = begin(&sabotage);

	misroute(world, 2, 4, 1);
	expect(&sabotage, "on its way to 4");
}

static void a_packet_that_a_change_sends_back_is_no_loop(void **state)
{
	struct rig rig = { 0 };
	struct world *world;

	rig_open(&rig, "--nodes 6");
	rig_begin(&rig);
	world = rig.world;
	world->traffic.next = NEVER;
	rig_run_for(&rig, 10 * MSEC);
	world->traffic.next = world->env.now;
	traffic_tick(&world->traffic);
	world->traffic.next = NEVER;
	/* The eastward packet leaves 1 for 2, which returns it. Now 1 has another way. */
	misroute(world, 2, 5, 1);
	while (world->traffic.packets.hops < world->traffic.meter.flows[EAST].sent * 10 - 8)
		world_step(world, NEVER);
	world->hosts[1].fib.to[5] = (struct fib_entry){ .next_hop = 3, .standby = true };
	rig_run_for(&rig, 20 * MSEC);
	assert_int_equal(rig.result->violations, 0);
	assert_int_equal(meter_lost(&world->traffic.meter), 0);
	assert_int_equal(world->traffic.packets.hops,
			 world->traffic.meter.flows[EAST].sent * 10 + 1);
	rig_close(&rig);
}

static void one_dark_pole_shows_in_the_result(void **state)
{
	struct rig rig = { .poles = true };
	const struct poles_result *poles;
	bool served[6];

	rig_open(&rig, "--nodes 6 --duration 200ms");
	rig_begin(&rig);
	misroute(rig.world, 1, 3, NO_NODE);
	tables_served(rig.world->hosts, served);
	for (int node = 0; node < 6; node++)
		assert_int_equal(served[node], node != 3);
	rig_run_for(&rig, 50 * MSEC);
	misroute(rig.world, 1, 3, 2);
	rig_finish(&rig);
	poles = &rig.result->poles;
	assert_int_equal(rig.result->lost, 0);
	assert_int_equal(poles->sent, 2 * 4 * rig.result->sent);
	assert_in_range(poles->lost, 48, 52);
	assert_in_range(poles->outage, 50 * MSEC, 54 * MSEC);
	assert_int_equal(poles->outage_node, 3);
	assert_int_equal(poles->availability_node, 3);
	assert_float_equal(poles->availability, 0.76, 0.02);
	rig_close(&rig);
}

static void data_past_a_beam_is_caught(void **state)
{
	struct sabotage sabotage;

	begin(&sabotage)->hosts[3].beams[EAST].peer = 5;
	expect(&sabotage, "without matching beams");
}

static void data_between_equal_polarities_is_caught(void **state)
{
	struct sabotage sabotage;

	begin(&sabotage)->hosts[3].beams[EAST].polarity ^= 1;
	expect(&sabotage, "opposite polarities");
}

static void an_endless_wait_is_caught(void **state)
{
	struct sabotage sabotage;
	struct world *world = begin(&sabotage);

	world->hosts[3].waiting_since = world->env.now - sim_patience(&world->env);
	expect(&sabotage, "out of service");
}

/* Nothing but the cores repairs a blockage: without them the traffic stops for good. */
static void a_chain_without_cores_does_not_settle(void **state)
{
	struct sabotage sabotage;
	struct world *world = begin(&sabotage);

	for (int node = 0; node < 6; node++)
		world_stop_node(world, node, false);
	rig_apply(&sabotage.rig, FAULT_BLOCK, 2, 3);
	world_finish(world);
	assert_false(world->env.result.settled);
	assert_true(world->env.result.lost > world->env.result.sent - 100);
	assert_true(world->env.result.outage > SEC);
	assert_string_equal(sabotage.violation, "the chain did not settle");
	rig_close(&sabotage.rig);
}

struct receipts {
	int sent, received, late;
	usec_t last_sent;
};

static void count_receipts(void *ctx, const struct observation *seen)
{
	struct receipts *receipts = ctx;

	receipts->sent += seen->kind == OBSERVE_SENT;
	receipts->received += seen->kind == OBSERVE_RECEIVED;
	if (seen->kind == OBSERVE_SENT)
		receipts->last_sent = seen->at;
	if (seen->kind == OBSERVE_RECEIVED && seen->at > receipts->last_sent + 500)
		receipts->late++;
}

static struct receipts count_for_a_while(struct rig *rig)
{
	struct receipts *receipts = rig->ctx;

	*receipts = (struct receipts){ 0 };
	rig_run_for(rig, 20 * SEC);
	assert_true(receipts->sent > 20);
	return *receipts;
}

static void disorder_delays_and_repeats(void **state)
{
	struct receipts receipts, seen;
	struct rig rig = { .observer = count_receipts, .ctx = &receipts };

	rig_open(&rig, "--nodes 3 --interval 0");
	rig_begin(&rig);
	seen = count_for_a_while(&rig);
	assert_int_equal(seen.late, 0);
	assert_in_range(seen.received, seen.sent - 2, seen.sent + 2);
	rig.world->radios.disorder = (struct disorder){ 0, 1, 0 };
	seen = count_for_a_while(&rig);
	assert_in_range(seen.received, 2 * seen.sent - 4, 2 * seen.sent + 4);
	rig.world->radios.disorder = (struct disorder){ 1, 0, 2 * MSEC };
	assert_true(count_for_a_while(&rig).late > 0);
	rig.world->radios.disorder = (struct disorder){ 0 };
	rig_finish(&rig);
	rig_close(&rig);
}

static void a_frozen_leader_repairs_when_it_thaws(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "--nodes 3 --block 0-1");
	rig_begin(&rig);
	host_freeze(&rig.world->hosts[0], 300 * MSEC);
	rig_finish(&rig);
	rig_assert(&rig, rig_path_is(&rig, "1"));
	assert_in_range(rig.result->outage, 300 * MSEC, 400 * MSEC);
	rig_close(&rig);
}

static void a_radio_is_set_up_again_after_a_hang(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "--nodes 2 --duration 100ms");
	rig_begin(&rig);
	assert_int_equal(air_hang(rig.world->env.air, rig.world->env.now, 0, EAST, 20 * MSEC), 0);
	rig_assert(&rig, world_settle(rig.world, true));
	rig_finish(&rig);
	rig_assert(&rig, rig_path_is(&rig, "") && rig.result->outage >= 20 * MSEC);
	rig_close(&rig);
}

static void clocks_drift_and_the_chain_does_not_mind(void **state)
{
	struct rig rig = { 0 };
	const struct host *host;

	rig_open(&rig, "--mode classic --interval 0");
	for (int node = 0; node < STREET_DEFAULT_NODES; node++)
		rig.world->hosts[node].next_clock.ppm = node % 2 ? 100 : -100;
	rig_begin(&rig);
	host = &rig.world->hosts[0];
	assert_int_equal(host_time(host, 60 * SEC) - host_time(host, 0), 60 * SEC - 6 * MSEC);
	for (usec_t local = host_time(host, 0); local < host_time(host, SEC); local += 997) {
		assert_true(host_time(host, host_world_time(host, local)) >= local);
		assert_true(host_time(host, host_world_time(host, local) - 1) < local);
	}
	world_run_until(rig.world, 60 * SEC);
	rig_apply(&rig, FAULT_BLOCK, 4, 5);
	rig_finish(&rig);
	rig_assert(&rig, rig_detections(&rig) == 1 && rig_path_is(&rig, "5"));
	rig_close(&rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(timers_come_in_order),
		cmocka_unit_test(disorder_delays_and_repeats),
		cmocka_unit_test(a_frozen_leader_repairs_when_it_thaws),
		cmocka_unit_test(a_radio_is_set_up_again_after_a_hang),
		cmocka_unit_test(clocks_drift_and_the_chain_does_not_mind),
		cmocka_unit_test(a_loop_is_caught),
		cmocka_unit_test(a_loop_on_the_way_to_a_relay_is_caught),
		cmocka_unit_test(a_packet_that_a_change_sends_back_is_no_loop),
		cmocka_unit_test(one_dark_pole_shows_in_the_result),
		cmocka_unit_test(data_past_a_beam_is_caught),
		cmocka_unit_test(data_between_equal_polarities_is_caught),
		cmocka_unit_test(an_endless_wait_is_caught),
		cmocka_unit_test(a_chain_without_cores_does_not_settle),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
