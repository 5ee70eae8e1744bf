#include "plan/options.h"

#include <getopt.h>
#include <strings.h>

#include "common/text.h"
#include "plan/interfaces.h"

#define DEFAULT_LENGTH 1000.0

/* The values that have yet to be read, or NULL. */
struct plan_texts {
	const char *width, *beamwidth, *length, *angle, *rain, *profile, *units, *interfaces;
};

void options_help(FILE *f)
{
	fputs("Usage: btd-plan --width M --length M --angle DEG --beamwidth DEG [--json]\n"
	      "       btd-plan POLES.csv|POLES.geojson [--out DIR] [OPTIONS]\n"
	      "Sizes an ideal street, or chooses the poles of a real one.\n\n"
	      "  --width M               between the rows of poles (16; measured from a file)\n"
	      "  --beamwidth DEG         of the radios (15)\n"
	      "  --json                  print JSON\n"
	      "  --help                  print this\n"
	      "  --version               print the version\n"
	      "\nAn ideal street:\n"
	      "  --length M              of the street (1000)\n"
	      "  --angle DEG             between a link and the kerb (11.7)\n"
	      "\nA file of poles:\n"
	      "  --street NAME           take this street's poles; may be repeated\n"
	      "  --list                  list the file's streets\n"
	      "  --from ID               the pole of node 0 (an end of the street)\n"
	      "  --to ID                 the pole of the last node (the end further from it)\n"
	      "  --rain MM/H             the rain to plan for (25)\n"
	      "  --profile NAME          the radios: scheduled (the default), wil6210 or ethernet\n"
	      "  --all                   print the alternative links too\n"
	      "  --encoding NAME         of the file, if not Unicode or Windows-1252\n"
	      "  --units NAME            of the positions: degrees, metres or feet\n"
	      "  --x-column NAME         the heading of the longitude or x\n"
	      "  --y-column NAME         the heading of the latitude or y\n"
	      "  --id-column NAME        the heading of the pole's id\n"
	      "  --street-column NAME    the heading of the street's name\n"
	      "  --out DIR               write configurations, a key, a scenario and a map\n"
	      "  --force                 replace those files, except the key\n"
	      "  --name NAME             the street's name in the configuration\n"
	      "  --interfaces LIST       WEST,EAST; wil6210 adds WEST2,WEST3; ethernet: "
	      "W1,W2:E1,E2\n"
	      "\nExample: btd-plan " PKGDATADIR "/scenarios/poles.csv --out plan\n"
	      "See btd-plan(1).\n",
	      f);
}

/* Refuses the first option of @table that was given, saying @why. */
static int refuse_any(const struct cli_option *table, const char *why, struct ini_error *error)
{
	for (const struct cli_option *o = table; o->name; o++)
		if ((o->value && *o->value) || (o->flag && *o->flag) || (o->list && o->list->count))
			return cli_fail(error, EXIT_USAGE, "--%s %s", o->name, why);
	return 0;
}

static int refuse_empty(const char *name, const char *text, struct ini_error *error)
{
	return text && !*text ? cli_fail(error, EXIT_USAGE, "--%s needs a value", name) : 0;
}

static int read_number(const char *name, const char *text, double min, double max, double *ret,
		       struct ini_error *error)
{
	struct number number;

	if (!text)
		return 0;
	if (text_number(text, &number) < 0 || (number.doubtful && number.mark == ',') ||
	    number.value < min || number.value > max)
		return cli_fail(error, EXIT_USAGE, "--%s: '%s' is not a number from %.10g to %.10g",
				name, text, min, max);
	*ret = number.value;
	return 0;
}

static int read_units(const char *text, enum units *ret, struct ini_error *error)
{
	if (!text)
		return 0;
	for (*ret = UNITS_DEGREES; *ret <= UNITS_FEET; ++*ret)
		if (!strcasecmp(!strcasecmp(text, "meters") ? "metres" : text, units_name(*ret)))
			return 0;
	return cli_fail(error, EXIT_USAGE, "--units: '%s' is not degrees, metres or feet", text);
}

static int read_radios(struct options *options, const struct plan_texts *texts,
		       struct ini_error *error)
{
	struct export_request *export = &options->export;
	enum profile *planned = &options->request.profile;
	const char *text = texts->profile;

	export->profile = PROFILE_AUTO;
	for (enum profile profile = 0; text && profile < PROFILE_COUNT; profile++)
		if (!strcasecmp(text, profile_name(profile)))
			export->profile = profile;
	if (text && export->profile == PROFILE_AUTO)
		return cli_fail(error, EXIT_USAGE,
				"--profile: '%s' is not scheduled, wil6210 or ethernet", text);
	if (interfaces_parse(texts->interfaces, export->profile, export->interface, error) < 0)
		return EXIT_USAGE;

