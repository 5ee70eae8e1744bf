/*
 * Preloaded into btdd, this tells what each turn of its event loop did. A turn lies between two
 * calls of epoll_wait(). It is urgent if it reads the radios' events or control messages, or sends
 * one: a repair consists of such turns, and of the radio workers' commands. The file that
 * $HOT_PATH_LOG names gets a line for each turn that routed, allocated, could block or logged, and
 * for each command that a worker sent:
 *
 *	urgent|other|worker MONOTONIC_US [routed] [allocated] [blocked] [logged]
 */
#undef _FORTIFY_SOURCE /* it would define some of these functions itself */

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/rtnetlink.h>
#include <poll.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "lib/clock.h"

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *old, size_t size);

struct turn {
	bool urgent, routed, allocated, blocked, logged;
};

static _Thread_local struct turn turn __attribute__((tls_model("initial-exec")));
static int (*real_sem_post)(sem_t *sem);
static int log_fd = -1;

__attribute__((constructor)) static void start(void)
{
	const char *path = getenv("HOT_PATH_LOG");

	real_sem_post = dlsym(RTLD_NEXT, "sem_post");
	if (path && !strcmp(program_invocation_short_name, "btdd"))
		log_fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644);
}

static void record(const char *kind)
{
	char line[128];
	int len = snprintf(line, sizeof(line), "%s %" PRId64 "%s%s%s%s\n", kind,
			   clock_now(CLOCK_MONOTONIC), turn.routed ? " routed" : "",
			   turn.allocated ? " allocated" : "", turn.blocked ? " blocked" : "",
			   turn.logged ? " logged" : "");

	if (log_fd >= 0)
		syscall(SYS_write, log_fd, line, len);
}

static bool in_loop_thread(void)
{
	return gettid() == getpid();
}

static int socket_option(int fd, int name)
{
	socklen_t len = sizeof(int);
	int value = -1;

	getsockopt(fd, SOL_SOCKET, name, &value, &len);
	return value;
}

static bool is_netlink(int fd, int protocol)
{
	return socket_option(fd, SO_DOMAIN) == AF_NETLINK &&
	       socket_option(fd, SO_PROTOCOL) == protocol;
}

/* A worker exists to wait for its radio. */
static void use_socket(int fd, int flags)
{
	if (!in_loop_thread())
		return;
	turn.urgent |= socket_option(fd, SO_DOMAIN) == AF_INET6 || is_netlink(fd, NETLINK_GENERIC);
	turn.blocked |= !(flags & MSG_DONTWAIT) && !(fcntl(fd, F_GETFL) & O_NONBLOCK);
}

int epoll_wait(int fd, struct epoll_event *events, int count, int timeout)
{
	if (turn.routed || turn.allocated || turn.blocked || turn.logged)
		record(turn.urgent ? "urgent" : "other");
	turn = (struct turn){ 0 };
	return epoll_pwait(fd, events, count, timeout, NULL);
}

void *malloc(size_t size)
{
	turn.allocated = true;
	return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
	turn.allocated = true;
	return __libc_calloc(count, size);
}

void *realloc(void *old, size_t size)
{
	turn.allocated = true;
	return __libc_realloc(old, size);
}

/* This is how a line is handed to the log's thread. */
int sem_post(sem_t *sem)
{
	turn.logged = true;
	return real_sem_post(sem);
}

ssize_t write(int fd, const void *data, size_t len)
{
	turn.logged |= fd == STDERR_FILENO;
	use_socket(fd, 0);
	return syscall(SYS_write, fd, data, len);
}

ssize_t read(int fd, void *data, size_t len)
{
	use_socket(fd, 0);
	return syscall(SYS_read, fd, data, len);
}

int poll(struct pollfd *fds, nfds_t count, int timeout)
{
	struct timespec wait = { timeout / 1000, timeout % 1000 * 1000000L };

	turn.blocked |= timeout != 0;
	return ppoll(fds, count, timeout < 0 ? NULL : &wait, NULL);
}

ssize_t sendto(int fd, const void *data, size_t len, int flags, __CONST_SOCKADDR_ARG to,
	       socklen_t to_len)
{
	const struct nlmsghdr *header = data;

	use_socket(fd, flags);
	turn.routed |= is_netlink(fd, NETLINK_ROUTE) && header->nlmsg_type == RTM_NEWNEXTHOP;
	if (!in_loop_thread() && is_netlink(fd, NETLINK_GENERIC)) {
		record("worker");
		turn = (struct turn){ 0 };
	}
	return syscall(SYS_sendto, fd, data, len, flags, to.__sockaddr__, to_len);
}

ssize_t send(int fd, const void *data, size_t len, int flags)
{
	return sendto(fd, data, len, flags, NULL, 0);
}

ssize_t sendmsg(int fd, const struct msghdr *message, int flags)
{
	use_socket(fd, flags);
	return syscall(SYS_sendmsg, fd, message, flags);
}

ssize_t recvfrom(int fd, void *data, size_t len, int flags, __SOCKADDR_ARG from,
		 socklen_t *from_len)
{
	use_socket(fd, flags);
	return syscall(SYS_recvfrom, fd, data, len, flags, from.__sockaddr__, from_len);
}

ssize_t recv(int fd, void *data, size_t len, int flags)
{
	return recvfrom(fd, data, len, flags, NULL, NULL);
}

ssize_t recvmsg(int fd, struct msghdr *message, int flags)
{
	use_socket(fd, flags);
	return syscall(SYS_recvmsg, fd, message, flags);
}

int recvmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags, struct timespec *timeout)
{
	use_socket(fd, flags);
	return syscall(SYS_recvmmsg, fd, messages, count, flags, timeout);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
