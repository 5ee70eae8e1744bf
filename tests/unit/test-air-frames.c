/* The control channel, wil6210 radios, and callbacks that call back. */
#include <errno.h>
#include <math.h>

#include "air-bench.h"
#include "test.h"

static usec_t arrival_of(const struct bench *bench, uint64_t cookie)
{
	for (int i = 0; i < bench->arrived; i++)
		if (bench->arrivals[i].cookie == cookie)
			return bench->arrivals[i].at;
	return NEVER;
}

static void control_frames_take_turns(void **state)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);
	struct air_counters counters;

	air_block(bench->air, 0, 4, 5, true);
	bench_send(bench, 0, 4, 5, AIR_CONTROL, 1);
	bench_send(bench, 0, 4, 6, AIR_CONTROL, 2);
	bench_send(bench, 0, 3, 4, AIR_CONTROL, 3);
	bench_send(bench, 0, 10, 11, AIR_CONTROL, 4);
	bench_run(bench, MSEC);
	assert_int_equal(arrival_of(bench, 1), NEVER);
	assert_int_equal(arrival_of(bench, 3), 200);
	assert_int_equal(arrival_of(bench, 2), 300);
	assert_int_equal(arrival_of(bench, 4), 100);
	assert_int_equal(bench->statuses, 0);
	air_counters(bench->air, 4, &counters);
	assert_int_equal(counters.control_airtime, 300);
	assert_int_equal(counters.control_frames, 2);
	bench_free(bench);
}

static void a_frame_that_would_drown_waits(void **state)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);

	bench_send(bench, 0, 4, 6, AIR_CONTROL, 3); /* P3 with P6 */
	bench_send(bench, 0, 3, 5, AIR_CONTROL, 6);
	bench_send(bench, 100, 4, 7, AIR_CONTROL, 2); /* P2 with P5, but not P4 */
	bench_send(bench, 100, 2, 5, AIR_CONTROL, 5);
	bench_send(bench, 100, 3, 6, AIR_CONTROL, 4);
	bench_send(bench, 500, 3, 6, AIR_CONTROL, 7); /* and the one that would drown it */
	bench_send(bench, 550, 4, 7, AIR_CONTROL, 8);
	bench_send(bench, 550, 2, 5, AIR_CONTROL, 9);
	bench_run(bench, MSEC);
	assert_int_equal(bench->arrived, 8);
	assert_int_equal(arrival_of(bench, 6), 100);
	assert_int_equal(arrival_of(bench, 5), 200);
	assert_int_equal(arrival_of(bench, 4), 300);
	assert_int_equal(arrival_of(bench, 8), 700);
	bench_free(bench);
}

static void standby_frames_yield(void **state)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);

	bench_pair(bench, 0, 4, 6, 0);
	bench_send(bench, 0, 4, 5, AIR_DATA, 100);
	for (int i = 0; i < 100; i++)
		assert_int_equal(bench_send(bench, 0, 4, 5, AIR_STANDBY, i), 0);
	bench_send(bench, 0, 4, 6, AIR_CONTROL, 101);
	bench_run(bench, 150);
	bench_send(bench, 150, 4, 6, AIR_CONTROL, 102);
	bench_run(bench, SEC);
	assert_int_equal(arrival_of(bench, 100), NEVER);
	assert_int_equal(arrival_of(bench, 101), 100);
	assert_int_equal(arrival_of(bench, 102), 250);
	assert_int_equal(arrival_of(bench, 0), 100);
	assert_in_range(arrival_of(bench, 99), 2 * MSEC, 3 * MSEC);

	air_block(bench->air, SEC, 4, 5, true);
	bench_send(bench, SEC, 5, 4, AIR_STANDBY, 103);
	bench_send(bench, SEC, 5, 4, AIR_STANDBY, 104);
	bench_run(bench, SEC + 100);
	air_set_power(bench->air, SEC + 100, 5, false);
	bench_run(bench, 2 * SEC);
	assert_int_equal(bench->dropped[AIR_DROP_UNHEARD], 1);
	assert_int_equal(bench->dropped[AIR_DROP_RESET], 1);
	bench_free(bench);
}

struct load {
	int from, to;
	enum air_class kind;
	int mbits; /* that arrived */
};

static struct load *loads;

static void count_load(struct bench *bench, const struct arrival *arrival)
{
	loads[arrival->cookie].mbits++;
}

