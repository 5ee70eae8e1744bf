/*
 * The benchmark's traffic: numbered UDP packets between two network namespaces. It knows nothing
 * of what routes them. Each line on its input is answered with one line of JSON about the time
 * since the previous answer.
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
	HOP_LIMIT = 64,
	PAYLOAD_MAX = 1400,
	RECEIVE_BUFFER = 4 << 20,
	CATCH_UP = 100,	      /* packets sent late after a stall; any more are left out */
	REMEMBERED = 1 << 16, /* a packet that so many have overtaken stays lost */
	DELAYED = 1 * MSEC,
};

static const char usage[] =
	"Usage: stream NETNS ADDRESS NETNS ADDRESS INTERVAL BYTES [HOPS [one-way]]\n"
	"Sends numbered packets both ways, or only from the first address, and reports on each\n"
	"line of input. A packet that has not crossed HOPS links counts as diverted.\n"
	"If the second NETNS is \"-\", the packets are expected to come back from that address.\n";

/* Times are on CLOCK_REALTIME, as the kernel stamps arrivals. */
struct packet {
	uint64_t number;
	usec_t sent;
};

struct end {
	int fd;
	struct sockaddr_in6 address;
	uint64_t sent;
	uint64_t expected, received; /* the difference is lost, or was overtaken */
	bool seen[REMEMBERED];	     /* the numbers below @expected, as a ring */
	usec_t arrival;		     /* of the latest packet */
	usec_t diverted_since;	     /* 0 if the latest packet was not diverted */
};

struct stream {
	struct end ends[2];
	int senders;	/* the first end, or both */
	bool reflected; /* the second end is only an address */
	int hops;	/* 0 if any number will do */
	usec_t interval;
	size_t size;
};

/* A duplicate counts as nothing else. */
struct window {
	uint64_t received, duplicated, reordered, diverted, delayed;
	usec_t gap, detour, delay; /* the longest of each */
	int hops_min, hops_max;
};

static const struct window empty_window = { .hops_min = HOP_LIMIT };

static void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)) < 0)
		err(EXIT_FAILURE, "cannot set socket option %d", name);
}

/* An IPv4 address is mapped, so that one kind of socket serves both families. */
static void set_address(struct end *end, const char *address)
{
	struct in6_addr *bytes = &end->address.sin6_addr;

	end->address = (struct sockaddr_in6){ .sin6_family = AF_INET6 };
	if (inet_pton(AF_INET, address, &bytes->s6_addr[12]) == 1)
		bytes->s6_addr[10] = bytes->s6_addr[11] = 0xff;
	else if (inet_pton(AF_INET6, address, bytes) != 1)
		errx(EXIT_USAGE, "'%s' is not an IP address", address);
}

