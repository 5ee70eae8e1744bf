#include "test.h"

#include <stdio.h>

#include "proto/model/link-table.h"

enum {
	P2 = 1 << 0,
	P3 = 1 << 1,
	P4 = 1 << 2,
	P5 = 1 << 3,
	P6 = 1 << 4,
};

static struct link_result result(enum link_state state, int serial)
{
	return (struct link_result){ .state = state, .serial = serial, .rate = 1000 };
}

static void assert_types(int count, int k, unsigned blocked, const char *expected)
{
	static const int ends[][2] = { { 0, 3 }, { 0, 2 }, { -1, 2 }, { -2, 1 }, { -1, 1 } };
	char names[MAX_TYPES][TYPE_NAME_MAX], text[64] = "";
	struct link_table table;
	size_t used = 0;
	int n;

	link_table_init(&table, count, MAX(k - 2, 0), MIN(k + 3, count - 1));
	for (size_t i = 0; i < ARRAY_SIZE(ends); i++)
		link_table_put(&table, k + ends[i][0], k + ends[i][1],
			       result(blocked >> i & 1 ? LINK_BLOCKED : LINK_OPEN, 1));
	n = type_names(link_table_types(&table, k), k, names);
	for (int i = 0; i < n; i++)
		used += snprintf(text + used, sizeof(text) - used, "%s%s", i ? " " : "", names[i]);
	assert_string_equal(text, expected);
}

static void the_four_types_and_their_combinations(void **state)
{
	assert_types(10, 4, 0, "I");
	assert_types(10, 4, P3, "I");
	assert_types(10, 4, P2, "II@4");
	assert_types(10, 4, P5, "II@5");
	assert_types(10, 4, P4, "III");
	assert_types(10, 4, P2 | P3, "IV@4");
	assert_types(10, 4, P5 | P6, "IV@5");
	assert_types(10, 4, P2 | P3 | P4 | P5, "IV@4 III II@5");
	assert_types(1024, 1020, P5 | P6, "IV@1021");
}

static void absent_links_are_not_blocked(void **state)
{
	assert_types(10, 0, P4 | P5 | P6, "I");
	assert_types(10, 1, P6, "IV@2");
	assert_types(10, 7, P3, "IV@7");
	assert_types(10, 8, P2 | P3 | P4, "I");
}

static void unchecked_links_count_as_blocked(void **state)
{
	struct link_table table;

	link_table_init(&table, 10, 2, 7);
	assert_int_equal(link_table_types(&table, 4), TYPE_IV_WEST | TYPE_III | TYPE_IV_EAST);
}

static void merging_keeps_the_newer_result_of_each_link(void **state)
{
	struct link_table ours, theirs;

	link_table_init(&ours, 10, 2, 7);
	link_table_init(&theirs, 10, 0, 9);
	link_table_put(&ours, 2, 4, result(LINK_OPEN, 1));
	link_table_put(&ours, 3, 5, result(LINK_OPEN, 2));
	link_table_put(&ours, 3, 6, result(LINK_OPEN, 1));
	link_table_put(&theirs, 3, 5, result(LINK_BLOCKED, 1));
	link_table_put(&theirs, 3, 6, result(LINK_BLOCKED, 2));
	link_table_put(&theirs, 0, 1, result(LINK_OPEN, 1));

	assert_true(link_table_merge(&ours, &theirs));
	assert_int_equal(link_table_get(&ours, 2, 4)->state, LINK_OPEN);
	assert_int_equal(link_table_get(&ours, 3, 5)->state, LINK_OPEN);
	assert_int_equal(link_table_get(&ours, 3, 6)->state, LINK_BLOCKED);
	assert_null(link_table_get(&ours, 0, 1));
	assert_false(link_table_merge(&ours, &theirs));
}

static void a_dead_end_has_no_open_link_to_the_east(void **state)
{
	struct link_table table;

	link_table_init(&table, 10, 6, 9);
	link_table_put(&table, 7, 8, result(LINK_BLOCKED, 1));
	assert_false(link_table_dead_end(&table, 7));
	link_table_put(&table, 7, 9, result(LINK_BLOCKED, 1));
	assert_true(link_table_dead_end(&table, 7));
	assert_false(link_table_dead_end(&table, 9));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_four_types_and_their_combinations),
		cmocka_unit_test(absent_links_are_not_blocked),
		cmocka_unit_test(unchecked_links_count_as_blocked),
		cmocka_unit_test(merging_keeps_the_newer_result_of_each_link),
		cmocka_unit_test(a_dead_end_has_no_open_link_to_the_east),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
