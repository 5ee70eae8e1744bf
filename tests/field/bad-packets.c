/*
 * Usage: bad-packets KEYFILE NODE
 *
 * For the namespace of a lab's node. Until its standard input ends, it hands that node's own btdd
 * datagrams that must be refused, as if from the eastern neighbour. Then it prints their number,
 * and the rate over the whole time.
 */
#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <sodium.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/config.h"
#include "config/key-file.h"
#include "lib/clock.h"
#include "proto/auth/auth.h"

enum {
	RATE = 21000, /* a second */
};

enum kind {
	KIND_MALFORMED,
	KIND_UNSIGNED,
	KIND_UNKNOWN_KEY,
	KIND_FORGED,
	KIND_COUNT,
};

struct datagram {
	size_t len;
	uint8_t data[AUTH_DATAGRAM_MAX];
};

static void keep(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct datagram *datagram = ctx;

	datagram->len = len;
	memcpy(datagram->data, data, len);
}

/* The chain's identity is not the lab's, so even with its key the MAC is wrong. */
static int seal(int node, const struct auth_keys *keys, struct datagram *ret)
{
	static const uint8_t payload[200] = { 'B', 'T' };
	struct auth_config config = { .self = node + 1, .send = keep, .ctx = ret };
	struct auth *auth = auth_new(&config);

	if (!auth)
		return -ENOMEM;
	auth_set_keys(auth, keys);
	auth_send(auth, 0, node, payload, sizeof(payload), false);
	auth_free(auth);
	return 0;
}

static int prepare(const char *key_file, int node, struct datagram ret[KIND_COUNT])
{
	struct auth_keys none = { 0 }, other = { .count = 1 }, keys;
	struct ini_error error;

	ret[KIND_MALFORMED] = (struct datagram){ .len = 1000 };
	if (sodium_init() < 0 || auth_keys_load(key_file, &keys, &error) < 0 ||
	    seal(node, &none, &ret[KIND_UNSIGNED]) < 0 ||
	    seal(node, &other, &ret[KIND_UNKNOWN_KEY]) < 0)
		return -EINVAL;
	return seal(node, &keys, &ret[KIND_FORGED]);
}

static int open_socket(int node)
{
	struct sockaddr_in6 from = { .sin6_family = AF_INET6,
				     .sin6_addr = config_link_local(node + 1),
				     .sin6_scope_id = if_nametoindex("east") };
	struct sockaddr_in6 to = from;
	int fd = socket(AF_INET6, SOCK_DGRAM, 0), on = 1;

	if (fd < 0)
		return -errno;
	to.sin6_addr = config_link_local(node);
	to.sin6_port = htons(CONFIG_DEFAULT_PORT);
	if (setsockopt(fd, IPPROTO_IPV6, IPV6_FREEBIND, &on, sizeof(on)) == 0 &&
	    bind(fd, (struct sockaddr *)&from, sizeof(from)) == 0 &&
	    connect(fd, (struct sockaddr *)&to, sizeof(to)) == 0)
		return fd;
	close(fd);
	return -EIO;
}

int main(int argc, char **argv)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	struct datagram datagrams[KIND_COUNT];
	int node = argc == 3 ? (int)strtol(argv[2], NULL, 10) : -1, fd;
	usec_t start;
	long long sent = 0;
	bool over = false;

	fd = node < 0 || prepare(argv[1], node, datagrams) < 0 ? -EINVAL : open_socket(node);
	if (fd < 0) {
		fputs("Usage, on a lab's node: bad-packets KEYFILE NODE\n", stderr);
		return 2;
	}
	/* Where that is allowed, the rate then holds on a busy machine. */
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ .sched_priority = 1 });
	start = clock_now(CLOCK_MONOTONIC);
	while (!over) {
		usec_t elapsed;

		over = poll(&input, 1, 1) != 0;
		elapsed = clock_now(CLOCK_MONOTONIC) - start;
		for (; sent < elapsed * RATE / SEC; sent++) {
			const struct datagram *datagram = &datagrams[sent % KIND_COUNT];

			if (send(fd, datagram->data, datagram->len, 0) < 0) {
				perror("send");
				return 1;
			}
		}
	}
	printf("%lld %lld\n", sent, sent * SEC / (clock_now(CLOCK_MONOTONIC) - start));
	return 0;
}
