#include "sim/campaign-ceiling.h"

#include <inttypes.h>
#include <string.h>

#include "common/alloc.h"

#define BUCKET 100 /* microseconds: percentiles are rounded up to this */
#define USUAL_LIMIT (20 * MSEC)
#define HARD_LIMIT (100 * MSEC)

enum {
	BUCKETS = 20000, /* the last takes all that is longer */
	WORST_SHOWN = 4,
	MODES = 2,
	GROUPS = 1 + PROFILE_COUNT * MODES, /* the first has every trial */
};

struct group {
	const char *profile, *mode;
	uint32_t trials, over_usual, over_hard;
	uint32_t unmanned, late; /* of those over the usual limit; none is counted as both */
	uint32_t buckets[BUCKETS];
	struct worst {
		uint32_t seed;
		usec_t length;
	} worst[WORST_SHOWN];
};

struct campaign_ceiling {
	struct group groups[GROUPS];
};

struct campaign_ceiling *campaign_ceiling_new(void)
{
	struct campaign_ceiling *all = xcalloc(1, sizeof(*all));

	all->groups[0].profile = all->groups[0].mode = "all";
	for (int i = 0; i < GROUPS - 1; i++) {
		all->groups[1 + i].profile = profile_name(i / MODES);
		all->groups[1 + i].mode = mode_name(i % MODES);
	}
	return all;
}

static void add(struct group *group, uint32_t seed, const struct trial_result *trial)
{
	usec_t length = trial->avoidable.length;
	int rank = WORST_SHOWN;

	group->trials++;
	group->buckets[MIN((length + BUCKET - 1) / BUCKET, BUCKETS - 1)]++;
	group->over_hard += length > HARD_LIMIT;
	if (length > USUAL_LIMIT) {
		group->over_usual++;
		group->unmanned += trial->avoidable.unmanned;
		group->late += !trial->avoidable.unmanned && trial->messages_late;
	}
	while (rank > 0 && group->worst[rank - 1].length < length)
		rank--;
	if (rank == WORST_SHOWN)
		return;
	memmove(&group->worst[rank + 1], &group->worst[rank],
		(WORST_SHOWN - 1 - rank) * sizeof(*group->worst));
	group->worst[rank] = (struct worst){ seed, length };
}

void campaign_ceiling_add(struct campaign_ceiling *all, uint32_t seed,
			  const struct trial_result *trial)
{
	if (trial->messages_lost)
		return;
	add(&all->groups[0], seed, trial);
	add(&all->groups[1 + trial->profile * MODES + trial->mode], seed, trial);
}

/* The least length that this many in 1,000 trials do not exceed. */
static usec_t percentile(const struct group *group, int per_mille)
{
	uint64_t seen = 0;

	for (usec_t bucket = 0; bucket < BUCKETS - 1; bucket++) {
		seen += group->buckets[bucket];
		if (seen * 1000 >= (uint64_t)group->trials * per_mille)
			return MIN(bucket * BUCKET, group->worst[0].length);
	}
	return group->worst[0].length;
}

static json_t *group_json(const struct group *group)
{
	json_t *worst = json_array();

	for (int i = 0; i < WORST_SHOWN && group->worst[i].length; i++)
		json_array_append_new(
			worst, json_pack("{sI sI}", "seed", (json_int_t)group->worst[i].seed,
					 "avoidable_us", (json_int_t)group->worst[i].length));
	return json_pack(
		"{ss ss sI sI sI sI sI sI sI sI so}", "profile", group->profile, "mode",
		group->mode, "trials", (json_int_t)group->trials, "median_us",
		(json_int_t)percentile(group, 500), "p999_us", (json_int_t)percentile(group, 999),
		"longest_us", (json_int_t)group->worst[0].length, "over_20ms",
		(json_int_t)group->over_usual, "over_20ms_daemon_away", (json_int_t)group->unmanned,
		"over_20ms_late_messages", (json_int_t)group->late, "over_100ms",
		(json_int_t)group->over_hard, "worst", worst);
}

json_t *campaign_ceiling_json(const struct campaign_ceiling *all)
{
	json_t *groups = json_array();

	for (int i = 0; i < GROUPS; i++)
		json_array_append_new(groups, group_json(&all->groups[i]));
	return groups;
}

static void print_group(const struct group *group, FILE *out)
{
	fprintf(out,
		"%-10s%-8s%7" PRIu32 "%8.1f%8.1f%8.1f%7" PRIu32 "%7" PRIu32 "%7" PRIu32 "%7" PRIu32
		" ",
		group->profile, group->mode, group->trials, (double)percentile(group, 500) / MSEC,
		(double)percentile(group, 999) / MSEC, (double)group->worst[0].length / MSEC,
		group->over_usual, group->unmanned, group->late, group->over_hard);
	for (int i = 0; i < WORST_SHOWN && group->worst[i].length; i++)
		fprintf(out, " %" PRIu32, group->worst[i].seed);
	fputc('\n', out);
}

void campaign_ceiling_print(const struct campaign_ceiling *all, FILE *out)
{
	if (!all->groups[0].trials)
		return;
	fputs("\nThe longest avoidable downtime of a trial without lost control messages, in ms:\n"
	      "profile   mode     trials  median  99.9 % longest   > 20   away   late  > 100  "
	      "worst seeds\n",
	      out);
	for (int i = 0; i < GROUPS; i++)
		if (all->groups[i].trials)
			print_group(&all->groups[i], out);
	fputs("Of those over 20 ms, \"away\" had a daemon down, frozen or joining at the time.\n"
	      "Of the rest, \"late\" had delayed messages.\n",
	      out);
}
