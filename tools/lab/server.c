#include "lab/server.h"

#include <errno.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "common/alloc.h"
#include "lab/capture.h"
#include "lab/config-files.h"
#include "lab/control.h"
#include "lab/netns.h"
#include "lab/priority.h"
#include "lab/sysctl.h"
#include "lib/cli.h"
#include "lib/loop.h"
#include "report/picture.h"

struct server {
	struct lab lab;
	struct control control;
	struct throttle throttle;
	struct event *timer, *signals;
	usec_t armed;
};

static void on_power(void *ctx, int node, bool on)
{
	struct lab *lab = ctx;

	if (lab->options->backend->power)
		lab->options->backend->power(lab->radios, node, on);
	daemons_power(&lab->daemons, node, on);
}

static void on_signal(evutil_socket_t fd, short what, void *ctx)
{
	struct signalfd_siginfo info;
	struct server *server = ctx;

	while (read(fd, &info, sizeof(info)) == sizeof(info))
		if (info.ssi_signo != SIGCHLD)
			lab_end(&server->lab);
	daemons_reap(&server->lab.daemons);
}

/* Only ends the wait: step() does the work, whatever woke the loop. */
static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	((struct server *)ctx)->armed = NEVER;
}

static int open_loop(struct server *server)
{
	struct lab *lab = &server->lab;
	struct event_config *config = alloc_check(event_config_new());
	sigset_t signals;
	int fd;

	event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER | EVENT_BASE_FLAG_NOLOCK |
					      EVENT_BASE_FLAG_NO_CACHE_TIME);
	lab->bed.base = event_base_new_with_config(config);
	event_config_free(config);
	if (!lab->bed.base)
		return -ENOMEM;

	sigprocmask(SIG_BLOCK, NULL, &signals);
	fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
	if (fd < 0)
		return -errno;
	server->signals = event_new(lab->bed.base, fd, EV_READ | EV_PERSIST, on_signal, server);
	server->timer = evtimer_new(lab->bed.base, on_timer, server);
	return server->signals && server->timer && !event_add(server->signals, NULL) ? 0 : -ENOMEM;
}

static int open_air(struct lab *lab)
{
	const struct lab_options *options = lab->options;
	struct air_config config = player_air_config(&options->run.scenario);
	struct testbed *bed = &lab->bed;

	config.origin = lab_now();
	config.control_airtime = 0; /* its way through this process takes longer than a radio's */
	config.capacity = options->capacity;
	bed->air = air_new(&config, NULL, NULL);
	if (!bed->air)
		return -errno;
	bed->traits = profile_traits(config.profile);
	bed->recorded = picture_wanted(&options->run);
	bed->radio_count = air_radio_count(config.profile);
	bed->hop_limit = options->hop_limit;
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
	lab->player = (struct player){
		.scenario = &options->run.scenario, .air = bed->air, .power = on_power, .ctx = lab
	};
	return 0;
}

static int boot(const struct testbed *bed, int node, int hop_limit)
{
	int r = netns_enter(bed->nodes[node].netns), back;

	if (r == 0)
		r = sysctl_set_up_node(hop_limit);
	for (int radio = 0; radio < bed->nodes[node].radio_count && r == 0; radio++)
		r = netns_set_link(bed->nodes[node].radios[radio].ifname, true);
	back = netns_enter(bed->home);
	return r < 0 ? r : back;
}

static int open_radios(struct lab *lab)
{
	const struct backend *backend = lab->options->backend;
	struct testbed *bed = &lab->bed;
	int r = backend->open(bed, &lab->radios);

	if (r < 0)
		return r;
	air_set_ops(bed->air, &backend->air_ops, lab->radios);
	for (int node = 0; node < bed->count; node++) {
		r = boot(&lab->bed, node, lab->options->hop_limit);
		if (r < 0)
			return complain_errno(r, "cannot bring up node %d's radios", node);
	}
	return 0;
}

