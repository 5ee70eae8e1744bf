#include "lab/commands.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "client/bus-names.h"
#include "common/json.h"
#include "lib/cli.h"
#include "lib/parse.h"
#include "lib/utf8.h"

enum {
	EXIT_CANNOT_RUN = 126, /* as in the shell */
	EXIT_NOT_FOUND = 127,
};

static const char *text_of(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "";
}

static json_t *path_json(const struct path_view *path)
{
	json_t *array = json_array();

	for (int node = 0; path_view_connected(path) && node < path->count; node++)
		if (path_view_has(path, node))
			json_array_append_new(array, json_integer(node));
	return array;
}

static void print_chain(const struct chain_view *chain)
{
	json_t *status = chain->session->status, *entry;
	char directory[PATH_MAX];
	size_t i;

	snprintf(directory, sizeof(directory), "%s", text_of(status, "directory"));
	utf8_defuse(directory);
	printf("%d nodes, %s mode, %s radios, in %s\n", chain->count, text_of(status, "mode"),
	       text_of(status, "profile"), directory);
	fputs(path_view_connected(&chain->path) ? "path:" : "the chain is cut after:", stdout);
	for (int node = 0; node < chain->count; node++)
		if (path_view_has(&chain->path, node))
			printf(" %d", node);
	putchar('\n');
	if (!chain->settled)
		printf("not settled: %s\n", chain->pending);
	json_array_foreach(json_object_get(status, "obstructed"), i, entry) {
		int west, east, loss, blocked;

		if (json_unpack(entry, "{s[ii] si sb}", "link", &west, &east, "loss_db", &loss,
				"blocked", &blocked) < 0)
			continue;
		if (blocked)
			printf("link %d-%d is blocked\n", west, east);
		else if (!loss)
			printf("link %d-%d loses frames\n", west, east);
		else
			printf("link %d-%d loses %d dB\n", west, east, loss);
	}
}

static void print_daemons(const struct lab_session *session)
{
	json_t *daemon;
	size_t node;

	printf("\nNODE  DAEMON        PID  %-15s  IPV6\n", "IPV4");
	json_array_foreach(json_object_get(session->status, "daemons"), node, daemon) {
		json_int_t pid = json_integer_value(json_object_get(daemon, "pid"));

		/* A precision of 0 prints nothing for a pid of 0. */
		printf("%4zu  %-8s  %7.0d  %-15s  %s\n", node, text_of(daemon, "state"), (int)pid,
		       text_of(daemon, "ipv4"), text_of(daemon, "ipv6"));
	}
}

static void print_json(const struct chain_view *chain)
{
	json_t *status = chain->session->status;

	json_object_set_new(status, "connected", json_boolean(path_view_connected(&chain->path)));
	json_object_set_new(status, "path", path_json(&chain->path));
	json_object_set_new(status, "settled", json_boolean(chain->settled));
	json_print(stdout, json_incref(status), JSON_ENSURE_ASCII);
}

/* Returns whether @node's daemon is in the state that a command asked for, or will never be. */
static bool has_arrived(struct chain_view *chain, int node, bool running)
{
	if (session_daemon_is(chain->session, node, "running"))
		return !running || client_call(chain->clients[node], "GetStatus", NULL) == 0;
	return !json_is_integer(json_object_get(session_daemon(chain->session, node), "pid")) ||
	       session_daemon_is(chain->session, node, "frozen");
}

static int await_daemon(struct chain_view *chain, int node, bool running)
{
	usec_t limit = lab_now() + session_number(chain->session, "patience_us");
	int status;

	while (!(status = session_refresh(chain->session)) && !has_arrived(chain, node, running)) {
		if (lab_now() > limit)
			return complain(EXIT_FAILURE, "node %d's daemon does not %s", node,
					running ? "answer" : "exit");
		lab_sleep(SESSION_POLL);
	}
	if (!status && session_daemon_is(chain->session, node, "crashed"))
		return complain(EXIT_FAILURE, "node %d's daemon has crashed; see 'btd-lab log %d'",
				node, node);
	return status;
}

static int bring_up(struct chain_view *chain, const struct lab_options *options)
{
	bool any_stopped = memchr(options->stopped, true, sizeof(options->stopped));
	int status = 0;

	for (int node = 0; node < chain->count && !status; node++)
		status = await_daemon(chain, node, true);
	if (!status)
		status = any_stopped ? chain_poll(chain) : chain_wait(chain);
	if (!status)
		status = session_request(chain->session, (const char *[]){ "play", NULL }, NULL);
	if (!status)
		status = session_request(chain->session, (const char *[]){ "detach", NULL }, NULL);
	if (!status && options->run.json)
		print_json(chain);
	else if (!status)
		print_chain(chain);
	return status;
}

