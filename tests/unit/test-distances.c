/* The rule against loops, on one table. Node 4 of 10 seeks its way to node 5. */
#include "test.h"

#include <stdlib.h>

#include "proto/forwarding/distances.h"

enum {
	SELF = 4,
	COUNT = 10,
	TO = 5,
};

static struct distances table;

static struct way *way_to(int peer)
{
	struct way *way = table.ways;

	while (way->peer != peer)
		way++;
	return way;
}

static int next_hop(int to)
{
	return table.routes[to].way == NO_WAY ? NO_NODE : table.ways[table.routes[to].way].peer;
}

/* Every neighbour that can be asked answers, until nothing changes. */
static void settle(void)
{
	for (int round = 0; round < 5; round++) {
		for (int i = 0; i < NEIGHBOURS; i++)
			table.ways[i].confirmed = table.ways[i].current =
				table.ways[i].terms.say == SAY_FULL;
		distances_update(&table);
	}
}

static void block(int peer, enum say say)
{
	way_to(peer)->terms = (struct way_terms){ .dropped = true, .say = say };
}

static int open_links(void **state)
{
	if (distances_init(&table, &(struct topology){ SELF, COUNT }) < 0)
		return -1;
	for (int i = 0; i < NEIGHBOURS; i++) {
		int span = abs(table.ways[i].peer - SELF);

		table.ways[i].terms = (struct way_terms){
			.cost = span, .rank = span > 1, .on_path = span == 1, .say = SAY_FULL
		};
	}
	return 0;
}

static int clear_street(void **state)
{
	if (open_links(state) < 0)
		return -1;
	for (int i = 0; i < NEIGHBOURS; i++)
		for (int to = 0; to < COUNT; to++)
			table.ways[i].entries[to] = abs(to - table.ways[i].peer);
	settle();
	return next_hop(TO) == TO ? 0 : -1;
}

static int done(void **state)
{
	distances_done(&table);
	return 0;
}

/* Node 3 may route through this one. A route by 6 cannot come back by 3; one by 7 or 2 could. */
static void an_absent_neighbour_lets_the_bound_rise_to_its_own(void **state)
{
	way_to(3)->entries[TO] |= VECTOR_USES;
	block(3, SAY_ABSENT);
	block(5, SAY_ABSENT);
	settle();
	assert_int_equal(next_hop(TO), 6);
	block(6, SAY_ABSENT);
	settle();
	assert_int_equal(next_hop(TO), NO_NODE);
	assert_false(distances_given_up(&table, TO));
	block(3, SAY_NONE);
	settle();
	assert_int_equal(next_hop(TO), 2);
}

static void a_neighbour_on_the_path_may_have_moved_here_unasked(void **state)
{
	block(3, SAY_ABSENT);
	way_to(3)->terms.was_on_path = true;
	block(5, SAY_ABSENT);
	block(6, SAY_ABSENT);
	settle();
	assert_int_equal(next_hop(TO), NO_NODE);
	way_to(3)->terms.was_on_path = false;
	settle();
	assert_int_equal(next_hop(TO), 2);
}

static void one_that_was_taken_for_gone_counts_again_when_it_turns_up(void **state)
{
	way_to(3)->entries[TO] |= VECTOR_USES;
	for (int peer = 1; peer <= 7; peer++)
		if (peer != SELF)
			block(peer, SAY_NONE);
	settle();
	assert_true(distances_given_up(&table, TO));

	block(3, SAY_ABSENT);
	assert_false(distances_given_up(&table, TO));
	way_to(2)->terms = (struct way_terms){ .cost = 2, .say = SAY_FULL };
	way_to(2)->bypassed = false;
	settle();
	assert_int_equal(next_hop(TO), NO_NODE);
	way_to(3)->entries[TO] &= ~VECTOR_USES;
	settle();
	assert_int_equal(next_hop(TO), 2);
}

static void a_lapsed_neighbour_gets_only_its_own_packets(void **state)
{
	block(5, SAY_NONE);
	block(7, SAY_NONE);
	settle();
	assert_int_equal(next_hop(9), 6);
	way_to(6)->terms.lapsed = true;
	settle();
	assert_int_not_equal(next_hop(9), 6);
	assert_int_equal(next_hop(6), 6);
}

static void a_starting_neighbour_is_no_nearer_than_it_was(void **state)
{
	struct vector vector = { .nodes = COUNT };

	for (int to = 0; to < COUNT; to++)
		vector.entries[to] = abs(to - 6);
	way_to(6)->entries[TO] = 5 | VECTOR_USES;
	distances_hear(&table, topology_index(&table.street, 6), &vector, true);
	assert_int_equal(way_to(6)->entries[TO], 5 | VECTOR_USES);
	distances_hear(&table, topology_index(&table.street, 6), &vector, false);
	assert_int_equal(way_to(6)->entries[TO], 1);
}

static void only_the_routes_of_the_last_run_are_presumed(void **state)
{
	static const int16_t found[COUNT] = { 3, 3, 2, 2, NO_NODE, 5, 5, 5, NO_NODE, 5 };
	static const int due[COUNT] = { 3, 3, 2, 3, NO_NODE, 5, 5, 5, NO_NODE, 5 };

	block(6, SAY_NONE);
	block(7, SAY_NONE);
	way_to(3)->terms.presumed = way_to(5)->terms.presumed = true;
	distances_inherit(&table, found);
	settle();
	for (int to = 0; to < COUNT; to++)
		assert_int_equal(next_hop(to), due[to]);
}

#define ON_A_CLEAR_STREET(test) cmocka_unit_test_setup_teardown(test, clear_street, done)

int main(void)
{
	const struct CMUnitTest tests[] = {
		ON_A_CLEAR_STREET(an_absent_neighbour_lets_the_bound_rise_to_its_own),
		ON_A_CLEAR_STREET(a_neighbour_on_the_path_may_have_moved_here_unasked),
		ON_A_CLEAR_STREET(one_that_was_taken_for_gone_counts_again_when_it_turns_up),
		ON_A_CLEAR_STREET(a_lapsed_neighbour_gets_only_its_own_packets),
		ON_A_CLEAR_STREET(a_starting_neighbour_is_no_nearer_than_it_was),
		cmocka_unit_test_setup_teardown(only_the_routes_of_the_last_run_are_presumed,
						open_links, done),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
