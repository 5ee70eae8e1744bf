#include "daemon/dbus/connection.h"

#include <errno.h>
#include <poll.h>
#include <sys/ioctl.h>

#include "lib/clock.h"

enum {
	REST_FACTOR = 19, /* a connection gets at most a twentieth of the processor */
};

static void stop_events(struct connection *c)
{
	event_del(&c->readable);
	event_del(&c->writable);
	event_del(&c->timer);
}

void connection_update(struct connection *c)
{
	usec_t now = clock_now(CLOCK_MONOTONIC);
	int wanted = sd_bus_get_events(c->bus);
	uint64_t deadline = UINT64_MAX;

	stop_events(c);
	if (now < c->rest_until) {
		timer_start(&c->timer, c->rest_until - now);
		return;
	}
	c->rest_until = 0;
	if (wanted < 0 || sd_bus_get_timeout(c->bus, &deadline) < 0) {
		timer_start(&c->timer, 0);
		return;
	}
	if (wanted & POLLOUT) {
		event_add(&c->writable, NULL);
		if (sd_bus_is_ready(c->bus) > 0)
			return;
	} else if (wanted & POLLIN) {
		event_add(&c->readable, NULL);
	}
	if (c->more)
		timer_start(&c->timer, 0);
	else if (deadline < (uint64_t)NEVER)
		timer_start(&c->timer, (usec_t)deadline - now);
}

/* sd-bus would collect a message of up to 128 MB before showing it to us. */
static bool input_too_long(struct connection *c, short what)
{
	int waiting = 0;

	if (!c->input_max || (what & EV_WRITE) ||
	    ioctl(sd_bus_get_fd(c->bus), FIONREAD, &waiting) < 0)
		return false;
	c->partial_input += waiting;
	return c->partial_input > c->input_max;
}

static int on_message(sd_bus_message *message, void *arg, sd_bus_error *error)
{
	struct connection *c = arg;

	c->partial_input = 0;
	return 0;
}

static void on_ready(int fd, short what, void *arg)
{
	struct connection *c = arg;
	usec_t start = clock_now(CLOCK_THREAD_CPUTIME_ID);
	usec_t spent;
	int r;

	/* The end of a rest is no reason to read: a reply may still be unsent. */
	if (c->rest_until) {
		c->rest_until = 0;
		connection_update(c);
		return;
	}
	r = input_too_long(c, what) ? -EMSGSIZE : sd_bus_process(c->bus, NULL);
	if (r < 0 || sd_bus_is_open(c->bus) <= 0) {
		c->lost(c->ctx);
		return;
	}
	c->more = r > 0;
	spent = clock_now(CLOCK_THREAD_CPUTIME_ID) - start;
	c->rest_until = clock_now(CLOCK_MONOTONIC) + MIN(REST_FACTOR * spent, SEC / 4);
	connection_update(c);
}

int connection_open(struct connection *c, struct event_base *base, sd_bus **bus, size_t input_max,
		    connection_lost_fn *lost, void *ctx)
{
	int fd = sd_bus_get_fd(*bus);

	if (fd < 0 || sd_bus_add_filter(*bus, NULL, on_message, c) < 0)
		return fd < 0 ? fd : -ENOMEM;
	*c = (struct connection){ .bus = *bus, .input_max = input_max, .lost = lost, .ctx = ctx };
	*bus = NULL;
	event_init_at(&c->readable, base, PRIORITY_IDLE, fd, EV_READ, on_ready, c);
	event_init_at(&c->writable, base, PRIORITY_IDLE, fd, EV_WRITE, on_ready, c);
	event_init_at(&c->timer, base, PRIORITY_IDLE, -1, 0, on_ready, c);
	connection_update(c);
	return 0;
}

void connection_close(struct connection *c)
{
	stop_events(c);
	c->bus = sd_bus_close_unref(c->bus);
}