int command_up(struct lab_options *options)
{
	struct lab_session session;
	struct chain_view chain;
	int status;

	if (options->run.html || options->run.pcap)
		return complain(EXIT_USAGE, "--html and --pcap are for 'btd-lab run'");
	if (options->run.scenario.has_exits && !options->street.exit_count)
		return complain(EXIT_USAGE, "for 'btd-lab up', list the exits in a --street file");
	status = session_start(&session, options, false);
	if (status)
		return status;
	chain_open(&chain, &session);
	status = bring_up(&chain, options);
	chain_close(&chain);
	if (status)
		session_end(&session);
	else
		session_close(&session);
	return status;
}

int command_status(struct chain_view *chain, int argc, char **argv)
{
	bool wait = !strcmp(argv[0], "wait");
	bool json = argc == 2 && !strcmp(argv[1], "--json");
	int status;

	if (argc != 1 + json)
		return complain(EXIT_USAGE, "usage: btd-lab %s [--json]", argv[0]);
	status = wait ? chain_wait(chain) : chain_poll(chain);
	if (status)
		return status;
	(json ? print_json : print_chain)(chain);
	if (!json && !wait)
		print_daemons(chain->session);
	return 0;
}

static int read_node(const struct chain_view *chain, const char *text, int *ret)
{
	long long node;

	if (parse_int(text, 0, chain->count - 1, &node) < 0)
		return complain(EXIT_USAGE, "there is no node '%s': the street has 0 to %d", text,
				chain->count - 1);
	*ret = node;
	return 0;
}

int command_addr(struct chain_view *chain, int argc, char **argv)
{
	const char *key = "ipv4", *which = NULL;
	int node = 0, words = 0;

	for (int i = 1; i < argc; i++) {
		if (!strcmp(argv[i], "-4") || !strcmp(argv[i], "-6")) {
			key = argv[i][1] == '4' ? "ipv4" : "ipv6";
		} else {
			which = argv[i];
			words++;
		}
	}
	if (words != 1)
		return complain(EXIT_USAGE, "usage: btd-lab addr [-4|-6] NODE");
	if (read_node(chain, which, &node))
		return EXIT_USAGE;
	puts(text_of(session_daemon(chain->session, node), key));
	return 0;
}

int command_log(struct chain_view *chain, int argc, char **argv)
{
	const char *path;
	int node = 0, fd;

	if (argc != 2)
		return complain(EXIT_USAGE, "usage: btd-lab log NODE");
	if (read_node(chain, argv[1], &node))
		return EXIT_USAGE;
	path = text_of(session_daemon(chain->session, node), "log");
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return complain(EXIT_FAILURE, "node %d has no log: %s", node, strerror(errno));
	copy_tail(fd, STDOUT_FILENO, LLONG_MAX);
	close(fd);
	return 0;
}

/* The lab's directory has a link to its own btdctl, and ip may be in /usr/sbin. */
static int set_environment(const struct lab_session *session, int node)
{
	const char *directory = session->state.path, *search = getenv("PATH");
	char socket[PATH_MAX], *path;
	int r;

	if (asprintf(&path, "%s:%s:/usr/sbin:/sbin", directory, search ? search : "/usr/bin:/bin") <
	    0)
		return -1;
	r = setenv("PATH", path, true) | setenv(STATE_VARIABLE, directory, true) |
	    setenv(BUS_SOCKET_VARIABLE, state_node_path(directory, node, "bus", socket), true);
	free(path);
	return r;
}

int command_exec(struct chain_view *chain, int argc, char **argv)
{
	int first = argc > 2 && !strcmp(argv[2], "--") ? 3 : 2, node = 0;

	if (argc <= first)
		return complain(EXIT_USAGE, "usage: btd-lab exec NODE -- COMMAND...");
	if (read_node(chain, argv[1], &node))
		return EXIT_USAGE;
	if (session_enter(chain->session, node))
		return EXIT_FAILURE;
	if (set_environment(chain->session, node) < 0)
		return complain(EXIT_FAILURE, "out of memory");
	execvp(argv[first], argv + first);
	return complain(errno == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN, "%s: %s", argv[first],
			strerror(errno));
}

int command_play(struct chain_view *chain, int argc, char **argv)
{
	char path[PATH_MAX];

	if (argc > 2)
		return complain(EXIT_USAGE, "usage: btd-lab play [SCENARIO]");
	if (argc == 2 && !realpath(argv[1], path))
		return complain(EXIT_FAILURE, "%s: %s", argv[1], strerror(errno));
	return session_request(chain->session,
			       (const char *[]){ "play", argc == 2 ? path : NULL, NULL }, NULL);
}

int command_relay(struct chain_view *chain, int argc, char **argv)
{
	bool starts = !strcmp(argv[0], "start") || !strcmp(argv[0], "restore");
	bool ends =
		!strcmp(argv[0], "stop") || !strcmp(argv[0], "kill") || !strcmp(argv[0], "fail");
	json_t *nodes = NULL;
	int status = session_request(chain->session, (const char *const *)argv, &nodes);

	for (size_t i = 0; (starts || ends) && i < json_array_size(nodes) && !status; i++)
		status = await_daemon(chain, json_integer_value(json_array_get(nodes, i)), starts);
	json_decref(nodes);
	return status;
}
