/* The scheduled profile against the emulated nl80211. The node under test is 3. */
#include <errno.h>
#include <string.h>

#include "radio/nl80211/inspect.h"
#include "rig.h"

/* Every neighbour aims at node 3 and sends in odd slots, so polarity 0 makes a link. */
static void answer(struct rig *rig, int peer)
{
	usec_t now = bench_lock(rig->bench);
	struct air *air = rig->bench->air;
	int radio = air_radio_toward(air, peer, BENCH_NODE);

	air_set_peer(air, now, peer, radio, BENCH_NODE, air_sector_toward(air, peer, BENCH_NODE));
	air_set_schedule(air, now, peer, radio, BENCH_NODE, 1);
	bench_unlock(rig->bench);
}

static struct air_beam beam(struct rig *rig, enum side side)
{
	struct air_beam truth;

	bench_lock(rig->bench);
	air_truth_beam(rig->bench->air, BENCH_NODE, side, &truth);
	bench_unlock(rig->bench);
	return truth;
}

static void hang(struct rig *rig, enum side side, usec_t duration)
{
	usec_t now = bench_lock(rig->bench);

	air_hang(rig->bench->air, now, BENCH_NODE, side, duration);
	bench_unlock(rig->bench);
}

static void await_good(struct rig *rig, int peer)
{
	rig->peers[peer].good = 0;
	while (rig->peers[peer].good < 2)
		rig_step(rig);
}

static void bring_up(struct rig *rig, int peer)
{
	answer(rig, peer);
	radios_steer(rig->radios, peer < BENCH_NODE ? WEST : EAST, peer, 0);
	await_good(rig, peer);
}

static int setup(void **state)
{
	*state = rig_new(PROFILE_SCHEDULED, (struct emu_config){ 0 });
	rig_start(*state);
	return 0;
}

static void sectors_are_the_nearest(void **state)
{
	const struct radio_caps fan = { .sector_count = 5, .sector_first = -20, .sector_step = 10 };
	const struct radio_caps ring = { .sector_count = 4, .sector_first = 0, .sector_step = 90 };

	assert_int_equal(radio_sector(&fan, -24.9), 0);
	assert_int_equal(radio_sector(&fan, 4.9), 2);
	assert_int_equal(radio_sector(&fan, 5.1), 3);
	assert_int_equal(radio_sector(&fan, -25.1), -ERANGE);
	assert_int_equal(radio_sector(&fan, 25.1), -ERANGE);
	assert_int_equal(radio_sector(&ring, -90), 3);
	assert_int_equal(radio_sector(&ring, -180), 2);
}

static void timing_names_the_start_of_a_cycle(void **state)
{
	struct rig *rig = *state;
	struct air_config air;

	bench_lock(rig->bench);
	air = *air_get_config(rig->bench->air);
	bench_unlock(rig->bench);
	assert_int_equal(rig->profile, PROFILE_SCHEDULED);
	for (int i = 0; i < 20; i++) {
		rig->slot = 0;
		radios_refresh(rig->radios);
		while (!rig->slot)
			rig_step(rig);
		assert_int_equal(rig->slot, air.slot);
		assert_int_equal((rig->origin - air.origin) % (SLOT_CYCLE * air.slot), 0);
	}
}

static void every_neighbour_can_be_reached(void **state)
{
	struct rig *rig = *state;

	for (int peer = 0; peer < BENCH_NODES; peer++) {
		enum side side = peer < BENCH_NODE ? WEST : EAST;
		int sector;

		if (peer == BENCH_NODE)
			continue;
		bring_up(rig, peer);
		assert_in_range(-rig->peers[peer].signal, 20, 68);
		assert_true(rig->peers[peer].rate >= 385);
		while (rig_status(rig, side).peer != peer)
			rig_step(rig);
		bench_lock(rig->bench);
		sector = air_sector_toward(rig->bench->air, BENCH_NODE, peer);
		bench_unlock(rig->bench);
		assert_int_equal(rig_status(rig, side).sector, sector);
		radios_steer(rig->radios, side, NO_NODE, 0);
		while (beam(rig, side).peer != NO_NODE)
			rig_step(rig);
	}
}

static void a_blockage_fails_slots_and_soundings(void **state)
{
	struct rig *rig = *state;

	bring_up(rig, 4);
	rig_send(rig, 4, AIR_SOUNDING);
	while (rig->peers[4].statuses < 1)
		rig_step(rig);
	assert_true(rig->peers[4].acked);

	rig->peers[4].failed = 0;
	rig_block(rig, 4, true);
	rig_send(rig, 4, AIR_SOUNDING);
	while (rig->peers[4].statuses < 2 || rig->peers[4].failed < 2)
		rig_step(rig);
	assert_false(rig->peers[4].acked);
	assert_int_equal(rig->faults[EAST], 1U << RADIO_OK);
}

