/* Every blockage of one stretch, and every relay's failure, against the brute-force oracle. */
#include <string.h>

#include "oracle.h"
#include "proto/model/wire.h"
#include "rig.h"

enum {
	PATTERNS = 1 << (ORACLE_LINKS - 1),
	FAILURES_SHOWN = 12,
};

struct variant {
	const char *options;
	bool no_wifi_status;
	int rated; /* the percentage of links that are given a rate */
};

struct trial {
	struct rig rig;
	int k;
	bool begun;
	usec_t t0, announced; /* as the trace shows them; 0 until then */
	struct verdict verdict;
	char flaw[2 * ORACLE_TEXT_MAX + RIG_TEXT_MAX];
};

static const int counts[] = { 4, 5, 10, 13 };

static void watch_leader(void *ctx, const struct observation *seen)
{
	struct trial *trial = ctx;
	struct message message;

	if (!trial->begun || seen->node != trial->k || trial->announced)
		return;
	if (seen->kind == OBSERVE_SLOT && seen->slot->tx && !seen->slot->ok &&
	    seen->slot->peer == trial->k + 1 && !trial->t0)
		trial->t0 = (seen->slot->slot + 1) * trial->rig.options.scenario.settings.slot;
	if (seen->kind == OBSERVE_SENT &&
	    wire_decode(seen->message->data, seen->message->len, trial->rig.options.scenario.count,
			&message) == 0 &&
	    message.type == MESSAGE_BTDP)
		trial->announced = seen->at;
}

static const char *differs(struct trial *trial, const char *what, const char *got, const char *due)
{
	if (!strcmp(got, due))
		return NULL;
	snprintf(trial->flaw, sizeof(trial->flaw), "%s is [%s], not [%s]", what, got, due);
	return trial->flaw;
}

static const char *check_types(struct trial *trial, const struct episode_report *episode)
{
	char names[MAX_TYPES][TYPE_NAME_MAX], text[ORACLE_TEXT_MAX] = "";
	int count = type_names(episode->types, episode->k, names), len = 0;

	for (int i = 0; i < count; i++)
		len += snprintf(text + len, sizeof(text) - len, "%s%s", i ? " " : "", names[i]);
	return differs(trial, "the type", text, trial->verdict.types);
}

static const char *check_wait(struct trial *trial, const struct episode_report *episode)
{
	const struct scenario *scenario = &trial->rig.options.scenario;
	usec_t npt = oracle_npt(scenario->count, trial->k) * scenario->settings.slot;

	if (scenario->settings.mode != MODE_CLASSIC)
		return NULL;
	if (profile_traits(scenario->profile)->slotted && episode->t0 != trial->t0)
		return "t0 is not the end of the leader's failed slot";
	/* With latency, NPT can be over before the leader has confirmed the failure. */
	if (profile_traits(scenario->profile)->slotted && trial->rig.latency)
		return episode->npt >= npt ? NULL : "the wait was shorter than NPT";
	/* Node 0 has nobody to announce to: its first BTDP is the probe at STD, two hops later. */
	if (trial->announced - episode->t0 != npt + (trial->k ? 0 : 2 * scenario->settings.hop))
		return "the first BTDP did not leave NPT after t0";
	return episode->npt == npt ? NULL : "the reported wait is not NPT";
}

/* Returns what went wrong, or NULL. */
static const char *check(struct trial *trial)
{
	const struct run_result *result = trial->rig.result;
	const struct episode_report *episode = rig_detection(&trial->rig, 0);
	const char *skipped = trial->verdict.skipped;
	char text[RIG_TEXT_MAX];

	if (result->violations)
		return "an invariant broke";
	if (!episode)
		return "there was no detection";
	if (episode->leader != trial->k || episode->link[0] != trial->k ||
	    episode->link[1] != trial->k + 1)
		return "the leader or the link is wrong";
	if (check_types(trial, episode) ||
	    differs(trial, "the leader's path", rig_skipped(&episode->path, text), skipped) ||
	    differs(trial, "the path in use", rig_skipped(&result->path, text), skipped))
		return trial->flaw;
	if (!rig_path_is(&trial->rig, skipped))
		return "a node has the wrong path in mind";
	if (rig_detections(&trial->rig) != 1)
		return "there was more than one detection";
	if ((episode->recovery >= 0) != path_view_connected(&result->path))
		return "there is a recovery time without a path, or the reverse";
	return check_wait(trial, episode);
}