/* Offers each load more than it can get, while 4-7 skips 5 and 6. */
static void saturate(struct load *given, int count)
{
	const int slots = 80, bits = 8000;
	struct bench *bench = bench_default(PROFILE_SCHEDULED);

	loads = given;
	bench->on_arrival = count_load;
	bench_pair(bench, 0, 4, 7, 0);
	for (usec_t now = 0; now < slots * MSEC; now += MSEC) {
		for (int i = 0; i < count; i++)
			for (int n = loads[i].kind == AIR_DATA ? 400 : 100; n > 0; n--)
				bench_send(bench, now, loads[i].from, loads[i].to, loads[i].kind,
					   i);
		bench_run(bench, now + MSEC - 1);
	}
	for (int i = 0; i < count; i++)
		loads[i].mbits = (int)(loads[i].mbits * bits / (slots * MSEC));
	bench_free(bench);
}

static void the_path_pays_for_a_bounded_share(void **state)
{
	struct load alone[] = { { 4, 7, AIR_DATA, 0 } };
	struct load both_ways[] = { { 4, 7, AIR_DATA, 0 },
				    { 4, 5, AIR_STANDBY, 0 },
				    { 5, 4, AIR_STANDBY, 0 } };
	struct load rivals[] = { { 4, 7, AIR_DATA, 0 },
				 { 5, 4, AIR_STANDBY, 0 },
				 { 6, 4, AIR_STANDBY, 0 },
				 { 4, 5, AIR_STANDBY, 0 },
				 { 4, 6, AIR_STANDBY, 0 } };

	saturate(alone, ARRAY_SIZE(alone));
	saturate(both_ways, ARRAY_SIZE(both_ways));
	saturate(rivals, ARRAY_SIZE(rivals));
	print_message("path %d Mbit/s; %d beside %d and %d; %d beside %d, %d, %d and %d\n",
		      alone[0].mbits, both_ways[0].mbits, both_ways[1].mbits, both_ways[2].mbits,
		      rivals[0].mbits, rivals[1].mbits, rivals[2].mbits, rivals[3].mbits,
		      rivals[4].mbits);
	assert_in_range(100 * both_ways[0].mbits / alone[0].mbits, 78, 82);
	assert_in_range(100 * rivals[0].mbits / alone[0].mbits, 78, 82);
	for (int i = 1; i <= 2; i++)
		assert_in_range(both_ways[i].mbits, 300, 4620 / AIR_STANDBY_SHARE);
	for (int i = 1; i <= 4; i++)
		assert_in_range(rivals[i].mbits, 100, 4620 / AIR_STANDBY_SHARE / 2);
}

/* Sends a sounding, and returns whether it arrived. */
static bool sound(struct bench *bench, int from, int to)
{
	int arrived = bench->arrived, statuses = bench->statuses;

	assert_int_equal(bench_send(bench, 0, from, to, AIR_SOUNDING, 7), 0);
	while (bench->statuses == statuses)
		air_advance(bench->air, air_deadline(bench->air));
	assert_int_equal(bench->status.cookie, 7);
	return bench->arrived > arrived;
}

static void soundings(void **state)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);

	bench_chain(bench, 0);
	assert_true(sound(bench, 4, 7)); /* on 7's sidelobe */
	assert_true(bench->status.acked);
	assert_int_equal(bench->status.signal, -56);
	assert_int_equal(bench->status.rate, 2502);

	air_attenuate(bench->air, 0, 7, 4, 15, 0);
	assert_true(sound(bench, 4, 7));
	assert_true(bench->status.acked);
	assert_int_equal(bench->status.rate, 0);

	air_attenuate(bench->air, 0, 7, 4, AIR_BLOCKED, 0);
	assert_true(sound(bench, 4, 7));
	assert_false(bench->status.acked);

	air_stop_data(bench->air, 0, 6, 4, true);
	assert_true(sound(bench, 4, 6));
	assert_int_equal(bench->status.rate, 0);

	air_set_control_loss(bench->air, 0, 1);
	assert_false(sound(bench, 4, 5));
	assert_true(bench->status.acked);
	bench_free(bench);
}

static void two_quasi_omni_ends_hear_nothing(void **state)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);

	assert_true(sound(bench, 4, 5));
	air_set_peer(bench->air, 0, 4, EAST, 5, AIR_NO_SECTOR);
	assert_false(sound(bench, 4, 5));
	bench_free(bench);
}

static void instant_control_with_loss_and_noise(void **state)
{
	struct air_config config = bench_config(PROFILE_SCHEDULED, 2);
	struct air_counters counters;
	struct bench *bench;
	double squares = 0;

	config.control_airtime = 0;
	config.control_loss = 0.1;
	config.signal_noise = 2;
	bench = bench_new(&config);
	for (int i = 0; i < 2000; i++) {
		sound(bench, 0, 1);
		squares += pow(bench->status.signal + 44.2, 2);
	}
	assert_in_range(bench->arrived, 1750, 1850);
	assert_int_equal(bench->arrivals[bench->arrived - 1].at, 0);
	assert_float_equal(sqrt(squares / 2000), 2, 0.15);
	air_counters(bench->air, 0, &counters);
	assert_int_equal(counters.control_airtime, 2000 * 291); /* 8 kbit at 27.5 Mbit/s */
	bench_free(bench);
}

