/* btd-plan: sizes an ideal street, or chooses the poles of a real one. */
#include "common/json.h"
#include "common/text.h"
#include "lib/cli.h"
#include "plan/options.h"
#include "plan/plane.h"
#include "plan/report.h"

static void size_ideal_street(const struct options *options)
{
	double slope = tan(options->angle * DEGREE), spacing = options->request.width / slope;
	double margin = options->angle - atan(slope / 3) / DEGREE;
	double needed = options->request.conditions.budget.beamwidth / 2;
	int nodes = (int)floor(options->length / spacing + 1e-9) + 1; /* tan(45) is not quite 1 */

	if (options->json) {
		json_print(stdout,
			   json_pack("{si sf sf sf sb}", "nodes", nodes, "spacing_m", spacing,
				     "margin_deg", margin, "needed_deg", needed, "interference",
				     margin <= needed),
			   REPORT_JSON_FLAGS);
		return;
	}
	printf("Nodes    %d\nSpacing  %.2f m along the street\n", nodes, spacing);
	printf("Margin   %.2f degrees, against half a beam of %.2f: %s\n", margin, needed,
	       margin > needed ? "no interference" : "the links interfere; widen the angle");
	if (nodes < MIN_NODES || nodes > MAX_NODES)
		printf("Warning: a chain has %d to %d nodes\n", MIN_NODES, MAX_NODES);
	if (options->request.width / sin(options->angle * DEGREE) >
	    link_reach(&options->request.conditions.budget))
		puts("Warning: the links are longer than the radios reach");
}

static void list_streets(const struct options *options, struct plan_input *input)
{
	json_t *streets = input_streets(input), *street;
	size_t i;

	if (options->json) {
		json_print(stdout, json_pack("{so}", "streets", streets), REPORT_JSON_FLAGS);
		return;
	}
	json_array_foreach(streets, i, street) {
		const char *name = json_string_value(json_object_get(street, "name"));

		printf("%6d  %s\n", (int)json_integer_value(json_object_get(street, "poles")),
		       *name ? name : "(no street)");
	}
	json_decref(streets);
}

/* A street that has no name is called after its first pole, which tells it from its neighbours. */
static int write_plan(const struct options *options, const struct plan *plan)
{
	struct export_request request = options->export;
	const struct input_pole *first = plan->nodes[0].pole;
	char name[CONFIG_NAME_MAX];

	text_clean(request.name ? request.name : first->street, name, sizeof(name));
	request.name = *name ? name : first->id;
	return export_plan(plan, &request, plan->input->error);
}

static void list_files(const struct plan *plan, const char *directory)
{
	char shown[INI_ERROR_MAX];

	text_clean(directory, shown, sizeof(shown));
	printf("\nIn %s:\n"
	       "  node-N.conf     btdd.conf for node N, 0 to %d\n"
	       "  street.conf     for every pole\n"
	       "  street.key      for every pole; a random secret, as from 'btdctl keygen'\n"
	       "  truck.scenario  for btd-sim and btd-lab\n"
	       "  plan.geojson    for a map%s\n",
	       shown, plan->count - 1,
	       plan->input->units == UNITS_DEGREES ? "" : ", in your own grid rather than WGS 84");
}

static int plan_street(const struct options *options, struct plan_input *input)
{
	const char *directory = options->export.directory;
	struct plan plan = { 0 };
	int r = input_pick(input, options->streets.values, options->streets.count);

	if (r == 0)
		r = plan_make(&plan, input, &options->request);
	if (r == 0 && directory)
		r = write_plan(options, &plan);
	if (r == 0 && options->json)
		json_print(stdout, report_json(&plan), REPORT_JSON_FLAGS);
	else if (r == 0)
		report_print(&plan, options->all, stdout);
	if (r == 0 && directory && !options->json)
		list_files(&plan, directory);
	plan_release(&plan);
	return r;
}

static int read_poles(const struct options *options, struct ini_error *error)
{
	struct plan_input input = options->input;
	int r;

	input.warnings = json_array();
	input.error = error;
	r = input_load(&input);
	if (r == 0 && options->list)
		list_streets(options, &input);
	else if (r == 0)
		r = plan_street(options, &input);
	input_release(&input);
	json_decref(input.warnings);
	return r;
}

static int fail(int status, const struct ini_error *error)
{
	char message[INI_ERROR_MAX];

	text_clean(error->text, message, sizeof(message));
	return status == EXIT_USAGE ? complain_usage("%s", message)
				    : complain(status, "%s", message);
}

int main(int argc, char **argv)
{
	struct options options;
	struct ini_error error;
	int r = 0;

	json_use_xmalloc();
	if (options_parse(&options, argc, argv, &error))
		return fail(EXIT_USAGE, &error);
	if (options.help)
		options_help(stdout);
	else if (options.version)
		puts("btd-plan " PACKAGE_VERSION);
	else if (options.input.file)
		r = read_poles(&options, &error);
	else
		size_ideal_street(&options);
	return r < 0 ? fail(EXIT_FAILURE, &error) : finish_output(EXIT_SUCCESS);
}
