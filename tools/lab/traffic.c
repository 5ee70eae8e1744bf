#include "lab/traffic.h"

#include <errno.h>
#include <pthread.h>
#include <unistd.h>

#include "common/alloc.h"
#include "lab/config-files.h"
#include "lab/priority.h"
#include "lib/cli.h"
#include "lib/socket.h"
#include "report/spool.h"

enum {
	TRAFFIC_PORT = 61061,
	WARM_UP_PACKETS = 20,
	RECEIVE_BUFFER = 1 << 20,
};

/* Both ends are this process, so it needs no byte order. */
struct test_datagram {
	uint64_t round; /* 0 for the warm-up, which does not count */
	uint64_t number;
};

struct lab_traffic {
	/* By the side of the street at which the base station stands. */
	int fds[2];
	struct sockaddr_in6 addresses[2];
	usec_t interval;
	bool realtime;
	pthread_t thread;
	bool started;

	pthread_mutex_t lock; /* of the rest */
	bool sending, ending;
	uint64_t round;
	usec_t origin; /* when to start watching, or NEVER */
	struct meter meter;
	struct pole_meter poles;
	FILE *spool; /* of the arrivals, or NULL */
};

static void watch_from(struct lab_traffic *traffic, usec_t now)
{
	if (now < traffic->origin)
		return;
	meter_watch(&traffic->meter, traffic->origin);
	traffic->origin = NEVER;
}

/* Returns when the kernel received the packet, or 0 if there is none. */
static usec_t receive(int fd, struct test_datagram *ret)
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

	if (recvmsg(fd, &message, 0) != sizeof(*ret))
		return 0;
	now = lab_now();
	header = CMSG_FIRSTHDR(&message);
	if (!header)
		return now;
	memcpy(&stamp, CMSG_DATA(header), sizeof(stamp));
	age = clock_now(CLOCK_REALTIME) - (stamp.tv_sec * SEC + stamp.tv_usec);
	return age >= 0 && age < 10 * SEC ? now - age : now; /* else the date was set meanwhile */
}

static void receive_all(struct lab_traffic *traffic)
{
	for (enum side side = WEST; side <= EAST; side++) {
		struct test_datagram packet;
		usec_t at;

		while ((at = receive(traffic->fds[side], &packet))) {
			watch_from(traffic, at);
			if (packet.round == traffic->round &&
			    meter_receive(&traffic->meter, side, packet.number, at) &&
			    traffic->spool)
				spool_write(traffic->spool,
					    &(struct mark){ at, MARK_PACKET, side,
							    .value = (int64_t)packet.number });
		}
	}
}

/* A packet that the kernel refuses, for want of a route, is lost like any other. */
static void send_both(struct lab_traffic *traffic)
{
	for (enum side side = WEST; side <= EAST; side++) {
		struct test_datagram packet = { traffic->round, meter_send(&traffic->meter, side) };

		sendto(traffic->fds[!side], &packet, sizeof(packet), 0,
		       (struct sockaddr *)&traffic->addresses[side],
		       sizeof(traffic->addresses[side]));
	}
}

static void *pump(void *ctx)
{
	struct lab_traffic *traffic = ctx;
	usec_t next = lab_now();
	bool ending = false;

	if (traffic->realtime)
		priority_set(PRIORITY_TRAFFIC);
	while (!ending) {
		struct timespec until = clock_timespec(next);
		usec_t now;

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
		pthread_mutex_lock(&traffic->lock);
		if (traffic->sending)
			send_both(traffic);
		receive_all(traffic);
		ending = traffic->ending;
		pthread_mutex_unlock(&traffic->lock);
		now = lab_now();
		next = MAX(next + traffic->interval, now);
	}
	return NULL;
}

