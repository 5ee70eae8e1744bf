/* More detours side by side than one decision spans. */
#include "rig.h"

/* The longest that the path may carry no data, and the street take to be as it was. */
struct limits {
	usec_t outage, back;
};

static void apply_all(struct rig *rig, enum fault_kind kind, int spacing, int offset)
{
	for (int k = offset; k + 1 < rig->options.scenario.count; k += spacing)
		rig_apply(rig, kind, k, k + 1);
}

/* The blockages stay for some rounds of routine reviews, and then all go at once. */
static void check(const char *options, int spacing, int offset, struct limits limits)
{
	char text[RIG_TEXT_MAX];
	struct rig rig = { 0 };
	struct path_view path;
	int idle = 0;

	rig_open(&rig, "%s --interval 5ms", options);
	rig_begin(&rig);
	apply_all(&rig, FAULT_BLOCK, spacing, offset);
	rig_run_for(&rig, limits.outage + 2 * SEC);
	for (int i = 0; i < 100; i++) {
		rig_run_for(&rig, 30 * MSEC);
		idle += rig.world->env.busy_count == 0;
	}
	rig_assert(&rig, idle >= 25);
	rig_assert(&rig, world_settle(rig.world, false) && world_path_rate(rig.world) > 0);

	apply_all(&rig, FAULT_RESTORE, spacing, offset);
	rig_run_for(&rig, limits.back);
	world_path(rig.world, &path);
	rig_assert(&rig, !*rig_skipped(&path, text));
	rig_finish(&rig);
	if (rig.result->outage > limits.outage)
		print_error("an outage of %d us\n", (int)rig.result->outage);
	rig_assert(&rig, rig.result->outage <= limits.outage);
	rig_close(&rig);
}

static void every_fourth_link(void **state)
{
	check("--nodes 130", 4, 2, (struct limits){ 25 * MSEC, 5 * SEC });
	check("--nodes 130 --reschedule no", 4, 1, (struct limits){ 100 * MSEC, 5 * SEC });
	check("--nodes 130 --profile wil6210", 4, 2, (struct limits){ 20 * MSEC, 5 * SEC });
	check("--nodes 130 --profile ethernet", 4, 0, (struct limits){ 40 * MSEC, 5 * SEC });
}

/* Each detour then skips the next leader, so one decision in the west shifts all the others. */
static void every_second_link_without_rescheduling(void **state)
{
	check("--nodes 130 --reschedule no", 2, 0, (struct limits){ 150 * MSEC, 5 * SEC });
	check("--nodes 130 --reschedule no --seed 4", 2, 0, (struct limits){ 150 * MSEC, 5 * SEC });
}

static void classic_mode_takes_them_one_by_one(void **state)
{
	check("--nodes 130 --mode classic --reschedule no", 4, 1,
	      (struct limits){ 3 * SEC, 5 * SEC });
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_fourth_link),
		cmocka_unit_test(every_second_link_without_rescheduling),
		cmocka_unit_test(classic_mode_takes_them_one_by_one),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
