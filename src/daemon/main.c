#include <getopt.h>
#include <inttypes.h>
#include <signal.h>

#include "config/instance.h"
#include "daemon/reload.h"
#include "daemon/service.h"
#include "lib/cli.h"
#include "lib/log.h"
#include "lib/utf8.h"

static const char usage[] =
	"Usage: btdd [-i NAME] [-c FILE] [--check]\n"
	"Finds blocked links in a chain of 60 GHz nodes, and steers around them.\n"
	"\n"
	"  -i, --instance NAME  run as one of several on this machine, one for each street\n"
	"  -c, --config FILE    this node's configuration (" CONFIG_DEFAULT_PATH ",\n"
	"                       or NAME/btdd.conf beside it)\n"
	"      --check          check it, the street file and the key file, and exit\n"
	"  -h, --help           show this help\n"
	"      --version        show the version\n"
	"\n"
	"See btdd(8) and btdd.conf(5).\n";

static void warn_of_clash(void *ctx, const char *problem, const char *remedy)
{
	complain(0, "warning: %s: %s", problem, remedy);
}

static int check(const char *path)
{
	struct ini_error error;
	struct auth_keys keys;
	struct config config;

	if (reload_read(path, &config, &keys, &error) < 0)
		return complain(EXIT_FAILURE, "%s", error.text);
	utf8_defuse(config.street.name);
	printf("Node %d of %d in street '%s' (digest %016" PRIx64 "), %s mode, %s\n",
	       config.local.self, config.street.count, config.street.name, config.street_hash,
	       mode_name(config.street.settings.mode), auth_keys_describe(&keys));
	if (config.street.count > STREET_HOP_NODES)
		complain(0, "warning: " STREET_HOP_WARNING, config.street.count);
	instance_find_clashes(path, &config, warn_of_clash, NULL);
	config_free(&config);
	return finish_output(EXIT_SUCCESS);
}

static int serve(const char *path)
{
	int r;

	signal(SIGPIPE, SIG_IGN);
	signal(SIGHUP, SIG_IGN); /* until the loop runs */
	r = log_start();
	if (r < 0)
		return complain(EXIT_FAILURE, "cannot start the log: %s", strerror(-r));
	r = service_run(path);
	log_stop();
	return r < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "instance", required_argument, NULL, 'i' },
		{ "check", no_argument, NULL, 'k' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	const char *path = NULL;
	struct ini_error error;
	bool only_check = false;
	int option;

	while ((option = getopt_long(argc, argv, ":c:i:h", options, NULL)) != -1) {
		switch (option) {
		case 'c':
			path = optarg;
			break;
		case 'i':
			if (instance_choose(optarg, &error) < 0)
				return complain_usage("%s", error.text);
			break;
		case 'k':
			only_check = true;
			break;
		case 'h':
			fputs(usage, stdout);
			return finish_output(EXIT_SUCCESS);
		case 'V':
			puts("btdd " PACKAGE_VERSION);
			return finish_output(EXIT_SUCCESS);
		default:
			return complain_option(option, argv);
		}
	}
	if (optind < argc)
		return complain_usage("unexpected argument '%s'", argv[optind]);
	if (!path)
		path = instance_chosen()->config;
	return only_check ? check(path) : serve(path);
}
