#pragma once

#include <errno.h>
#include <linux/filter.h>
#include <string.h>
#include <sys/socket.h>

/* Sets an option whose value is an int. Returns 0 or a negative errno. */
static inline int socket_set(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value)) < 0 ? -errno : 0;
}

/* Passes the system's limit where that is permitted, which in a user namespace it is not. */
static inline int socket_set_receive_buffer(int fd, int bytes)
{
	if (socket_set(fd, SOL_SOCKET, SO_RCVBUFFORCE, bytes) == 0)
		return 0;
	return socket_set(fd, SOL_SOCKET, SO_RCVBUF, bytes);
}

/* Attaches the @count instructions at @code as the socket's filter. Returns as setsockopt(). */
static inline int socket_filter(int fd, struct sock_filter *code, size_t count)
{
	struct sock_fprog filter;

	memset(&filter, 0, sizeof(filter));
	filter.len = count;
	filter.filter = code;
	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter));
}
