#include "lab/control.h"

#include <errno.h>
#include <unistd.h>

#include "common/alloc.h"
#include "lab/requests.h"
#include "lib/cli.h"

struct control_connection {
	struct control *control;
	struct event *event;
	LIST_ENTRY(control_connection) next;
	bool owner; /* the lab ends with it */
};

struct sockaddr_un control_address(const struct state *state)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path), "%s/" STATE_SOCKET, state->path);
	return address;
}

static void drop(struct control_connection *connection)
{
	int fd = event_get_fd(connection->event);

	LIST_REMOVE(connection, next);
	event_free(connection->event);
	close(fd);
	free(connection);
}

static void answer(struct control_connection *connection, int fd, int argc, char **argv)
{
	struct reply reply = { 0 };
	uint8_t status = 0;
	struct iovec parts[] = { { &status, 1 }, { reply.error.text, 0 } };
	char *json = NULL;

	if (!strcmp(argv[0], "detach"))
		connection->owner = false;
	else
		status = requests_serve(connection->control->lab, argc, argv, &reply);
	if (status == 0 && reply.json)
		json = json_dumps(reply.json, JSON_COMPACT);
	if (json)
		parts[1].iov_base = json;
	parts[1].iov_len = strlen(parts[1].iov_base);
	sendmsg(fd, &(struct msghdr){ .msg_iov = parts, .msg_iovlen = ARRAY_SIZE(parts) },
		MSG_DONTWAIT | MSG_NOSIGNAL);
	free(json);
	json_decref(reply.json);
}

static void on_request(evutil_socket_t fd, short what, void *ctx)
{
	char request[CONTROL_REQUEST_MAX + 1], *argv[CONTROL_WORDS_MAX + 1] = { 0 };
	struct control_connection *connection = ctx;
	ssize_t len = recv(fd, request, CONTROL_REQUEST_MAX, MSG_DONTWAIT);
	int argc = 0;

	if (len > 0) {
		request[len] = '\0';
		for (char *at = request; at < request + len && argc < CONTROL_WORDS_MAX;
		     at += strlen(at) + 1)
			argv[argc++] = at;
		answer(connection, fd, argc, argv);
	} else if (len == 0 || errno != EAGAIN) {
		if (connection->owner)
			lab_end(connection->control->lab);
		drop(connection);
	}
}

static int watch(struct control *control, int fd, event_callback_fn callback, bool owner)
{
	struct control_connection *connection = xcalloc(1, sizeof(*connection));

	connection->event = alloc_check(
		event_new(control->lab->bed.base, fd, EV_READ | EV_PERSIST, callback, connection));
	connection->control = control;
	connection->owner = owner;
	LIST_INSERT_HEAD(&control->connections, connection, next);
	return event_add(connection->event, NULL) < 0 ? -ENOMEM : 0;
}

static void on_caller(evutil_socket_t fd, short what, void *ctx)
{
	const struct control_connection *listener = ctx;
	int caller = accept4(fd, NULL, NULL, SOCK_CLOEXEC);

	if (caller >= 0)
		watch(listener->control, caller, on_request, false);
}

int control_open(struct control *control, struct lab *lab, int owner)
{
	struct sockaddr_un address = control_address(lab->state);
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), r;

	control->lab = lab;
	r = fd < 0 ? -errno : watch(control, fd, on_caller, false);
	if (r == 0 &&
	    (bind(fd, (struct sockaddr *)&address, sizeof(address)) < 0 || listen(fd, 64) < 0))
		r = -errno;
	if (r == 0)
		r = watch(control, owner, on_request, true);
	return r < 0 ? complain_errno(r, "cannot listen on %s", address.sun_path) : 0;
}

void control_close(struct control *control)
{
	for (struct control_connection *at = LIST_FIRST(&control->connections), *next; at;
	     at = next) {
		next = LIST_NEXT(at, next);
		drop(at);
	}
}
