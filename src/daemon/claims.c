#include "daemon/claims.h"

#include <errno.h>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/log.h"

#define SWEEP_INTERVAL (60 * SEC)

enum {
	BACKLOG = 256, /* a refused daemon asks once a second who holds the claim */
};

/* Anybody may bind such a name, and must not keep btdd from starting by that. Returns 0 then. */
static pid_t daemon_behind(const struct sockaddr_un *address, socklen_t size)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	const struct passwd *service;
	struct ucred holder;
	socklen_t len = sizeof(holder);
	bool known;

	if (fd < 0)
		return 0;
	known = connect(fd, (const struct sockaddr *)address, size) == 0 &&
		getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &holder, &len) == 0;
	close(fd);
	if (!known)
		return 0;
	service = getpwnam("btdd");
	if (holder.uid != 0 && holder.uid != geteuid() &&
	    !(service && holder.uid == service->pw_uid))
		return 0;
	return holder.pid ? holder.pid : -1; /* it is in another PID namespace */
}

static int take(struct claims *claims, const char *kind, const char *name, const char *remedy)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), error;
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	socklen_t size = offsetof(struct sockaddr_un, sun_path) + 1;
	pid_t holder;

	size += snprintf(address.sun_path + 1, sizeof(address.sun_path) - 1, "btdd/%s/%s", kind,
			 name);
	if (fd >= 0 && bind(fd, (struct sockaddr *)&address, size) == 0 &&
	    listen(fd, BACKLOG) == 0) {
		claims->fds[claims->count++] = fd;
		return 0;
	}
	error = errno;
	if (fd >= 0)
		close(fd);
	holder = daemon_behind(&address, size);
	if (!holder) {
		log_print(LOG_WARNING, "Cannot tell whether another btdd uses %s %s: %s", kind,
			  name, strerror(error));
		return 0;
	}
	log_print(LOG_ERR, "Another btdd (process %d) uses %s %s: %s", holder, kind, name, remedy);
	return -EBUSY;
}

/* Drops the connections of those who have asked. */
static void on_sweep(evutil_socket_t unused, short what, void *ctx)
{
	const struct claims *claims = ctx;
	int fd;

	for (int i = 0; i < claims->count; i++)
		for (int n = 0;
		     n < BACKLOG && (fd = accept4(claims->fds[i], NULL, NULL, SOCK_CLOEXEC)) >= 0;
		     n++)
			close(fd);
}

int claims_take(struct claims *claims, struct event_base *base, const struct config *config)
{
	struct config_port ports[CONFIG_PORTS_MAX];
	int count = local_config_ports(&config->local, ports), r;
	char protocol[16];

	*claims = (struct claims){ 0 };
	event_init_at(&claims->sweep, base, PRIORITY_IDLE, -1, EV_PERSIST, on_sweep, claims);
	timer_start(&claims->sweep, SWEEP_INTERVAL);
	snprintf(protocol, sizeof(protocol), "%d", config->local.route_protocol);
	r = take(claims, "route protocol", protocol,
		 "each would delete the other's routes; give this one its own 'protocol' in "
		 "[routes]");
	for (int i = 0; i < count && r == 0; i++)
		r = take(claims, "the interface", ports[i].name,
			 "give each street its own interfaces, or a VLAN");
	return r;
}

void claims_release(struct claims *claims)
{
	event_stop(&claims->sweep);
	while (claims->count > 0)
		close(claims->fds[--claims->count]);
}
