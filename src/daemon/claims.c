#include "daemon/claims.h"

#include <errno.h>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/log.h"

#define SWEEP_INTERVAL (60 * SEC)

/* These are part of the sockets' names, which every version must agree on. */
#define INTERFACE "the interface"
#define PROTOCOL "route protocol"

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

static socklen_t address_of(const char *kind, const char *name, struct sockaddr_un *ret)
{
	*ret = (struct sockaddr_un){ .sun_family = AF_UNIX };
	return offsetof(struct sockaddr_un, sun_path) + 1 +
	       snprintf(ret->sun_path + 1, sizeof(ret->sun_path) - 1, "btdd/%s/%s", kind, name);
}

static bool is_held(const char *kind, const char *name)
{
	struct sockaddr_un address;
	socklen_t size = address_of(kind, name, &address);

	return daemon_behind(&address, size) != 0;
}

bool claims_has_interface(const char *name)
{
	return is_held(INTERFACE, name);
}

bool claims_has_protocol(int protocol)
{
	char name[16];

	snprintf(name, sizeof(name), "%d", protocol);
	return is_held(PROTOCOL, name);
}

static int take(struct claims *claims, const char *kind, const char *name, const char *remedy)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), error;
	struct sockaddr_un address;
	socklen_t size = address_of(kind, name, &address);
	pid_t holder;

	claims->fds[claims->count++] = -1;
	if (fd >= 0 && bind(fd, (struct sockaddr *)&address, size) == 0 &&
	    listen(fd, BACKLOG) == 0) {
		claims->fds[claims->count - 1] = fd;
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

static int take_interfaces(struct claims *claims, const struct local_config *local)
{
	struct config_port ports[CONFIG_PORTS_MAX];
	int count = local_config_ports(local, ports), r = 0;

	memcpy(claims->interfaces, local->interface, sizeof(claims->interfaces));
	for (int i = 0; i < count; i++)
		if (take(claims, INTERFACE, ports[i].name, CLAIMS_OWN_INTERFACES) < 0)
			r = -EBUSY;
	return r;
}

static void keep_first(struct claims *claims, int count)
{
	while (claims->count > count)
		if (claims->fds[--claims->count] >= 0)
			close(claims->fds[claims->count]);
}

int claims_take(struct claims *claims, struct event_base *base, const struct config *config)
{
	char protocol[16];
	int r;

	*claims = (struct claims){ 0 };
	event_init_at(&claims->sweep, base, PRIORITY_IDLE, -1, EV_PERSIST, on_sweep, claims);
	timer_start(&claims->sweep, SWEEP_INTERVAL);
	snprintf(protocol, sizeof(protocol), "%d", config->local.route_protocol);
	r = take(claims, PROTOCOL, protocol, CLAIMS_OWN_PROTOCOL);
	return r < 0 ? r : take_interfaces(claims, &config->local);
}

void claims_follow(struct claims *claims, const struct config *config)
{
	if (!memcmp(claims->interfaces, config->local.interface, sizeof(claims->interfaces)))
		return;
	keep_first(claims, 1);
	take_interfaces(claims, &config->local);
}

void claims_release(struct claims *claims)
{
	event_stop(&claims->sweep);
	keep_first(claims, 0);
}
