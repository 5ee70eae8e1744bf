/* The loop's side: events from nl80211, news from the workers, and a watch over both. */
#include "radio/radio.h"

#include <errno.h>
#include <event2/event.h>
#include <netlink/msg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "radio/inspect.h"
#include "radio/worker.h"
#include "util/clock.h"

#define POLL_DEFAULT (250 * MSEC)
#define EXIT_PATIENCE (3 * SEC)

enum {
	BATCH = 64,	  /* datagrams for each wakeup, so that timers get their turn */
	DRAIN_MAX = 4096, /* more than the socket holds */
	/* The watch counts its own ticks, so the time that btdd itself stood still is not blamed.
	 */
	SILENT_TICKS = 4,
	STRAY_TICKS = 3,
};

struct radio {
	struct wish wish;
	struct radio_status status; /* the fault, ifindex and counts, as last announced */
	struct news verdict;	    /* the worker's last word on the fault */
	uint64_t busy_with;	    /* the command that was running at the last tick, or 0 */
	bool stuck;		    /* it was at the one before, too */
	uint32_t generation;	    /* in the last timing event */
	int silent_ticks;	    /* since that event */
	int stray_ticks;	    /* in a row on which its generation was not ours */
	struct worker worker;
};

struct radios {
	enum radio_profile profile;
	struct radio_ops ops;
	void *ctx;
	int news_fds[2];
	struct event *event_watch, *news_watch, *tick;
	bool reading;
	struct channel events;
	int count;
	struct radio radios[];
};

static void order(struct radio *radio, unsigned jobs)
{
	worker_order(&radio->worker, &radio->wish, jobs);
}

static int find_node(const struct radio_config *config, int node)
{
	for (int i = 0; i < config->peer_count; i++)
		if (config->peers[i].node == node)
			return i;
	return -1;
}

static void lose_links(struct radios *radios, const struct radio_config *config)
{
	for (int i = 0; i < config->peer_count; i++)
		if (radios->ops.link_lost)
			radios->ops.link_lost(radios->ctx, config->peers[i].node);
}

static void update_fault(struct radios *radios, struct radio *radio)
{
	struct radio_status *status = &radio->status, full;
	enum radio_fault fault = radio->verdict.fault;
	const char *detail = radio->verdict.text;
	int index = (int)(radio - radios->radios), ifindex = radio->worker.ifindex;

	if (radio->stuck) {
		fault = RADIO_HUNG;
		detail = "a command has not returned for over a second";
	} else if (fault == RADIO_OK && radio->silent_ticks >= SILENT_TICKS) {
		fault = RADIO_HUNG;
		detail = "slot timing has stopped";
	}
	snprintf(status->detail, sizeof(status->detail), "%s", detail);
	if (fault == status->fault && ifindex == status->ifindex)
		return;
	status->faults += status->fault == RADIO_OK && fault != RADIO_OK;
	status->fault = fault;
	status->ifindex = ifindex;
	radios_status(radios, index, &full);
	if (radios->ops.changed)
		radios->ops.changed(radios->ctx, index, &full);
	if (radios->profile == RADIO_WIL6210 && (fault == RADIO_MISSING || fault == RADIO_DOWN))
		lose_links(radios, &radio->wish.config);
}

static void take_timing(struct radios *radios, struct radio *radio, const struct report *report)
{
	bool was_silent = radio->silent_ticks >= SILENT_TICKS;

	radio->generation = report->generation;
	radio->silent_ticks = 0;
	if (was_silent) {
		order(radio, JOB_SETUP);
		update_fault(radios, radio);
	}
	if (radios->ops.slot_timing)
		radios->ops.slot_timing(radios->ctx, report->at, report->slot);
}

static void take_slot(struct radios *radios, struct radio *radio, const struct report *report,
		      int peer)
{
	const struct wish *wish = &radio->wish;

	if (peer < 0 || peer != wish->peer || report->generation != wish->generation ||
	    !radios->ops.slot_report)
		return;
	radios->ops.slot_report(radios->ctx, &(struct slot_report){
						     .peer = wish->config.peers[peer].node,
						     .tx = report->tx,
						     .ok = report->ok,
						     .at = report->at,
						     .signal = report->signal,
						     .rate = MAX(report->rate, 0),
					     });
}

