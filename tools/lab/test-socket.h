/* One end of the lab's test traffic: a UDP socket whose arrivals bear the kernel's time. */
#pragma once

#include <netinet/in.h>

#include "lib/base.h"

/* Both ends are this process, so it needs no byte order. */
struct test_datagram {
	uint64_t round; /* 0 for the warm-up, which does not count */
	uint64_t number;
};

/* Starts out zeroed. */
struct test_socket {
	bool open;
	int fd;
	struct sockaddr_in6 address;
};

/* In the caller's namespace. Returns 0, or a negative errno once it has printed the cause. */
int test_socket_open(struct test_socket *end, const void *address, int port, int hop_limit);
void test_socket_close(struct test_socket *end);

/* A packet that the kernel refuses, for want of a route, is lost like any other. */
void test_socket_send(const struct test_socket *from, const struct test_socket *to,
		      struct test_datagram packet);

/* Returns when the kernel received the packet, or 0 if there is none. */
usec_t test_socket_receive(const struct test_socket *end, struct test_datagram *ret);
