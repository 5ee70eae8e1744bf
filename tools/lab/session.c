#include "lab/session.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lab/control.h"
#include "lab/netns.h"
#include "lab/supervisor.h"
#include "lib/cli.h"

enum {
	LOG_SHOWN = 1 << 16,
};

/* The lab changes directory, so it needs the full path. */
static int prepare_logs(const char *path, char ret[PATH_MAX])
{
	if ((mkdir(path, 0777) < 0 && errno != EEXIST) || !realpath(path, ret) ||
	    faccessat(AT_FDCWD, ret, W_OK | X_OK, AT_EACCESS) < 0)
		return complain_errno(-errno, "--logs: %s", path);
	return 0;
}

int session_start(struct lab_session *session, struct lab_options *options, bool temporary)
{
	struct state *state = &session->state;
	static char logs[PATH_MAX];
	int locked;

	*session = (struct lab_session){ .fd = -1 };
	if (options->logs) {
		if (prepare_logs(options->logs, logs) < 0)
			return EXIT_FAILURE;
		options->logs = logs;
	}
	if (state_create(state, temporary) < 0)
		return EXIT_FAILURE;
	session->log = openat(state->fd, STATE_LOG, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
	session->fd = session->log < 0 ? -errno : supervisor_start(options, state, session->log);
	if (session->fd < 0) {
		complain_errno(session->fd, "cannot start a lab in %s", state->path);
		state_remove(state);
		session_close(session);
		return EXIT_FAILURE;
	}

	/* The lock goes with the descriptor, and is the lab's alone from here on. */
	locked = state->fd;
	state->fd = openat(locked, ".", O_RDONLY | O_CLOEXEC);
	close(locked);
	if (session_refresh(session) == 0)
		return 0;
	session_end(session);
	return EXIT_FAILURE;
}

int session_open(struct lab_session *session)
{
	struct sockaddr_un address;
	int r;

	*session = (struct lab_session){ 0 };
	r = state_open(&session->state);
	if (r < 0)
		return r == -ESRCH ? r : EXIT_FAILURE;
	address = control_address(&session->state);
	session->log = openat(session->state.fd, STATE_LOG, O_RDONLY | O_CLOEXEC);
	session->fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
	if (session->fd >= 0 && connect(session->fd, (void *)&address, sizeof(address)) == 0)
		return 0;
	complain_errno(-errno, "the lab in %s is starting or ending", session->state.path);
	session_close(session);
	return EXIT_FAILURE;
}

void session_close(struct lab_session *session)
{
	close(session->fd);
	close(session->log);
	close(session->state.fd);
	json_decref(session->status);
}

int session_end(struct lab_session *session)
{
	bool trouble;

	send(session->fd, "down", sizeof("down"), MSG_NOSIGNAL);
	state_wait(session->state.fd);
	trouble = copy_tail(session->log, STDERR_FILENO, LOG_SHOWN);
	session_close(session);
	return trouble ? EXIT_FAILURE : 0;
}

int session_request(struct lab_session *session, const char *const *words, json_t **ret)
{
	static char packet[CONTROL_REPLY_MAX];
	ssize_t len = 0;

	for (int i = 0; words[i]; i++) {
		size_t size = strlen(words[i]) + 1;

		if (i == CONTROL_WORDS_MAX || len + size > CONTROL_REQUEST_MAX)
			return complain(EXIT_USAGE, "a command has at most %d words and %d bytes",
					CONTROL_WORDS_MAX, CONTROL_REQUEST_MAX);
		memcpy(packet + len, words[i], size);
		len += size;
	}
	len = send(session->fd, packet, len, MSG_NOSIGNAL);
	if (len > 0)
		len = recv(session->fd, packet, sizeof(packet), 0);
	if (len <= 0)
		return complain(EXIT_FAILURE, "the lab has ended");
	if (packet[0])
		return complain(packet[0], "%.*s", (int)len - 1, packet + 1);
	if (ret && !(*ret = len > 1 ? json_loadb(packet + 1, len - 1, 0, NULL) : json_object()))
		return complain(EXIT_FAILURE, "the lab's reply is too long; use shorter paths");
	return 0;
}

int session_refresh(struct lab_session *session)
{
	json_t *reply = NULL;
	int status = session_request(session, (const char *[]){ "status", NULL }, &reply);

	if (status == 0) {
		json_decref(session->status);
		session->status = reply;
	}
	return status;
}

json_int_t session_number(const struct lab_session *session, const char *key)
{
	return json_integer_value(json_object_get(session->status, key));
}

json_t *session_daemon(const struct lab_session *session, int node)
{
	return json_array_get(json_object_get(session->status, "daemons"), node);
}

bool session_daemon_is(const struct lab_session *session, int node, const char *state)
{
	const char *text =
		json_string_value(json_object_get(session_daemon(session, node), "state"));

	return text && !strcmp(text, state);
}

static int enter(const char *path, int (*join)(int fd))
{
	int fd = open(path, O_RDONLY | O_CLOEXEC), r = fd < 0 ? -errno : join(fd);

	if (fd >= 0)
		close(fd);
	return r < 0 ? complain_errno(r, "cannot join the namespace %s", path) : 0;
}

int session_enter(const struct lab_session *session, int node)
{
	const char *net =
		json_string_value(json_object_get(session_daemon(session, node), "netns"));
	char user[64];

	snprintf(user, sizeof(user), "/proc/%d/ns/user", (int)session_number(session, "pid"));
	return !net || enter(user, netns_enter_user) < 0 || enter(net, netns_enter) < 0;
}

int session_leave(const struct lab_session *session)
{
	char net[64];

	snprintf(net, sizeof(net), "/proc/%d/ns/net", (int)session_number(session, "pid"));
	return enter(net, netns_enter) < 0;
}