static void take_tx_status(struct radios *radios, struct radio *radio, const struct report *report,
			   int peer)
{
	if (peer < 0 || !radios->ops.tx_status)
		return;
	/* A sounding can pass quasi-omni to a peer at which no data can be aimed. */
	radios->ops.tx_status(radios->ctx, radio->wish.config.peers[peer].node, report->ok,
			      report->signal,
			      worker_facts(&radio->worker).out_of_reach[peer] ? 0 : report->rate);
}

static void take_association(struct radios *radios, struct radio *radio,
			     const struct report *report, int peer)
{
	if (radios->profile != RADIO_WIL6210 || (report->has_mac && peer < 0))
		return;
	if (!report->ok && !report->has_mac)
		lose_links(radios, &radio->wish.config);
	else if (!report->ok && radios->ops.link_lost)
		radios->ops.link_lost(radios->ctx, radio->wish.config.peers[peer].node);
	order(radio, JOB_PEERS);
}

static void take_report(struct radios *radios, struct radio *radio, const struct report *report)
{
	int peer = report->has_mac ? radio_config_find(&radio->wish.config, report->mac) : -1;

	switch (report->kind) {
	case REPORT_TIMING:
		take_timing(radios, radio, report);
		break;
	case REPORT_SLOT:
		take_slot(radios, radio, report, peer);
		break;
	case REPORT_TX_STATUS:
		take_tx_status(radios, radio, report, peer);
		break;
	case REPORT_RESET:
		order(radio, JOB_SETUP);
		radio->verdict =
			(struct news){ .fault = RADIO_RESET, .text = "the radio restarted" };
		radio->silent_ticks = 0;
		update_fault(radios, radio);
		break;
	case REPORT_ASSOCIATION:
		take_association(radios, radio, report, peer);
		break;
	case REPORT_INTERFACE:
		order(radio, JOB_SETUP);
		break;
	}
}

/* The groups carry the events of every radio in the namespace. */
static void take_message(struct radios *radios, const struct nlmsghdr *header)
{
	struct report report;

	if (message_parse_report(header, header->nlmsg_len, &report) < 0)
		return;
	for (int i = 0; i < radios->count; i++) {
		struct radio *radio = &radios->radios[i];

		if (header->nlmsg_type == radio->worker.family &&
		    (report.ifindex == radio->worker.ifindex ||
		     strcmp(report.ifname, radio->wish.config.ifname) == 0))
			take_report(radios, radio, &report);
	}
}

static void read_events(struct radios *radios, int limit)
{
	bool overrun = false;

	if (radios->reading)
		return;
	radios->reading = true;
	for (int i = 0; i < limit; i++) {
		struct nlmsghdr *header = (struct nlmsghdr *)radios->events.buffer;
		int left = channel_receive(&radios->events, false);

		/* The kernel drops events, and says nothing more, until the queue is empty. */
		if (left == -ENOBUFS) {
			overrun = true;
			limit = DRAIN_MAX;
		} else if (left < 0) {
			break;
		}
		for (; nlmsg_ok(header, left); header = nlmsg_next(header, &left))
			take_message(radios, header);
	}
	radios->reading = false;

	for (int i = 0; overrun && i < radios->count; i++) {
		radios->radios[i].status.overruns++;
		order(&radios->radios[i], JOB_SETUP);
	}
}

static void on_events(evutil_socket_t fd, short what, void *arg)
{
	read_events(arg, BATCH);
}

static void take_news(struct radios *radios, const struct news *news)
{
	const struct radio_ops *ops = &radios->ops;

	switch (news->kind) {
	case NEWS_FAULT:
		radios->radios[news->index].verdict = *news;
		radios->radios[news->index].stuck = false;
		update_fault(radios, &radios->radios[news->index]);
		break;
	case NEWS_NOTICE:
		if (ops->notice)
			ops->notice(radios->ctx, news->index, news->priority, news->text);
		break;
	case NEWS_QUALITY:
		if (ops->link_quality)
			ops->link_quality(radios->ctx, news->peer, news->signal, news->rate);
		break;
	case NEWS_LOST:
		if (ops->link_lost)
			ops->link_lost(radios->ctx, news->peer);
		break;
	}
}

static void on_news(evutil_socket_t fd, short what, void *arg)
{
	struct news news;

	if (recv(fd, &news, sizeof(news), MSG_DONTWAIT) == sizeof(news))
		take_news(arg, &news);
}

