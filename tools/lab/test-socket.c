#include "lab/test-socket.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "lab/clock.h"
#include "lib/cli.h"
#include "lib/socket.h"

enum {
	RECEIVE_BUFFER = 1 << 20,
};

int test_socket_open(struct test_socket *end, const void *address, int port, int hop_limit)
{
	int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	*end = (struct test_socket){ fd >= 0, fd, { AF_INET6, .sin6_port = htons(port) } };
	memcpy(&end->address.sin6_addr, address, sizeof(end->address.sin6_addr));
	if (fd < 0 || socket_set(fd, SOL_SOCKET, SO_TIMESTAMP, 1) < 0 ||
	    socket_set(fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER) < 0 ||
	    socket_set(fd, IPPROTO_IP, IP_FREEBIND, 1) < 0 ||
	    socket_set(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, hop_limit) < 0 ||
	    bind(fd, (struct sockaddr *)&end->address, sizeof(end->address)) < 0)
		return complain_errno(-errno, "cannot open a socket for the test traffic");
	return 0;
}

void test_socket_close(struct test_socket *end)
{
	if (end->open)
		close(end->fd);
	end->open = false;
}

void test_socket_send(const struct test_socket *from, const struct test_socket *to,
		      struct test_datagram packet)
{
	sendto(from->fd, &packet, sizeof(packet), 0, (const struct sockaddr *)&to->address,
	       sizeof(to->address));
}

usec_t test_socket_receive(const struct test_socket *end, struct test_datagram *ret)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timeval))];
	struct iovec part = { ret, sizeof(*ret) };
	struct msghdr message = { .msg_iov = &part,
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	struct cmsghdr *header;
	struct timeval stamp;
	usec_t now, age;

	if (recvmsg(end->fd, &message, 0) != sizeof(*ret))
		return 0;
	now = lab_now();
	header = CMSG_FIRSTHDR(&message);
	if (!header)
		return now;
	memcpy(&stamp, CMSG_DATA(header), sizeof(stamp));
	age = clock_now(CLOCK_REALTIME) - (stamp.tv_sec * SEC + stamp.tv_usec);
	return age >= 0 && age < 10 * SEC ? now - age : now; /* else the date was set meanwhile */
}