/* Without rates no path of the whole street, in or out of the window, may skip fewer nodes. */
static const char *check_fewest(const struct rig *rig)
{
	const struct scenario *scenario = &rig->options.scenario;
	const struct path_view *path = &rig->result->path;
	int skipped = 0;

	if (scenario->profile != PROFILE_ETHERNET || !scenario->settings.reschedule)
		return NULL;
	for (int node = 0; node < path->count; node++)
		skipped += !path_view_has(path, node);
	if (oracle_fewest_skipped(rig->world->env.air, rig->world->env.now) !=
	    (path_view_connected(path) ? skipped : -1))
		return "a path that skips fewer nodes exists";
	return NULL;
}

static void give_rates(struct scenario *scenario, int percent)
{
	static const int rates[] = { 100, 400, 1000, 1800, 2500 };
	uint64_t random = scenario->seed;

	for (int node = 0; node < scenario->count; node++)
		for (int span = 0; span < MAX_SPAN; span++)
			if ((int)(random_next(&random) % 100) < percent)
				scenario->rates[node][span] =
					rates[random_next(&random) % ARRAY_SIZE(rates)];
}

/* Runs one trial and counts it in @failures if it fails. Returns whether a path was due. */
static bool try(const struct variant *variant, int count, int k, const char *option,
		const char *value, int *failures)
{
	static struct trial trial;
	static unsigned seed;
	struct rig *rig = &trial.rig;
	const char *flaw;

	trial = (struct trial){ .rig = { .observer = watch_leader, .ctx = &trial }, .k = k };
	rig_open(rig, "--nodes %d %s %s %s --seed %u", count, variant->options, option, value,
		 ++seed);
	give_rates(&rig->options.scenario, variant->rated);
	if (variant->no_wifi_status)
		rig->world->radios.no_wifi_status = true;
	rig_begin(rig);
	trial.begun = true;
	world_finish(rig->world);
	oracle_judge(&rig->options.scenario, rig->world->env.air, rig->world->env.now, k,
		     &trial.verdict);
	flaw = check(&trial);
	if (!flaw && !variant->rated)
		flaw = check_fewest(rig);
	if (flaw && (*failures)++ < FAILURES_SHOWN)
		print_error("btd-sim %s: %s\n", rig->command, flaw);
	rig_close(rig);
	return strcmp(trial.verdict.skipped, "cut") != 0;
}

static void every_pattern(void **state)
{
	int failures = 0, trials = 0;
	char links[ORACLE_TEXT_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		for (int k = 0; k < counts[i] - 1; k++) {
			for (unsigned pattern = 0; pattern < PATTERNS; pattern++) {
				if (!oracle_pattern(counts[i], k, pattern, links))
					continue;
				try(*state, counts[i], k, "--block", links, &failures);
				trials++;
			}
		}
	}
	assert_int_equal(failures, 0);
	assert_int_equal(trials, 16 + 40 + 200 + 296);
}

static void every_relay(void **state)
{
	int failures = 0;
	char node[16];

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		for (int relay = 1; relay < counts[i] - 1; relay++) {
			snprintf(node, sizeof(node), "%d", relay);
			assert_true(try(*state, counts[i], relay - 1, "--fail", node, &failures));
		}
	}
	assert_int_equal(failures, 0);
}

