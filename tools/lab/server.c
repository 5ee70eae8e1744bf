#include "lab/server.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "lab/capture.h"
#include "lab/config-files.h"
#include "lab/control.h"
#include "lab/netns.h"
#include "lab/sysctl.h"
#include "lib/cli.h"
#include "report/picture.h"

static void on_power(void *ctx, int node, bool on)
{
	struct server *server = ctx;

	if (server->options->backend->power)
		server->options->backend->power(server->radios, node, on);
	daemons_power(&server->daemons, node, on);
}

void server_end(struct server *server)
{
	if (server->end != NEVER)
		return;
	server->end = lab_now() + server->options->patience;
	server->playing = false;
	for (int node = 0; node < server->bed.count; node++)
		daemons_end(&server->daemons, node, SIGTERM);
}

static void on_signal(evutil_socket_t fd, short what, void *ctx)
{
	struct signalfd_siginfo info;
	struct server *server = ctx;

	while (read(fd, &info, sizeof(info)) == sizeof(info))
		if (info.ssi_signo != SIGCHLD)
			server_end(server);
	daemons_reap(&server->daemons);
}

/* Only ends the wait: step() does the work, whatever woke the loop. */
static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	((struct server *)ctx)->armed = NEVER;
}

static int open_loop(struct server *server)
{
	struct event_config *config = event_config_new();
	sigset_t signals;
	int fd;

	if (!config)
		return -ENOMEM;
	event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER | EVENT_BASE_FLAG_NOLOCK |
					      EVENT_BASE_FLAG_NO_CACHE_TIME);
	server->bed.base = event_base_new_with_config(config);
	event_config_free(config);
	if (!server->bed.base)
		return -ENOMEM;

	sigprocmask(SIG_BLOCK, NULL, &signals);
	fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
	if (fd < 0)
		return -errno;
	server->signals = event_new(server->bed.base, fd, EV_READ | EV_PERSIST, on_signal, server);
	server->timer = evtimer_new(server->bed.base, on_timer, server);
	return server->signals && server->timer && !event_add(server->signals, NULL) ? 0 : -ENOMEM;
}

static int open_air(struct server *server)
{
	const struct lab_options *options = server->options;
	struct air_config config = player_air_config(&options->run.scenario);
	struct testbed *bed = &server->bed;

	config.origin = lab_now();
	config.control_airtime = 0; /* its way through this process takes longer than a radio's */
	config.capacity = options->capacity;
	bed->air = air_new(&config, NULL, NULL);
	if (!bed->air)
		return -errno;
	bed->traits = profile_traits(config.profile);
	bed->recorded = picture_wanted(&options->run);
	bed->radio_count = air_radio_count(config.profile);
	bed->sectors = options->sectors;
	bed->no_signal = options->no_signal;
	testbed_describe(bed, &options->street, options->locals);

	for (int node = 0; node < bed->count; node++) {
		for (int radio = 0; radio < bed->radio_count; radio++) {
			bool east = testbed_radio(bed, radio) == CONFIG_EAST;

			air_set_facing(bed->air, config.origin, node, radio,
				       street_config_facing(bed->street, node, east ? EAST : WEST));
		}
	}
	server->player = (struct player){ .scenario = &options->run.scenario,
					  .air = bed->air,
					  .power = on_power,
					  .ctx = server };
	return 0;
}

static int boot(const struct testbed *bed, int node)
{
	int r = netns_enter(bed->nodes[node].netns), back;

	if (r == 0)
		r = sysctl_set_up_node(bed->count);
	for (int radio = 0; radio < bed->nodes[node].radio_count && r == 0; radio++)
		r = netns_set_link(bed->nodes[node].radios[radio].ifname, true);
	back = netns_enter(bed->home);
	return r < 0 ? r : back;
}

static int open_radios(struct server *server)
{
	const struct backend *backend = server->options->backend;
	struct testbed *bed = &server->bed;

	server->radios = backend->open(bed);
	if (!server->radios)
		return -ENODEV;
	air_set_ops(bed->air, &backend->air_ops, server->radios);
	for (int node = 0; node < bed->count; node++) {
		int r = boot(bed, node);

		if (r < 0)
			return complain_errno(r, "cannot bring up node %d's radios", node);
	}
	return 0;
}

