/* A study's report: JSON for programs, text for people. */
#include <inttypes.h>
#include <math.h>

#include "lib/parse.h"
#include "sim/traffic-study.h"

#define CAVEAT "Traffic and fading are models, not measurements."

enum {
	LABEL_WIDTH = 26,
	CELL_WIDTH = 14,
	CELL_MAX = 32,
};

static const char *const type_labels[STUDY_TYPES] = { "I", "II", "III", "IV" };

const char *study_repair_name(enum study_repair repair)
{
	static const char *const names[STUDY_REPAIRS] = { "none", "classic", "fast" };

	return names[repair];
}

static double availability(const struct study *study, const struct study_result *result)
{
	return 1 - (double)result->downtime / (double)study->request.duration;
}

static double type_share(const struct study_result *result, int type)
{
	return (double)result->types[type] / (double)MAX(result->blockages, 1);
}

static json_t *duration_or_null(usec_t duration)
{
	return duration == 0 || duration == NEVER ? json_null() : json_integer(duration);
}

static json_t *result_json(const struct study *study, enum study_repair repair)
{
	const struct study_result *r = &study->results[repair];
	json_t *types = json_array(), *buckets = json_array();
	int failed = 0;

	for (int i = 0; i < STUDY_TYPES; i++)
		failed |= json_array_append_new(
			types, json_pack("{ss sI sf}", "type", type_labels[i], "count",
					 (json_int_t)r->types[i], "share", type_share(r, i)));
	for (int i = 0; i < STUDY_BUCKETS; i++)
		failed |= json_array_append_new(buckets,
						json_pack("{so sI}", "up_to_us",
							  duration_or_null(study_bucket_limit(i)),
							  "count", (json_int_t)r->buckets[i]));
	/* A NULL name fails the packing, which frees the parts. */
	return json_pack("{ss sf sI sf sf sI so s{sI so so so so} sI}", "repair",
			 failed ? NULL : study_repair_name(repair), "availability",
			 availability(study, r), "downtime_us", (json_int_t)r->downtime,
			 "throughput_mbit_s", r->throughput, "clear_throughput_mbit_s",
			 r->clear_throughput, "blockages", (json_int_t)r->blockages, "types", types,
			 "outages", "count", (json_int_t)r->outages, "median_us",
			 duration_or_null(r->median), "p99_us", duration_or_null(r->p99),
			 "longest_us", duration_or_null(r->longest), "histogram", buckets,
			 "violations", (json_int_t)r->violations);
}

json_t *study_json(const struct study *study)
{
	const struct scenario *scenario = study->request.scenario;

	return json_pack("{ss si ss sI sI sI s[ooo]}", "note", CAVEAT, "nodes", scenario->count,
			 "profile", profile_name(scenario->profile), "seed",
			 (json_int_t)scenario->seed, "duration_us",
			 (json_int_t)study->request.duration, "tall_vehicles",
			 (json_int_t)study->results[STUDY_NONE].vehicles, "results",
			 result_json(study, STUDY_NONE), result_json(study, STUDY_CLASSIC),
			 result_json(study, STUDY_FAST));
}

/* The text has a row for each figure, and a column for each kind of repair. */

enum figure {
	FIGURE_AVAILABILITY,
	FIGURE_DOWNTIME,
	FIGURE_THROUGHPUT,
	FIGURE_BLOCKAGES,
	FIGURE_TYPE,
	FIGURE_OUTAGES,
	FIGURE_BUCKET,
	FIGURE_MEDIAN,
	FIGURE_P99,
	FIGURE_LONGEST,
};

static void put_duration(char cell[CELL_MAX], usec_t duration)
{
	if (duration == 0)
		snprintf(cell, CELL_MAX, "-");
	else if (duration < SEC)
		snprintf(cell, CELL_MAX, "%.1f ms", (double)duration / MSEC);
	else
		snprintf(cell, CELL_MAX, "%.1f s", (double)duration / SEC);
}