	*planned = export->profile;
	if (!text) /* as btdd will find */
		*planned = *export->interface[CONFIG_WEST2] ? PROFILE_WIL6210 : PROFILE_SCHEDULED;
	return 0;
}

static int read_values(struct options *options, const struct plan_texts *texts,
		       struct ini_error *error)
{
	struct conditions *conditions = &options->request.conditions;

	if (refuse_empty("encoding", options->input.encoding, error) ||
	    refuse_empty("out", options->export.directory, error) ||
	    refuse_empty("name", options->export.name, error) ||
	    refuse_empty("interfaces", texts->interfaces, error))
		return EXIT_USAGE;
	if (options->list && options->export.directory)
		return cli_fail(error, EXIT_USAGE, "--list writes no files; leave out --out");
	*conditions = (struct conditions){ BUDGET_DEFAULT, LINK_DEFAULT_RAIN };
	if (!options->input.file)
		options->request.width = STREET_DEFAULT_WIDTH;
	if (read_units(texts->units, &options->input.units, error) ||
	    read_radios(options, texts, error) ||
	    read_number("width", texts->width, 1, 1000, &options->request.width, error) ||
	    read_number("length", texts->length, 1, 1e6, &options->length, error) ||
	    read_number("angle", texts->angle, 1, 80, &options->angle, error) ||
	    read_number("beamwidth", texts->beamwidth, 1, 90, &conditions->budget.beamwidth,
			error) ||
	    read_number("rain", texts->rain, 0, 300, &conditions->rain, error))
		return EXIT_USAGE;
	return 0;
}

int options_parse(struct options *options, int argc, char **argv, struct ini_error *error)
{
	struct plan_input *input = &options->input;
	struct plan_texts texts = { 0 };
	const struct cli_option general[] = {
		{ "width", .value = &texts.width },
		{ "beamwidth", .value = &texts.beamwidth },
		{ "json", .flag = &options->json },
		{ "help", .flag = &options->help },
		{ "version", .flag = &options->version },
		{ 0 },
	};
	const struct cli_option for_ideal[] = {
		{ "length", .value = &texts.length },
		{ "angle", .value = &texts.angle },
		{ 0 },
	};
	const struct cli_option for_file[] = {
		{ "street", .list = &options->streets },
		{ "list", .flag = &options->list },
		{ "from", .value = &options->request.from },
		{ "to", .value = &options->request.to },
		{ "rain", .value = &texts.rain },
		{ "profile", .value = &texts.profile },
		{ "all", .flag = &options->all },
		{ "encoding", .value = &input->encoding },
		{ "units", .value = &texts.units },
		{ "x-column", .value = &input->headings[COLUMN_X] },
		{ "y-column", .value = &input->headings[COLUMN_Y] },
		{ "id-column", .value = &input->headings[COLUMN_ID] },
		{ "street-column", .value = &input->headings[COLUMN_STREET] },
		{ "out", .value = &options->export.directory },
		{ 0 },
	};
	const struct cli_option for_out[] = {
		{ "force", .flag = &options->export.force },
		{ "name", .value = &options->export.name },
		{ "interfaces", .value = &texts.interfaces },
		{ 0 },
	};
	const struct cli_option *tables[] = { general, for_ideal, for_file, for_out, NULL };

	*options = (struct options){ .length = DEFAULT_LENGTH, .angle = STREET_DEFAULT_ANGLE };
	if (argc < 2)
		return cli_fail(error, EXIT_USAGE,
				"name a file of poles, or give a street's --width and --length");
	if (cli_parse(argc, argv, tables, error))
		return EXIT_USAGE;
	if (options->streets.count > CLI_LIST_MAX)
		return cli_fail(error, EXIT_USAGE, "more than %d streets", CLI_LIST_MAX);
	if (argc - optind > 1)
		return cli_fail(error, EXIT_USAGE,
				"unexpected argument '%s'; a name with spaces needs quotes",
				argv[optind + 1]);
	if (options->help || options->version)
		return 0;

	input->file = optind < argc ? argv[optind] : NULL;
	if (input->file && refuse_any(for_ideal, "does not apply to a file of poles", error))
		return EXIT_USAGE;
	if (!input->file && (refuse_any(for_file, "needs a file of poles", error) ||
			     refuse_any(for_out, "needs a file of poles", error)))
		return EXIT_USAGE;
	if (!options->export.directory && refuse_any(for_out, "needs --out", error))
		return EXIT_USAGE;
	return read_values(options, &texts, error);
}
