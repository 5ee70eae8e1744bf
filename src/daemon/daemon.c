#include "daemon/daemon.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "daemon/node-io.h"
#include "daemon/radio-setup.h"
#include "daemon/reader.h"
#include "daemon/realtime.h"
#include "lib/clock.h"
#include "lib/log.h"

#define SEARCH_INTERVAL (1 * SEC)

struct daemon {
	struct event_base *base;
	const char *config_path;
	struct config config;
	int key_count;
	usec_t started;
	enum profile profile; /* PROFILE_AUTO until a radio has told it */
	struct event search;
	bool searching, failed;

	struct ports ports;
	struct kernel kernel;
	struct error_log errors;
	struct history history;
	struct node_io io;

	struct reader reader;
	daemon_reloaded_fn *reloaded;
	void *ctx;
};

/* Sets .profile and .ports. If no radio is there to tell the profile, it starts .search. */
static int settle_profile(struct daemon *d)
{
	char error[RADIO_TEXT_MAX];
	struct radios_config config;
	const char *conflict;
	int r;

	/* Without a profile the node file names one interface a side, as it does for this one. */
	ports_init(&d->ports, &d->config,
		   d->profile == PROFILE_AUTO ? PROFILE_SCHEDULED : d->profile);
	radio_setup_all(&d->ports, d->profile, &config);
	r = radios_detect(&config, error);
	if (r == -ENODEV) {
		if (!d->searching)
			log_print(LOG_WARNING, "Waiting for the radios: %s", error);
		d->searching = true;
		timer_start(&d->search, SEARCH_INTERVAL);
		return 0;
	}
	conflict = r < 0 ? error : config_profile_conflict(&d->config.street, config.profile);
	if (conflict) {
		log_print(LOG_ERR, "Cannot use the radios: %s", conflict);
		return r < 0 ? r : -EINVAL;
	}
	d->searching = false;
	d->profile = config.profile;
	ports_init(&d->ports, &d->config, d->profile);
	return 0;
}

static void on_radio_changed(void *ctx, int index, const struct radio_status *status)
{
	bool fine = status->fault == RADIO_OK || status->fault == RADIO_STARTING;
	struct log_fields f = { 0 };

	log_add(&f, "BTDD_INTERFACE=%s", status->ifname);
	log_add(&f, "BTDD_STATE=%s", radio_fault_name(status->fault));
	log_event(fine ? LOG_INFO : LOG_WARNING, ID_RADIO, &f, "Radio %s: %s%s%s", status->ifname,
		  radio_fault_name(status->fault), *status->detail ? ": " : "", status->detail);
}

static void on_radio_notice(void *ctx, int index, int priority, const char *text)
{
	const struct node_io *io = ctx;

	log_print(priority, "Radio %s: %s", io->ports->port[index].listed.name, text);
}

static int start_radios(struct daemon *d)
{
	struct radio_ops ops = node_io_radio_ops;
	char error[RADIO_TEXT_MAX];
	struct radios_config config;
	struct radios *radios;
	int r;

	ops.changed = on_radio_changed;
	ops.notice = on_radio_notice;
	radio_setup_all(&d->ports, d->profile, &config);
	r = radios_new(d->base, &config, &ops, &d->io, &radios, error);
	if (r < 0) {
		log_print(LOG_ERR, "Cannot use the radios: %s", error);
		return r;
	}
	log_print(LOG_INFO, "Node %d of %d in street '%s': %s mode, %s radios",
		  d->config.local.self, d->config.street.count, d->config.street.name,
		  mode_name(d->config.street.settings.mode), profile_name(d->profile));
	r = node_io_start(&d->io, d->base, radios);
	if (r < 0)
		return log_cannot(r, "start");
	realtime_lock_memory();
	return 0;
}

/* The first radio may have appeared. The node that has stood in so far has done nothing. */
static int search(struct daemon *d)
{
	int r = settle_profile(d);

	if (r < 0)
		return r;
	r = kernel_read_ports(&d->kernel);
	if (r < 0)
		return log_cannot(r, "use rtnetlink");
	if (d->searching)
		return 0;
	r = node_io_renew(&d->io);
	return r < 0 ? log_cannot(r, "start") : start_radios(d);
}

static void on_search(evutil_socket_t fd, short what, void *ctx)
{
	struct daemon *d = ctx;

	if (search(d) < 0) {
		d->failed = true;
		event_base_loopbreak(d->base);
	}
}

static int on_ports(void *ctx, bool changed)
{
	struct daemon *d = ctx;

	if (changed && d->searching)
		timer_start(&d->search, 0);
	return node_io_follow_ports(&d->io, changed);
}

static int open_parts(struct daemon *d, daemon_event_fn *publish, void *ctx)
{
	int r;

	evtimer_assign(&d->search, d->base, on_search, d);
	error_log_init(&d->errors, d->base, &d->config);
	history_init(&d->history, d->base, &d->config, publish, ctx);
	r = settle_profile(d);
	if (r < 0)
		return r;
	r = kernel_open(&d->kernel, d->base, &d->ports, &d->errors.counters.kernel, on_ports, d);
	if (r < 0)
		return log_cannot(r, "use rtnetlink");
	r = node_io_init(&d->io, d->base, &d->ports, &d->kernel, &d->history, &d->errors);
	return r < 0 ? log_cannot(r, "start") : node_io_follow_ports(&d->io, false);
}

static void use_keys(struct daemon *d, struct auth_keys *keys)
{
	d->key_count = keys->count;
	auth_set_keys(d->io.auth, keys);
	sodium_memzero(keys, sizeof(*keys));
}

static void warn_if_no_key(int key_count)
{
	if (key_count == 0)
		log_print(LOG_WARNING, "Control messages are not authenticated (key = none)");
}

