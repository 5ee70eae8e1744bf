/* Many trials, and their sum. */
#include "sim/campaign.h"

#include <inttypes.h>

#include "common/alloc.h"
#include "common/json.h"
#include "sim/campaign-ceiling.h"

enum {
	FAILURES_SHOWN = 20,
};

struct totals {
	uint64_t faults, episodes, cuts, drowned, messages;
	usec_t duration;
	long failures;
	json_t *shown;
	struct campaign_ceiling *ceiling;
};

static void add(struct totals *totals, uint32_t seed, const struct trial_result *trial, FILE *text)
{
	totals->faults += trial->faults;
	totals->episodes += trial->episodes;
	totals->cuts += trial->cut;
	totals->drowned += trial->drowned;
	totals->messages += trial->messages;
	totals->duration += trial->duration;
	campaign_ceiling_add(totals->ceiling, seed, trial);
	if (!trial->failure[0] || totals->failures++ >= FAILURES_SHOWN)
		return;

	json_array_append_new(totals->shown, json_pack("{s:I, s:s}", "seed", (json_int_t)seed,
						       "cause", trial->failure));
	if (text) {
		fprintf(text,
			"seed %" PRIu32 ": %s\n  replay: btd-sim --campaign 1 --seed %" PRIu32
			" --trace\n",
			seed, trial->failure, seed);
		fflush(text);
	}
}

static void print_json(const struct totals *totals, uint32_t first, uint32_t count, FILE *out)
{
	json_t *json = json_pack(
		"{s:I, s:I, s:I, s:O, s:I, s:I, s:I, s:I, s:I, s:I}", "seed", (json_int_t)first,
		"trials", (json_int_t)count, "violations", (json_int_t)totals->failures, "failures",
		totals->shown, "faults", (json_int_t)totals->faults, "path_changes",
		(json_int_t)totals->episodes, "cuts", (json_int_t)totals->cuts, "drowned",
		(json_int_t)totals->drowned, "messages", (json_int_t)totals->messages,
		"duration_us", (json_int_t)totals->duration);

	json_object_set_new(json, "avoidable", campaign_ceiling_json(totals->ceiling));
	json_print(out, json, 0);
}

static void print_text(const struct totals *totals, uint32_t first, uint32_t count, FILE *out)
{
	fprintf(out, "%" PRIu32 " trials from seed %" PRIu32 ": %ld failed\n", count, first,
		totals->failures);
	fprintf(out,
		"%" PRIu64 " faults, %" PRIu64 " changes of path, %" PRIu64 " chains cut, %" PRIu64
		" messages, %.0f s simulated\n",
		totals->faults, totals->episodes, totals->cuts + totals->drowned, totals->messages,
		(double)totals->duration / SEC);
	campaign_ceiling_print(totals->ceiling, out);
}

long campaign_run(uint32_t first, uint32_t count, bool json, FILE *trace, FILE *out)
{
	struct totals totals = { .shown = json_array(), .ceiling = campaign_ceiling_new() };

	for (uint32_t i = 0; i < count; i++) {
		struct trial_result trial;

		trial_run(first + i, trace, &trial);
		add(&totals, first + i, &trial, json ? NULL : out);
	}
	(json ? print_json : print_text)(&totals, first, count, out);
	json_decref(totals.shown);
	free(totals.ceiling);
	return totals.failures;
}