static int server_open(struct server *server, int owner)
{
	const struct lab_options *options = server->options;
	const struct state *state = server->state;
	int r = open_loop(server);

	if (r == 0)
		r = open_air(server);
	if (r < 0)
		return complain_errno(r, "cannot set up the air");
	r = daemons_init(&server->daemons, &server->bed, state,
			 options->logs ? options->logs : state->path);
	if (r == 0)
		r = open_radios(server);
	if (r == 0 && server->bed.recorded)
		r = capture_open(&server->bed, state);
	if (r == 0)
		r = control_open(server, owner, &server->control);
	if (r < 0)
		return r;

	server->realtime = !options->no_realtime && priority_set(PRIORITY_AIR);
	r = config_files_write(options, state, server->realtime ? PRIORITY_DAEMON : 0);
	for (int node = 0; node < server->bed.count && r == 0; node++)
		if (!options->stopped[node])
			daemons_start(&server->daemons, node);
	return r;
}

static void server_close(struct server *server)
{
	control_close(server->control);
	if (server->radios)
		server->options->backend->close(server->radios);
	if (server->bed.air)
		air_free(server->bed.air);
	capture_close(server->bed.capture);
	scenario_release(&server->played);
	if (server->signals) {
		close(event_get_fd(server->signals));
		event_free(server->signals);
	}
	if (server->timer)
		event_free(server->timer);
	if (server->bed.base)
		event_base_free(server->bed.base);
	free(server);
}

/* Brings the scenario and the air up to now. Returns when that is next due. */
static usec_t step(struct server *server)
{
	const struct backend *backend = server->options->backend;
	usec_t now = lab_now(), next = server->end;

	/* At the scenario's own instants, so that what it does at once happens at once. */
	while (server->playing && player_deadline(&server->player) <= now)
		player_tick(&server->player, player_deadline(&server->player));
	air_advance(server->bed.air, now);
	capture_beams(server->bed.capture, now);
	if (backend->flush) {
		usec_t again = backend->flush(server->radios, now);

		next = MIN(next, again);
	}
	if (server->playing)
		next = MIN(next, player_deadline(&server->player));
	if (server->realtime)
		throttle_check(&server->throttle, now);
	now = air_deadline(server->bed.air);
	return MIN(next, now);
}

static void wait_until(struct server *server, usec_t deadline)
{
	usec_t left = deadline - lab_now();

	if (left <= 0) {
		event_base_loop(server->bed.base, EVLOOP_ONCE | EVLOOP_NONBLOCK);
		return;
	}
	if (deadline == NEVER)
		evtimer_del(server->timer);
	else if (deadline != server->armed)
		evtimer_add(server->timer, (&(struct timeval){ left / SEC, left % SEC }));
	server->armed = deadline;
	event_base_loop(server->bed.base, EVLOOP_ONCE);
}

static void serve(struct server *server)
{
	while (server->end == NEVER ||
	       (daemons_reap(&server->daemons) > 0 && lab_now() < server->end))
		wait_until(server, step(server));

	for (int node = 0; node < server->bed.count; node++) {
		if (server->daemons.nodes[node].pid) {
			complain(0, "node %d's btdd did not exit when asked to", node);
			daemons_end(&server->daemons, node, SIGKILL);
		}
	}
	priority_set(0);
}

int server_run(const struct lab_options *options, const struct state *state, const int *namespaces,
	       int owner)
{
	struct server *server = calloc(1, sizeof(*server));
	int r;

	if (!server)
		return complain(EXIT_FAILURE, "out of memory");
	server->options = options;
	server->state = state;
	server->armed = server->end = NEVER;
	server->bed.nodes = server->nodes;
	server->bed.count = options->street.count;
	server->bed.home = namespaces[server->bed.count];
	for (int node = 0; node < server->bed.count; node++)
		server->nodes[node].netns = namespaces[node];

	r = server_open(server, owner);
	if (r == 0)
		serve(server);
	server_close(server);
	return r < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