static reader_done_fn on_read;

int daemon_new(struct event_base *base, const char *config_path, daemon_event_fn *publish,
	       daemon_reloaded_fn *reloaded, void *ctx, struct daemon **ret)
{
	struct daemon *d = calloc(1, sizeof(*d));
	struct ini_error error;
	struct auth_keys keys;
	int r;

	if (!d)
		return log_cannot(-ENOMEM, "start");
	r = reload_read(config_path, &d->config, &keys, &error);
	if (r < 0) {
		log_print(LOG_ERR, "%s", error.text);
		free(d);
		return r;
	}
	log_set_node(d->config.local.self);
	d->base = base;
	d->config_path = config_path;
	d->started = daemon_now();
	d->profile = d->config.local.profile;
	d->reloaded = reloaded;
	d->ctx = ctx;
	reader_init(&d->reader, base, config_path, on_read, d);
	r = open_parts(d, publish, ctx);
	if (r < 0) {
		daemon_free(d);
		return r;
	}
	use_keys(d, &keys);
	*ret = d;
	return 0;
}

int daemon_start(struct daemon *d)
{
	if (kernel_refresh(&d->kernel) == -EPERM)
		return log_cannot(-EPERM, "work without CAP_NET_ADMIN");
	warn_if_no_key(d->key_count);
	/* The radios' workers inherit this; the log's writer, started earlier, does not. */
	realtime_take_priority(d->config.local.priority);
	return d->searching ? 0 : start_radios(d);
}

int daemon_stop(struct daemon *d)
{
	node_io_leave(&d->io);
	history_publish(&d->history);
	log_print(LOG_INFO, "Stopping; routes and beams stay as they are");
	return d->failed ? -EIO : 0;
}

void daemon_free(struct daemon *d)
{
	if (!d)
		return;
	reader_close(&d->reader);
	node_io_close(&d->io);
	kernel_close(&d->kernel);
	history_close(&d->history);
	error_log_close(&d->errors);
	event_stop(&d->search);
	config_free(&d->config);
	free(d);
}

/* Takes @config over. Whatever is unchanged is left alone. */
static void apply(struct daemon *d, struct config *config)
{
	bool changed = config->street_hash != d->config.street_hash ||
		       config->local.guard != d->config.local.guard ||
		       config->local.route_table != d->config.local.route_table ||
		       config->local.route_metric != d->config.local.route_metric;

	config_free(&d->config);
	d->config = *config;
	/* A listed address that happens to be the default one is not in the digest. */
	if (discovery_task_running(&d->io.discovery))
		discovery_task_update(&d->io.discovery);
	if (!changed)
		return;

	ports_reload(&d->ports);
	if (d->io.radios)
		radio_setup_peers(&d->ports, d->io.radios);
	node_io_configure(&d->io);
	kernel_refresh(&d->kernel);
}

static void on_read(void *ctx, struct reading *reading)
{
	struct ini_error *error = &reading->error;
	struct daemon *d = ctx;
	int r = reading->result;

	if (r >= 0) {
		r = reload_check(d->config_path, &d->config, d->profile, &reading->config, error);
		if (r < 0)
			config_free(&reading->config);
	}
	if (r < 0) {
		d->errors.counters.reload_failures++;
		log_event(LOG_ERR, ID_RELOAD_FAILED, NULL,
			  "Reload failed, and the old settings stay: %s", error->text);
	} else {
		d->errors.counters.reloads++;
		if (d->key_count > 0)
			warn_if_no_key(reading->keys.count);
		use_keys(d, &reading->keys);
		apply(d, &reading->config);
		log_event(LOG_INFO, ID_RELOAD, NULL, "Reloaded the configuration");
	}
	sd_notify(0, "READY=1");
	d->reloaded(d->ctx, r < 0 ? error : NULL);
}

void daemon_reload(struct daemon *d)
{
	sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%lld", (long long)daemon_now());
	reader_ask(&d->reader);
}

int daemon_drain(struct daemon *d, bool drain)
{
	return node_io_drain(&d->io, drain);
}

int daemon_probe(struct daemon *d)
{
	return node_io_probe(&d->io);
}

int daemon_census(struct daemon *d, struct census_result **ret)
{
	return d->io.radios ? census_task_ask(&d->io.census, ret) : -EBUSY;
}

usec_t daemon_now(void)
{
	return clock_now(CLOCK_MONOTONIC);
}

const struct node *daemon_node(const struct daemon *d)
{
	return d->io.node;
}

const struct config *daemon_config(const struct daemon *d)
{
	return &d->config;
}

const struct daemon_event *daemon_history(const struct daemon *d, size_t index)
{
	return history_get(&d->history, index);
}

void daemon_info(const struct daemon *d, struct daemon_info *ret)
{
	*ret = (struct daemon_info){
		.started = d->started,
		.profile = profile_name(d->profile),
		.config_path = d->config_path,
		.searching = d->searching,
		.ready = node_state(d->io.node) != STATE_JOINING,
		.loop_delay_max = d->io.loop_delay_max,
		.keys = d->key_count,
		.guard_off = *d->kernel.guard.off ? d->kernel.guard.off : NULL,
		.radio_count = d->ports.count,
		.counters = d->errors.counters,
	};
	for_each_peer(peer, &d->ports.street)
		ret->guarded[topology_index(&d->ports.street, peer)] =
			guard_status(&d->kernel.guard, peer, daemon_now());
	ret->counters.log_suppressed += log_suppressed();
	for (int radio = 0; radio < ret->radio_count; radio++)
		radio_setup_describe(&d->ports, d->io.radios, radio, d->io.discovery.wiring[radio],
				     &ret->radios[radio]);
}
