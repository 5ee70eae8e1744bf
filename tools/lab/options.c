#include "lab/options.h"

#include <errno.h>
#include <netinet/ip.h>
#include <sched.h>
#include <stdlib.h>

#include "config/config.h"
#include "lab/config-files.h"
#include "lib/cli.h"
#include "lib/parse.h"

enum {
	DEFAULT_CAPACITY = 100,
	CAPACITY_MAX = 10000,
	KEEPALIVE_COST = 130, /* microseconds of processor time at a node, as the benchmark finds */
	TRAFFIC_PER_NODE = 25, /* microseconds between test packets, to spare the processor */
};

static const struct backend *const backends[] = { &backend_veth, &backend_kernel, &backend_wire };

/* The values as given, or NULL. */
struct given {
	const char *backend, *sectors, *keepalive, *probe_interval, *capacity, *traffic, *patience;
	const char *street, *node_config, *stopped, *mtu, *hop_limit;
};

void lab_options_help(FILE *out)
{
	struct settings defaults = SETTINGS_DEFAULT;

	run_options_help(out, &defaults);
	fprintf(out,
		"  --street FILE           take the street from btdd's street file\n"
		"  --node-config PATTERN   take the nodes' files; %%d stands for the number\n"
		"  --stopped NODES         do not start these daemons\n"
		"  --keepalive DURATION    without slots: between probes of the link in use\n"
		"  --probe-interval DURATION  between probes of an avoided link\n"
		"  --sectors NAME          wil6210's sector commands: stock, patched or absent\n"
		"  --no-signal             wil6210: report no signal level\n"
		"  --capacity MBITS        the rate at which a link carries data (%d)\n"
		"  --mtu BYTES             of every link (1500)\n"
		"  --hop-limit N           of the packets that the nodes send (64)\n"
		"  --interval DURATION     between test packets (half a slot)\n"
		"  --patience DURATION     the limit of every wait (60s)\n"
		"  --logs DIRECTORY        keep the daemons' logs there\n"
		"  --no-realtime           use no real-time priority\n"
		"  --backend NAME          what makes the radios: veth or kernel; for ethernet, "
		"wire\n",
		DEFAULT_CAPACITY);
}

int lab_parse_nodes(const char *text, int count, bool ret[LAB_NODES_MAX])
{
	char copy[1024], *rest = copy, *item;
	bool all = !strcasecmp(text, "all");

	for (int node = 0; node < LAB_NODES_MAX; node++)
		ret[node] = all && node < count;
	if (all)
		return 0;
	if (snprintf(copy, sizeof(copy), "%s", text) >= (int)sizeof(copy))
		return -EINVAL;
	while ((item = strsep(&rest, ","))) {
		char *from = strsep(&item, "-");
		long long first, last;

		if (parse_int(from, 0, count - 1, &first) < 0 ||
		    parse_int(item ? item : from, first, count - 1, &last) < 0)
			return -EINVAL;
		while (first <= last)
			ret[first++] = true;
	}
	return 0;
}

static int read_duration(const char *name, const char *text, usec_t min, usec_t max, usec_t *ret)
{
	char low[DURATION_TEXT_MAX], high[DURATION_TEXT_MAX];

	if (!text || parse_duration(text, min, max, ret) == 0)
		return 0;
	return complain(EXIT_USAGE, "--%s: '%s' is not a duration from %s to %s", name, text,
			format_duration(min, low), format_duration(max, high));
}

/* By default the first that makes the profile's radios. */
static int read_backend(struct lab_options *options, const struct given *given)
{
	enum profile profile = options->run.scenario.profile;
	bool bridges = profile_traits(profile)->layout == LAYOUT_DISCOVERED;
	size_t i = 0;

	while (given->backend ? strcasecmp(given->backend, backends[i]->name) != 0
			      : backends[i]->bridges != bridges)
		if (++i == ARRAY_SIZE(backends))
			return complain(EXIT_USAGE, "--backend: there is no '%s'", given->backend);
	options->backend = backends[i];
	if (backends[i]->bridges != bridges)
		return complain(EXIT_USAGE, "--backend %s makes no %s radios", backends[i]->name,
				profile_name(profile));
	if (bridges && given->capacity)
		return complain(EXIT_USAGE, "--capacity: %s links run at the machine's speed",
				profile_name(profile));
	if (bridges && scenario_has(&options->run.scenario, FAULT_STALL))
		return complain(EXIT_USAGE, LAB_NO_STALL);
	if (bridges &&
	    (given->sectors || options->no_signal || options->run.scenario.signal_noise > 0))
		return complain(EXIT_USAGE,
				"%s radios have no sectors to set and no signal to report",
				profile_name(profile));
	return 0;
}

static int read_choices(struct lab_options *options, const struct given *given)
{
	static const char *const sectors[] = { [SECTORS_STOCK] = "stock",
					       [SECTORS_PATCHED] = "patched",
					       [SECTORS_ABSENT] = "absent" };
	size_t i = 0;

	while (given->sectors && strcasecmp(given->sectors, sectors[i]) != 0)
		if (++i == ARRAY_SIZE(sectors))
			return complain(EXIT_USAGE,
					"--sectors: '%s' is not stock, patched or absent",
					given->sectors);
	options->sectors = i;
	return read_backend(options, given);
}

