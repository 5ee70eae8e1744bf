/* The judge of avoidable downtime, and the end of a run. No test here depends on a quick repair. */
#include <string.h>

#include "rig.h"
#include "sim/campaign-ceiling.h"
#include "sim/ways.h"

static const int across_4_5[][2] = { { 4, 5 }, { 4, 6 }, { 4, 7 }, { 3, 5 }, { 3, 6 }, { 2, 5 } };

static void begin(struct rig *rig, const char *arguments)
{
	*rig = (struct rig){ 0 };
	rig_open(rig, "--nodes 10 %s", arguments);
	rig_begin(rig);
}

static void apply_across(struct rig *rig, enum fault_kind kind, double amount)
{
	for (size_t i = 0; i < ARRAY_SIZE(across_4_5); i++)
		world_apply(rig->world, &(struct fault){ .kind = kind,
							 .a = across_4_5[i][0],
							 .b = across_4_5[i][1],
							 .amount = amount });
}

static bool usable(void *ctx, int west, int east)
{
	const struct sim_env *env = ctx;

	return air_truth_usable(env->air, env->now, west, east);
}

static bool exists(struct rig *rig)
{
	return ways_exist(&(struct ways){ rig->world->hosts, usable, .ctx = &rig->world->env });
}

/* Nobody repairs anything from now on, and the judge goes on as if somebody could. */
static void stop_repairs(struct rig *rig)
{
	for (int node = 0; node < rig->options.scenario.count; node++)
		world_stop_node(rig->world, node, false);
	rig->world->ceiling.all_steerable = true;
}

static void block_for(struct rig *rig, int west, int east, usec_t time, usec_t then)
{
	rig_apply(rig, FAULT_BLOCK, west, east);
	rig_run_for(rig, time);
	rig_apply(rig, FAULT_RESTORE, west, east);
	rig_run_for(rig, then);
}

static usec_t finish(struct rig *rig)
{
	usec_t avoidable;

	rig_run_for(rig, 50 * MSEC);
	ceiling_finish(&rig->world->ceiling);
	avoidable = rig->world->ceiling.worst.length;
	rig_close(rig);
	return avoidable;
}

static void only_the_time_beside_a_path_counts(void **state)
{
	for (enum profile profile = 0; profile < PROFILE_COUNT; profile++) {
		char arguments[32];
		struct rig rig;

		snprintf(arguments, sizeof(arguments), "--profile %s", profile_name(profile));
		begin(&rig, arguments);
		stop_repairs(&rig);
		block_for(&rig, 1, 2, 20 * MSEC, 30 * MSEC);
		apply_across(&rig, FAULT_BLOCK, 0);
		rig_run_for(&rig, 100 * MSEC);
		rig_apply(&rig, FAULT_RESTORE, 3, 6);
		rig_run_for(&rig, 37 * MSEC);
		apply_across(&rig, FAULT_RESTORE, 0);
		rig_run_for(&rig, MSEC);
		assert_int_equal(rig.world->ceiling.totals[STREET_IMPOSSIBLE], 100 * MSEC);
		assert_int_equal(finish(&rig), 37 * MSEC);
	}
}

static void a_glimpse_does_not_end_a_stretch(void **state)
{
	struct rig rig;

	begin(&rig, "");
	stop_repairs(&rig);
	rig.world->ceiling.meter = NULL;
	block_for(&rig, 4, 5, 10 * MSEC, 300);
	block_for(&rig, 4, 5, 10 * MSEC, 3 * MSEC);
	block_for(&rig, 4, 5, 15 * MSEC, 0);
	assert_int_equal(finish(&rig), 20 * MSEC);
}

static void a_wave_of_short_breaks_counts_as_the_packets_feel_it(void **state)
{
	struct rig rig = { 0 };

	rig_open(&rig, "--nodes 200 --block 4-5");
	rig_play(&rig);
	assert_true(rig.world->ceiling.totals[STREET_AVOIDABLE] > 2 * rig.result->outage);
	assert_in_range(rig.result->avoidable, 1, rig.result->outage);
	rig_close(&rig);
}

static void an_association_that_is_away_is_no_path(void **state)
{
	struct rig rig;

	begin(&rig, "--profile wil6210 --reassociate 2s");
	apply_across(&rig, FAULT_BLOCK, 0);
	rig_run_for(&rig, 300 * MSEC);
	apply_across(&rig, FAULT_RESTORE, 0);
	rig_run_for(&rig, 2 * SEC - 1);
	assert_false(exists(&rig));
	rig_run_for(&rig, 1);
	assert_true(exists(&rig));
	rig_close(&rig);
}

static void weak_links_count_and_useless_ones_do_not(void **state)
{
	struct rig rig;

	begin(&rig, "");
	apply_across(&rig, FAULT_ATTENUATION, 22);
	assert_true(exists(&rig));
	air_stall(rig.world->env.air, rig.world->env.now, 5, WEST, NEVER);
	assert_false(exists(&rig));
	air_stall(rig.world->env.air, rig.world->env.now, 5, WEST, 0);
	apply_across(&rig, FAULT_LOSS, 0.5);
	assert_true(exists(&rig));
	apply_across(&rig, FAULT_LOSS, 0.9);
	assert_false(exists(&rig));
	rig_close(&rig);
}

