/* The wil6210 profile against the emulated nl80211. The node under test is 3. */
#include <string.h>

#include "rig.h"

enum {
	AP = AIR_WIL_AP,
};

static struct rig *start(void **state, struct emu_config config)
{
	*state = rig_new(PROFILE_WIL6210, config);
	rig_start(*state);
	return *state;
}

/* How many of the two directions are locked; -1 if not associated. */
static int locks(struct rig *rig, int peer)
{
	usec_t now = bench_lock(rig->bench);
	struct air_station station;
	int r = air_station(rig->bench->air, now, BENCH_NODE, peer, &station);

	bench_unlock(rig->bench);
	return r < 0 ? -1 : station.tx_locked + station.rx_locked;
}

static void await_locks(struct rig *rig, int peer, int count)
{
	while (locks(rig, peer) != count)
		rig_step(rig);
}

static void await_polls(struct rig *rig, int peer, int count)
{
	rig->peers[peer].qualities = 0;
	while (rig->peers[peer].qualities < count)
		rig_step(rig);
}

static void stop_data(struct rig *rig, int peer, bool stop)
{
	usec_t now = bench_lock(rig->bench);

	air_stop_data(rig->bench->air, now, BENCH_NODE, peer, stop);
	bench_unlock(rig->bench);
}

static void all_six_stations_are_polled(void **state)
{
	struct rig *rig = start(state, (struct emu_config){ .wifi_status = true });

	assert_int_equal(rig->profile, PROFILE_WIL6210);
	for (int peer = 0; peer < BENCH_NODES; peer++) {
		if (peer == BENCH_NODE)
			continue;
		assert_true(rig->peers[peer].qualities > 0);
		assert_in_range(-rig->peers[peer].signal, 20, 68);
		assert_true(rig->peers[peer].rate >= 385);
		assert_true(radios_wifi_status(rig->radios, peer));
	}
}

static void signal_and_tx_status_are_optional(void **state)
{
	struct rig *rig = start(state, (struct emu_config){ .no_signal = true });
	struct radio_info info;

	assert_true(rig->peers[4].qualities > 0);
	assert_int_equal(rig->peers[4].signal, NO_SIGNAL);
	assert_false(radios_wifi_status(rig->radios, 4));

	assert_int_equal(radio_inspect(rig->config.radios[AP].ifname, EMU_PORT, &info), 0);
	assert_int_equal(info.role, RADIO_ROLE_AP);
	assert_int_equal(info.stations, 3);
	assert_false(info.signal);
}

static void locks_follow_the_link_in_use_and_end_at_exit(void **state)
{
	struct rig *rig = start(state, (struct emu_config){ .sectors = SECTORS_PATCHED });

	radios_steer(rig->radios, EAST, 4, 0);
	radios_steer(rig->radios, WEST, 2, 0);
	await_locks(rig, 4, 2);
	await_locks(rig, 2, 2);

	radios_steer(rig->radios, EAST, 6, 0);
	radios_steer(rig->radios, WEST, 1, 0);
	await_locks(rig, 6, 2);
	await_locks(rig, 1, 2);
	await_locks(rig, 2, 0);
	assert_int_equal(locks(rig, 4), 0);
	assert_int_equal(rig_status(rig, AP).locking, LOCKING_WORKS);

	rig_stop(rig);
	assert_int_equal(locks(rig, 6), 0);
	assert_int_equal(locks(rig, 1), 0);
	assert_int_equal(rig->notices, 0);
}

static void locks_left_behind_end_at_the_start(void **state)
{
	struct rig *rig = *state =
		rig_new(PROFILE_WIL6210, (struct emu_config){ .sectors = SECTORS_PATCHED });
	usec_t now = bench_lock(rig->bench);

	air_lock_sector(rig->bench->air, now, BENCH_NODE, 5, true, 0);
	bench_unlock(rig->bench);
	assert_int_equal(locks(rig, 5), 1);
	rig->config.free_sectors = true;
	rig_start(rig);
	radios_steer(rig->radios, EAST, 5, 0);
	await_polls(rig, 5, 5);
	assert_int_equal(locks(rig, 5), 0);
}

static void check_no_locking(void **state, enum sector_commands sectors, enum radio_locking locking)
{
	struct rig *rig = start(state, (struct emu_config){ .sectors = sectors });

	radios_steer(rig->radios, EAST, 4, 0);
	radios_refresh(rig->radios);
	await_polls(rig, 4, 5);
	assert_int_equal(rig->notices, rig->config.count);
	assert_int_equal(rig_status(rig, AP).locking, locking);
	assert_int_equal(rig_status(rig, AP).peer, 4);
	assert_int_equal(rig_status(rig, AP).errors, 0);
	assert_int_equal(rig->faults[AP], 1U << RADIO_OK);
}

static void a_stock_driver_is_mentioned_once(void **state)
{
	check_no_locking(state, SECTORS_STOCK, LOCKING_REFUSED);
}

static void so_is_firmware_without_sectors(void **state)
{
	check_no_locking(state, SECTORS_ABSENT, LOCKING_UNSUPPORTED);
}

