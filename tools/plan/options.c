#include "plan/options.h"

#include <errno.h>
#include <getopt.h>
#include <stdarg.h>
#include <strings.h>

#include "plan/interfaces.h"
#include "plan/text.h"

#define DEFAULT_LENGTH 1000.0

/* In the order of the table below, and in three groups. */
enum option_id {
	OPT_WIDTH,
	OPT_BEAMWIDTH,
	OPT_JSON,
	OPT_HELP,
	OPT_VERSION,

	OPT_LENGTH, /* for the ideal street */
	OPT_ANGLE,

	OPT_STREET, /* for a file of poles */
	OPT_LIST,
	OPT_FROM,
	OPT_TO,
	OPT_RAIN,
	OPT_PROFILE,
	OPT_ALL,
	OPT_ENCODING,
	OPT_UNITS,
	OPT_X_COLUMN,
	OPT_Y_COLUMN,
	OPT_ID_COLUMN,
	OPT_STREET_COLUMN,
	OPT_OUT,
	OPT_FORCE, /* from here on they need --out */
	OPT_NAME,
	OPT_INTERFACES,
	OPT_COUNT,
};

enum {
	FIRST_OPTION = 256, /* getopt_long() returns this plus the id */
};

static const struct {
	const char *name, *value, *help;
} table[OPT_COUNT] = {
	{ "width", "M", "between the rows of poles (16; measured from a file)" },
	{ "beamwidth", "DEG", "of the radios (15)" },
	{ "json", NULL, "print JSON" },
	{ "help", NULL, "print this" },
	{ "version", NULL, "print the version\n\nAn ideal street:" },
	{ "length", "M", "of the street (1000)" },
	{ "angle", "DEG", "between a link and the kerb (11.7)\n\nA file of poles:" },
	{ "street", "NAME", "take this street's poles; may be repeated" },
	{ "list", NULL, "list the file's streets" },
	{ "from", "ID", "the pole of node 0 (an end of the street)" },
	{ "to", "ID", "the pole of the last node (the end further from it)" },
	{ "rain", "MM/H", "the rain to plan for (25)" },
	{ "profile", "NAME", "the radios: scheduled (the default), wil6210 or ethernet" },
	{ "all", NULL, "print the alternative links too" },
	{ "encoding", "NAME", "of the file, if not Unicode or Windows-1252" },
	{ "units", "NAME", "of the positions: degrees, metres or feet" },
	{ "x-column", "NAME", "the heading of the longitude or x" },
	{ "y-column", "NAME", "the heading of the latitude or y" },
	{ "id-column", "NAME", "the heading of the pole's id" },
	{ "street-column", "NAME", "the heading of the street's name" },
	{ "out", "DIR", "write configurations, a key, a scenario and a map" },
	{ "force", NULL, "replace those files, except the key" },
	{ "name", "NAME", "the street's name in the configuration" },
	{ "interfaces", "LIST", "WEST,EAST; wil6210 adds WEST2,WEST3; ethernet: W1,W2:E1,E2" },
};

struct plan_arguments {
	const char *values[OPT_COUNT]; /* NULL if not given */
	struct options *options;
	struct ini_error *error;
};

void options_help(FILE *f)
{
	fputs("Usage: btd-plan --width M --length M --angle DEG --beamwidth DEG [--json]\n"
	      "       btd-plan POLES.csv|POLES.geojson [--out DIR] [OPTIONS]\n"
	      "Sizes an ideal street, or chooses the poles of a real one.\n\n",
	      f);
	for (int i = 0; i < OPT_COUNT; i++)
		fprintf(f, "  --%s %-*s%s\n", table[i].name, 21 - (int)strlen(table[i].name),
			table[i].value ? table[i].value : "", table[i].help);
	fputs("\nExample: btd-plan " PKGDATADIR "/scenarios/poles.csv --out plan\n"
	      "See btd-plan(1).\n",
	      f);
}

__attribute__((format(printf, 2, 3))) static int refuse(struct plan_arguments *p,
							const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(p->error->text, sizeof(p->error->text), format, args);
	va_end(args);
	return -EINVAL;
}

static int collect(struct plan_arguments *p, int argc, char **argv)
{
	struct option known[OPT_COUNT + 1] = { 0 };
	struct options *options = p->options;
	int c;

	for (int i = 0; i < OPT_COUNT; i++)
		known[i] =
			(struct option){ table[i].name, !!table[i].value, .val = FIRST_OPTION + i };
	while ((c = getopt_long(argc, argv, ":h", known, NULL)) != -1) {
		int id = c == 'h' ? OPT_HELP : c - FIRST_OPTION;

		if (id < 0 && optopt >= FIRST_OPTION)
			return refuse(p, "--%s %s value", table[optopt - FIRST_OPTION].name,
				      c == ':' ? "needs a" : "takes no");
		if (id < 0)
			return optopt ? refuse(p, "unknown option -%c", optopt)
				      : refuse(p, "unknown option %s", argv[optind - 1]);
		if (id == OPT_STREET && options->street_count == OPTIONS_STREETS_MAX)
			return refuse(p, "more than %d streets", OPTIONS_STREETS_MAX);
		if (id == OPT_STREET)
			options->streets[options->street_count++] = optarg;
		p->values[id] = table[id].value ? optarg : "";
	}
	if (argc - optind > 1)
		return refuse(p, "unexpected argument '%s'; a name with spaces needs quotes",
			      argv[optind + 1]);
	options->file = optind < argc ? argv[optind] : NULL;
	return 0;
}

