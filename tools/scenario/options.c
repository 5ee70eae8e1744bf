#include "scenario/options.h"

#include <getopt.h>
#include <stdarg.h>
#include <string.h>

#include "config/config.h"
#include "lib/cli.h"
#include "lib/parse.h"

enum {
	FIRST_OPTION = 256, /* getopt_long() returns this plus an option's index */
};

enum {
	OPT_MODE, /* these five are keys of [protocol] */
	OPT_SLOT,
	OPT_HOP,
	OPT_RESCHEDULE,
	OPT_HOLD,
	OPT_PROFILE, /* these six of [run] */
	OPT_LOSS,
	OPT_SIGNAL_NOISE,
	OPT_REASSOCIATE,
	OPT_DURATION,
	OPT_SEED,
	OPT_NODES,
	OPT_BLOCK,
	OPT_FAIL,
	OPT_FADE,
	OPT_CLEAR_AFTER,
	OPT_HTML,
	OPT_PCAP,
	OPT_JSON, /* from here on they take no value */
	OPT_HELP,
	OPT_VERSION,
	OPT_COUNT,
};

static const char *const names[OPT_COUNT] = {
	[OPT_MODE] = "--mode",
	[OPT_SLOT] = "--slot",
	[OPT_HOP] = "--hop",
	[OPT_RESCHEDULE] = "--reschedule",
	[OPT_HOLD] = "--hold",
	[OPT_PROFILE] = "--profile",
	[OPT_LOSS] = "--loss",
	[OPT_SIGNAL_NOISE] = "--signal-noise",
	[OPT_REASSOCIATE] = "--reassociate",
	[OPT_DURATION] = "--duration",
	[OPT_SEED] = "--seed",
	[OPT_NODES] = "--nodes",
	[OPT_BLOCK] = "--block",
	[OPT_FAIL] = "--fail",
	[OPT_FADE] = "--fade",
	[OPT_CLEAR_AFTER] = "--clear-after",
	[OPT_HTML] = "--html",
	[OPT_PCAP] = "--pcap",
	[OPT_JSON] = "--json",
	[OPT_HELP] = "--help",
	[OPT_VERSION] = "--version",
};

struct run_arguments {
	struct scenario *scenario;
	const char *values[OPT_COUNT]; /* NULL if not given */
	char *error;
};

static const char *bare_name(int option)
{
	return names[option] + strlen("--");
}

__attribute__((format(printf, 2, 3))) static int usage(struct run_arguments *p, const char *format,
						       ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(p->error, SCENARIO_ERROR_MAX, format, args);
	va_end(args);
	return EXIT_USAGE;
}

static void list_options(struct option *options, const struct run_extra_option *extra,
			 size_t extra_count)
{
	for (int i = 0; i < OPT_COUNT; i++)
		options[i] = (struct option){ bare_name(i), i < OPT_JSON, NULL, FIRST_OPTION + i };
	for (int i = 0; i < (int)MIN(extra_count, RUN_EXTRA_OPTIONS_MAX); i++)
		options[OPT_COUNT + i] = (struct option){ extra[i].name, !extra[i].flag, NULL,
							  FIRST_OPTION + OPT_COUNT + i };
}

static int collect(struct run_arguments *p, int argc, char **argv,
		   const struct run_extra_option *extra, size_t extra_count, const char **ret_path)
{
	struct option options[OPT_COUNT + RUN_EXTRA_OPTIONS_MAX + 1] = { 0 };
	int c;

	list_options(options, extra, extra_count);
	optind = 0;
	while ((c = getopt_long(argc, argv, ":h", options, NULL)) != -1) {
		int option = c == 'h' ? OPT_HELP : c - FIRST_OPTION;

		if (c == ':')
			return usage(p, "%s needs a value", argv[optind - 1]);
		if (option < 0 && optopt >= FIRST_OPTION)
			return usage(p, "--%s takes no value", options[optopt - FIRST_OPTION].name);
		if (option < 0 && optopt)
			return usage(p, "unknown option -%c", optopt);
		if (option < 0)
			return usage(p, "unknown option %s", argv[optind - 1]);

		if (option >= OPT_COUNT && extra[option - OPT_COUNT].flag)
			*extra[option - OPT_COUNT].flag = true;
		else if (option >= OPT_COUNT)
			*extra[option - OPT_COUNT].value = optarg;
		else if (p->values[option] && (option == OPT_BLOCK || option == OPT_FAIL))
			return usage(p, "%s is given twice; write one list, with commas",
				     names[option]);
		else
			p->values[option] = option < OPT_JSON ? optarg : "";
	}
	if (argc - optind > 1)
		return usage(p, "unexpected argument '%s'", argv[optind + 1]);
	*ret_path = optind < argc ? argv[optind] : NULL;
	return 0;
}

static int read_street(struct run_arguments *p, const char *path)
{
	const char *text = p->values[OPT_NODES];
	long long count = 0;

	if (text) {
		if (parse_int(text, MIN_NODES, MAX_NODES, &count) < 0)
			return usage(p, "--nodes: '%s' is not a whole number from %d to %d", text,
				     MIN_NODES, MAX_NODES);
		p->scenario->count = count;
		street_zigzag(p->scenario->poles, count, STREET_DEFAULT_WIDTH,
			      STREET_DEFAULT_ANGLE);
	}
	if (path && scenario_load(p->scenario, path, p->error) < 0)
		return EXIT_FAILURE;
	if (text && count != p->scenario->count)
		return usage(p, "--nodes %lld contradicts %s, whose street has %d", count, path,
			     p->scenario->count);
	return 0;
}