static void open_end(struct end *end, const char *netns, const char *address)
{
	int fd = open(netns, O_RDONLY | O_CLOEXEC);
	socklen_t size = sizeof(end->address);

	set_address(end, address);
	end->arrival = clock_now(CLOCK_REALTIME);
	if (fd < 0 || setns(fd, CLONE_NEWNET) < 0)
		err(EXIT_FAILURE, "cannot enter %s", netns);
	close(fd);

	end->fd = socket(AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	if (end->fd < 0 || bind(end->fd, (struct sockaddr *)&end->address, size) < 0 ||
	    getsockname(end->fd, (struct sockaddr *)&end->address, &size) < 0)
		err(EXIT_FAILURE, "cannot bind to %s", address);
	set_option(end->fd, SOL_SOCKET, SO_TIMESTAMP, 1);
	set_option(end->fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER);
	set_option(end->fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, HOP_LIMIT);
	set_option(end->fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1);
	set_option(end->fd, IPPROTO_IP, IP_TTL, HOP_LIMIT);
	set_option(end->fd, IPPROTO_IP, IP_RECVTTL, 1);
}

/* A packet that the kernel refuses, for want of a route, is lost like any other. */
static void send_one(struct end *from, const struct end *to, size_t size)
{
	struct packet payload[PAYLOAD_MAX / sizeof(struct packet) + 1] = {
		{ from->sent++, clock_now(CLOCK_REALTIME) }
	};

	sendto(from->fd, payload, size, 0, (const struct sockaddr *)&to->address,
	       sizeof(to->address));
}

/* Returns whether this is the first arrival of a packet that is still waited for. */
static bool note_number(struct end *end, uint64_t number, struct window *window)
{
	if (number >= end->expected) {
		while (end->expected <= number)
			end->seen[end->expected++ % REMEMBERED] = false;
	} else if (end->expected - number > REMEMBERED) {
		return false;
	} else if (end->seen[number % REMEMBERED]) {
		window->duplicated++;
		return false;
	} else {
		window->reordered++;
	}
	end->seen[number % REMEMBERED] = true;
	end->received++;
	window->received++;
	return true;
}

/* A detour lasts from its first packet to the next that is not diverted. */
static void note_path(struct end *end, bool diverted, struct window *window)
{
	if (end->diverted_since)
		window->detour = MAX(window->detour, end->arrival - end->diverted_since);
	if (!diverted)
		end->diverted_since = 0;
	else if (!end->diverted_since)
		end->diverted_since = end->arrival;
	window->diverted += diverted;
}

static bool receive_one(struct end *end, int usual_hops, struct window *window)
{
	_Alignas(struct cmsghdr) char control[128];
	struct timeval stamp = { 0 };
	struct packet packet;
	struct msghdr message = { .msg_iov = &(struct iovec){ &packet, sizeof(packet) },
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	int hop_limit = 0, hops;
	usec_t at;

	if (recvmsg(end->fd, &message, 0) != sizeof(packet))
		return false;
	if (!note_number(end, packet.number, window))
		return true;
	for (struct cmsghdr *c = CMSG_FIRSTHDR(&message); c; c = CMSG_NXTHDR(&message, c)) {
		if (c->cmsg_level == SOL_SOCKET && c->cmsg_type == SCM_TIMESTAMP)
			memcpy(&stamp, CMSG_DATA(c), sizeof(stamp));
		else if ((c->cmsg_level == IPPROTO_IPV6 && c->cmsg_type == IPV6_HOPLIMIT) ||
			 (c->cmsg_level == IPPROTO_IP && c->cmsg_type == IP_TTL))
			memcpy(&hop_limit, CMSG_DATA(c), sizeof(hop_limit));
	}
	at = stamp.tv_sec * SEC + stamp.tv_usec;
	hops = HOP_LIMIT + 1 - hop_limit;

	window->gap = MAX(window->gap, at - end->arrival);
	window->delay = MAX(window->delay, at - packet.sent);
	window->delayed += at - packet.sent >= DELAYED;
	window->hops_min = MIN(window->hops_min, hops);
	window->hops_max = MAX(window->hops_max, hops);
	end->arrival = MAX(end->arrival, at);
	note_path(end, usual_hops && hops != usual_hops, window);
	return true;
}

/* "missing" is a running total, which falls again when an overtaken packet arrives. */
static void report(const struct stream *stream, const struct window *window)
{
	usec_t now = clock_now(CLOCK_REALTIME), silence = 0;
	uint64_t missing = 0;

	for (int i = 0; i < stream->senders; i++) {
		const struct end *end = &stream->ends[stream->reflected ? i : !i];

		missing += end->expected - end->received;
		silence = MAX(silence, now - end->arrival);
	}
	printf("{\"at_us\": %" PRId64 ", \"received\": %" PRIu64 ", \"missing\": %" PRIu64
	       ", \"gap_us\": %" PRId64 ", \"silence_us\": %" PRId64
	       ", \"hops_min\": %d, \"hops_max\": %d",
	       clock_now(CLOCK_MONOTONIC), window->received, missing, window->gap, silence,
	       window->hops_min, window->hops_max);
	printf(", \"duplicated\": %" PRIu64 ", \"reordered\": %" PRIu64 ", \"diverted\": %" PRIu64
	       ", \"detour_us\": %" PRId64 ", \"delayed\": %" PRIu64 ", \"delay_us\": %" PRId64
	       "}\n",
	       window->duplicated, window->reordered, window->diverted, window->detour,
	       window->delayed, window->delay);
	if (fflush(stdout) != 0)
		err(EXIT_FAILURE, "cannot write a report");
}

/* Returns at the end of the input. */
static void pump(struct stream *stream)
{
	struct end *ends = stream->ends;
	struct window window = empty_window;
	usec_t next = clock_now(CLOCK_MONOTONIC);

	for (;;) {
		struct timespec until = { next / SEC, next % SEC * 1000 };
		usec_t now;
		ssize_t len;
		char input;

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
		for (int i = 0; i < stream->senders; i++)
			send_one(&ends[i], &ends[!i], stream->size);
		for (int i = 0; i < stream->senders; i++)
			while (receive_one(&ends[stream->reflected ? i : !i], stream->hops,
					   &window))
				continue;

		len = read(STDIN_FILENO, &input, 1);
		if (len == 0)
			return;
		if (len > 0 && input == '\n') {
			report(stream, &window);
			window = empty_window;
		}
		now = clock_now(CLOCK_MONOTONIC);
		next = MAX(next + stream->interval, now - CATCH_UP * stream->interval);
	}
}

int main(int argc, char **argv)
{
	static struct stream stream;
	bool one_way = argc == 9 && !strcmp(argv[8], "one-way");
	long long size, hops = 0;

	if (argc != 7 && argc != 8 && !one_way) {
		bool help = argc == 2 && !strcmp(argv[1], "--help");

		fputs(usage, help ? stdout : stderr);
		return help ? EXIT_SUCCESS : EXIT_USAGE;
	}
	if (parse_duration(argv[5], 50, SEC, &stream.interval) < 0)
		errx(EXIT_USAGE, "'%s' is not a duration from 50us to 1s", argv[5]);
	if (parse_int(argv[6], sizeof(struct packet), PAYLOAD_MAX, &size) < 0)
		errx(EXIT_USAGE, "'%s' is not a size from %zu to %d", argv[6],
		     sizeof(struct packet), PAYLOAD_MAX);
	if (argc > 7 && parse_int(argv[7], 1, HOP_LIMIT, &hops) < 0)
		errx(EXIT_USAGE, "'%s' is not a number of links from 1 to %d", argv[7], HOP_LIMIT);
	stream.reflected = !strcmp(argv[3], "-");
	stream.senders = one_way || stream.reflected ? 1 : 2;
	stream.hops = (int)hops;
	stream.size = size;
	open_end(&stream.ends[0], argv[1], argv[2]);
	if (stream.reflected) {
		set_address(&stream.ends[1], argv[4]);
		stream.ends[1].address.sin6_port = stream.ends[0].address.sin6_port;
	} else {
		open_end(&stream.ends[1], argv[3], argv[4]);
	}
	if (fcntl(STDIN_FILENO, F_SETFL, O_NONBLOCK) < 0)
		err(EXIT_FAILURE, "cannot poll the input");
	pump(&stream);
	return EXIT_SUCCESS;
}
