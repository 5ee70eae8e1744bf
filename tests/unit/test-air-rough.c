/* Ripple, replayed traces, rough soundings and stalls. */
#include <math.h>
#include <stdlib.h>

#include "air-bench.h"
#include "test.h"

struct band {
	double low, high;
	int changes;
};

static struct band watch(struct bench *bench, usec_t from, usec_t until)
{
	double last = air_truth_loss(bench->air, from, 4, 5);
	struct band band = { last, last, 0 };

	for (usec_t now = from; now <= until; now += MSEC) {
		double loss = air_truth_loss(bench->air, now, 4, 5);

		band = (struct band){ fmin(band.low, loss), fmax(band.high, loss),
				      band.changes + (loss != last) };
		last = loss;
	}
	return band;
}

static void assert_ripples(struct bench *bench, double low, double high)
{
	struct band band = watch(bench, 0, 10 * SEC);

	assert_int_equal(band.changes, 10 * SEC / AIR_RIPPLE_STEP);
	assert_true(band.low >= low && band.low < low + 0.3);
	assert_true(band.high <= high && band.high > high - 0.3);
	air_still_ripples(bench->air, 10 * SEC);
	assert_int_equal(watch(bench, 10 * SEC, 11 * SEC).changes, 0);
	bench_free(bench);
}

static void a_ripple_fills_its_band(void **state)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);
	const struct pole *poles = air_get_config(bench->air)->poles;
	const struct vehicle bus = { .length = 12,
				     .width = 2.5,
				     .x = (poles[4].x + poles[5].x) / 2,
				     .y = 8,
				     .depth = 20,
				     .ripple = 6 };

	air_attenuate(bench->air, 0, 4, 5, 18, 0);
	air_ripple(bench->air, 0, 4, 5, 14);
	assert_ripples(bench, 11, 25);
	bench = bench_default(PROFILE_WIL6210);
	air_add_vehicle(bench->air, 0, &bus);
	assert_ripples(bench, 17, 23);
}

static void a_trace_adds_to_other_losses(void **state)
{
	struct bench *bench = bench_default(PROFILE_SCHEDULED);
	struct loss_trace *trace = malloc(sizeof(*trace) + 3 * sizeof(*trace->steps));

	trace->count = 3;
	trace->steps[0] = (struct loss_step){ 0, 5 };
	trace->steps[1] = (struct loss_step){ 2500, 30 };
	trace->steps[2] = (struct loss_step){ 4000, 0 };
	air_attenuate(bench->air, 0, 5, 4, 1, 0);
	air_replay(bench->air, 100, 4, 5, trace);
	assert_float_equal(air_truth_loss(bench->air, 2599, 4, 5), 5, 0);
	assert_float_equal(air_truth_loss(bench->air, 2600, 5, 4), 31, 0);
	assert_float_equal(air_truth_loss(bench->air, 4100, 5, 4), 1, 0);
	bench_free(bench);
	free(trace);
}

static void soundings_err_both_ways_or_say_nothing(void **state)
{
	struct air_config config = bench_config(PROFILE_SCHEDULED, 6);

	config.sounding_noise = 2;
	config.sounding_missing = 0.25;
	/* A dB above what data needs, and one below. */
	for (int db = 23; db <= 25; db += 2) {
		struct bench *bench = bench_new(&config);
		int missing = 0, wrong = 0;

		bench_pair(bench, 0, 4, 5, 0);
		air_attenuate(bench->air, 0, 4, 5, db, 0);
		for (usec_t now = 0; now < SEC; now += MSEC) {
			bench_send(bench, now, 4, 5, AIR_SOUNDING, 1);
			bench_run(bench, now + MSEC);
			assert_true(bench->status.acked);
			assert_int_equal(bench->status.rate < 0, bench->status.signal == NO_SIGNAL);
			missing += bench->status.rate < 0;
			wrong += bench->status.rate >= 0 && !bench->status.rate == (db == 23);
		}
		assert_in_range(missing, 200, 300);
		assert_in_range(wrong, 150, 330);
		bench_free(bench);
	}
}

static void a_stalled_radio_hears_and_sends_later(void **state)
{
	for (enum profile profile = 0; profile < PROFILE_COUNT; profile++) {
		struct bench *bench = bench_default(profile);
		int radio = air_radio_toward(bench->air, 4, 5);

		if (profile == PROFILE_SCHEDULED)
			bench_chain(bench, 0);
		air_stall(bench->air, 0, 4, radio, 30 * MSEC);
		bench_send(bench, 0, 4, 5, AIR_SOUNDING, 1);
		bench_send(bench, 0, 4, 5, AIR_DATA, 0);
		bench_send(bench, 0, 5, 4, AIR_CONTROL, 3);
		bench_run(bench, 30 * MSEC - 1);
		assert_int_equal(bench->arrived, 1);
		assert_int_equal(bench->arrivals[0].cookie, 3);
		assert_false(air_truth_carries(bench->air, 0, 4, 5));
		assert_true(air_truth_carries(bench->air, 0, 5, 4));
		assert_true(!bench->statuses || bench->status.node == 5);
		if (profile == PROFILE_SCHEDULED)
			assert_false(bench_report(bench, 5, 4, false)->report.ok);
		bench_run(bench, 33 * MSEC);
		assert_int_equal(bench->arrived, 3);

		air_stall(bench->air, 33 * MSEC, 4, radio, NEVER);
		bench_send(bench, 33 * MSEC, 4, 5, AIR_CONTROL, 4);
		air_set_power(bench->air, 34 * MSEC, 4, false);
		bench_run(bench, 35 * MSEC);
		assert_int_equal(bench->dropped[AIR_DROP_RESET], 1);
		bench_free(bench);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_ripple_fills_its_band),
		cmocka_unit_test(a_trace_adds_to_other_losses),
		cmocka_unit_test(soundings_err_both_ways_or_say_nothing),
		cmocka_unit_test(a_stalled_radio_hears_and_sends_later),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
