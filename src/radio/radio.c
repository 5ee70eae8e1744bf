#include "radio/radio.h"

#include <errno.h>
#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/clock.h"
#include "radio/nl80211/events.h"
#include "radio/nl80211/inspect.h"
#include "radio/station-poll.h"

#define EXIT_PATIENCE (3 * SEC)

static int find_node(const struct radio_config *config, int node)
{
	for (int i = 0; i < config->peer_count; i++)
		if (config->peers[i].node == node)
			return i;
	return -1;
}

void radios_steer(struct radios *radios, enum side side, int peer, int polarity)
{
	for (int i = 0; i < radios->count; i++) {
		struct radio *radio = &radios->radios[i];
		struct wish *wish = &radio->wish;
		int index = find_node(&wish->config, peer);

		if (wish->config.side != side ||
		    (radios->profile == PROFILE_WIL6210 && index == wish->peer))
			continue;
		wish->peer = index;
		wish->polarity = polarity & 1;
		/* The first comes from the clock, to differ from what an earlier btdd left. */
		wish->generation = wish->generation ? wish->generation + 1
						    : (uint32_t)clock_now(CLOCK_MONOTONIC);
		wish->generation += !wish->generation;
		radio->stray_ticks = 0;
		radio_order(radio, JOB_STEER);
	}
}

void radios_set_peers(struct radios *radios, int index, const struct radio_config *config)
{
	struct wish *wish = &radios->radios[index].wish;
	int node = wish->peer < 0 ? NO_NODE : wish->config.peers[wish->peer].node;

	wish->config.peer_count = config->peer_count;
	memcpy(wish->config.peers, config->peers, sizeof(config->peers));
	wish->peer = find_node(config, node);
	radio_order(&radios->radios[index], JOB_PEERS);
}

void radios_refresh(struct radios *radios)
{
	for (int i = 0; i < radios->count; i++)
		radio_order(&radios->radios[i], JOB_SETUP);
}

enum profile radios_profile(const struct radios *radios)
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
	if (r < 0 || config->profile != PROFILE_AUTO)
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
		.profile = radios->profile == PROFILE_SCHEDULED ? &scheduled_ops : &wil6210_ops,
		.events = &radios->events,
		.poll = config->poll > 0 ? config->poll : TALLY_POLL,
		.free_sectors = config->free_sectors,
	};
	int r = 0;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, radios->news_fds) < 0)
		return -errno;
	worker.news_fd = radios->news_fds[1];
	radios->event_watch = event_new(base, channel_fd(&radios->events), EV_READ | EV_PERSIST,
					listen_events, radios);
	radios->news_watch =
		event_new(base, radios->news_fds[0], EV_READ | EV_PERSIST, listen_news, radios);
	radios->tick = event_new(base, -1, EV_PERSIST, listen_tick, radios);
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
