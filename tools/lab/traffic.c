#include "lab/traffic.h"

#include <errno.h>
#include <pthread.h>

#include "common/alloc.h"
#include "lab/config-files.h"
#include "lab/customers.h"
#include "lab/priority.h"
#include "lab/test-socket.h"
#include "lib/cli.h"
#include "report/spool.h"

enum {
	TRAFFIC_PORT = 61061,
	WARM_UP_PACKETS = 20,
	WARM_UP_ROUNDS = 50, /* after which a pole without packets holds the run up no longer */
};

struct lab_traffic {
	struct test_socket ends[2]; /* by the side at which the base station stands */
	usec_t interval;
	bool realtime;
	pthread_t thread;
	bool started;

	pthread_mutex_t lock; /* of the rest */
	bool sending, ending;
	uint64_t round;
	usec_t origin; /* of the scenario, or NEVER */
	bool watched, failed;
	struct meter meter;
	struct customers *customers;
	FILE *spool; /* of the arrivals, or NULL */
};

static void watch_from(struct lab_traffic *traffic, usec_t now)
{
	if (now < traffic->origin || traffic->watched)
		return;
	meter_watch(&traffic->meter, traffic->origin);
	traffic->watched = true;
}

static void receive_all(struct lab_traffic *traffic)
{
	for (enum side side = WEST; side <= EAST; side++) {
		struct test_datagram packet;
		usec_t at;

		while ((at = test_socket_receive(&traffic->ends[side], &packet))) {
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

static void send_both(struct lab_traffic *traffic)
{
	for (enum side side = WEST; side <= EAST; side++) {
		struct test_datagram packet = { traffic->round, meter_send(&traffic->meter, side) };

		test_socket_send(&traffic->ends[!side], &traffic->ends[side], packet);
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
		traffic->failed |=
			customers_follow(traffic->customers, traffic->origin, lab_now()) < 0;
		customers_receive(traffic->customers, false);
		if (traffic->sending) {
			send_both(traffic);
			customers_send(traffic->customers);
		}
		receive_all(traffic);
		ending = traffic->ending;
		pthread_mutex_unlock(&traffic->lock);
		now = lab_now();
		next = MAX(next + traffic->interval, now);
	}
	return NULL;
}

static int open_end(struct lab_traffic *traffic, const struct lab_session *session,
		    const struct lab_options *options, enum side side)
{
	int node = side == WEST ? 0 : options->street.count - 1;

	if (session_enter(session, node))
		return -EPERM;
	return test_socket_open(&traffic->ends[side],
				config_files_address(&options->street, node, AF_INET6)->bytes,
				TRAFFIC_PORT, options->hop_limit);
}

struct lab_traffic *traffic_start(const struct lab_session *session,
				  const struct lab_options *options)
{
	struct lab_traffic *traffic = xcalloc(1, sizeof(*traffic));
	pthread_mutexattr_t inherit;
	int r;

	traffic->interval = options->traffic;
	traffic->realtime = !options->no_realtime;
	traffic->sending = true;
	traffic->origin = NEVER;
	pthread_mutexattr_init(&inherit);
	pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&traffic->lock, &inherit);
	pthread_mutexattr_destroy(&inherit);

	r = open_end(traffic, session, options, WEST);
	if (r == 0)
		r = open_end(traffic, session, options, EAST);
	if (r == 0) {
		traffic->customers = customers_open(session, options);
		r = traffic->customers ? 0 : -EIO;
	}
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
	test_socket_close(&traffic->ends[WEST]);
	test_socket_close(&traffic->ends[EAST]);
	customers_free(traffic->customers);
	free(traffic);
}

bool traffic_flows(struct lab_traffic *traffic)
{
	const struct meter_flow *flows = traffic->meter.flows;
	uint64_t received;
	bool flowing;

	pthread_mutex_lock(&traffic->lock);
	received = MIN(flows[WEST].received, flows[EAST].received);
	flowing = received >= WARM_UP_PACKETS &&
		  (customers_flow(traffic->customers) ||
		   received / WARM_UP_ROUNDS > (uint64_t)customers_count(traffic->customers));
	pthread_mutex_unlock(&traffic->lock);
	return flowing;
}

void traffic_count(struct lab_traffic *traffic, FILE *spool)
{
	pthread_mutex_lock(&traffic->lock);
	memset(&traffic->meter, 0, sizeof(traffic->meter));
	traffic->round++;
	customers_count_afresh(traffic->customers);
	traffic->spool = spool;
	pthread_mutex_unlock(&traffic->lock);
}

void traffic_watch(struct lab_traffic *traffic, usec_t origin)
{
	pthread_mutex_lock(&traffic->lock);
	traffic->origin = origin;
	pthread_mutex_unlock(&traffic->lock);
}

int traffic_finish(struct lab_traffic *traffic, usec_t linger, struct run_result *result)
{
	struct pole_meter *poles = customers_meter(traffic->customers);
	usec_t now;
	int status;

	pthread_mutex_lock(&traffic->lock);
	now = lab_now();
	receive_all(traffic);
	watch_from(traffic, now);
	meter_unwatch(&traffic->meter, now);
	customers_receive(traffic->customers, true);
	pole_meter_unwatch(poles, now);
	traffic->sending = false;
	while ((meter_lost(&traffic->meter) > 0 || !customers_complete(traffic->customers)) &&
	       lab_now() < now + linger) {
		pthread_mutex_unlock(&traffic->lock);
		lab_sleep(SESSION_POLL);
		pthread_mutex_lock(&traffic->lock);
		receive_all(traffic);
		customers_receive(traffic->customers, true);
	}
	run_result_take_traffic(result, &traffic->meter, poles);
	result->poles.interval = traffic->interval * customers_count(traffic->customers);
	status = traffic->failed ? EXIT_FAILURE : 0;
	pthread_mutex_unlock(&traffic->lock);
	return status;
}