/* Catches a scheduled radio that went quiet, or lost its schedule, without saying so. */
static void watch_timing(struct radio *radio)
{
	bool stray = radio->wish.generation && radio->generation != radio->wish.generation;

	if (radio->verdict.fault != RADIO_OK || radio->busy_with) {
		radio->stray_ticks = 0;
		return;
	}
	radio->silent_ticks = MIN(radio->silent_ticks + 1, SILENT_TICKS);
	radio->stray_ticks = stray ? radio->stray_ticks + 1 : 0;
	if (radio->silent_ticks >= SILENT_TICKS || radio->stray_ticks >= STRAY_TICKS) {
		radio->stray_ticks = 0;
		order(radio, JOB_SETUP);
	}
}

static void on_tick(evutil_socket_t fd, short what, void *arg)
{
	struct radios *radios = arg;

	read_events(radios, DRAIN_MAX);
	for (int i = 0; i < radios->count; i++) {
		struct radio *radio = &radios->radios[i];
		uint64_t command = radio->worker.busy ? radio->worker.commands : 0;

		/* A radio whose every command is slow stays hung, rather than flapping. */
		radio->stuck = command && (radio->stuck || command == radio->busy_with);
		radio->busy_with = command;
		if (radios->profile == RADIO_SCHEDULED)
			watch_timing(radio);
		update_fault(radios, radio);
	}
}

void radios_drain(struct radios *radios)
{
	read_events(radios, DRAIN_MAX);
}

void radios_steer(struct radios *radios, enum side side, int peer, int polarity)
{
	for (int i = 0; i < radios->count; i++) {
		struct radio *radio = &radios->radios[i];
		struct wish *wish = &radio->wish;
		int index = find_node(&wish->config, peer);

		if (wish->config.side != side ||
		    (radios->profile == RADIO_WIL6210 && index == wish->peer))
			continue;
		wish->peer = index;
		wish->polarity = polarity & 1;
		/* The first comes from the clock, to differ from what an earlier btdd left. */
		wish->generation = wish->generation ? wish->generation + 1
						    : (uint32_t)clock_now(CLOCK_MONOTONIC);
		wish->generation += !wish->generation;
		radio->stray_ticks = 0;
		order(radio, JOB_STEER);
	}
}

void radios_set_peers(struct radios *radios, int index, const struct radio_config *config)
{
	struct wish *wish = &radios->radios[index].wish;
	int node = wish->peer < 0 ? NO_NODE : wish->config.peers[wish->peer].node;

	wish->config.peer_count = config->peer_count;
	memcpy(wish->config.peers, config->peers, sizeof(config->peers));
	wish->peer = find_node(config, node);
	order(&radios->radios[index], JOB_PEERS);
}

void radios_refresh(struct radios *radios)
{
	for (int i = 0; i < radios->count; i++)
		order(&radios->radios[i], JOB_SETUP);
}

enum radio_profile radios_profile(const struct radios *radios)
{
	return radios->profile;
}

int radios_count(const struct radios *radios)
{
	return radios->count;
}

/* Reading takes the worker's lock, and changes nothing else. */
static struct facts facts_of(const struct radio *radio)
{
	return worker_facts((struct worker *)&radio->worker);
}

bool radios_wifi_status(const struct radios *radios, int peer)
{
	for (int i = 0; i < radios->count; i++)
		if (find_node(&radios->radios[i].wish.config, peer) >= 0)
			return facts_of(&radios->radios[i]).wifi_status;
	return false;
}

void radios_status(const struct radios *radios, int index, struct radio_status *ret)
{
	const struct radio *radio = &radios->radios[index];
	struct facts facts = facts_of(radio);

	*ret = radio->status;
	memcpy(ret->ifname, radio->wish.config.ifname, IF_NAMESIZE);
	ret->side = radio->wish.config.side;
	ret->peer = facts.peer;
	ret->polarity = facts.polarity;
	ret->sector = facts.sector;
	ret->locking = facts.locking;
	ret->commands = radio->worker.commands;
	ret->errors = radio->worker.errors;
}

/* The first radio that answers decides. The others are faulty if they are of another kind. */
static int choose_profile(struct radios *radios, const struct radios_config *config,
			  char error[RADIO_TEXT_MAX])
{
	struct radio_info info = { .detail = "no radio is configured" };
	struct family family;
	struct target target;
	int r = inspect_family(&radios->events, &family, error);

	radios->profile = config->profile;
	if (r < 0 || config->profile != RADIO_AUTO)
		return r;
	r = -ENODEV;
	for (int i = 0; i < config->count && r < 0; i++)
		r = inspect_identify(&radios->events, config->radios[i].ifname, &target, &info);
	if (r < 0)
		snprintf(error, RADIO_TEXT_MAX, "cannot tell the radio profile: %s%s%.140s",
			 config->count ? config->radios[config->count - 1].ifname : "",
			 config->count ? ": " : "", info.detail);
	radios->profile = info.profile;
	return r;
}