static void put_figure(char cell[CELL_MAX], const struct study *study, const struct study_result *r,
		       enum figure figure, int index)
{
	switch (figure) {
	case FIGURE_AVAILABILITY: /* rounded down, so that only no outage at all shows 100 */
		snprintf(cell, CELL_MAX, "%.4f %%", floor(availability(study, r) * 1e6) / 1e4);
		break;
	case FIGURE_DOWNTIME:
		put_duration(cell, r->downtime);
		break;
	case FIGURE_THROUGHPUT:
		snprintf(cell, CELL_MAX, "%.0f Mbit/s", r->throughput);
		break;
	case FIGURE_BLOCKAGES:
		snprintf(cell, CELL_MAX, "%" PRIu64, r->blockages);
		break;
	case FIGURE_TYPE:
		snprintf(cell, CELL_MAX, "%.1f %%", 100 * type_share(r, index));
		break;
	case FIGURE_OUTAGES:
		snprintf(cell, CELL_MAX, "%" PRIu64, r->outages);
		break;
	case FIGURE_BUCKET:
		snprintf(cell, CELL_MAX, "%" PRIu64, r->buckets[index]);
		break;
	case FIGURE_MEDIAN:
		put_duration(cell, r->median);
		break;
	case FIGURE_P99:
		put_duration(cell, r->p99);
		break;
	case FIGURE_LONGEST:
		put_duration(cell, r->longest);
		break;
	}
}

static void print_row(FILE *out, const struct study *study, const char *label, enum figure figure,
		      int index)
{
	char cell[CELL_MAX];

	fprintf(out, "%-*s", LABEL_WIDTH, label);
	for (int repair = 0; repair < STUDY_REPAIRS; repair++) {
		put_figure(cell, study, &study->results[repair], figure, index);
		fprintf(out, "%*s", CELL_WIDTH, cell);
	}
	fputc('\n', out);
}

static void print_heading(const struct study *study, FILE *out)
{
	const struct scenario *scenario = study->request.scenario;
	const struct traffic_model *model = &scenario->traffic;
	char text[DURATION_TEXT_MAX];

	fprintf(out, "%d nodes with %s radios, %.0f Mbit/s on an empty road\n", scenario->count,
		profile_name(scenario->profile), study->results[STUDY_FAST].clear_throughput);
	fprintf(out, "%g vehicles an hour at %.0f km/h and %g crossing, %g %% of them tall\n",
		model->vehicles, model->speed * 3.6, model->crossing, 100 * model->tall);
	fprintf(out, "Tall vehicles in %s with seed %" PRIu32 ": %" PRIu64 "\n",
		format_duration(study->request.duration, text), scenario->seed,
		study->results[STUDY_NONE].vehicles);
	if (scenario->fault_count || scenario->vehicle_count)
		fputs("The scenario's own events and vehicles are left out\n", out);
	fprintf(out, "\n%*s%*s%*s\n", LABEL_WIDTH + CELL_WIDTH, "no repair", CELL_WIDTH, "classic",
		CELL_WIDTH, "fast");
}

void study_print(const struct study *study, FILE *out)
{
	char label[2 * DURATION_TEXT_MAX], text[DURATION_TEXT_MAX];

	print_heading(study, out);
	print_row(out, study, "Availability", FIGURE_AVAILABILITY, 0);
	print_row(out, study, "Downtime", FIGURE_DOWNTIME, 0);
	print_row(out, study, "Mean throughput", FIGURE_THROUGHPUT, 0);
	print_row(out, study, "Blockages", FIGURE_BLOCKAGES, 0);
	for (int i = 0; i < STUDY_TYPES; i++) {
		snprintf(label, sizeof(label), "  type %s", type_labels[i]);
		print_row(out, study, label, FIGURE_TYPE, i);
	}
	print_row(out, study, "Outages", FIGURE_OUTAGES, 0);
	for (int i = 0; i < STUDY_BUCKETS; i++) {
		bool last = i == STUDY_BUCKETS - 1;

		snprintf(label, sizeof(label), "  %s %s", last ? "over" : "up to",
			 format_duration(study_bucket_limit(i - last), text));
		print_row(out, study, label, FIGURE_BUCKET, i);
	}
	print_row(out, study, "  median", FIGURE_MEDIAN, 0);
	print_row(out, study, "  99th percentile", FIGURE_P99, 0);
	print_row(out, study, "  longest", FIGURE_LONGEST, 0);
	fputs("\n" CAVEAT " A blockage may be of several types.\n", out);
}