static int server_open(struct server *server, int owner)
{
	struct lab *lab = &server->lab;
	const struct lab_options *options = lab->options;
	const struct state *state = lab->state;
	int r = open_loop(server);

	if (r == 0)
		r = open_air(lab);
	if (r < 0)
		return complain_errno(r, "cannot set up the air");
	r = daemons_init(&lab->daemons, &lab->bed, state,
			 options->logs ? options->logs : state->path);
	if (r == 0)
		r = open_radios(lab);
	if (r == 0 && lab->bed.recorded)
		r = capture_open(&lab->bed, state);
	if (r == 0)
		r = control_open(&server->control, lab, owner);
	if (r < 0)
		return r;

	lab->realtime = !options->no_realtime && priority_set(PRIORITY_AIR);
	r = config_files_write(options, state, lab->realtime ? PRIORITY_DAEMON : 0);
	for (int node = 0; node < lab->bed.count && r == 0; node++)
		if (!options->stopped[node])
			daemons_start(&lab->daemons, node);
	return r;
}

static void server_close(struct server *server)
{
	struct lab *lab = &server->lab;

	control_close(&server->control);
	if (lab->radios)
		lab->options->backend->close(lab->radios);
	air_free(lab->bed.air);
	capture_close(lab->bed.capture);
	scenario_release(&lab->played);
	if (server->signals) {
		close(event_get_fd(server->signals));
		event_free(server->signals);
	}
	event_drop(server->timer);
	if (lab->bed.base)
		event_base_free(lab->bed.base);
}

/* Brings the scenario and the air up to now. Returns when that is next due. */
static usec_t step(struct server *server)
{
	struct lab *lab = &server->lab;
	const struct backend *backend = lab->options->backend;
	usec_t now = lab_now(), next = lab->end;

	/* At the scenario's own instants, so that what it does at once happens at once. */
	while (lab->playing && player_deadline(&lab->player) <= now)
		player_tick(&lab->player, player_deadline(&lab->player));
	air_advance(lab->bed.air, now);
	capture_beams(lab->bed.capture, now);
	if (backend->flush) {
		usec_t again = backend->flush(lab->radios, now);

		next = MIN(next, again);
	}
	if (lab->playing)
		next = MIN(next, player_deadline(&lab->player));
	if (lab->realtime)
		throttle_check(&server->throttle, now);
	now = air_deadline(lab->bed.air);
	return MIN(next, now);
}

static void wait_until(struct server *server, usec_t deadline)
{
	usec_t left = deadline - lab_now();

	if (left <= 0) {
		event_base_loop(server->lab.bed.base, EVLOOP_ONCE | EVLOOP_NONBLOCK);
		return;
	}
	if (deadline == NEVER)
		evtimer_del(server->timer);
	else if (deadline != server->armed)
		timer_start(server->timer, left);
	server->armed = deadline;
	event_base_loop(server->lab.bed.base, EVLOOP_ONCE);
}

static void serve(struct server *server)
{
	struct lab *lab = &server->lab;

	while (lab->end == NEVER || (daemons_reap(&lab->daemons) > 0 && lab_now() < lab->end))
		wait_until(server, step(server));

	for (int node = 0; node < lab->bed.count; node++) {
		if (lab->daemons.nodes[node].pid) {
			complain(0, "node %d's btdd did not exit when asked to", node);
			daemons_end(&lab->daemons, node, SIGKILL);
		}
	}
	priority_set(0);
}

int server_run(const struct lab_options *options, const struct state *state, const int *namespaces,
	       int owner)
{
	struct server server = { .lab = { options, state, .end = NEVER }, .armed = NEVER };
	struct testbed *bed = &server.lab.bed;
	int r;

	bed->nodes = server.lab.nodes;
	bed->count = options->street.count;
	bed->home = namespaces[bed->count];
	for (int node = 0; node < bed->count; node++)
		bed->nodes[node].netns = namespaces[node];

	r = server_open(&server, owner);
	if (r == 0)
		serve(&server);
	server_close(&server);
	return r < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