static void wil_frames_and_counters(void **state)
{
	struct bench *bench = bench_default(PROFILE_WIL6210);
	struct air_station station;

	bench_send(bench, 10, 4, 7, AIR_DATA, 0);
	bench_run(bench, 10);
	assert_int_equal(bench->arrivals[0].radio, 3);
	assert_int_equal(bench->statuses, 0);

	air_attenuate(bench->air, 10, 7, 4, AIR_BLOCKED, 0);
	assert_true(sound(bench, 4, 7));
	assert_false(bench->status.acked);
	assert_false(sound(bench, 7, 4));
	assert_int_equal(air_station(bench->air, 0, 4, 7, &station), 0);
	assert_int_equal(station.tx_packets, 1);
	assert_int_equal(station.tx_failed, 1);
	assert_int_equal(station.signal, -56);
	assert_int_equal(station.tx_rate, 0);

	bench->arrived = bench->statuses = 0;
	assert_int_equal(bench_send(bench, MSEC, 0, AIR_BROADCAST, AIR_DATA, 9), 0);
	bench_run(bench, MSEC);
	assert_int_equal(bench->arrived, 3);
	assert_int_equal(bench->arrivals[2].to, 3);
	assert_int_equal(bench->statuses, 0);
	bench_free(bench);
}

static void wil_rate_limits_data(void **state)
{
	struct bench *bench = bench_default(PROFILE_WIL6210);

	for (int i = 0; i < 2000; i++)
		bench_send(bench, 0, 4, 7, AIR_DATA, i);
	bench_run(bench, SEC);
	assert_int_equal(bench->arrived, 2000);
	assert_in_range(bench->arrivals[1999].at, 5390, 6400); /* 16 Mbit at 2,502 Mbit/s */
	bench_free(bench);
}

static void wil_association_follows_the_link(void **state)
{
	struct bench *bench = bench_default(PROFILE_WIL6210);

	air_block(bench->air, 0, 4, 5, true);
	air_block(bench->air, 255 * MSEC, 4, 5, false);
	air_block(bench->air, SEC, 4, 5, true);
	bench_run(bench, 2 * SEC);
	assert_int_equal(bench->associations, 2);
	assert_int_equal(bench->association.at, 1256 * MSEC);
	assert_int_equal(bench_send(bench, 2 * SEC, 4, 5, AIR_DATA, 0), -EHOSTUNREACH);

	air_block(bench->air, 2 * SEC, 4, 5, false);
	bench_run(bench, 3 * SEC);
	assert_true(bench->association.up);
	assert_int_equal(bench->association.at, 3 * SEC);

	bench->associations = 0;
	air_set_power(bench->air, 3 * SEC, 5, false);
	air_set_power(bench->air, 3 * SEC, 5, true);
	assert_false(air_truth_carries(bench->air, 3 * SEC, 4, 5));
	bench_run(bench, 5 * SEC);
	assert_int_equal(bench->associations, 6 + 12);
	assert_true(air_truth_carries(bench->air, 5 * SEC, 4, 5));
	bench_free(bench);
}

static void a_bridge_only_drops_frames(void **state)
{
	static const int rates[STREET_DEFAULT_NODES][MAX_SPAN] = { [4] = { 0, 300 } };
	struct air_config config = bench_config(PROFILE_ETHERNET, STREET_DEFAULT_NODES);
	struct air_station station;
	struct bench *bench;

	config.rates = rates;
	bench = bench_new(&config);
	assert_int_equal(air_truth_flow(bench->air, 0, 6, 4), 300);
	assert_int_equal(air_truth_flow(bench->air, 0, 4, 5), 4620);
	assert_int_equal(air_station(bench->air, 0, 4, 5, &station), -EOPNOTSUPP);

	air_block(bench->air, 0, 4, 5, true);
	assert_int_equal(bench_send(bench, SEC, 4, 5, AIR_SOUNDING, 1), 0);
	air_block(bench->air, 2 * SEC, 4, 5, false);
	assert_int_equal(bench_send(bench, 3 * SEC - MSEC, 4, 5, AIR_SOUNDING, 2), 0);
	assert_int_equal(bench_send(bench, 3 * SEC, 4, 5, AIR_SOUNDING, 3), 0);
	bench_run(bench, 4 * SEC);
	assert_int_equal(bench->arrived, 1);
	assert_int_equal(bench->arrivals[0].cookie, 3);
	assert_int_equal(bench->statuses + bench->associations, 0);
	bench_free(bench);
}

