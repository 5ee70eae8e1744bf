#include "daemon/drop-history.h"
#include "test.h"

static void only_the_span_counts(void **state)
{
	struct loss loss = { 0 };

	loss_note(&loss, 100, 0);
	loss_note(&loss, 200, 3);
	loss_note(&loss, 300, 10);
	assert_int_equal(loss_between(&loss, 100, 199), 0);
	assert_int_equal(loss_between(&loss, 150, 200), 3);
	assert_int_equal(loss_between(&loss, 200, NEVER), 7);
	assert_int_equal(loss_between(&loss, 300, 150), 0);
}

static void what_was_not_read_is_unknown(void **state)
{
	struct loss loss = { 0 };

	assert_int_equal(loss_between(&loss, 0, NEVER), -1);
	for (int i = 1; i <= LOSS_READINGS + 1; i++)
		loss_note(&loss, i, i);
	assert_int_equal(loss_between(&loss, 1, NEVER), -1);
	assert_int_equal(loss_between(&loss, 2, NEVER), LOSS_READINGS - 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_the_span_counts),
		cmocka_unit_test(what_was_not_read_is_unknown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