/* The judge's arithmetic for a path that is not set up, against the air's for one that is. */
static void interference_is_foreseen(void **state)
{
	const int path[] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 };
	int drowned = 0;
	struct rig rig;

	begin(&rig, "");
	stop_repairs(&rig);
	for (int tenths = 200; tenths < 260; tenths++) {
		struct air *air = rig.world->env.air;
		usec_t now = rig.world->env.now;
		bool carries;

		apply_across(&rig, FAULT_ATTENUATION, tenths / 10.0);
		carries = world_link_rate(rig.world, 4, 5) > 0;
		assert_int_equal(air_truth_bears(air, now, path, ARRAY_SIZE(path)), carries);
		drowned += !carries && air_truth_usable(air, now, 4, 5);
	}
	assert_true(drowned > 0);
	rig_close(&rig);
}

static void reschedule_is_honoured(void **state)
{
	for (int reschedule = 0; reschedule < 2; reschedule++) {
		struct rig rig = { 0 };

		rig_open(&rig, "--nodes 3 --reschedule %s", reschedule ? "yes" : "no");
		rig_begin(&rig);
		rig_apply(&rig, FAULT_BLOCK, 0, 1);
		assert_int_equal(exists(&rig), reschedule);
		rig_close(&rig);
	}
}

static void a_node_without_a_daemon_counts_as_it_stands(void **state)
{
	struct rig rig;

	begin(&rig, "");
	world_stop_node(rig.world, 0, false);
	world_stop_node(rig.world, 9, false);
	assert_true(exists(&rig));
	rig_apply(&rig, FAULT_BLOCK, 8, 9);
	assert_false(exists(&rig));
	rig_close(&rig);

	rig = (struct rig){ 0 };
	rig_open(&rig, "--nodes 5");
	rig_begin(&rig);
	world_stop_node(rig.world, 4, false);
	rig_apply(&rig, FAULT_FAIL, 1, NO_NODE);
	rig_apply(&rig, FAULT_BLOCK, 0, 3);
	assert_true(exists(&rig)); /* 0 2 3 4, if node 0 changes its polarity */
	rig.options.scenario.settings.reschedule = false;
	assert_false(exists(&rig));
	rig_close(&rig);
}

static void add_random_blockage(struct scenario *scenario, uint64_t *random)
{
	int west = 2 + (int)(random_next(random) % 3);
	struct fault fault = { .at = (usec_t)(random_next(random) % (400 * MSEC)),
			       .kind = FAULT_BLOCK,
			       .a = west,
			       .b = west + 1 + (int)(random_next(random) % 4 / 3) };

	scenario_add_fault(scenario, &fault);
	if (random_next(random) % 5 == 0)
		return;
	fault.at += (usec_t)(random_next(random) % (400 * MSEC)) + 1;
	fault.kind = random_next(random) % 2 ? FAULT_RESTORE : FAULT_ATTENUATION;
	scenario_add_fault(scenario, &fault);
}

static void nothing_returns_once_a_run_has_settled(void **state)
{
	for (uint64_t seed = 0; seed < 45; seed++) {
		char at_the_end[RIG_TEXT_MAX], later[RIG_TEXT_MAX];
		uint64_t random = seed;
		struct path_view path;
		struct rig rig = { 0 };

		rig_open(&rig, "--nodes 8 --profile %s --seed %d",
			 profile_name(seed % PROFILE_COUNT), (int)seed);
		for (int i = 0; i < 3; i++)
			add_random_blockage(&rig.options.scenario, &random);
		rig.world->traffic.interval = 0;
		rig_play(&rig);
		rig_run_for(&rig, 6 * SEC);
		world_path(rig.world, &path);
		rig_assert(&rig, !strcmp(rig_skipped(&rig.result->path, at_the_end),
					 rig_skipped(&path, later)));
		rig_close(&rig);
	}
}

static json_int_t figure(const json_t *group, const char *key)
{
	assert_non_null(json_object_get(group, key));
	return json_integer_value(json_object_get(group, key));
}

static void the_campaign_sums_up_the_trials_without_loss(void **state)
{
	struct campaign_ceiling *all = campaign_ceiling_new();
	json_t *groups, *total;

	for (uint32_t seed = 1; seed <= 4000; seed++)
		campaign_ceiling_add(all, seed,
				     &(struct trial_result){ .profile = PROFILE_WIL6210,
							     .mode = MODE_FAST,
							     .messages_lost = seed > 2000,
							     .avoidable.length = seed * 100 });
	groups = campaign_ceiling_json(all);
	total = json_array_get(groups, 0);
	assert_int_equal(figure(total, "trials"), 2000);
	assert_int_equal(figure(total, "median_us"), 100000);
	assert_int_equal(figure(total, "p999_us"), 199800);
	assert_int_equal(figure(total, "longest_us"), 200000);
	assert_int_equal(figure(total, "over_20ms"), 1800);
	assert_int_equal(figure(total, "over_100ms"), 1000);
	assert_int_equal(figure(json_array_get(json_object_get(total, "worst"), 1), "seed"), 1999);
	json_decref(groups);
	free(all);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_the_time_beside_a_path_counts),
		cmocka_unit_test(a_glimpse_does_not_end_a_stretch),
		cmocka_unit_test(a_wave_of_short_breaks_counts_as_the_packets_feel_it),
		cmocka_unit_test(an_association_that_is_away_is_no_path),
		cmocka_unit_test(weak_links_count_and_useless_ones_do_not),
		cmocka_unit_test(interference_is_foreseen),
		cmocka_unit_test(reschedule_is_honoured),
		cmocka_unit_test(a_node_without_a_daemon_counts_as_it_stands),
		cmocka_unit_test(nothing_returns_once_a_run_has_settled),
		cmocka_unit_test(the_campaign_sums_up_the_trials_without_loss),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