static void wil_wrong_lock_hurts(void **state)
{
	struct bench *bench = bench_default(PROFILE_WIL6210);
	struct air_station station;

	air_station(bench->air, 0, 4, 6, &station);
	assert_int_equal(air_lock_sector(bench->air, 0, 4, 6, true, station.tx_sector), 0);
	assert_true(air_truth_carries(bench->air, 0, 4, 6));
	assert_int_equal(air_lock_sector(bench->air, 0, 4, 6, true, AIR_WIL_SECTORS), -EINVAL);
	assert_int_equal(air_lock_sector(bench->air, 0, 4, 6, true, 10), 0);
	air_station(bench->air, 0, 4, 6, &station);
	assert_true(station.tx_locked && !station.rx_locked);
	assert_int_equal(station.tx_sector, 10);
	assert_false(air_truth_carries(bench->air, 0, 4, 6));
	assert_true(air_truth_carries(bench->air, 0, 6, 4));
	air_lock_sector(bench->air, 0, 4, 6, true, AIR_NO_SECTOR);
	assert_true(air_truth_carries(bench->air, 0, 4, 6));
	bench_free(bench);
}

/* Does anything at all, from inside a callback too. Many of these calls are refused. */
static void riot(struct bench *bench, const struct arrival *arrival)
{
	uint64_t *random = &bench->random;
	struct air *air = bench->air;
	int a = (int)(random_next(random) % 6), b = (int)(random_next(random) % 6);
	int radio = air_radio_toward(air, a, b), choice = (int)(random_next(random) % 40);
	usec_t now = arrival->at + (usec_t)(random_next(random) % 3) * 50;

	if (choice == 0) {
		air_set_power(air, now, a, false);
		air_set_power(air, now + 100, a, true);
	} else if (choice == 1) {
		air_hang(air, now, a, radio, 300);
	} else if (choice == 2) {
		air_block(air, now, a, b, radio == EAST);
	} else if (choice == 3) {
		air_advance(air, now);
	} else if (choice < 20) {
		air_set_peer(air, now, a, radio, b, air_sector_toward(air, a, b));
		air_set_schedule(air, now, a, radio, b, a % 2);
	} else if (radio >= 0) {
		bench_send(bench, now, a, b, (enum air_class)(choice % 3), *random);
	}
}

static uint64_t run_riot(enum profile profile, uint64_t seed)
{
	struct air_config config = bench_config(profile, 6);
	struct bench *bench;
	uint64_t digest = 0;
	int fates;

	config.seed = seed;
	config.control_loss = 0.1;
	config.disassociate = config.reassociate = MSEC;
	bench = bench_new(&config);
	bench->on_arrival = riot;
	for (usec_t now = 0; now < 300 * MSEC; now += 50) {
		riot(bench, &(struct arrival){ .at = now });
		air_advance(bench->air, now);
	}
	bench_run(bench, SEC);

	fates = bench->arrived;
	for (size_t why = 0; why < ARRAY_SIZE(bench->dropped); why++)
		fates += bench->dropped[why];
	assert_int_equal(fates, bench->accepted);
	assert_in_range(bench->arrived, 300, BENCH_RECORDS);
	for (int i = 1; i < bench->arrived; i++) {
		assert_true(bench->arrivals[i].at >= bench->arrivals[i - 1].at);
		digest = digest * 31 + bench->arrivals[i].cookie + (uint64_t)bench->arrivals[i].at;
	}

	bench_send(bench, SEC, 0, 1, AIR_CONTROL, 0); /* air_free() takes these along */
	bench_send(bench, SEC, 2, 5, AIR_DATA, 0);
	bench_free(bench);
	return digest;
}

static void every_frame_has_one_fate_and_runs_repeat(void **state)
{
	for (uint64_t seed = 0; seed < 15; seed++) {
		enum profile profile = seed % PROFILE_COUNT;
		uint64_t digest = run_riot(profile, seed);

		assert_int_equal(run_riot(profile, seed), digest);
		assert_int_not_equal(run_riot(profile, seed + 100), digest);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(control_frames_take_turns),
		cmocka_unit_test(a_frame_that_would_drown_waits),
		cmocka_unit_test(soundings),
		cmocka_unit_test(standby_frames_yield),
		cmocka_unit_test(the_path_pays_for_a_bounded_share),
		cmocka_unit_test(two_quasi_omni_ends_hear_nothing),
		cmocka_unit_test(instant_control_with_loss_and_noise),
		cmocka_unit_test(wil_frames_and_counters),
		cmocka_unit_test(wil_rate_limits_data),
		cmocka_unit_test(wil_association_follows_the_link),
		cmocka_unit_test(wil_wrong_lock_hurts),
		cmocka_unit_test(a_bridge_only_drops_frames),
		cmocka_unit_test(every_frame_has_one_fate_and_runs_repeat),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