static int check_groups(struct plan_arguments *p)
{
	for (int id = OPT_LENGTH; id < OPT_COUNT; id++) {
		if (!p->values[id])
			continue;
		if (id < OPT_STREET && p->options->file)
			return refuse(p, "--%s does not apply to a file of poles", table[id].name);
		if (id >= OPT_STREET && !p->options->file)
			return refuse(p, "--%s needs a file of poles", table[id].name);
		if (id > OPT_OUT && !p->values[OPT_OUT])
			return refuse(p, "--%s needs --out", table[id].name);
		if ((id >= OPT_OUT || id == OPT_ENCODING) && table[id].value && !*p->values[id])
			return refuse(p, "--%s needs a value", table[id].name);
	}
	if (p->values[OPT_LIST] && p->values[OPT_OUT])
		return refuse(p, "--list writes no files; leave out --out");
	return 0;
}

static int read_number(struct plan_arguments *p, enum option_id id, double min, double max,
		       double *ret)
{
	const char *text = p->values[id];
	struct number number;

	if (!text)
		return 0;
	if (text_number(text, &number) < 0 || (number.doubtful && number.mark == ',') ||
	    number.value < min || number.value > max)
		return refuse(p, "--%s: '%s' is not a number from %.10g to %.10g", table[id].name,
			      text, min, max);
	*ret = number.value;
	return 0;
}

static int read_units(struct plan_arguments *p)
{
	const char *text = p->values[OPT_UNITS];

	if (!text)
		return 0;
	for (enum units units = UNITS_DEGREES; units <= UNITS_FEET; units++)
		if (!strcasecmp(!strcasecmp(text, "meters") ? "metres" : text, units_name(units)))
			p->options->units = units;
	return p->options->units ? 0
				 : refuse(p, "--units: '%s' is not degrees, metres or feet", text);
}

static int read_radios(struct plan_arguments *p)
{
	struct export_request *export = &p->options->export;
	const char *text = p->values[OPT_PROFILE];
	enum profile *planned = &p->options->request.profile;

	export->profile = PROFILE_AUTO;
	for (enum profile profile = 0; text && profile < PROFILE_COUNT; profile++)
		if (!strcasecmp(text, profile_name(profile)))
			export->profile = profile;
	if (text && export->profile == PROFILE_AUTO)
		return refuse(p, "--profile: '%s' is not scheduled, wil6210 or ethernet", text);
	if (interfaces_parse(p->values[OPT_INTERFACES], export->profile, export->interface,
			     p->error) < 0)
		return -EINVAL;

	*planned = export->profile;
	if (!text) /* as btdd will find */
		*planned = *export->interface[CONFIG_WEST2] ? PROFILE_WIL6210 : PROFILE_SCHEDULED;
	return 0;
}

static void take_texts(struct options *options, const char *const *values)
{
	options->encoding = values[OPT_ENCODING];
	options->headings[COLUMN_X] = values[OPT_X_COLUMN];
	options->headings[COLUMN_Y] = values[OPT_Y_COLUMN];
	options->headings[COLUMN_ID] = values[OPT_ID_COLUMN];
	options->headings[COLUMN_STREET] = values[OPT_STREET_COLUMN];
	options->request.from = values[OPT_FROM];
	options->request.to = values[OPT_TO];
	options->export.directory = values[OPT_OUT];
	options->export.name = values[OPT_NAME];
	options->export.force = values[OPT_FORCE];
	options->all = values[OPT_ALL];
	options->list = values[OPT_LIST];
	options->json = values[OPT_JSON];
	options->help = values[OPT_HELP];
	options->version = values[OPT_VERSION];
}

int options_parse(struct options *options, int argc, char **argv, struct ini_error *error)
{
	struct plan_arguments p = { .options = options, .error = error };
	struct conditions *conditions = &options->request.conditions;

	*options = (struct options){ .length = DEFAULT_LENGTH, .angle = STREET_DEFAULT_ANGLE };
	*conditions = (struct conditions){ BUDGET_DEFAULT, LINK_DEFAULT_RAIN };
	if (argc < 2)
		return refuse(&p, "name a file of poles, or give a street's --width and --length");
	if (collect(&p, argc, argv) < 0)
		return -EINVAL;
	take_texts(options, p.values);
	if (options->help || options->version)
		return 0;
	if (!options->file)
		options->request.width = STREET_DEFAULT_WIDTH;
	if (check_groups(&p) < 0 || read_units(&p) < 0 || read_radios(&p) < 0 ||
	    read_number(&p, OPT_WIDTH, 1, 1000, &options->request.width) < 0 ||
	    read_number(&p, OPT_LENGTH, 1, 1e6, &options->length) < 0 ||
	    read_number(&p, OPT_ANGLE, 1, 80, &options->angle) < 0 ||
	    read_number(&p, OPT_BEAMWIDTH, 1, 90, &conditions->budget.beamwidth) < 0 ||
	    read_number(&p, OPT_RAIN, 0, 300, &conditions->rain) < 0)
		return -EINVAL;
	return 0;
}
