#include "oracle.h"

#include <stdio.h>
#include <string.h>

enum {
	P1,
	P2,
	P3,
	P4,
	P5,
	P6
};

enum {
	STRETCH_MAX = 16, /* nodes; every subset of them is tried */
	UNRATED = 1000,	  /* Mbit/s, as docs/protocol.md has it */
};

enum parity_rule {
	ANY_PARITY,
	EACH_LINK_EVEN,
	EVEN_IN_ALL,
};

struct truth {
	const struct scenario *scenario;
	struct air *air;
	usec_t now;
	int count, k;
};

/* A stretch's path, with the unchanged node before and after it if the street has them. */
struct candidate {
	int nodes[STRETCH_MAX + 2];
	int length;
	int skipped;
	int64_t numerator, denominator; /* its throughput, kept exact so that ties are ties */
};

bool oracle_link(int count, int k, int index, int ends[2])
{
	static const int offsets[ORACLE_LINKS][2] = {
		[P1] = { 0, 1 },  [P2] = { 0, 3 },  [P3] = { 0, 2 },
		[P4] = { -1, 2 }, [P5] = { -2, 1 }, [P6] = { -1, 1 },
	};

	ends[0] = k + offsets[index][0];
	ends[1] = k + offsets[index][1];
	return ends[0] >= 0 && ends[1] < count;
}

bool oracle_pattern(int count, int k, unsigned pattern, char text[ORACLE_TEXT_MAX])
{
	int len = 0, ends[2];

	for (int index = P1; index <= P6; index++) {
		if (!((pattern << 1 | 1) >> index & 1))
			continue;
		if (!oracle_link(count, k, index, ends))
			return false;
		len += snprintf(text + len, ORACLE_TEXT_MAX - len, "%s%d-%d", len ? "," : "",
				ends[0], ends[1]);
	}
	return true;
}

int oracle_npt(int count, int k)
{
	return MAX(2 * ((k + 1) / 2) - 1, count - k - 2);
}

static void add_word(char text[ORACLE_TEXT_MAX], const char *word, int node)
{
	size_t len = strlen(text);

	len += snprintf(text + len, ORACLE_TEXT_MAX - len, "%s%s", len ? " " : "", word);
	if (node != NO_NODE)
		snprintf(text + len, ORACLE_TEXT_MAX - len, "%d", node);
}

static bool exists(const struct truth *truth, int index)
{
	int ends[2];

	return oracle_link(truth->count, truth->k, index, ends);
}

static bool blocked(const struct truth *truth, int index)
{
	int ends[2];

	return oracle_link(truth->count, truth->k, index, ends) &&
	       air_truth_rate(truth->air, truth->now, ends[0], ends[1]) == 0;
}

static void judge_end(const struct truth *truth, int across, int kerb, int node, char *types)
{
	int present = exists(truth, across) + exists(truth, kerb);

	if (present && blocked(truth, across) + blocked(truth, kerb) == present)
		add_word(types, "IV@", node);
	else if (blocked(truth, across))
		add_word(types, "II@", node);
}

/* Where the radios measure nothing, an open link is worth what the street file says. */
static int worth(const struct truth *truth, int west, int east)
{
	int rate = air_truth_rate(truth->air, truth->now, west, east);
	int given = scenario_rate(truth->scenario, west, east);

	if (!rate || profile_traits(truth->scenario->profile)->tx_status != TX_STATUS_NONE)
		return rate;
	return given ? given : UNRATED;
}