static void a_wrong_angle_passes_nothing_until_mended(void **state)
{
	struct rig *rig = *state;
	struct radio_config wrong = rig->config.radios[EAST];

	bring_up(rig, 6);
	wrong.peers[2].angle += 30;
	rig->peers[6].failed = 0;
	radios_set_peers(rig->radios, EAST, &wrong);
	while (rig->peers[6].failed < 2)
		rig_step(rig);
	radios_set_peers(rig->radios, EAST, &rig->config.radios[EAST]);
	await_good(rig, 6);
}

static void a_peer_out_of_reach_is_told_once_and_has_no_rate(void **state)
{
	struct rig *rig = *state;

	rig->config.radios[EAST].peers[0].angle = 179;
	rig_start(rig);
	answer(rig, 4);
	radios_refresh(rig->radios);
	rig_send(rig, 4, AIR_SOUNDING);
	while (!rig->peers[4].statuses)
		rig_step(rig);
	assert_true(rig->peers[4].acked);
	assert_int_equal(rig->peers[4].rate, 0);
	bring_up(rig, 5);
	assert_int_equal(rig->notices, 1);
}

static void reports_of_an_older_schedule_are_dropped(void **state)
{
	struct rig *rig = *state;

	answer(rig, 4);
	radios_steer(rig->radios, EAST, 4, 0);
	while (beam(rig, EAST).peer != 4)
		rig_pause(rig);
	for (int i = 0; i < 20; i++) /* good reports pile up unread */
		rig_pause(rig);
	radios_steer(rig->radios, EAST, 4, 1);
	while (rig->peers[4].failed < 2)
		rig_step(rig);
	assert_int_equal(rig->peers[4].good, 0);
}

static void a_restart_moves_no_beam(void **state)
{
	struct rig *rig = *state;

	bring_up(rig, 5);
	rig_start(rig);
	assert_int_equal(beam(rig, EAST).peer, 5);
	assert_int_equal(rig_status(rig, EAST).peer, 5);
	assert_int_equal(rig_status(rig, WEST).peer, NO_NODE);
}

/* The command is held until the watch has seen it, which takes up to two seconds. */
static void a_blocked_command_delays_no_other_radio(void **state)
{
	struct rig *rig = *state;
	uint64_t commands = rig_status(rig, EAST).commands;

	answer(rig, 5);
	rig_delay(rig, EAST, 1000 * SEC);
	radios_steer(rig->radios, EAST, 6, 0);
	while (!rig_waiting(rig, EAST))
		rig_step(rig);
	for (int i = 0; i < 1000; i++)
		radios_steer(rig->radios, EAST, 4 + i % 2, 0);
	bring_up(rig, 2);
	rig_await_fault(rig, EAST, RADIO_HUNG);
	bring_up(rig, 1);
	assert_int_equal(beam(rig, EAST).peer, NO_NODE);
	assert_int_equal(rig->faults[WEST], 1U << RADIO_OK);

	rig_delay(rig, EAST, 0);
	await_good(rig, 5);
	rig_await_fault(rig, EAST, RADIO_OK);
	assert_in_range(rig_status(rig, EAST).commands - commands, 2, 100);
}

static void a_reset_is_a_fault_and_is_undone(void **state)
{
	struct rig *rig = *state;

	bring_up(rig, 4);
	hang(rig, EAST, 0);
	while (!(rig->faults[EAST] & 1U << RADIO_RESET))
		rig_step(rig);
	await_good(rig, 4);
	rig_await_fault(rig, EAST, RADIO_OK);
	assert_int_equal(rig_status(rig, EAST).faults, 1);
}

static void a_schedule_lost_in_silence_is_set_again(void **state)
{
	struct rig *rig = *state;
	struct radio_info info = { 0 };
	struct channel other;
	struct target target;

	bring_up(rig, 4);
	assert_int_equal(channel_open(&other, EMU_PORT, info.detail), 0);
	assert_int_equal(inspect_identify(&other, rig->config.radios[EAST].ifname, &target, &info),
			 0);
	message_set_schedule(other.request, target, &(struct schedule){ .generation = 1 });
	assert_int_equal(channel_call(&other, NULL, NULL), 0);
	channel_close(&other);
	while (!(rig->faults[EAST] & 1U << RADIO_RESET))
		rig_step(rig);
	while (beam(rig, EAST).peer != 4)
		rig_step(rig);
}

