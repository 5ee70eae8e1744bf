#include "daemon/service.h"

#include <errno.h>
#include <signal.h>
#include <systemd/sd-daemon.h>

#include "daemon/claims.h"
#include "daemon/dbus/bus.h"
#include "daemon/notify.h"
#include "daemon/rivals.h"
#include "lib/log.h"
#include "lib/loop.h"

#define STATUS_DELAY (100 * MSEC)
#define SEARCH_POLL (1 * SEC) /* no event tells that the radios have been found */

static const int signal_numbers[] = { SIGHUP, SIGINT, SIGTERM };

struct service {
	struct event_base *base;
	struct daemon *daemon;
	struct bus bus;
	struct claims claims;
	struct event signals[ARRAY_SIZE(signal_numbers)], watchdog, status_timer;
	char status[160];
};

static void on_status_timer(evutil_socket_t fd, short what, void *ctx)
{
	struct service *s = ctx;
	char text[sizeof(s->status)];
	struct node_status status;
	struct daemon_info info;

	claims_follow(&s->claims, daemon_config(s->daemon));
	node_status(daemon_node(s->daemon), &status);
	daemon_info(s->daemon, &info);
	if (info.searching)
		snprintf(text, sizeof(text), "STATUS=Node %d: waiting for the radios", status.self);
	else if (status.state == STATE_JOINING)
		snprintf(text, sizeof(text), "STATUS=Node %d: joining the chain", status.self);
	else if (!path_view_connected(&status.path))
		snprintf(text, sizeof(text),
			 "STATUS=Node %d: the chain is cut; nodes %d to %d in reach", status.self,
			 status.path.first, status.path.last);
	else
		snprintf(text, sizeof(text), "STATUS=Node %d: %s", status.self,
			 status.on_path	  ? "on the path"
			 : status.drained ? "drained"
					  : "skipped");
	if (strcmp(text, s->status) != 0)
		notify_or_drop(text);
	memcpy(s->status, text, sizeof(text));
	if (info.searching)
		timer_start(&s->status_timer, SEARCH_POLL);
}

/* Everything that the daemon has to tell comes up through here. */
static void on_event(void *ctx, const struct daemon_event *event)
{
	struct service *s = ctx;

	bus_event(&s->bus, event);
	timer_ensure(&s->status_timer, STATUS_DELAY);
}

static void on_reloaded(void *ctx, enum reload_result result, const char *why)
{
	struct service *s = ctx;

	bus_reloads_done(&s->bus.methods.reloads, result, why);
}

static void on_signal(evutil_socket_t number, short what, void *ctx)
{
	struct service *s = ctx;

	if (number == SIGHUP)
		daemon_reload(s->daemon);
	else
		event_base_loopbreak(s->base);
}

/* At the lowest priority, so that it also notices a loop that never gets there. */
static void on_watchdog(evutil_socket_t fd, short what, void *ctx)
{
	notify_or_drop("WATCHDOG=1");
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

static int run(struct service *s, const char *config_path)
{
	uint64_t period;
	int r = claims_take(&s->claims, s->base, daemon_config(s->daemon));

	if (r == 0)
		r = rivals_check(config_path, daemon_config(s->daemon));
	for (size_t i = 0; i < ARRAY_SIZE(s->signals) && r == 0; i++) {
		evsignal_assign(&s->signals[i], s->base, signal_numbers[i], on_signal, s);
		if (evsignal_add(&s->signals[i], NULL) < 0)
			r = log_cannot(-ENOMEM, "start");
	}
	/* The first change to the kernel comes after the last reason to fail. */
	if (r == 0)
		r = daemon_start(s->daemon);
	if (r < 0)
		return r;
	if (sd_watchdog_enabled(0, &period) > 0)
		timer_start(&s->watchdog, period / 3);
	sd_notify(0, "READY=1");
	if (event_base_dispatch(s->base) < 0)
		return log_cannot(-EIO, "run the event loop");
	sd_notify(0, "STOPPING=1");
	return daemon_stop(s->daemon);
}

int service_run(const char *config_path)
{
	struct service s = { .base = new_loop() };
	int r;

	if (!s.base)
		return log_cannot(-ENOMEM, "start");
	event_init_at(&s.watchdog, s.base, PRIORITY_IDLE, -1, EV_PERSIST, on_watchdog, &s);
	event_init_at(&s.status_timer, s.base, PRIORITY_IDLE, -1, 0, on_status_timer, &s);
	timer_start(&s.status_timer, STATUS_DELAY);
	/* The bus's socket, too, shows up a second btdd before that changes anything. */
	r = daemon_new(s.base, config_path, on_event, on_reloaded, &s, &s.daemon);
	if (r == 0)
		r = bus_open(&s.bus, s.daemon, s.base);
	if (r == 0) {
		r = run(&s, config_path);
		/* A second signal then ends a stop that drags on. */
		for (size_t i = 0; i < ARRAY_SIZE(s.signals); i++)
			event_stop(&s.signals[i]);
		bus_close(&s.bus);
	}
	daemon_free(s.daemon);
	claims_release(&s.claims);
	event_base_free(s.base); /* which ends the timers in @s */
	return r;
}