/* Works out the path's throughput. Returns false if a link is missing or @rule forbids it. */
static bool rate_path(const struct truth *truth, struct candidate *path, enum parity_rule rule)
{
	int64_t previous = 0;

	for (int i = 1; i < path->length; i++) {
		int west = path->nodes[i - 1], east = path->nodes[i], skipped = east - west - 1;
		int64_t rate;

		if (skipped >= MAX_SPAN || (rule == EACH_LINK_EVEN && skipped % 2))
			return false;
		rate = worth(truth, west, east);
		if (rate <= 0)
			return false;
		path->skipped += skipped;
		if (i == 1) {
			path->numerator = rate;
			path->denominator = 2;
		} else if (i == 2 || previous * rate * path->denominator <
					     path->numerator * (previous + rate)) {
			path->numerator = previous * rate;
			path->denominator = previous + rate;
		}
		previous = rate;
	}
	return rule == ANY_PARITY || path->skipped % 2 == 0;
}

static bool better(const struct candidate *a, const struct candidate *b)
{
	int64_t lead = a->numerator * b->denominator - b->numerator * a->denominator;

	if (lead != 0)
		return lead > 0;
	if (a->skipped != b->skipped)
		return a->skipped < b->skipped;
	for (int i = 0; i < a->length; i++)
		if (a->nodes[i] != b->nodes[i])
			return a->nodes[i] < b->nodes[i];
	return false;
}

/* Tries every subset of the nodes between @first and @last. */
static bool best_path(const struct truth *truth, int first, int last, enum parity_rule rule,
		      struct candidate *ret)
{
	unsigned subsets = 1;
	bool found = false;

	for (int node = first + 1; node < last; node++)
		subsets *= 2;
	for (unsigned subset = 0; subset < subsets; subset++) {
		struct candidate path = { 0 };

		for (int node = MAX(first - 1, 0); node <= MIN(last + 1, truth->count - 1); node++)
			if (node <= first || node >= last || subset >> (node - first - 1) & 1)
				path.nodes[path.length++] = node;
		if (rate_path(truth, &path, rule) && (!found || better(&path, ret))) {
			*ret = path;
			found = true;
		}
	}
	return found;
}

static void judge_path(const struct truth *truth, bool reschedule, struct verdict *ret)
{
	struct candidate path;

	for (int wider = 0; 6 + 2 * wider <= STRETCH_MAX; wider++) {
		int first = MAX(truth->k - 2 - wider, 0);
		int last = MIN(truth->k + 3 + wider, truth->count - 1);

		if (reschedule ? !best_path(truth, first, last, ANY_PARITY, &path)
			       : !best_path(truth, first, last, EACH_LINK_EVEN, &path) &&
					 !best_path(truth, first, last, EVEN_IN_ALL, &path))
			continue;
		for (int i = 1; i < path.length; i++)
			for (int node = path.nodes[i - 1] + 1; node < path.nodes[i]; node++)
				add_word(ret->skipped, "", node);
		ret->in_window = wider == 0;
		return;
	}
	add_word(ret->skipped, "cut", NO_NODE);
}

int oracle_fewest_skipped(struct air *air, usec_t now)
{
	int count = air_get_config(air)->count, fewest = -1;

	for (unsigned skipped = 0; skipped < 1U << (count - 1); skipped += 2) {
		int at = 0, size = __builtin_popcount(skipped);

		for (int next = 1; next < count; next++) {
			if (skipped >> next & 1)
				continue;
			if (!air_truth_rate(air, now, at, next))
				break;
			at = next;
		}
		if (at == count - 1 && (fewest < 0 || size < fewest))
			fewest = size;
	}
	return fewest;
}

void oracle_judge(const struct scenario *scenario, struct air *air, usec_t now, int k,
		  struct verdict *ret)
{
	const struct truth truth = { scenario, air, now, air_get_config(air)->count, k };

	*ret = (struct verdict){ 0 };
	judge_end(&truth, P2, P3, k, ret->types);
	if (blocked(&truth, P4))
		add_word(ret->types, "III", NO_NODE);
	judge_end(&truth, P5, P6, k + 1, ret->types);
	if (!ret->types[0])
		add_word(ret->types, "I", NO_NODE);
	judge_path(&truth, scenario->settings.reschedule, ret);
}
