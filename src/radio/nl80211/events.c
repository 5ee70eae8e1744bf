/* Events from nl80211, messages from the workers, and a watch for radios that give neither. */
#include "radio/nl80211/events.h"

#include <errno.h>
#include <netlink/msg.h>
#include <stdio.h>
#include <string.h>

#include "lib/clock.h"

enum {
	BATCH = 64,	  /* datagrams for each wakeup, so that timers get their turn */
	DRAIN_MAX = 4096, /* more than the socket holds */
	/* The watch counts its own ticks, so time in which btdd stood still is not blamed. */
	SILENT_TICKS = 4,
	STRAY_TICKS = 3,
};

static void lose_links(struct radio_set *radios, const struct radio_config *config)
{
	for (int i = 0; i < config->peer_count; i++)
		radios->ops.link_lost(radios->ctx, config->peers[i].node);
}

/* A radio that is gone cannot report its failed slots itself. */
static void fail_slots(struct radio_set *radios, const struct wanted_state *wanted)
{
	struct slot_report report = { .at = clock_now(CLOCK_MONOTONIC), .signal = NO_SIGNAL };

	if (wanted->peer < 0)
		return;
	report.peer = wanted->config.peers[wanted->peer].node;
	radios->ops.slot_report(radios->ctx, &report);
	report.tx = true;
	radios->ops.slot_report(radios->ctx, &report);
}

void radio_get_status(const struct radio *radio, struct radio_status *ret)
{
	struct actual_state actual = worker_actual(&radio->worker);

	*ret = radio->status;
	memcpy(ret->ifname, radio->wanted.config.ifname, IF_NAMESIZE);
	ret->peer = actual.peer;
	ret->sector = actual.sector;
	ret->locking = actual.locking;
	ret->commands = radio->worker.commands;
	ret->errors = radio->worker.errors;
}

static void announce_fault(struct radio_set *radios, struct radio *radio)
{
	struct radio_status *status = &radio->status, full;
	enum radio_fault fault = radio->last_fault.fault;
	const char *detail = radio->last_fault.text;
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
	radio_get_status(radio, &full);
	radios->ops.changed(radios->ctx, index, &full);
}

/* A slow command alone says nothing about the links, and wil6210's have their keepalives. */
static bool is_gone(const struct radio_set *radios, const struct radio *radio)
{
	enum radio_fault fault = radio->last_fault.fault;

	return fault == RADIO_MISSING || fault == RADIO_DOWN ||
	       (radios->slotted && (fault == RADIO_HUNG || radio->silent_ticks >= SILENT_TICKS));
}

static void update_fault(struct radio_set *radios, struct radio *radio)
{
	bool was_gone = radio->gone;

	announce_fault(radios, radio);
	radio->gone = is_gone(radios, radio);
	if (!radio->gone || was_gone)
		return;
	if (!radios->slotted)
		lose_links(radios, &radio->wanted.config);
	else
		fail_slots(radios, &radio->wanted);
}

static void take_timing(struct radio_set *radios, struct radio *radio, const struct report *report)
{
	bool was_silent = radio->silent_ticks >= SILENT_TICKS;

	radio->generation = report->generation;
	radio->silent_ticks = 0;
	if (was_silent) {
		radio_order(radio, JOB_SETUP);
		update_fault(radios, radio);
	}
	radios->ops.slot_timing(radios->ctx, report->at, report->slot);
}

static void take_slot(struct radio_set *radios, struct radio *radio, const struct report *report,
		      int peer)
{
	const struct wanted_state *wanted = &radio->wanted;

	if (peer < 0 || peer != wanted->peer || report->generation != wanted->generation)
		return;
	radios->ops.slot_report(radios->ctx, &(struct slot_report){
						     .peer = wanted->config.peers[peer].node,
						     .tx = report->tx,
						     .ok = report->ok,
						     .at = report->at,
						     .signal = report->signal,
						     .rate = MAX(report->rate, 0),
					     });
}

static void take_tx_status(struct radio_set *radios, struct radio *radio,
			   const struct report *report, int peer)
{
	if (peer < 0)
		return;
	/* A sounding can pass quasi-omni to a peer at which no data can be aimed. */
	radios->ops.tx_status(radios->ctx, radio->wanted.config.peers[peer].node, report->ok,
			      report->signal,
			      worker_actual(&radio->worker).out_of_reach[peer] ? 0 : report->rate);
}

static void take_association(struct radio_set *radios, struct radio *radio,
			     const struct report *report, int peer)
{
	if (radios->slotted || (report->has_mac && peer < 0))
		return;
	if (!report->ok && !report->has_mac)
		lose_links(radios, &radio->wanted.config);
	else if (!report->ok)
		radios->ops.link_lost(radios->ctx, radio->wanted.config.peers[peer].node);
	radio_order(radio, JOB_PEERS);
}