static void a_silent_radio_is_hung_and_gets_the_latest_wish(void **state)
{
	struct rig *rig = *state;

	bring_up(rig, 4);
	rig->peers[4].failed = 0;
	hang(rig, EAST, NEVER);
	rig_await_fault(rig, EAST, RADIO_HUNG);
	assert_true(rig->peers[4].failed >= 2);
	answer(rig, 5);
	radios_steer(rig->radios, EAST, 5, 0);
	hang(rig, EAST, 0);
	await_good(rig, 5);
	rig_await_fault(rig, EAST, RADIO_OK);
}

static void an_interface_may_go_down_or_be_replaced(void **state)
{
	struct rig *rig = *state;
	struct radio_status before = rig_status(rig, EAST);

	bring_up(rig, 4);
	rig->peers[4].failed = 0;
	assert_int_equal(bench_set_interface(before.ifname, false), 0);
	radios_refresh(rig->radios);
	rig_await_fault(rig, EAST, RADIO_DOWN);
	assert_true(rig->peers[4].failed >= 2);
	assert_int_equal(beam(rig, EAST).peer, NO_NODE);
	assert_int_equal(bench_remove_interface(before.ifname), 0);
	rig_await_fault(rig, EAST, RADIO_MISSING);
	assert_int_equal(rig_status(rig, EAST).ifindex, 0);

	assert_int_equal(bench_add_interface(before.ifname), 0);
	await_good(rig, 4);
	rig_await_fault(rig, EAST, RADIO_OK);
	assert_true(rig_status(rig, EAST).ifindex > before.ifindex);
}

static void an_overrun_brings_fresh_reports(void **state)
{
	struct rig *rig = *state;
	const struct air_tx_status status = { .radio = WEST, .peer = 2, .kind = AIR_SOUNDING };
	uint64_t commands;

	bring_up(rig, 4);
	commands = rig_status(rig, EAST).commands;
	bench_lock(rig->bench);
	for (int i = 0; i < 20000; i++)
		emu_tx_status(rig->bench->emu, &status);
	bench_unlock(rig->bench);
	while (rig_status(rig, EAST).commands == commands)
		rig_step(rig);
	await_good(rig, 4);
	assert_int_equal(rig_status(rig, EAST).overruns, 1);
	assert_in_range(rig->peers[2].statuses, 1, 19999);
}

static void a_failed_start_names_its_cause(void **state)
{
	struct rig *rig = *state;
	char error[RADIO_TEXT_MAX];

	rig->config.port = EMU_PORT + 1;
	assert_int_equal(rig_open(rig, error), -ENOENT);
	assert_non_null(strstr(error, "nothing answers nl80211"));

	rig->config.port = EMU_PORT;
	memcpy(rig->config.radios[WEST].ifname, "nowhere", sizeof("nowhere"));
	assert_int_equal(rig_open(rig, error), 0);
	rig_await_fault(rig, WEST, RADIO_MISSING);

	memcpy(rig->config.radios[EAST].ifname, "lo", sizeof("lo"));
	assert_int_equal(rig_open(rig, error), -ENODEV);
	assert_non_null(strstr(error, "lo: not a wireless interface"));
}

int main(void)
{
#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, setup, rig_teardown)
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sectors_are_the_nearest),
		RIG_TEST(timing_names_the_start_of_a_cycle),
		RIG_TEST(every_neighbour_can_be_reached),
		RIG_TEST(a_blockage_fails_slots_and_soundings),
		RIG_TEST(a_wrong_angle_passes_nothing_until_mended),
		RIG_TEST(a_peer_out_of_reach_is_told_once_and_has_no_rate),
		RIG_TEST(reports_of_an_older_schedule_are_dropped),
		RIG_TEST(a_restart_moves_no_beam),
		RIG_TEST(a_blocked_command_delays_no_other_radio),
		RIG_TEST(a_reset_is_a_fault_and_is_undone),
		RIG_TEST(a_schedule_lost_in_silence_is_set_again),
		RIG_TEST(a_silent_radio_is_hung_and_gets_the_latest_wish),
		RIG_TEST(an_interface_may_go_down_or_be_replaced),
		RIG_TEST(an_overrun_brings_fresh_reports),
		RIG_TEST(a_failed_start_names_its_cause),
	};

	if (bench_enter_namespace() < 0)
		return EXIT_SKIP;
	return cmocka_run_group_tests(tests, NULL, NULL);
}
