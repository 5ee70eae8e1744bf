/* Path choice against trying every path, on tables with uneven rates. */
#include "test.h"

#include <math.h>
#include <string.h>

#include "proto/model/path-search.h"

enum {
	NODES = 12,
	TABLES = 20000,
};

struct street {
	int rates[NODES][NODES]; /* 0: blocked */
	struct link_table table;
};

static void draw(struct street *street, uint64_t *random)
{
	static const int rates[] = { 385, 1540, 2502, 2502, 4620, 4620, 0, 0 };

	memset(street, 0, sizeof(*street));
	link_table_init(&street->table, NODES, 0, NODES - 1);
	for (int a = 0; a < NODES; a++) {
		for (int b = a + 1; b < NODES && b <= a + MAX_SPAN; b++) {
			int rate = rates[random_next(random) % ARRAY_SIZE(rates)];

			street->rates[a][b] = rate;
			link_table_put(
				&street->table, a, b,
				(struct link_result){ .state = rate ? LINK_OPEN : LINK_BLOCKED,
						      .serial = 1,
						      .rate = rate });
		}
	}
}

static struct segment without(unsigned skipped)
{
	struct segment path = { .outbound = NO_NODE };

	for (int n = 0; n < NODES; n++)
		if (!(skipped >> n & 1))
			path.nodes[path.count++] = n;
	return path;
}

/* The score of @path between nodes @first and @last; negative if it is not allowed. */
static double score(const struct street *street, const struct segment *path, int first, int last,
		    bool odd_spans)
{
	double least = INFINITY;

	for (int i = 0; i + 1 < path->count; i++) {
		int a = path->nodes[i], b = path->nodes[i + 1];
		double rate = street->rates[a][b],
		       before = i ? street->rates[path->nodes[i - 1]][a] : 0;

		if (a >= first && b <= last && (!rate || (odd_spans && (b - a) % 2 == 0)))
			return -1;
		if (a >= first && a <= last && rate && before)
			least = fmin(least, rate * before / (rate + before));
	}
	return isinf(least) ? street->rates[first][last] / 2.0 : least;
}

static bool comes_first(const struct segment *a, const struct segment *b)
{
	int i = 0;

	if (a->count != b->count)
		return a->count > b->count;
	while (i < a->count - 1 && a->nodes[i] == b->nodes[i])
		i++;
	return a->nodes[i] < b->nodes[i];
}

static bool try_all(const struct street *street, int first, int last, bool even, bool odd_spans,
		    struct segment *best)
{
	double best_score = -1;
	bool way_on = last == NODES - 1;

	for (int n = last + 1; n < NODES; n++)
		way_on |= street->rates[last][n] > 0;
	for (unsigned inner = 0; way_on && inner < 1U << (last - first - 1); inner++) {
		struct segment path = without(inner << (first + 1));
		double value = score(street, &path, first, last, odd_spans);

		if (value < 0 || (even && (NODES - path.count) % 2))
			continue;
		if (value > best_score || (value == best_score && comes_first(&path, best))) {
			best_score = value;
			*best = path;
		}
	}
	return best_score >= 0;
}

static bool expected(const struct street *street, int k, bool reschedule, struct segment *best)
{
	for (int margin = 2; margin < NODES; margin++) {
		int first = MAX(k - margin, 0), last = MIN(k + 1 + margin, NODES - 1);

		if (try_all(street, first, last, !reschedule, !reschedule, best) ||
		    try_all(street, first, last, !reschedule, false, best))
			return true;
	}
	return false;
}

static void a_repair_is_the_best_path(void **state)
{
	uint64_t random = 1;
	int found = 0, cut = 0;

	for (int i = 0; i < TABLES; i++) {
		struct street street;
		struct constraints constraints = { .table = &street.table, .reschedule = i % 2 };
		struct segment path = without(0), best = { 0 };
		int k = (int)(random_next(&random) % (NODES - 1));
		bool exists;

		draw(&street, &random);
		exists = expected(&street, k, constraints.reschedule, &best);
		assert_int_equal(search_repair(&constraints, &path, k), exists);
		found += exists;
		cut += !exists;
		if (!exists)
			continue;
		assert_int_equal(path.count, best.count);
		assert_memory_equal(path.nodes, best.nodes, best.count * sizeof(best.nodes[0]));
	}
	assert_true(found > TABLES / 2 && cut > 10);
}

static void a_fresh_choice_works_and_ignores_the_path_in_use(void **state)
{
	uint64_t random = 2;

	for (int i = 0; i < TABLES / 10; i++) {
		struct street street;
		struct constraints constraints = { .table = &street.table, .reschedule = true };
		struct segment one = without(0), other = without(0x124), any = { 0 };
		bool exists;

		draw(&street, &random);
		exists = try_all(&street, 0, NODES - 1, false, false, &any);
		assert_int_equal(search_afresh(&constraints, &one), exists);
		assert_int_equal(search_afresh(&constraints, &other), exists);
		if (!exists)
			continue;
		assert_true(score(&street, &one, 0, NODES - 1, false) > 0);
		assert_int_equal(one.count, other.count);
		assert_memory_equal(one.nodes, other.nodes, one.count * sizeof(one.nodes[0]));
	}
}

static void a_single_link_scores_half_its_rate(void **state)
{
	static const struct {
		int direct, nodes;
	} cases[] = { { 4620, 2 }, { 3080, 3 } };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct link_table table;
		struct constraints constraints = { .table = &table, .reschedule = true };
		struct segment path = { 4, { 0, 1, 2, 3 }, NO_NODE };

		link_table_init(&table, 4, 0, 3);
		link_table_put(&table, 0, 2, (struct link_result){ LINK_OPEN, 0, 1, 3850 });
		link_table_put(&table, 2, 3, (struct link_result){ LINK_OPEN, 0, 1, 3850 });
		link_table_put(&table, 0, 3,
			       (struct link_result){ LINK_OPEN, 0, 1, cases[i].direct });
		assert_true(search_repair(&constraints, &path, 0));
		assert_int_equal(path.count, cases[i].nodes);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_repair_is_the_best_path),
		cmocka_unit_test(a_fresh_choice_works_and_ignores_the_path_in_use),
		cmocka_unit_test(a_single_link_scores_half_its_rate),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