static int read_values(struct lab_options *options, const struct given *given)
{
	struct scenario *scenario = &options->run.scenario;
	struct settings *settings = &scenario->settings;
	long long capacity = DEFAULT_CAPACITY, mtu = 0, hop_limit = IPDEFTTL;
	const char *conflict;

	if (scenario->count > LAB_NODES_MAX)
		return complain(EXIT_USAGE, "the lab runs at most %d nodes; btd-sim runs more",
				LAB_NODES_MAX);
	if (given->stopped &&
	    lab_parse_nodes(given->stopped, scenario->count, options->stopped) < 0)
		return complain(EXIT_USAGE, "--stopped: '%s' is not a list of nodes from 0 to %d",
				given->stopped, scenario->count - 1);
	if (given->capacity && parse_int(given->capacity, 1, CAPACITY_MAX, &capacity) < 0)
		return complain(EXIT_USAGE, "--capacity: '%s' is not a whole number from 1 to %d",
				given->capacity, CAPACITY_MAX);
	if (given->mtu && parse_int(given->mtu, LAB_MTU_MIN, LAB_MTU_MAX, &mtu) < 0)
		return complain(EXIT_USAGE, "--mtu: '%s' is not a whole number from %d to %d",
				given->mtu, LAB_MTU_MIN, LAB_MTU_MAX);
	if (given->hop_limit && parse_int(given->hop_limit, 1, MAXTTL, &hop_limit) < 0)
		return complain(EXIT_USAGE, "--hop-limit: '%s' is not a whole number from 1 to %d",
				given->hop_limit, MAXTTL);
	if (!given->hop_limit && scenario->count > STREET_HOP_NODES)
		complain(0, "warning: " STREET_HOP_WARNING "; here, see --hop-limit",
			 scenario->count);
	options->hop_limit = hop_limit;
	options->capacity = capacity;
	options->mtu = mtu;
	options->patience = LAB_DEFAULT_PATIENCE;
	options->traffic = MAX(settings->slot / 2, scenario->count * TRAFFIC_PER_NODE);

	if (read_duration("keepalive", given->keepalive, 500, 10 * SEC, &settings->keepalive) ||
	    read_duration("probe-interval", given->probe_interval, MSEC, 60 * SEC,
			  &settings->probe_interval) ||
	    read_duration("interval", given->traffic, 50, 10 * SEC, &options->traffic) ||
	    read_duration("patience", given->patience, MSEC, 3600 * SEC, &options->patience))
		return EXIT_USAGE;
	conflict = config_protocol_conflict(settings);
	return conflict ? complain(EXIT_USAGE, "%s", conflict) : read_choices(options, given);
}

/* At real-time priority, daemons that fill the processors would stall the whole machine. */
static void spare_machine(struct lab_options *options)
{
	const struct scenario *scenario = &options->run.scenario;
	usec_t pace = settings_measured(&scenario->settings)
			      ? KEEPALIVE_BRISK * 9 / 10
			      : settings_keepalive(&scenario->settings);
	cpu_set_t cpus;

	if (profile_traits(scenario->profile)->slotted ||
	    sched_getaffinity(0, sizeof(cpus), &cpus) < 0 ||
	    (usec_t)scenario->count * KEEPALIVE_COST <= CPU_COUNT(&cpus) * pace)
		return;
	complain(0,
		 "the keepalives of %d nodes would fill every processor, so they get no real-time "
		 "priority and may not settle; raise --keepalive",
		 scenario->count);
	options->no_realtime = true;
}

int lab_options_parse(struct lab_options *options, int argc, char **argv)
{
	struct given given = { 0 };
	const struct cli_option extra[] = {
		{ "backend", .value = &given.backend },
		{ "sectors", .value = &given.sectors },
		{ "keepalive", .value = &given.keepalive },
		{ "probe-interval", .value = &given.probe_interval },
		{ "capacity", .value = &given.capacity },
		{ "mtu", .value = &given.mtu },
		{ "hop-limit", .value = &given.hop_limit },
		{ "interval", .value = &given.traffic },
		{ "patience", .value = &given.patience },
		{ "street", .value = &given.street },
		{ "node-config", .value = &given.node_config },
		{ "stopped", .value = &given.stopped },
		{ "logs", .value = &options->logs },
		{ "no-signal", .flag = &options->no_signal },
		{ "no-realtime", .flag = &options->no_realtime },
		{ 0 },
	};
	struct ini_error error;
	int status;

	scenario_init(&options->run.scenario, STREET_DEFAULT_NODES);
	for (int node = 0; node < LAB_NODES_MAX; node++)
		local_config_init(&options->locals[node]);

	status = run_options_parse(&options->run, argc, argv, extra, &error);
	if (!status && (options->run.help || options->run.version))
		return 0;
	if (given.street || given.node_config) {
		/* Only now is it known which nodes and links the other options may name. */
		if (config_files_load(options, given.street, given.node_config) < 0)
			return EXIT_FAILURE;
		status = run_options_parse_over(&options->run, &options->street,
						config_files_profile(options), argc, argv, extra,
						&error);
	}
	if (status)
		return complain(status, "%s", error.text);
	status = read_values(options, &given);
	if (status)
		return status;
	spare_machine(options);
	return config_files_complete(options) < 0 ? EXIT_FAILURE : 0;
}

void lab_options_release(struct lab_options *options)
{
	scenario_release(&options->run.scenario);
	street_config_free(&options->street);
}
