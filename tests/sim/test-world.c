/* The simulator itself: its timers, and that its invariants can fail. */
#include <string.h>

#include "rig.h"
#include "sim/world-private.h"

static void timers_come_in_order(void **state)
{
	enum {
		COUNT = 37
	};
	static struct timers timers;
	usec_t deadlines[COUNT];
	uint64_t random = 1;

	timers_init(&timers, COUNT);
	for (int node = 0; node < COUNT; node++)
		deadlines[node] = NEVER;
	for (int step = 0; step < 5000; step++) {
		int node = (int)(random_next(&random) % COUNT), first = 0;

		deadlines[node] = step % 7 ? (usec_t)(random_next(&random) % 50) : NEVER;
		timers_set(&timers, node, deadlines[node]);
		for (node = 1; node < COUNT; node++)
			if (deadlines[node] < deadlines[first])
				first = node;
		assert_int_equal(timers_first(&timers).node, first);
		assert_int_equal(timers_first(&timers).at, deadlines[first]);
	}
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
	*sabotage = (struct sabotage){ .rig = { note_violation, sabotage, true } };
	rig_open(&sabotage->rig, "--nodes 6");
	rig_begin(&sabotage->rig);
	assert_int_equal(sabotage->rig.result->violations, 0);
	return sabotage->rig.world;
}

static void expect(struct sabotage *sabotage, const char *text)
{
	assert_int_equal(world_finish(sabotage->rig.world), 0);
	assert_true(sabotage->rig.result->violations > 0);
	if (!strstr(sabotage->violation, text))
		fail_msg("'%s' lacks '%s'", sabotage->violation, text);
	rig_close(&sabotage->rig);
}

static void a_loop_is_caught(void **state)
{
	struct sabotage sabotage;
	struct world *world = begin(&sabotage);

	world->hosts[3].via[EAST] = 2;
	world_run_until(world, world->now + 10 * MSEC);
	world->hosts[3].via[EAST] = 4;
	expect(&sabotage, "a packet came back from 3");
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

	world->hosts[3].waiting_since = world->now - world_patience(world);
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
	assert_int_equal(world_finish(world), 0);
	assert_false(world->result.settled);
	assert_true(world->result.lost > world->result.sent - 100);
	assert_true(world->result.outage > SEC);
	assert_string_equal(sabotage.violation, "the chain did not settle");
	rig_close(&sabotage.rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(timers_come_in_order),
		cmocka_unit_test(a_loop_is_caught),
		cmocka_unit_test(data_past_a_beam_is_caught),
		cmocka_unit_test(data_between_equal_polarities_is_caught),
		cmocka_unit_test(an_endless_wait_is_caught),
		cmocka_unit_test(a_chain_without_cores_does_not_settle),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
