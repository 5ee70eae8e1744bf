#include "test.h"

#include "proto/model/path.h"

static void locate(const struct path_records *records, int self, struct path_view *ret_view,
		   struct position *ret_position)
{
	struct path path = { .street = { self, records->count }, .records = *records };

	path_locate(&path);
	*ret_view = path.view;
	*ret_position = path.position;
}

static void put(struct path_records *path, int node, enum record_kind kind, unsigned value,
		int epoch)
{
	struct record record = { node, kind, value, (uint64_t)epoch << 16 };

	assert_true(records_merge(path, &record) >= 0);
}

static void detours_skip_nodes_and_turn_polarities(void **state)
{
	struct position position;
	struct path_view view;
	struct path_records path;

	assert_int_equal(records_init(&path, 13), 0);
	put(&path, 4, RECORD_SUCCESSOR, 2, 1);
	put(&path, 5, RECORD_SUCCESSOR, 3, 1); /* of a skipped node, so without effect */
	put(&path, 8, RECORD_SUCCESSOR, 3, 2);

	locate(&path, 6, &view, &position);
	assert_int_equal(view.skipped[0], 1 << 5 | 1 << 9 | 1 << 10);
	assert_int_equal(view.epoch, 2);
	assert_true(path_view_connected(&view) && position.on_path);
	assert_int_equal(position.polarity, 1);
	assert_int_equal(position.neighbour[WEST], 4);

	locate(&path, 10, &view, &position);
	assert_false(position.on_path);
	assert_int_equal(position.neighbour[WEST], 8);
	assert_int_equal(position.neighbour[EAST], 11);
	records_done(&path);
}

static void assert_part(const struct path_records *path, int self, int first, int last)
{
	struct position position;
	struct path_view view;

	locate(path, self, &view, &position);
	assert_int_equal(view.first, first);
	assert_int_equal(view.last, last);
}

static void either_end_can_declare_a_cut(void **state)
{
	struct path_records path;

	assert_int_equal(records_init(&path, 13), 0);
	put(&path, 3, RECORD_SUCCESSOR, SUCCESSOR_CUT | 2, 1);
	put(&path, 9, RECORD_NOTICE, 1, 1);
	assert_part(&path, 0, 0, 3);
	assert_part(&path, 4, 4, 4);
	assert_part(&path, 5, 5, 8);
	assert_part(&path, 9, 9, 12);

	/* Node 9 has lost 8, which says nothing of a link from 7. */
	put(&path, 7, RECORD_SUCCESSOR, 2, 2);
	assert_part(&path, 9, 5, 12);
	records_done(&path);
}

static void the_order_of_arrival_does_not_matter(void **state)
{
	static struct record records[3000];
	struct path_records forward, backward;
	uint64_t random = 1;
	int n = ARRAY_SIZE(records);

	assert_int_equal(records_init(&forward, MAX_NODES), 0);
	assert_int_equal(records_init(&backward, MAX_NODES), 0);
	for (int i = 0; i < n; i++)
		records[i] = (struct record){ random_next(&random) % (MAX_NODES - MAX_SPAN),
					      RECORD_SUCCESSOR, 1 + random_next(&random) % MAX_SPAN,
					      (1 + random_next(&random) % 3) << 16 };
	for (int i = 0; i < n; i++) {
		records_merge(&forward, &records[i]);
		records_merge(&backward, &records[n - 1 - i]);
	}
	assert_int_equal(forward.digest, backward.digest);
	for (int node = 0; node < MAX_NODES; node++)
		assert_int_equal(records_value(&forward, node, RECORD_SUCCESSOR),
				 records_value(&backward, node, RECORD_SUCCESSOR));
	for (int i = 0; i < n; i++)
		assert_int_equal(records_merge(&forward, &records[i]), 0);

	put(&backward, 7, RECORD_SUCCESSOR, 1, 4);
	assert_int_not_equal(forward.digest, backward.digest);
	records_done(&forward);
	records_done(&backward);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(detours_skip_nodes_and_turn_polarities),
		cmocka_unit_test(either_end_can_declare_a_cut),
		cmocka_unit_test(the_order_of_arrival_does_not_matter),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
