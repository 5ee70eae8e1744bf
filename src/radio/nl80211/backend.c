/* The scheduled and wil6210 back ends. Commands run on one worker thread for each radio. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/clock.h"
#include "radio/backend.h"
#include "radio/nl80211/events.h"
#include "radio/nl80211/inspect.h"

#define EXIT_PATIENCE (3 * SEC)

static void nl80211_steer(void *self, enum side side, int peer, int polarity)
{
	struct radio_set *radios = self;

	for (int i = 0; i < radios->count; i++) {
		struct radio *radio = &radios->radios[i];
		struct wanted_state *wanted = &radio->wanted;
		int index = radio_config_index(&wanted->config, peer);

		if (wanted->config.side != side || (!radios->slotted && index == wanted->peer))
			continue;
		wanted->peer = index;
		wanted->polarity = polarity & 1;
		/* The first comes from the clock, to differ from what an earlier btdd left. */
		wanted->generation = wanted->generation ? wanted->generation + 1
							: (uint32_t)clock_now(CLOCK_MONOTONIC);
		wanted->generation += !wanted->generation;
		radio->stray_ticks = 0;
		radio_order(radio, JOB_STEER);
	}
}

static bool same_peers(const struct radio_config *a, const struct radio_config *b)
{
	bool same = a->peer_count == b->peer_count;

	for (int i = 0; same && i < a->peer_count; i++)
		same = a->peers[i].node == b->peers[i].node &&
		       a->peers[i].angle == b->peers[i].angle &&
		       !memcmp(a->peers[i].mac, b->peers[i].mac, ETH_ALEN);
	return same;
}

static void nl80211_set_peers(void *self, int index, const struct radio_config *config)
{
	struct radio_set *radios = self;
	struct wanted_state *wanted = &radios->radios[index].wanted;
	int node = wanted->peer < 0 ? NO_NODE : wanted->config.peers[wanted->peer].node;

	if (same_peers(&wanted->config, config))
		return;
	wanted->config.peer_count = config->peer_count;
	memcpy(wanted->config.peers, config->peers, sizeof(config->peers));
	wanted->peer = radio_config_index(config, node);
	radio_order(&radios->radios[index], JOB_PEERS);
}

static void nl80211_refresh(void *self)
{
	struct radio_set *radios = self;

	for (int i = 0; i < radios->count; i++)
		radio_order(&radios->radios[i], JOB_SETUP);
}

static bool nl80211_wifi_status(const void *self, int peer)
{
	const struct radio_set *radios = self;

	for (int i = 0; i < radios->count; i++)
		if (radio_config_index(&radios->radios[i].wanted.config, peer) >= 0)
			return worker_actual(&radios->radios[i].worker).wifi_status;
	return false;
}

static void nl80211_status(const void *self, int index, struct radio_status *ret)
{
	radio_get_status(&((const struct radio_set *)self)->radios[index], ret);
}

static int nl80211_detect(enum profile profile, const char *ifname, uint32_t port,
			  char why[RADIO_TEXT_MAX])
{
	struct radio_info info = { 0 };
	struct channel channel;
	struct target target;
	int r = channel_open(&channel, port, why);

	if (r < 0)
		return r;
	r = inspect_identify(&channel, ifname, &target, &info);
	channel_close(&channel);
	if (r == 0)
		return info.profile == profile;
	memcpy(why, info.detail, RADIO_TEXT_MAX);
	/* A kernel without nl80211 has no wireless interfaces, and may have others. */
	return r == -ENODEV || (r == -ENOENT && port == 0) ? 0 : r;
}

static int start(struct radio_set *radios, struct event_base *base,
		 const struct radios_config *config)
{
	struct worker_config worker = {
		.profile = radios->slotted ? &scheduled_ops : &wil6210_ops,
		.events = &radios->events,
		.poll = config->poll > 0 ? config->poll : STATION_POLL,
		.free_sectors = config->free_sectors,
	};
	int r = 0;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, radios->message_fds) < 0)
		return -errno;
	worker.message_fd = radios->message_fds[1];
	event_init_at(&radios->event_watch, base, PRIORITY_URGENT, channel_fd(&radios->events),
		      EV_READ | EV_PERSIST, listen_events, radios);
	event_assign(&radios->worker_watch, base, radios->message_fds[0], EV_READ | EV_PERSIST,
		     listen_workers, radios);
	event_assign(&radios->tick, base, -1, EV_PERSIST, listen_tick, radios);
	timer_start(&radios->tick, 1 * SEC);
	if (event_add(&radios->event_watch, NULL) < 0 || event_add(&radios->worker_watch, NULL) < 0)
		return -ENOMEM;

	for (; worker.index < radios->count && r == 0; worker.index++) {
		struct radio *radio = &radios->radios[worker.index];

		radio->wanted =
			(struct wanted_state){ .config = config->radios[worker.index], .peer = -1 };
		radio->status.fault = radio->last_fault.fault = RADIO_STARTING;
		r = worker_start(&radio->worker, &worker, &radio->wanted);
	}
	return r;
}

static int open_radios(struct radio_set *radios, struct event_base *base,
		       const struct radios_config *config, char error[RADIO_TEXT_MAX])
{
	struct family family;
	int r = channel_open(&radios->events, config->port, error);

	/* The event socket can take requests until a worker subscribes it. */
	if (r == 0)
		r = inspect_family(&radios->events, &family, error);
	if (r < 0)
		return r;
	r = start(radios, base, config);
	if (r < 0)
		snprintf(error, RADIO_TEXT_MAX, "cannot start the radios: %s", strerror(-r));
	return r;
}

static void nl80211_close(void *self)
{
	struct radio_set *radios = self;
	usec_t deadline = clock_now(CLOCK_MONOTONIC) + EXIT_PATIENCE;
	bool abandoned = false;

	event_stop(&radios->event_watch);
	event_stop(&radios->worker_watch);
	event_stop(&radios->tick);
	if (radios->message_fds[0] >= 0)
		close(radios->message_fds[0]);

	for (int i = 0; i < radios->count; i++)
		worker_stop(&radios->radios[i].worker);
	for (int i = 0; i < radios->count; i++)
		abandoned |= worker_join(&radios->radios[i].worker, deadline) < 0;
	/* A thread that is stuck in the driver still uses all this when it comes back. */
	if (abandoned)
		return;
	if (radios->message_fds[1] >= 0)
		close(radios->message_fds[1]);
	channel_close(&radios->events);
	free(radios);
}

static int nl80211_open(struct event_base *base, const struct radios_config *config,
			const struct radio_ops *ops, void *ctx, void **ret,
			char error[RADIO_TEXT_MAX])
{
	struct radio_set *radios =
		calloc(1, sizeof(*radios) + config->count * sizeof(struct radio));
	int r;

	if (!radios)
		return -ENOMEM;
	radios->slotted = profile_traits(config->profile)->slotted;
	radios->ops = *ops;
	radios->ctx = ctx;
	radios->count = config->count;
	radios->message_fds[0] = radios->message_fds[1] = -1;
	r = open_radios(radios, base, config, error);
	if (r < 0) {
		nl80211_close(radios);
		return r;
	}
	*ret = radios;
	return 0;
}

const struct radio_backend nl80211_backend = {
	.detect = nl80211_detect,
	.open = nl80211_open,
	.close = nl80211_close,
	.set_peers = nl80211_set_peers,
	.status = nl80211_status,
	.steer = nl80211_steer,
	.refresh = nl80211_refresh,
	.drain = listen_drain,
	.wifi_status = nl80211_wifi_status,
};
