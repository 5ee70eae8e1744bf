#include "radio/nl80211/worker.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include "lib/clock.h"
#include "lib/thread.h"

#define STACK_SIZE ((size_t)64 * 1024)
#define PAUSE_MIN (2 * MSEC)
#define PAUSE_MAX (1 * SEC)

int radio_config_find(const struct radio_config *config, const uint8_t *mac)
{
	for (int i = 0; i < config->peer_count; i++)
		if (memcmp(config->peers[i].mac, mac, ETH_ALEN) == 0)
			return i;
	return -1;
}

void worker_tell(struct worker *worker, struct worker_message *message)
{
	pthread_mutex_lock(&worker->lock);
	worker->shared.actual = worker->actual;
	pthread_mutex_unlock(&worker->lock);
	message->index = worker->config.index;
	/* This waits if the loop is far behind, and fails only once it has stopped reading. */
	send(worker->config.message_fd, message, sizeof(*message), MSG_NOSIGNAL);
}

void worker_fault(struct worker *worker, enum radio_fault fault, const char *text)
{
	struct worker_message message = { .kind = WORKER_FAULT, .fault = fault };

	snprintf(message.text, sizeof(message.text), "%s", text);
	worker_tell(worker, &message);
}

void worker_notice(struct worker *worker, int priority, const char *format, ...)
{
	struct worker_message message = { .kind = WORKER_NOTICE, .priority = priority };
	va_list args;

	va_start(args, format);
	vsnprintf(message.text, sizeof(message.text), format, args);
	va_end(args);
	worker_tell(worker, &message);
}

int worker_call(struct worker *worker, const char *what, message_parser *parser, void *ret)
{
	int r;

	worker->commands++;
	worker->busy = true;
	r = channel_call(&worker->channel, parser, ret);
	worker->busy = false;
	if (r < 0)
		channel_explain(&worker->channel, what, r, worker->failure);
	return r;
}

/* The family is looked up each time: reloading cfg80211 renumbers it and empties its groups. */
static int find_family(struct worker *worker)
{
	struct family family;
	int r;

	message_get_family(worker->channel.request);
	r = worker_call(worker, "cannot find nl80211", message_parse_family, &family);
	if (r < 0)
		return r == -ENOENT || r == -ECONNREFUSED ? -ENODEV : r;
	worker->family = worker->target.family = family.id;
	r = channel_subscribe(worker->config.events, &family);
	if (r < 0)
		channel_explain(&worker->channel, "cannot subscribe to nl80211", r,
				worker->failure);
	return r;
}

static int set_up(struct worker *worker)
{
	struct radio_info info;
	struct netdev netdev;
	int r = find_family(worker);

	if (r < 0)
		return r;
	r = netdev_find(channel_fd(&worker->channel), worker->wanted.config.ifname, &netdev);
	if (r < 0) {
		snprintf(worker->failure, RADIO_TEXT_MAX, "there is no such interface");
		return -ENODEV;
	}
	worker->target.ifindex = netdev.ifindex;
	message_get_interface(worker->channel.request, worker->target);
	r = worker_call(worker, "not a wireless interface", message_parse_interface, &info);
	if (r < 0)
		return r;
	worker->ifindex = netdev.ifindex;
	return netdev.up ? worker->config.profile->setup(worker) : -ENETDOWN;
}

static void fail(struct worker *worker, int error)
{
	worker->errors++;
	worker->pause = MIN(MAX(2 * worker->pause, PAUSE_MIN), PAUSE_MAX);
	worker->due = clock_now(CLOCK_MONOTONIC) + worker->pause;

	if (error == -ENODEV) {
		worker->ifindex = 0;
		worker_fault(worker, RADIO_MISSING, worker->failure);
	} else if (error == -ENETDOWN) {
		worker_fault(worker, RADIO_DOWN, "the interface is down");
	} else if (error == -ETIME || error == -ETIMEDOUT) {
		worker_fault(worker, RADIO_HUNG, worker->failure);
	} else {
		worker_fault(worker, RADIO_FAILED, worker->failure);
	}
}

/* Waits for a job or for worker->due. Returns false if the thread is to end. */
static bool wait_for_work(struct worker *worker)
{
	const struct timespec due = clock_timespec(worker->due);
	bool stop;

	pthread_mutex_lock(&worker->lock);
	worker->shared.actual = worker->actual;
	while (!worker->shared.jobs && !worker->shared.stop) {
		if (worker->due == NEVER)
			pthread_cond_wait(&worker->wakeup, &worker->lock);
		else if (pthread_cond_timedwait(&worker->wakeup, &worker->lock, &due) != 0)
			break;
	}
	stop = worker->shared.stop;
	pthread_mutex_unlock(&worker->lock);
	return !stop;
}

