#include "lab/supervisor.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lab/netns.h"
#include "lab/server.h"
#include "lab/sysctl.h"
#include "lib/cli.h"

enum {
	SWEEPS_MAX = 100,
};

/* The air's own interfaces only carry frames. */
static const char air_sysctls[] = "net.ipv4.ip_forward = 0\n"
				  "net.ipv6.conf.default.disable_ipv6 = 1\n";

static int make_node(int *ret)
{
	int r = *ret = netns_create();

	if (r >= 0)
		r = netns_set_link("lo", true);
	return r < 0 ? complain_errno(r, "cannot make a network namespace") : 0;
}

/* Fills @namespaces with the nodes', and after them the air's, which the caller ends up in. */
static int make_namespaces(const struct lab_options *options, int *namespaces)
{
	int count = options->street.count, r = netns_isolate(options->backend->needs_root);

	if (r == 0)
		r = namespaces[count] = netns_current();
	if (r < 0)
		return complain_errno(r, "cannot make a network namespace, which takes root%s",
				      options->backend->needs_root ? "" : " or user namespaces");
	r = sysctl_apply(air_sysctls);
	for (int node = 0; node < count && r == 0; node++)
		r = make_node(&namespaces[node]);
	return r < 0 ? r : netns_enter(namespaces[count]);
}

static void clean_up(const struct state *state, const int *namespaces, int count)
{
	/* A process may fork while it is being looked for, and takes a moment to die. */
	for (int i = 0; i < SWEEPS_MAX && netns_sweep(namespaces, count) > 0; i++)
		lab_sleep(10 * MSEC);
	while (waitpid(-1, NULL, WNOHANG) > 0)
		continue;
	state_remove(state);
}

/* Passes on every request to end, until the air's process has gone. */
static void supervise(pid_t air, const sigset_t *signals)
{
	int status = 0;

	while (waitpid(air, &status, WNOHANG) == 0) {
		int signal = sigwaitinfo(signals, NULL);

		if (signal > 0 && signal != SIGCHLD)
			kill(air, SIGTERM);
	}
	if (WIFSIGNALED(status))
		complain(0, "the air's process died (%s)", strsignal(WTERMSIG(status)));
}

/* Holds no terminal, pipe or directory of the caller's. */
static int leave_caller(int directory, int owner, int log)
{
	int null = open("/dev/null", O_RDWR), last = MAX(directory, owner);
	struct rlimit files;

	if (null < 0 || setsid() < 0 || chdir("/") < 0 || dup2(null, STDIN_FILENO) < 0 ||
	    dup2(log, STDOUT_FILENO) < 0 || dup2(log, STDERR_FILENO) < 0)
		return -errno;
	for (int fd = STDERR_FILENO + 1; fd < last; fd++)
		if (fd != directory && fd != owner)
			close(fd);
	closefrom(last + 1);
	if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	return 0;
}

/* Returns in both the supervisor and the air's process. */
static int run(const struct lab_options *options, const struct state *state, int owner)
{
	int namespaces[LAB_NODES_MAX + 1] = { 0 }, count = options->street.count, status;
	pid_t supervisor = getpid(), air;
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGCHLD);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_SETMASK, &signals, NULL);
	signal(SIGCHLD, SIG_DFL);
	prctl(PR_SET_CHILD_SUBREAPER, 1);

	if (make_namespaces(options, namespaces) < 0) {
		state_remove(state);
		return EXIT_FAILURE;
	}
	air = fork();
	if (air == 0) {
		prctl(PR_SET_PDEATHSIG, SIGTERM);
		status =
			getppid() == supervisor ? server_run(options, state, namespaces, owner) : 0;
		if (getppid() != supervisor)
			clean_up(state, namespaces, count);
		return status;
	}
	if (air < 0)
		complain_errno(-errno, "cannot start the air's process");
	close(owner);
	if (air > 0)
		supervise(air, &signals);
	clean_up(state, namespaces, count);
	return EXIT_SUCCESS;
}

int supervisor_start(const struct lab_options *options, const struct state *state, int log)
{
	int pair[2], r;
	pid_t pid;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair) < 0)
		return -errno;
	fflush(NULL);
	pid = fork();
	if (pid == 0) {
		r = leave_caller(state->fd, pair[1], log);
		if (r < 0) {
			complain_errno(r, "cannot go into the background");
			state_remove(state);
			exit(EXIT_FAILURE);
		}
		exit(run(options, state, pair[1]));
	}
	r = pid < 0 ? -errno : pair[0];
	if (pid < 0)
		close(pair[0]);
	close(pair[1]);
	return r;
}