static int start(struct radios *radios, struct event_base *base, const struct radios_config *config)
{
	struct worker_config worker = {
		.profile =
			radios->profile == RADIO_SCHEDULED ? &profile_scheduled : &profile_wil6210,
		.events = &radios->events,
		.poll = config->poll > 0 ? config->poll : POLL_DEFAULT,
		.free_sectors = config->free_sectors,
	};
	int r = 0;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, radios->news_fds) < 0)
		return -errno;
	worker.news_fd = radios->news_fds[1];
	radios->event_watch = event_new(base, channel_fd(&radios->events), EV_READ | EV_PERSIST,
					on_events, radios);
	radios->news_watch =
		event_new(base, radios->news_fds[0], EV_READ | EV_PERSIST, on_news, radios);
	radios->tick = event_new(base, -1, EV_PERSIST, on_tick, radios);
	if (!radios->event_watch || !radios->news_watch || !radios->tick)
		return -ENOMEM;
	event_priority_set(radios->event_watch, 0);
	if (event_add(radios->event_watch, NULL) < 0 || event_add(radios->news_watch, NULL) < 0 ||
	    event_add(radios->tick, &(struct timeval){ .tv_sec = 1 }) < 0)
		return -ENOMEM;

	for (; worker.index < radios->count && r == 0; worker.index++) {
		struct radio *radio = &radios->radios[worker.index];

		radio->wish = (struct wish){ .config = config->radios[worker.index], .peer = -1 };
		radio->status.fault = radio->verdict.fault = RADIO_STARTING;
		r = worker_start(&radio->worker, &worker, &radio->wish);
	}
	return r;
}

static int open_radios(struct radios *radios, struct event_base *base,
		       const struct radios_config *config, char error[RADIO_TEXT_MAX])
{
	int r = channel_open(&radios->events, config->port);

	if (r < 0) {
		channel_explain(&radios->events, "cannot open a netlink socket", r, error);
		return r;
	}
	/* The event socket can take requests until a worker subscribes it. */
	r = choose_profile(radios, config, error);
	if (r < 0)
		return r;
	r = start(radios, base, config);
	if (r < 0)
		snprintf(error, RADIO_TEXT_MAX, "cannot start the radios: %s", strerror(-r));
	return r;
}

int radios_new(struct event_base *base, const struct radios_config *config,
	       const struct radio_ops *ops, void *ctx, struct radios **ret,
	       char error[RADIO_TEXT_MAX])
{
	struct radios *radios = calloc(1, sizeof(*radios) + config->count * sizeof(struct radio));
	int r;

	if (!radios) {
		snprintf(error, RADIO_TEXT_MAX, "out of memory");
		return -ENOMEM;
	}
	radios->ops = *ops;
	radios->ctx = ctx;
	radios->count = config->count;
	radios->news_fds[0] = radios->news_fds[1] = -1;
	r = open_radios(radios, base, config, error);
	if (r < 0) {
		radios_free(radios);
		return r;
	}
	*ret = radios;
	return 0;
}

void radios_free(struct radios *radios)
{
	usec_t deadline = clock_now(CLOCK_MONOTONIC) + EXIT_PATIENCE;
	bool abandoned = false;

	if (!radios)
		return;
	if (radios->event_watch)
		event_free(radios->event_watch);
	if (radios->news_watch)
		event_free(radios->news_watch);
	if (radios->tick)
		event_free(radios->tick);
	if (radios->news_fds[0] >= 0)
		close(radios->news_fds[0]);

	for (int i = 0; i < radios->count; i++)
		worker_stop(&radios->radios[i].worker);
	for (int i = 0; i < radios->count; i++)
		abandoned |= worker_join(&radios->radios[i].worker, deadline) < 0;
	/* A thread that is stuck in the driver still uses all this when it comes back. */
	if (abandoned)
		return;
	if (radios->news_fds[1] >= 0)
		close(radios->news_fds[1]);
	channel_close(&radios->events);
	free(radios);
}
