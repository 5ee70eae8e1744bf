/* Starts the daemon's parts, runs the loop, and stops them again. */
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "daemon/dbus/bus.h"
#include "daemon/journal.h"
#include "daemon/private.h"
#include "lib/log.h"

#define SEARCH_INTERVAL (1 * SEC)

static int fail(int r, const char *what)
{
	log_print(LOG_ERR, "Cannot %s: %s", what, strerror(-r));
	return r;
}

static void describe_radio(const struct daemon *d, enum config_radio radio,
			   struct radio_config *ret)
{
	const struct street_config *street = &d->config.street;
	int self = d->config.local.self;

	*ret = (struct radio_config){ .side = radio == CONFIG_EAST ? EAST : WEST };
	memcpy(ret->ifname, d->config.local.interface[radio], sizeof(ret->ifname));
	for (int span = 1; span <= MAX_SPAN; span++) {
		int node = ret->side == EAST ? self + span : self - span;
		struct radio_peer *peer = &ret->peers[ret->peer_count];

		if (ports_radio(&d->ports, node) != (int)radio)
			continue;
		peer->node = node;
		memcpy(peer->mac, ports_peer_mac(&d->ports, node), sizeof(peer->mac));
		peer->angle = street_angle_between(
			street_bearing(&street->poles[self], &street->poles[node]),
			street_config_facing(street, self, ret->side));
		ret->peer_count++;
	}
}

void daemon_describe_radios(const struct daemon *d, struct radios_config *ret)
{
	*ret = (struct radios_config){
		.profile = d->ports.wil6210 ? PROFILE_WIL6210 : d->config.local.profile,
		.port = d->config.local.netlink_port,
	};
	for (int radio = 0; radio < CONFIG_RADIOS; radio++)
		if (ports_in_use(&d->ports, radio))
			describe_radio(d, radio, &ret->radios[ret->count++]);
}

static void on_radio_changed(void *ctx, int index, const struct radio_status *status)
{
	struct daemon *d = ctx;

	journal_radio(&d->config, status);
}

static void on_radio_notice(void *ctx, int index, int priority, const char *text)
{
	const struct daemon *d = ctx;
	struct radio_status status;

	radios_status(d->radios, index, &status);
	log_print(priority, "Radio %s: %s", status.ifname, text);
}

static int open_radios(struct daemon *d, char error[RADIO_TEXT_MAX])
{
	struct radios_config config;

	d->radio_ops = drive_radio_ops;
	d->radio_ops.changed = on_radio_changed;
	d->radio_ops.notice = on_radio_notice;
	daemon_describe_radios(d, &config);
	return radios_new(d->base, &config, &d->radio_ops, d, &d->radios, error);
}

/* Starts the radios and with them the node, or waits for one to appear and tell the profile. */
static int start_radios(struct daemon *d)
{
	char error[RADIO_TEXT_MAX] = "out of memory";
	int r = open_radios(d, error);

	if (r == 0 && radios_profile(d->radios) == PROFILE_WIL6210 && !d->ports.wil6210) {
		/* Each neighbour is behind another radio than was assumed. */
		radios_free(d->radios);
		d->radios = NULL;
		d->ports.wil6210 = true;
		r = drive_new_node(d);
		if (r == 0)
			r = open_radios(d, error);
		if (r == 0)
			kernel_refresh(d->kernel);
	}
	if (r == -ENODEV) {
		if (!d->searching)
			log_print(LOG_WARNING, "Waiting for the radios: %s", error);
		d->searching = true;
		timer_start(d->search, SEARCH_INTERVAL);
		return 0;
	}
	if (r < 0) {
		log_print(LOG_ERR, "Cannot use the radios: %s", error);
		return r;
	}
	evtimer_del(d->search);
	log_print(LOG_INFO, "Node %d of %d in street '%s': %s mode, %s radios",
		  d->config.local.self, d->config.street.count, d->config.street.name,
		  mode_name(d->config.street.settings.mode),
		  profile_name(radios_profile(d->radios)));
	node_tick(d->node, drive_enter(d));
	drive_leave(d);
	return 0;
}

static void on_search(evutil_socket_t fd, short what, void *ctx)
{
	struct daemon *d = ctx;

	if (!d->radios && start_radios(d) < 0) {
		d->failed = true;
		event_base_loopbreak(d->base);
	}
}

/* Gives each interface a socket, and a new one when it has been made anew. */
static int open_sockets(struct daemon *d)
{
	int result = 0;

	for (int radio = 0; radio < CONFIG_RADIOS; radio++) {
		struct udp **socket = &d->sockets[radio];

		if (*socket && udp_ifindex(*socket) != d->ports.port[radio].ifindex) {
			udp_close(*socket);
			*socket = NULL;
		}
	}
	for (int radio = 0; radio < CONFIG_RADIOS; radio++) {
		int ifindex = d->ports.port[radio].ifindex, r = 0;

		if (ifindex && !d->sockets[radio])
			r = udp_open(d->base, d->config.local.self, ifindex, d->config.street.port,
				     &drive_udp_ops, d, &d->sockets[radio]);
		if (r < 0) {
			log_print(LOG_ERR, "Cannot open UDP port %d on %s: %s",
				  d->config.street.port, d->config.local.interface[radio],
				  strerror(-r));
			result = r;
		}
	}
	return result;
}

static int on_ports(void *ctx, bool changed)
{
	struct daemon *d = ctx;

	if (changed && d->radios)
		radios_refresh(d->radios);
	else if (changed && d->searching)
		timer_start(d->search, 0);
	return open_sockets(d);
}

static void on_wrong_mtu(void *ctx, int port, unsigned found, int error)
{
	const struct daemon *d = ctx;

	journal_mtu(&d->config, port, found, error);
}

static void on_wrong_mac(void *ctx, int port)
{
	const struct daemon *d = ctx;

	journal_mac(&d->config, port, d->ports.port[port].mac);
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

	if (priority > 0 && sched_setscheduler(0, SCHED_FIFO, &param) < 0)
		log_print(LOG_NOTICE, "Running without real-time priority: %s", strerror(errno));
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
	const struct local_config *local = &d->config.local;
	int r;

	d->ports.config = &d->config;
	d->ports.wil6210 = local->profile == PROFILE_WIL6210 || *local->interface[CONFIG_WEST2] ||
			   *local->interface[CONFIG_WEST3];
	d->base = new_loop();
	d->search = d->base ? evtimer_new(d->base, on_search, d) : NULL;
	r = d->search ? report_init(d) : -ENOMEM;
	if (r == 0)
		r = drive_init(d);
	if (r < 0)
		return fail(r, "start");
	r = kernel_new(d->base, &d->ports, &d->counters.kernel, &kernel_ops, d, &d->kernel);
	if (r < 0)
		return fail(r, "use rtnetlink");
	r = open_sockets(d);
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
		r = start_radios(d);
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
	sd_notify(0, "WATCHDOG=1");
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
	if (d->radios)
		radios_free(d->radios);
	for (int radio = 0; radio < CONFIG_RADIOS; radio++)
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