static void take_dropped(struct radio_set *radios, struct radio *radio, uint64_t dropped)
{
	if (radio->counts && dropped == radio->dropped)
		return;
	/* A count that has fallen has started again. */
	if (radio->counts)
		radios->dropped += dropped > radio->dropped ? dropped - radio->dropped : dropped;
	radio->counts = true;
	radio->dropped = dropped;
	for (int i = 0; i < radios->count; i++)
		if (!radios->radios[i].counts)
			return;
	if (radios->ops.dropped)
		radios->ops.dropped(radios->ctx, radios->dropped);
}

static void take_report(struct radio_set *radios, struct radio *radio, const struct report *report)
{
	int peer = report->has_mac ? radio_config_find(&radio->wanted.config, report->mac) : -1;

	if (report->has_dropped)
		take_dropped(radios, radio, report->dropped);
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
		radio_order(radio, JOB_SETUP);
		radio->last_fault = (struct worker_message){ .fault = RADIO_RESET,
							     .text = "the radio restarted" };
		radio->silent_ticks = 0;
		update_fault(radios, radio);
		break;
	case REPORT_ASSOCIATION:
		take_association(radios, radio, report, peer);
		break;
	case REPORT_INTERFACE:
		radio_order(radio, JOB_SETUP);
		break;
	}
}

/* The groups carry the events of every radio in the namespace. */
static void take_message(struct radio_set *radios, const struct nlmsghdr *header)
{
	struct report report;

	if (message_parse_report(header, header->nlmsg_len, &report) < 0)
		return;
	for (int i = 0; i < radios->count; i++) {
		struct radio *radio = &radios->radios[i];

		if (header->nlmsg_type == radio->worker.family &&
		    (report.ifindex == radio->worker.ifindex ||
		     strcmp(report.ifname, radio->wanted.config.ifname) == 0))
			take_report(radios, radio, &report);
	}
}

static void read_events(struct radio_set *radios, int limit)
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
		radio_order(&radios->radios[i], JOB_SETUP);
	}
}

void listen_events(evutil_socket_t fd, short what, void *arg)
{
	read_events(arg, BATCH);
}

void listen_workers(evutil_socket_t fd, short what, void *arg)
{
	struct radio_set *radios = arg;
	const struct radio_ops *ops = &radios->ops;
	struct worker_message message;

	if (recv(fd, &message, sizeof(message), MSG_DONTWAIT) != sizeof(message))
		return;
	switch (message.kind) {
	case WORKER_FAULT:
		radios->radios[message.index].last_fault = message;
		radios->radios[message.index].stuck = false;
		update_fault(radios, &radios->radios[message.index]);
		break;
	case WORKER_NOTICE:
		ops->notice(radios->ctx, message.index, message.priority, message.text);
		break;
	case WORKER_QUALITY:
		ops->link_quality(radios->ctx, message.peer, message.signal, message.rate);
		break;
	case WORKER_LOST:
		ops->link_lost(radios->ctx, message.peer);
		break;
	}
}

/* Catches a scheduled radio that went quiet, or lost its schedule, without saying so. */
static void watch_timing(struct radio *radio)
{
	bool stray = radio->wanted.generation && radio->generation != radio->wanted.generation;

	if (radio->last_fault.fault != RADIO_OK || radio->busy_with) {
		radio->stray_ticks = 0;
		return;
	}
	radio->silent_ticks = MIN(radio->silent_ticks + 1, SILENT_TICKS);
	radio->stray_ticks = stray ? radio->stray_ticks + 1 : 0;
	if (radio->silent_ticks >= SILENT_TICKS || radio->stray_ticks >= STRAY_TICKS) {
		radio->stray_ticks = 0;
		radio_order(radio, JOB_SETUP);
	}
}

void listen_tick(evutil_socket_t fd, short what, void *arg)
{
	struct radio_set *radios = arg;

	read_events(radios, DRAIN_MAX);
	for (int i = 0; i < radios->count; i++) {
		struct radio *radio = &radios->radios[i];
		uint64_t command = radio->worker.busy ? radio->worker.commands : 0;

		/* A radio whose every command is slow stays hung, rather than flapping. */
		radio->stuck = command && (radio->stuck || command == radio->busy_with);
		radio->busy_with = command;
		if (radios->slotted)
			watch_timing(radio);
		update_fault(radios, radio);
	}
}

void listen_drain(void *arg)
{
	read_events(arg, DRAIN_MAX);
}