static void a_lost_association_is_reported_and_relocked(void **state)
{
	struct rig *rig = start(state, (struct emu_config){ .sectors = SECTORS_PATCHED });

	radios_steer(rig->radios, EAST, 4, 0);
	await_locks(rig, 4, 2);
	rig_block(rig, 4, true);
	rig_block(rig, 1, true);
	/* One from the event, and one from the poll that it prompts. */
	while (rig->peers[4].losses < 2 || rig->peers[1].losses < 2)
		rig_step(rig);
	assert_int_equal(rig->peers[5].losses + rig->peers[2].losses, 0);
	rig_block(rig, 4, false);
	await_locks(rig, 4, 2);
}

static void a_radio_without_a_neighbour_is_left_alone(void **state)
{
	struct rig *rig = start(state, (struct emu_config){ 0 });
	uint64_t commands;

	radios_steer(rig->radios, WEST, 2, 0);
	rig_block(rig, 2, true);
	while (rig->peers[2].losses < 4)
		rig_step(rig);
	commands = rig_status(rig, 1).commands;
	while (rig->peers[2].losses < 8)
		rig_step(rig);
	assert_int_equal(rig_status(rig, 1).commands, commands);
	rig_block(rig, 2, false);
	await_polls(rig, 2, 2);
}

static void only_failures_mean_a_lost_link(void **state)
{
	struct rig *rig = start(state, (struct emu_config){ .sectors = SECTORS_PATCHED });

	radios_steer(rig->radios, EAST, 4, 0);
	await_locks(rig, 4, 2);
	stop_data(rig, 4, true);
	rig_send(rig, 4, AIR_DATA);
	rig_send(rig, 4, AIR_DATA);
	await_polls(rig, 4, 5);
	assert_int_equal(rig->peers[4].losses, 0);

	rig_send(rig, 4, AIR_DATA);
	while (!rig->peers[4].losses)
		rig_step(rig);
	await_locks(rig, 4, 0);

	stop_data(rig, 4, false);
	rig_send(rig, 4, AIR_DATA);
	await_locks(rig, 4, 2);
	assert_int_equal(rig->peers[4].losses, 1);
}

static void a_blocked_command_delays_no_other_radio(void **state)
{
	struct rig *rig = start(state, (struct emu_config){ .sectors = SECTORS_PATCHED });

	rig_delay(rig, 1, 1000 * SEC);
	radios_steer(rig->radios, WEST, 2, 0);
	rig_await_fault(rig, 1, RADIO_HUNG);
	radios_steer(rig->radios, WEST, 1, 0);
	radios_steer(rig->radios, EAST, 4, 0);
	await_locks(rig, 1, 2);
	await_locks(rig, 4, 2);
	assert_true(rig_waiting(rig, 1) > 0);

	rig_delay(rig, 1, 0);
	rig_await_fault(rig, 1, RADIO_OK);
	await_polls(rig, 2, 2);
	assert_int_equal(locks(rig, 2), 0);
}

static void a_firmware_crash_is_a_fault_and_is_undone(void **state)
{
	struct rig *rig = start(state, (struct emu_config){ .sectors = SECTORS_PATCHED });
	const usec_t durations[] = { NEVER, 0 };

	radios_steer(rig->radios, EAST, 4, 0);
	await_locks(rig, 4, 2);
	for (size_t i = 0; i < ARRAY_SIZE(durations); i++) {
		usec_t now = bench_lock(rig->bench);

		air_hang(rig->bench->air, now, BENCH_NODE, AP, durations[i]);
		bench_unlock(rig->bench);
		rig_await_fault(rig, AP, durations[i] ? RADIO_HUNG : RADIO_OK);
	}
	await_locks(rig, 4, 2);
}

static void the_wrong_profile_is_a_fault(void **state)
{
	struct rig *rig = *state = rig_new(PROFILE_WIL6210, (struct emu_config){ 0 });
	char error[RADIO_TEXT_MAX];
	struct radio_status status;

	rig->config.profile = PROFILE_SCHEDULED;
	assert_int_equal(rig_open(rig, error), 0);
	rig_await_fault(rig, AP, RADIO_FAILED);
	status = rig_status(rig, AP);
	assert_non_null(strstr(status.detail, "not supported"));
}

int main(void)
{
#define RIG_TEST(name) cmocka_unit_test_teardown(name, rig_teardown)
	const struct CMUnitTest tests[] = {
		RIG_TEST(all_six_stations_are_polled),
		RIG_TEST(signal_and_tx_status_are_optional),
		RIG_TEST(locks_follow_the_link_in_use_and_end_at_exit),
		RIG_TEST(locks_left_behind_end_at_the_start),
		RIG_TEST(a_stock_driver_is_mentioned_once),
		RIG_TEST(so_is_firmware_without_sectors),
		RIG_TEST(a_lost_association_is_reported_and_relocked),
		RIG_TEST(a_radio_without_a_neighbour_is_left_alone),
		RIG_TEST(only_failures_mean_a_lost_link),
		RIG_TEST(a_blocked_command_delays_no_other_radio),
		RIG_TEST(a_firmware_crash_is_a_fault_and_is_undone),
		RIG_TEST(the_wrong_profile_is_a_fault),
	};

	if (bench_enter_namespace() < 0)
		return EXIT_SKIP;
	return cmocka_run_group_tests(tests, NULL, NULL);
}