/* Takes the latest wanted state, and those of the jobs in @mask that are waiting. */
static unsigned take_jobs(struct worker *worker, unsigned mask)
{
	unsigned jobs;

	pthread_mutex_lock(&worker->lock);
	worker->wanted = worker->shared.wanted;
	jobs = worker->shared.jobs & mask;
	worker->shared.jobs &= ~mask;
	pthread_mutex_unlock(&worker->lock);
	return jobs;
}

static int run_jobs(struct worker *worker)
{
	unsigned jobs = take_jobs(worker, JOB_SETUP | JOB_PEERS | JOB_STEER);
	int r;

	worker->due = NEVER;
	if (!(jobs & JOB_SETUP) && !worker->pause)
		return worker->config.profile->work(worker, jobs);

	r = set_up(worker);
	if (r < 0)
		return r;
	take_jobs(worker, JOB_PEERS | JOB_STEER); /* that took time: .wanted may be stale */
	r = worker->config.profile->work(worker, JOB_PEERS | JOB_STEER);
	if (r < 0)
		return r;
	worker->pause = 0;
	worker_fault(worker, RADIO_OK, "");
	return 0;
}

static void *run(void *arg)
{
	struct worker *worker = arg;

	while (wait_for_work(worker)) {
		int r = run_jobs(worker);

		if (r < 0)
			fail(worker, r);
	}
	if (worker->config.profile->finish)
		worker->config.profile->finish(worker);
	return NULL;
}

static int start_thread(struct worker *worker)
{
	pthread_attr_t attr;
	int r;

	pthread_attr_init(&attr);
	/* Where 64 KiB is below the system's least, the default stays. */
	pthread_attr_setstacksize(&attr, STACK_SIZE);
	r = thread_start(&worker->thread, &attr, run, worker);
	pthread_attr_destroy(&attr);
	if (r == 0)
		pthread_setname_np(worker->thread, worker->shared.wanted.config.ifname);
	return r;
}

int worker_start(struct worker *worker, const struct worker_config *config,
		 const struct wanted_state *wanted)
{
	pthread_condattr_t attr;
	int r = channel_open(&worker->channel, config->events->port, worker->failure);

	if (r < 0)
		return r;
	worker->config = *config;
	worker->actual = (struct actual_state){ .peer = NO_NODE, .sector = -1 };
	worker->shared.actual = worker->actual;
	worker->shared.wanted = *wanted;
	worker->shared.jobs = JOB_SETUP;
	pthread_mutex_init(&worker->lock, NULL);
	pthread_condattr_init(&attr);
	pthread_condattr_setclock(&attr, CLOCK_MONOTONIC);
	pthread_cond_init(&worker->wakeup, &attr);
	pthread_condattr_destroy(&attr);

	r = start_thread(worker);
	if (r < 0)
		channel_close(&worker->channel);
	worker->started = r == 0;
	return r;
}

void worker_order(struct worker *worker, const struct wanted_state *wanted, unsigned jobs)
{
	pthread_mutex_lock(&worker->lock);
	worker->shared.wanted = *wanted;
	worker->shared.jobs |= jobs;
	pthread_mutex_unlock(&worker->lock);
	pthread_cond_signal(&worker->wakeup);
}

struct actual_state worker_actual(const struct worker *worker)
{
	pthread_mutex_t *lock = (pthread_mutex_t *)&worker->lock;
	struct actual_state actual;

	pthread_mutex_lock(lock);
	actual = worker->shared.actual;
	pthread_mutex_unlock(lock);
	return actual;
}

void worker_stop(struct worker *worker)
{
	if (!worker->started)
		return;
	pthread_mutex_lock(&worker->lock);
	worker->shared.stop = true;
	pthread_mutex_unlock(&worker->lock);
	pthread_cond_signal(&worker->wakeup);
}

int worker_join(struct worker *worker, usec_t deadline)
{
	const struct timespec until = clock_timespec(deadline);

	if (!worker->started)
		return 0;
	if (pthread_clockjoin_np(worker->thread, NULL, CLOCK_MONOTONIC, &until) != 0) {
		pthread_detach(worker->thread);
		return -ETIMEDOUT;
	}
	pthread_cond_destroy(&worker->wakeup);
	pthread_mutex_destroy(&worker->lock);
	channel_close(&worker->channel);
	return 0;
}
