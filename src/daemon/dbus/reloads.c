#include "daemon/dbus/reloads.h"

#include "client/bus-names.h"
#include "daemon/dbus/report.h"
#include "lib/utf8.h"

static void watch_first(struct bus_reloads *reloads)
{
	if (reloads->count)
		timer_start(&reloads->timer, reloads->calls[0].deadline - daemon_now());
	else
		event_del(&reloads->timer);
}

static void drop_call(struct bus_reloads *reloads, int index)
{
	struct reload_call *call = &reloads->calls[index];

	connection_update(call->connection);
	sd_bus_message_unref(call->message);
	memmove(call, call + 1, (--reloads->count - index) * sizeof(*call));
	watch_first(reloads);
}

static void answer(const struct bus_reloads *reloads, sd_bus_message *call,
		   enum reload_result result, const char *why)
{
	struct dict d;
	int r;

	if (result != RELOAD_DONE) {
		char text[INI_ERROR_MAX];

		snprintf(text, sizeof(text), "%s", why);
		utf8_mend(text);
		sd_bus_reply_method_errorf(
			call, result == RELOAD_REFUSED ? BUS_ERROR_CONFIGURATION : BUS_ERROR_ROUTES,
			"%s", text);
		return;
	}
	dict_begin_reply(&d, call);
	report_status(&d, reloads->daemon);
	r = dict_send(&d);
	if (r < 0)
		sd_bus_reply_method_errno(call, -r, NULL);
}

void bus_reloads_done(struct bus_reloads *reloads, enum reload_result result, const char *why)
{
	while (reloads->count) {
		answer(reloads, reloads->calls[0].message, result, why);
		drop_call(reloads, 0);
	}
}

static void on_deadline(int fd, short what, void *arg)
{
	struct bus_reloads *reloads = arg;

	sd_bus_reply_method_errorf(reloads->calls[0].message, BUS_ERROR_UNFINISHED,
				   "the files are still being read, or the routes put in, after %d "
				   "s; the log will tell the result",
				   BUS_WAIT_SECONDS);
	drop_call(reloads, 0);
}

int bus_reloads_call(struct bus_reloads *reloads, struct connection *connection,
		     sd_bus_message *call)
{
	if (reloads->count == RELOAD_CALLS_MAX)
		return sd_bus_reply_method_errorf(call, BUS_ERROR_BUSY,
						  "too many calls wait for the files; try again");
	reloads->calls[reloads->count++] =
		(struct reload_call){ connection, sd_bus_message_ref(call),
				      daemon_now() + BUS_WAIT_SECONDS * SEC };
	watch_first(reloads);
	daemon_reload(reloads->daemon);
	return 1;
}

void bus_reloads_forget(struct bus_reloads *reloads, const struct connection *connection)
{
	for (int i = reloads->count - 1; i >= 0; i--)
		if (reloads->calls[i].connection == connection)
			drop_call(reloads, i);
}

void bus_reloads_init(struct bus_reloads *reloads, struct daemon *daemon, struct event_base *base)
{
	*reloads = (struct bus_reloads){ .daemon = daemon };
	event_init_at(&reloads->timer, base, PRIORITY_IDLE, -1, 0, on_deadline, reloads);
}