/* Answers worked out on paper, which hold the oracle itself in place. */
static void oracle_on_known_cases(void **state)
{
	static const struct {
		const char *fault;
		int k;
		bool reschedule;
		const char *types, *skipped;
	} cases[] = {
		{ "--block 4-5", 4, true, "I", "5" },
		{ "--block 4-5", 4, false, "I", "5 6" },
		{ "--block 4-5,4-7", 4, true, "II@4", "5" },
		{ "--block 4-5,2-5", 4, true, "II@5", "5" },
		{ "--block 4-5,3-6", 4, true, "III", "5" },
		{ "--block 4-5,4-6,4-7", 4, true, "IV@4", "4" },
		{ "--block 4-5,4-6,4-7", 4, false, "IV@4", "4 5" },
		{ "--block 4-5,4-6,4-7,3-6,2-5,3-5", 4, true, "IV@4 III IV@5", "cut" },
		{ "--fail 5", 4, true, "IV@5", "5" },
		{ "--fail 1", 0, true, "I", "1" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct rig rig = { 0 };
		struct verdict verdict;

		rig_open(&rig, "--nodes 10 %s --reschedule %s", cases[i].fault,
			 cases[i].reschedule ? "yes" : "no");
		for (size_t j = 0; j < rig.options.scenario.fault_count; j++)
			world_apply(rig.world, &rig.options.scenario.faults[j]);
		oracle_judge(&rig.options.scenario, rig.world->env.air, 0, cases[i].k, &verdict);
		assert_string_equal(verdict.types, cases[i].types);
		assert_string_equal(verdict.skipped, cases[i].skipped);
		rig_close(&rig);
	}
	assert_int_equal(oracle_npt(10, 4), 4);
	assert_int_equal(oracle_npt(13, 0), 11);
	assert_int_equal(oracle_npt(13, 11), 11);
}

int main(int argc, char **argv)
{
	static struct variant variants[] = {
		{ .options = "--mode classic --profile scheduled" },
		{ .options = "--mode classic --profile scheduled --reschedule no" },
		{ .options = "--mode fast --profile scheduled" },
		{ .options = "--mode fast --profile scheduled --reschedule no" },
		{ .options = "--mode classic --profile wil6210" },
		{ .options = "--mode classic --profile wil6210 --reschedule no" },
		{ .options = "--mode fast --profile wil6210" },
		{ .options = "--mode fast --profile wil6210 --reschedule no" },
		{ .options = "--mode classic --profile ethernet" },
		{ .options = "--mode classic --profile ethernet --reschedule no" },
		{ .options = "--mode fast --profile ethernet" },
		{ .options = "--mode fast --profile ethernet --reschedule no" },
		{ "--mode classic --profile ethernet", .rated = 100 },
		{ "--mode fast --profile ethernet", .rated = 100 },
		{ "--mode fast --profile ethernet", .rated = 40 },
		/* The default timers, on an air that is far slower than `hop`. */
		{ .options = "--mode classic --profile scheduled --latency 2ms" },
		{ .options = "--mode classic --profile wil6210 --latency 4ms" },
		{ "--mode classic --profile wil6210 --latency 4ms", .no_wifi_status = true },
		{ .options = "--mode classic --profile ethernet --latency 4ms" },
		{ .options = "--mode fast --profile scheduled --latency 2ms" },
		{ .options = "--mode fast --profile wil6210 --latency 4ms" },
		{ "--mode fast --profile wil6210 --latency 4ms", .no_wifi_status = true },
		{ .options = "--mode fast --profile ethernet --latency 4ms" },
	};
	struct CMUnitTest tests[1 + 2 * ARRAY_SIZE(variants)] = {
		cmocka_unit_test(oracle_on_known_cases),
	};
	char names[2 * ARRAY_SIZE(variants)][128];

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		struct variant *variant = &variants[i / 2];

		snprintf(names[i], sizeof(names[i]), "every %s, %s, %d %% rated%s",
			 i % 2 ? "relay" : "pattern", variant->options, variant->rated,
			 variant->no_wifi_status ? ", no verdicts" : "");
		tests[i + 1] = (struct CMUnitTest){ names[i], i % 2 ? every_relay : every_pattern,
						    .initial_state = variant };
	}
	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
