/*
 * The benchmark's traffic: numbered UDP packets, both ways, between two network namespaces. It
 * knows nothing of what routes them. Each line on its input is answered with one line of JSON about
 * the time since the previous answer.
 */
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/clock.h"
#include "lib/parse.h"

enum {
	EXIT_USAGE = 2,
	PORT = 61062,
	HOP_LIMIT = 255,
	PAYLOAD_MAX = 1400,
	RECEIVE_BUFFER = 4 << 20,
	CATCH_UP = 100, /* packets sent late after a stall; any more are left out */
};

static const char usage[] =
	"Usage: stream NETNS ADDRESS NETNS ADDRESS INTERVAL BYTES\n"
	"Sends numbered packets both ways, and reports on each line of input.\n";

struct end {
	int fd;
	struct sockaddr_in6 address;
	uint64_t sent;
	uint64_t expected, received; /* the difference is lost, or was overtaken */
	usec_t arrival; /* of the latest packet, on CLOCK_REALTIME as the kernel stamps */
};

struct window {
	uint64_t received;
	usec_t gap;
	int hops_min, hops_max;
};

static const struct window empty_window = { .hops_min = HOP_LIMIT };

static void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)) < 0)
		err(EXIT_FAILURE, "cannot set socket option %d", name);
}

static void open_end(struct end *end, const char *netns, const char *address)
{
	int fd = open(netns, O_RDONLY | O_CLOEXEC);

	*end = (struct end){ .address = { .sin6_family = AF_INET6, .sin6_port = htons(PORT) },
			     .arrival = clock_now(CLOCK_REALTIME) };
	if (inet_pton(AF_INET6, address, &end->address.sin6_addr) != 1)
		errx(EXIT_USAGE, "'%s' is not an IPv6 address", address);
	if (fd < 0 || setns(fd, CLONE_NEWNET) < 0)
		err(EXIT_FAILURE, "cannot enter %s", netns);
	close(fd);

	end->fd = socket(AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	if (end->fd < 0 ||
	    bind(end->fd, (struct sockaddr *)&end->address, sizeof(end->address)) < 0)
		err(EXIT_FAILURE, "cannot bind to %s", address);
	set_option(end->fd, SOL_SOCKET, SO_TIMESTAMP, 1);
	set_option(end->fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER);
	set_option(end->fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, HOP_LIMIT);
	set_option(end->fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1);
}

/* A packet that the kernel refuses, for want of a route, is lost like any other. */
static void send_one(struct end *from, const struct end *to, size_t size)
{
	uint64_t payload[PAYLOAD_MAX / sizeof(uint64_t)] = { from->sent++ };

	sendto(from->fd, payload, size, 0, (const struct sockaddr *)&to->address,
	       sizeof(to->address));
}

static bool receive_one(struct end *end, struct window *window)
{
	_Alignas(struct cmsghdr) char control[128];
	struct timeval stamp = { 0 };
	uint64_t number;
	struct msghdr message = { .msg_iov = &(struct iovec){ &number, sizeof(number) },
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	int hop_limit = 0;
	usec_t at;

	if (recvmsg(end->fd, &message, 0) != sizeof(number))
		return false;
	for (struct cmsghdr *c = CMSG_FIRSTHDR(&message); c; c = CMSG_NXTHDR(&message, c)) {
		if (c->cmsg_level == SOL_SOCKET && c->cmsg_type == SCM_TIMESTAMP)
			memcpy(&stamp, CMSG_DATA(c), sizeof(stamp));
		else if (c->cmsg_level == IPPROTO_IPV6 && c->cmsg_type == IPV6_HOPLIMIT)
			memcpy(&hop_limit, CMSG_DATA(c), sizeof(hop_limit));
	}
	at = stamp.tv_sec * SEC + stamp.tv_usec;

	window->received++;
	window->gap = MAX(window->gap, at - end->arrival);
	window->hops_min = MIN(window->hops_min, HOP_LIMIT + 1 - hop_limit);
	window->hops_max = MAX(window->hops_max, HOP_LIMIT + 1 - hop_limit);
	end->arrival = MAX(end->arrival, at);
	end->expected = MAX(end->expected, number + 1);
	end->received++;
	return true;
}

/* "missing" is a running total, which falls again when an overtaken packet arrives. */
static void report(const struct end ends[2], const struct window *window)
{
	int64_t missing = ends[0].expected - ends[0].received + ends[1].expected - ends[1].received;
	usec_t silence = clock_now(CLOCK_REALTIME) - MIN(ends[0].arrival, ends[1].arrival);

	printf("{\"at_us\": %" PRId64 ", \"received\": %" PRIu64 ", \"missing\": %" PRId64
	       ", \"gap_us\": %" PRId64 ", \"silence_us\": %" PRId64
	       ", \"hops_min\": %d, \"hops_max\": %d}\n",
	       clock_now(CLOCK_MONOTONIC), window->received, missing, window->gap, silence,
	       window->hops_min, window->hops_max);
	if (fflush(stdout) != 0)
		err(EXIT_FAILURE, "cannot write a report");
}

/* Returns at the end of the input. */
static void pump(struct end ends[2], usec_t interval, size_t size)
{
	struct window window = empty_window;
	usec_t next = clock_now(CLOCK_MONOTONIC);

	for (;;) {
		struct timespec until = { next / SEC, next % SEC * 1000 };
		usec_t now;
		ssize_t len;
		char input;

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
		for (int i = 0; i < 2; i++)
			send_one(&ends[i], &ends[!i], size);
		for (int i = 0; i < 2; i++)
			while (receive_one(&ends[i], &window))
				continue;

		len = read(STDIN_FILENO, &input, 1);
		if (len == 0)
			return;
		if (len > 0 && input == '\n') {
			report(ends, &window);
			window = empty_window;
		}
		now = clock_now(CLOCK_MONOTONIC);
		next = MAX(next + interval, now - CATCH_UP * interval);
	}
}

int main(int argc, char **argv)
{
	struct end ends[2];
	usec_t interval;
	long long size;

	if (argc != 7) {
		bool help = argc == 2 && !strcmp(argv[1], "--help");

		fputs(usage, help ? stdout : stderr);
		return help ? EXIT_SUCCESS : EXIT_USAGE;
	}
	if (parse_duration(argv[5], 50, SEC, &interval) < 0)
		errx(EXIT_USAGE, "'%s' is not a duration from 50us to 1s", argv[5]);
	if (parse_int(argv[6], sizeof(uint64_t), PAYLOAD_MAX, &size) < 0)
		errx(EXIT_USAGE, "'%s' is not a size from 8 to %d", argv[6], PAYLOAD_MAX);
	open_end(&ends[0], argv[1], argv[2]);
	open_end(&ends[1], argv[3], argv[4]);
	if (fcntl(STDIN_FILENO, F_SETFL, O_NONBLOCK) < 0)
		err(EXIT_FAILURE, "cannot poll the input");
	pump(ends, interval, size);
	return EXIT_SUCCESS;
}
