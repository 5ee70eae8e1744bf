/* Starts the daemon's parts, runs the loop, and stops them again. */
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "daemon/dbus/bus.h"
#include "daemon/journal.h"
#include "daemon/notify.h"
#include "daemon/private.h"
#include "lib/log.h"

static int fail(int r, const char *what)
{
	log_print(LOG_ERR, "Cannot %s: %s", what, strerror(-r));
	return r;
}

/* The first radio may have appeared. The node that has stood in so far has done nothing. */
static int search(struct daemon *d)
{
	int r = daemon_settle_profile(d);

	if (r < 0)
		return r;
	r = kernel_read_ports(d->kernel);
	if (r < 0)
		return fail(r, "use rtnetlink");
	if (d->profile == PROFILE_AUTO)
		return 0;
	r = drive_new_node(d);
	return r < 0 ? fail(r, "start") : daemon_start_radios(d);
}

static void on_search(evutil_socket_t fd, short what, void *ctx)
{
	struct daemon *d = ctx;

	if (!d->radios && search(d) < 0) {
		d->failed = true;
		event_base_loopbreak(d->base);
	}
}

static int on_ports(void *ctx, bool changed)
{
	return daemon_follow_ports(ctx, changed);
}

static void on_wrong_mtu(void *ctx, int port, unsigned found, int error)
{
	const struct daemon *d = ctx;

	journal_mtu(&d->config, &d->ports.port[port].listed, found, error);
}

static void on_wrong_mac(void *ctx, int port)
{
	const struct daemon *d = ctx;

	journal_mac(&d->config, &d->ports.port[port].listed, d->ports.port[port].mac);
}

static void on_restored(void *ctx)
{
	const struct daemon *d = ctx;

	journal_routes_restored(&d->config);
}

static struct event_base *new_loop(void)
{
	struct event_config *config = event_config_new();
	struct event_base *base;

	if (!config)
		return NULL;
	event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER |
					      EVENT_BASE_FLAG_NO_CACHE_TIME |
					      EVENT_BASE_FLAG_IGNORE_ENV);
	/* Look for urgent events again after every callback that is not. */
	event_config_set_max_dispatch_interval(config, NULL, 1, PRIORITY_NORMAL);
	base = event_base_new_with_config(config);
	event_config_free(config);
	if (base && event_base_priority_init(base, PRIORITY_COUNT) < 0) {
		event_base_free(base);
		return NULL;
	}
	return base;
}

/* The radios' workers inherit this; the log's writer, started earlier, does not. */
static void take_priority(int priority)
{
	struct sched_param param = { .sched_priority = priority };
	int error = priority > 0 ? pthread_setschedparam(pthread_self(), SCHED_FIFO, &param) : 0;

	if (error)
		log_print(LOG_NOTICE, "Running without real-time priority: %s", strerror(error));
}

/* The sockets come before any change to the kernel, since they show up a second btdd. */
static int start(struct daemon *d)
{
	static const struct kernel_ops kernel_ops = {
		.ports = on_ports,
		.wrong_mtu = on_wrong_mtu,
		.wrong_mac = on_wrong_mac,
		.restored = on_restored,
	};
	int r;

	d->profile = d->config.local.profile;
	d->base = new_loop();
	d->search = d->base ? evtimer_new(d->base, on_search, d) : NULL;
	if (!d->search)
		return fail(-ENOMEM, "start");
	r = daemon_settle_profile(d);
	if (r < 0)
		return r;
	r = report_init(d);
	if (r == 0)
		r = drive_init(d);
	if (r < 0)
		return fail(r, "start");
	r = kernel_new(d->base, &d->ports, &d->counters.kernel, &kernel_ops, d, &d->kernel);
	if (r < 0)
		return fail(r, "use rtnetlink");
	r = daemon_follow_ports(d, false);
	if (r == 0)
		r = bus_new(d, d->base, &d->bus);
	if (r < 0)
		return r;
	if (kernel_refresh(d->kernel) == -EPERM)
		return fail(-EPERM, "work without CAP_NET_ADMIN");
	return 0;
}

int daemon_new(const char *config_path, struct daemon **ret)
{
	struct daemon *d = calloc(1, sizeof(*d));
	struct ini_error error;
	struct auth_keys keys;
	int r;

	if (!d)
		return fail(-ENOMEM, "start");
	r = daemon_load(config_path, &d->config, &keys, &error);
	if (r < 0) {
		log_print(LOG_ERR, "%s", error.text);
		free(d);
		return r;
	}
	d->config_path = config_path;
	d->street_hash = street_config_hash(&d->config.street);
	d->started = daemon_now();
	r = start(d);
	if (r == 0) {
		daemon_use_keys(d, &keys);
		take_priority(d->config.local.priority);
		r = d->profile == PROFILE_AUTO ? 0 : daemon_start_radios(d);
	}
	if (r < 0)
		daemon_free(d);
	else
		*ret = d;
	return r;
}

static void on_signal(evutil_socket_t number, short what, void *ctx)
{
	struct daemon *d = ctx;
	struct ini_error error;

	if (number == SIGHUP)
		daemon_reload(d, &error);
	else
		event_base_loopbreak(d->base);
}

/* At the lowest priority, so that it also notices a loop that never gets there. */
static void on_watchdog(evutil_socket_t fd, short what, void *ctx)
{
	notify_or_drop("WATCHDOG=1");
}

static int run(struct daemon *d, struct event *watchdog)
{
	uint64_t period;

	event_priority_set(watchdog, PRIORITY_IDLE);
	if (sd_watchdog_enabled(0, &period) > 0)
		timer_start(watchdog, period / 3);
	sd_notify(0, "READY=1");
	if (event_base_dispatch(d->base) < 0)
		return fail(-EIO, "run the event loop");

	sd_notify(0, "STOPPING=1");
	if (d->radios)
		node_leave(d->node, drive_enter(d));
	report_events(d);
	log_print(LOG_INFO, "Stopping; routes and beams stay as they are");
	return d->failed ? -EIO : 0;
}

int daemon_run(struct daemon *d)
{
	static const int numbers[] = { SIGHUP, SIGINT, SIGTERM };
	struct event *watchdog = event_new(d->base, -1, EV_PERSIST, on_watchdog, d);
	struct event *signals[ARRAY_SIZE(numbers)];
	bool ready = watchdog;
	int r;

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		signals[i] = evsignal_new(d->base, numbers[i], on_signal, d);
		ready = ready && signals[i] && evsignal_add(signals[i], NULL) == 0;
	}
	r = ready ? run(d, watchdog) : fail(-ENOMEM, "start");
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		event_drop(signals[i]);
	event_drop(watchdog);
	return r;
}

void daemon_free(struct daemon *d)
{
	if (d->bus)
		bus_free(d->bus);
	neighbours_free(d->neighbours);
	radios_free(d->radios);
	for (int radio = 0; radio < CONFIG_PORTS_MAX; radio++)
		udp_close(d->sockets[radio]);
	kernel_free(d->kernel);
	canvass_free(d->canvass);
	if (d->node)
		node_free(d->node);
	auth_free(d->auth);
	event_drop(d->tick);
	event_drop(d->flush);
	event_drop(d->publish);
	event_drop(d->report);
	event_drop(d->search);
	if (d->base)
		event_base_free(d->base);
	config_free(&d->config);
	free(d);
}