static int open_end(struct lab_traffic *traffic, const struct lab_session *session,
		    const struct street_config *street, enum side side)
{
	int node = side == WEST ? 0 : street->count - 1, fd;
	struct sockaddr_in6 *address = &traffic->addresses[side];

	address->sin6_family = AF_INET6;
	address->sin6_port = htons(TRAFFIC_PORT);
	memcpy(&address->sin6_addr, config_files_address(street, node, AF_INET6)->bytes,
	       sizeof(address->sin6_addr));
	if (session_enter(session, node))
		return -EPERM;
	fd = traffic->fds[side] = socket(AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (fd < 0 || socket_set(fd, SOL_SOCKET, SO_TIMESTAMP, 1) < 0 ||
	    socket_set(fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER) < 0 ||
	    socket_set(fd, IPPROTO_IP, IP_FREEBIND, 1) < 0 ||
	    bind(fd, (struct sockaddr *)address, sizeof(*address)) < 0)
		return complain_errno(-errno, "cannot open a socket on node %d", node);
	return 0;
}

struct lab_traffic *traffic_start(const struct lab_session *session,
				  const struct lab_options *options)
{
	struct lab_traffic *traffic = xcalloc(1, sizeof(*traffic));
	pthread_mutexattr_t inherit;
	int r;

	traffic->fds[WEST] = traffic->fds[EAST] = -1;
	traffic->interval = options->traffic;
	traffic->realtime = !options->no_realtime;
	traffic->sending = true;
	traffic->origin = NEVER;
	pthread_mutexattr_init(&inherit);
	pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&traffic->lock, &inherit);
	pthread_mutexattr_destroy(&inherit);

	r = open_end(traffic, session, &options->street, WEST);
	if (r == 0)
		r = open_end(traffic, session, &options->street, EAST);
	if (session_leave(session))
		r = -EPERM;
	if (r == 0) {
		r = -pthread_create(&traffic->thread, NULL, pump, traffic);
		if (r < 0)
			complain_errno(r, "cannot start a thread");
	}
	traffic->started = r == 0;
	if (r == 0)
		return traffic;
	traffic_free(traffic);
	return NULL;
}

void traffic_free(struct lab_traffic *traffic)
{
	pthread_mutex_lock(&traffic->lock);
	traffic->ending = true;
	pthread_mutex_unlock(&traffic->lock);
	if (traffic->started)
		pthread_join(traffic->thread, NULL);
	pthread_mutex_destroy(&traffic->lock);
	close(traffic->fds[WEST]);
	close(traffic->fds[EAST]);
	free(traffic);
}

bool traffic_flows(struct lab_traffic *traffic)
{
	const struct meter_flow *flows = traffic->meter.flows;
	bool flowing;

	pthread_mutex_lock(&traffic->lock);
	flowing = MIN(flows[WEST].received, flows[EAST].received) >= WARM_UP_PACKETS;
	pthread_mutex_unlock(&traffic->lock);
	return flowing;
}

void traffic_count(struct lab_traffic *traffic, FILE *spool)
{
	pthread_mutex_lock(&traffic->lock);
	memset(&traffic->meter, 0, sizeof(traffic->meter));
	traffic->round++;
	traffic->spool = spool;
	pthread_mutex_unlock(&traffic->lock);
}

void traffic_watch(struct lab_traffic *traffic, usec_t origin)
{
	pthread_mutex_lock(&traffic->lock);
	traffic->origin = origin;
	pthread_mutex_unlock(&traffic->lock);
}

void traffic_finish(struct lab_traffic *traffic, usec_t linger, struct run_result *result)
{
	usec_t now;

	pthread_mutex_lock(&traffic->lock);
	now = lab_now();
	receive_all(traffic);
	watch_from(traffic, now);
	meter_unwatch(&traffic->meter, now);
	traffic->sending = false;
	while (meter_lost(&traffic->meter) > 0 && lab_now() < now + linger) {
		pthread_mutex_unlock(&traffic->lock);
		lab_sleep(SESSION_POLL);
		pthread_mutex_lock(&traffic->lock);
		receive_all(traffic);
	}
	run_result_take_traffic(result, &traffic->meter, &traffic->poles);
	pthread_mutex_unlock(&traffic->lock);
}
