/*
 * flood ADDRESS MBITS: sends UDP over IPv4 at that rate until it is killed. Unlike iperf3 it needs
 * no greeting, which a full link may drop.
 */
#include <arpa/inet.h>
#include <err.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/clock.h"
#include "lib/parse.h"

enum {
	DISCARD_PORT = 9,
	SIZE = 1400,
};

int main(int argc, char **argv)
{
	static const char payload[SIZE];
	struct sockaddr_in to = { .sin_family = AF_INET, .sin_port = htons(DISCARD_PORT) };
	int fd = socket(AF_INET, SOCK_DGRAM, 0);
	usec_t start = clock_now(CLOCK_MONOTONIC);
	long long rate, bits = 0;

	if (argc != 3 || inet_pton(AF_INET, argv[1], &to.sin_addr) != 1 ||
	    parse_int(argv[2], 1, 10000, &rate) < 0)
		errx(2, "usage: flood ADDRESS MBITS");
	if (fd < 0)
		err(EXIT_FAILURE, "cannot open a socket");
	for (;; usleep(MSEC)) {
		/* During a repair there may be no route. */
		for (; bits < rate * (clock_now(CLOCK_MONOTONIC) - start); bits += 8LL * SIZE)
			sendto(fd, payload, SIZE, 0, (struct sockaddr *)&to, sizeof(to));
	}
}