/* Options that are also keys of the file go through the same tables, so both take the same. */
static int read_settings(struct run_arguments *p)
{
	const char *conflict;

	for (int option = OPT_MODE; option <= OPT_SEED; option++) {
		struct ini_error error;
		struct ini_entry entry = { .file = names[option],
					   .section = option < OPT_PROFILE ? "protocol" : "run",
					   .label = "",
					   .key = option == OPT_SIGNAL_NOISE ? "signal_noise"
									     : bare_name(option),
					   .value = p->values[option],
					   .error = &error };
		int r;

		if (!entry.value)
			continue;
		if (option < OPT_PROFILE)
			r = ini_store(config_protocol_keys, &p->scenario->settings, NULL, &entry);
		else
			r = ini_store(scenario_run_keys, p->scenario, NULL, &entry);
		if (r < 0)
			return usage(p, "%s", error.text);
	}
	conflict = config_protocol_conflict(&p->scenario->settings);
	return conflict ? usage(p, "%s", conflict) : 0;
}

static int read_duration(struct run_arguments *p, int option, usec_t *ret)
{
	if (p->values[option] && parse_duration(p->values[option], 0, SCENARIO_TIME_MAX, ret) < 0)
		return usage(p, "%s: '%s' is not a duration of up to 24h with a unit, such as 20ms",
			     names[option], p->values[option]);
	return 0;
}

static int add_faults(struct run_arguments *p, const struct fault *on_links,
		      const struct fault *on_nodes)
{
	const char *links = p->values[OPT_BLOCK], *nodes = p->values[OPT_FAIL];
	char cause[SCENARIO_ERROR_MAX];

	if (links && scenario_add_links(p->scenario, on_links, links, cause) < 0)
		return usage(p, "--block: %s", cause);
	if (nodes && scenario_add_nodes(p->scenario, on_nodes, nodes, cause) < 0)
		return usage(p, "--fail: %s", cause);
	return 0;
}

static int read_faults(struct run_arguments *p)
{
	struct fault block = { .kind = FAULT_BLOCK }, fail = { .kind = FAULT_FAIL };
	struct fault restore = { .kind = FAULT_RESTORE };

	if (p->values[OPT_FADE] && !p->values[OPT_BLOCK])
		return usage(p, "--fade needs --block");
	if (p->values[OPT_CLEAR_AFTER] && !p->values[OPT_BLOCK] && !p->values[OPT_FAIL])
		return usage(p, "--clear-after needs --block or --fail");
	if (read_duration(p, OPT_FADE, &block.fade) ||
	    read_duration(p, OPT_CLEAR_AFTER, &restore.at) || add_faults(p, &block, &fail))
		return EXIT_USAGE;
	return p->values[OPT_CLEAR_AFTER] ? add_faults(p, &restore, &restore) : 0;
}

int run_options_parse(struct run_options *options, int argc, char **argv,
		      const struct run_extra_option *extra, size_t extra_count,
		      char error[SCENARIO_ERROR_MAX])
{
	struct run_arguments p = { .scenario = &options->scenario, .error = error };
	int status = collect(&p, argc, argv, extra, extra_count, &options->path);

	options->html = p.values[OPT_HTML];
	options->pcap = p.values[OPT_PCAP];
	options->json = p.values[OPT_JSON];
	options->help = p.values[OPT_HELP];
	options->version = p.values[OPT_VERSION];
	if (status || options->help || options->version)
		return status;

	status = read_street(&p, options->path);
	if (!status)
		status = read_settings(&p);
	return status ? status : read_faults(&p);
}

void run_options_help(FILE *out, const struct settings *defaults)
{
	char slot[DURATION_TEXT_MAX], hop[DURATION_TEXT_MAX], hold[DURATION_TEXT_MAX];

	fprintf(out,
		"  --nodes N               the default street with N nodes (%d)\n"
		"  --mode classic|fast     the protocol's mode (%s)\n"
		"  --profile NAME          the radios: scheduled (the default), wil6210 or "
		"ethernet\n"
		"  --slot DURATION         the length of a slot (%s)\n"
		"  --hop DURATION          the time allowed for one control message (%s)\n"
		"  --hold DURATION         how long a healed link waits for its traffic (%s)\n"
		"  --reschedule yes|no     may a detour change the polarities east of it? (yes)\n"
		"  --block 4-5,4-7         once traffic flows, block these links both ways\n"
		"  --fade DURATION         let the blockage set in over this time\n"
		"  --fail K                cut node K's power at the same instant\n"
		"  --clear-after DURATION  undo --block and --fail after this time\n"
		"  --loss SHARE            lose this share of control messages, from 0 to 1\n"
		"  --signal-noise DB       the standard deviation of reported signal levels (0)\n"
		"  --reassociate DURATION  the clear air that brings a lost association back (1s)\n"
		"  --duration DURATION     run at least this long\n"
		"  --seed S                the seed of everything random (1)\n"
		"  --json                  print the report as JSON\n"
		"  --html FILE             write a picture of the run, as one web page\n"
		"  --pcap FILE             write the control messages, for Wireshark\n"
		"  -h, --help              print this help\n"
		"  --version               print the version\n",
		STREET_DEFAULT_NODES, mode_name(defaults->mode),
		format_duration(defaults->slot, slot), format_duration(defaults->hop, hop),
		format_duration(defaults->hold, hold));
}
