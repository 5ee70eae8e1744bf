/*
 * Radios from the virtual driver in contrib/driver. The kernel's own nl80211 answers the daemons,
 * and this file is the radios' firmware: it carries the driver's messages to the air and back.
 */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../contrib/driver/messages.h"
#include "lab/backend.h"
#include "lib/cli.h"

#define DEVICE "/dev/" BTD_AIR_DEVICE
#define TIMING_INTERVAL SEC

enum {
	READS_PER_ROUND = 64,
};

struct driver_packet {
	struct btd_msg msg;
	uint8_t frame[BTD_AIR_MAX_FRAME];
};

struct kernel_radios {
	struct testbed *bed;
	int fd;
	struct event *readable;
	usec_t next_timing;
	uint32_t generations[BTD_AIR_MAX_RADIOS]; /* of the schedules in force, by radio id */
};

static int radio_id(const struct kernel_radios *k, int node, int radio)
{
	return node * k->bed->radio_count + radio;
}

static struct btd_msg message(const struct kernel_radios *k, enum btd_msg_type type, int node,
			      int radio, int peer)
{
	struct btd_msg msg;

	memset(&msg, 0, sizeof(msg));
	msg.type = type;
	msg.radio = radio_id(k, node, radio);
	if (peer != NO_NODE)
		memcpy(msg.mac, testbed_peer_mac(k->bed, node, peer), ETH_ALEN);
	return msg;
}

/* @msg may be the head of a packet. */
static void tell(const struct kernel_radios *k, const struct btd_msg *msg, size_t frame_len)
{
	if (write(k->fd, msg, sizeof(*msg) + frame_len) < 0)
		complain_errno(-errno, "%s refused message %d", DEVICE, msg->type);
}

static bool serves(const struct kernel_radios *k, int node, int radio, int peer)
{
	return peer >= 0 && air_radio_toward(k->bed->air, node, peer) == radio;
}

/* A radio that is off or hangs neither answers nor reports. */
static bool running(const struct kernel_radios *k, int node, int radio)
{
	struct air_beam beam;

	return air_truth_beam(k->bed->air, node, radio, &beam) == 0 && beam.running;
}

static int set_peers(struct kernel_radios *k, usec_t now, int node, int radio,
		     const struct btd_table *table)
{
	int r = 0;

	for (int peer = node - MAX_SPAN; r == 0 && peer <= node + MAX_SPAN; peer++) {
		int sector = AIR_NO_SECTOR;

		if (!serves(k, node, radio, peer))
			continue;
		for (uint32_t i = 0; i < table->count; i++)
			if (testbed_peer(k->bed, node, table->peers[i].mac) == peer)
				sector = table->peers[i].sector;
		r = air_set_peer(k->bed->air, now, node, radio, peer, sector);
	}
	return r;
}

static int set_schedule(struct kernel_radios *k, usec_t now, int node, int radio,
			const struct btd_msg *msg)
{
	int peer = testbed_peer(k->bed, node, msg->mac);
	int r = air_set_schedule(k->bed->air, now, node, radio,
				 serves(k, node, radio, peer) ? peer : NO_NODE,
				 msg->schedule.polarity);

	if (r == 0)
		k->generations[msg->radio] = msg->schedule.generation;
	return r;
}

static void get_timing(const struct kernel_radios *k, usec_t now, struct btd_msg *msg)
{
	int64_t slot = air_slot_at(k->bed->air, now);

	msg->report.slot = slot;
	msg->report.time_ns = air_slot_start(k->bed->air, slot) * 1000;
	msg->report.generation = k->generations[msg->radio];
}

static int get_station(struct kernel_radios *k, usec_t now, int node, struct btd_msg *msg)
{
	struct air_station station;
	int r = air_station(k->bed->air, now, node, testbed_peer(k->bed, node, msg->mac), &station);

	if (r < 0)
		return r;
	msg->station = (struct btd_station){
		.tx_bytes = station.tx_bytes,
		.rx_bytes = station.rx_bytes,
		.tx_packets = station.tx_packets,
		.rx_packets = station.rx_packets,
		.tx_failed = station.tx_failed,
		.tx_rate = station.tx_rate,
		.rx_rate = station.rx_rate,
		.sector = { [QCA_SECTOR_RX] = station.rx_sector,
			    [QCA_SECTOR_TX] = station.tx_sector },
		.signal = station.signal,
	};
	return 0;
}

static int lock_sector(struct kernel_radios *k, usec_t now, int node, const struct btd_msg *msg)
{
	int sector = msg->lock.sector == QCA_SECTOR_UNLOCK ? AIR_NO_SECTOR : msg->lock.sector;

	return air_lock_sector(k->bed->air, now, node, testbed_peer(k->bed, node, msg->mac),
			       msg->lock.type == QCA_SECTOR_TX, sector);
}

static void answer(struct kernel_radios *k, usec_t now, int node, int radio, struct btd_msg *msg)
{
	/* What happened before the call is reported first, under the old generation. */
	air_advance(k->bed->air, now);
	if (!running(k, node, radio))
		return; /* the driver's wait runs out */

	if (msg->type == BTD_MSG_SET_PEERS)
		msg->status = set_peers(k, now, node, radio, &msg->table);
	else if (msg->type == BTD_MSG_SET_SCHEDULE)
		msg->status = set_schedule(k, now, node, radio, msg);
	else if (msg->type == BTD_MSG_GET_TIMING)
		get_timing(k, now, msg);
	else if (msg->type == BTD_MSG_GET_STATION)
		msg->status = get_station(k, now, node, msg);
	else if (msg->type == BTD_MSG_LOCK_SECTOR)
		msg->status = lock_sector(k, now, node, msg);
	else
		msg->status = -EOPNOTSUPP;

	msg->type = BTD_MSG_REPLY;
	tell(k, msg, 0);
}

static void on_readable(evutil_socket_t fd, short what, void *ctx)
{
	struct kernel_radios *k = ctx;
	struct driver_packet packet;
	struct btd_msg *msg = &packet.msg;

	for (int i = 0; i < READS_PER_ROUND; i++) {
		ssize_t len = read(fd, &packet, sizeof(packet));

		if (len < (ssize_t)sizeof(*msg))
			return;

		int node = msg->radio / k->bed->radio_count;
		int radio = msg->radio % k->bed->radio_count;

		if (msg->type != BTD_MSG_TX) {
			answer(k, lab_now(), node, radio, msg);
			continue;
		}
		msg->status = testbed_send(k->bed, lab_now(), node, radio, packet.frame,
					   len - sizeof(*msg), msg->cookie);
		if (msg->status < 0 && msg->cookie) {
			msg->type = BTD_MSG_TX_DONE;
			tell(k, msg, 0);
		}
	}
}

static void on_deliver(void *ctx, usec_t at, int radio, const struct air_frame *frame)
{
	struct kernel_radios *k = ctx;
	struct driver_packet packet;

	_Static_assert(AIR_FRAME_MAX <= BTD_AIR_MAX_FRAME, "the driver takes the air's frames");
	packet.msg = message(k, BTD_MSG_RX, frame->to, radio, NO_NODE);
	testbed_receive(k->bed, radio, frame, packet.frame);
	tell(k, &packet.msg, frame->len);
}

static void on_tx_status(void *ctx, usec_t at, const struct air_tx_status *status)
{
	struct kernel_radios *k = ctx;
	bool scheduled = k->bed->traits->slotted;
	struct btd_msg msg = message(k, scheduled ? BTD_MSG_TX_STATUS : BTD_MSG_TX_DONE,
				     status->node, status->radio, status->peer);

	if (!scheduled && !status->cookie)
		return;
	msg.cookie = status->cookie;
	msg.report.ok = status->acked;
	msg.report.signal = status->signal;
	msg.report.rate = status->acked ? status->rate : -1;
	tell(k, &msg, 0);
}

static void on_slot_report(void *ctx, usec_t at, const struct air_slot_report *report)
{
	struct kernel_radios *k = ctx;
	struct btd_msg msg =
		message(k, BTD_MSG_SLOT_REPORT, report->node, report->radio, report->peer);

	_Static_assert(NO_SIGNAL == BTD_AIR_NO_SIGNAL, "levels pass unchanged");
	msg.report = (struct btd_report){
		.time_ns = at * 1000,
		.generation = k->generations[msg.radio],
		.direction = report->tx ? BTD_DIRECTION_TX : BTD_DIRECTION_RX,
		.ok = report->ok,
		.signal = report->signal,
		.rate = report->ok ? report->rate : -1,
	};
	tell(k, &msg, 0);
}

static void on_association(void *ctx, usec_t at, int node, int radio, int peer, bool up)
{
	struct btd_msg msg = message(ctx, BTD_MSG_ASSOCIATION, node, radio, peer);

	msg.report.ok = up;
	tell(ctx, &msg, 0);
}

/* Tells the driver of a radio that has just started. */
static void on_restarted(void *ctx, usec_t at, int node, int radio)
{
	struct kernel_radios *k = ctx;
	struct btd_msg msg = message(k, BTD_MSG_RESET, node, radio, NO_NODE);
	struct air_station station;

	if (k->bed->traits->slotted) {
		k->generations[msg.radio] = 0;
		tell(k, &msg, 0);
		return;
	}
	for (int peer = node - MAX_SPAN; peer <= node + MAX_SPAN; peer++)
		if (serves(k, node, radio, peer))
			on_association(k, at, node, radio, peer,
				       air_station(k->bed->air, at, node, peer, &station) == 0);
}

static void kernel_power(void *state, int node, bool on)
{
	struct kernel_radios *k = state;

	for (int radio = 0; radio < k->bed->radio_count; radio++)
		on_restarted(k, lab_now(), node, radio);
}

static void kernel_slow(void *state, int node, int radio, usec_t delay)
{
	struct btd_msg msg = message(state, BTD_MSG_SET_DELAY, node, radio, NO_NODE);

	msg.delay_ms = (delay + MSEC - 1) / MSEC;
	tell(state, &msg, 0);
}

static usec_t kernel_flush(void *state, usec_t now)
{
	struct kernel_radios *k = state;

	if (now < k->next_timing)
		return k->next_timing;

	for (int node = 0; node < k->bed->count; node++) {
		for (int radio = 0; radio < k->bed->radio_count; radio++) {
			struct btd_msg msg = message(k, BTD_MSG_TIMING, node, radio, NO_NODE);

			get_timing(k, now, &msg);
			if (running(k, node, radio))
				tell(k, &msg, 0);
		}
	}
	k->next_timing = now + TIMING_INTERVAL;
	return k->next_timing;
}

static enum btd_personality personality(const struct testbed *bed)
{
	static const enum btd_personality wil6210[] = {
		[LAB_SECTORS_STOCK] = BTD_WIL6210_STOCK,
		[LAB_SECTORS_PATCHED] = BTD_WIL6210_PATCHED,
		[LAB_SECTORS_ABSENT] = BTD_WIL6210_NO_SECTORS,
	};

	return bed->traits->slotted ? BTD_SCHEDULED : wil6210[bed->sectors];
}

static int add_radio(struct kernel_radios *k, int node, int radio)
{
	const struct air_config *air = air_get_config(k->bed->air);
	const struct lab_radio *wanted = &k->bed->nodes[node].radios[radio];
	struct btd_msg msg = message(k, BTD_MSG_NEW_RADIO, node, radio, NO_NODE);

	msg.spec = (struct btd_spec){
		.version = BTD_AIR_VERSION,
		.personality = personality(k->bed),
		.netns_fd = k->bed->nodes[node].netns,
		.slot_ns = air->slot * 1000,
		.sector_first = lround(air->sector_first * 1000),
		.sector_step = lround(air->sector_step * 1000),
		.sector_count = air->sector_count,
		.access_point = radio == AIR_WIL_AP,
		.reports_signal = !k->bed->no_signal,
	};
	memcpy(msg.spec.name, wanted->ifname, sizeof(msg.spec.name));
	memcpy(msg.mac, wanted->mac, ETH_ALEN);
	if (write(k->fd, &msg, sizeof(msg)) < 0)
		return complain(-1, "cannot make radio %s of node %d: %s", wanted->ifname, node,
				errno == EPROTO ? "the module is of another version"
						: strerror(errno));
	on_restarted(k, lab_now(), node, radio);
	return 0;
}

static void kernel_close(void *state)
{
	struct kernel_radios *k = state;

	if (k->readable)
		event_free(k->readable);
	if (k->fd >= 0)
		close(k->fd);
	free(k);
}

static int attach(struct kernel_radios *k)
{
	const struct testbed *bed = k->bed;

	k->fd = open(DEVICE, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (k->fd < 0)
		return complain(-1, "cannot open %s: %s%s", DEVICE, strerror(errno),
				errno == ENOENT ? " (load the module btd_radio from contrib/driver)"
						: "");
	if (bed->count * bed->radio_count > BTD_AIR_MAX_RADIOS)
		return complain(-1, "the virtual driver makes at most %d radios",
				BTD_AIR_MAX_RADIOS);

	k->readable = event_new(bed->base, k->fd, EV_READ | EV_PERSIST, on_readable, k);
	if (!k->readable || event_add(k->readable, NULL) < 0)
		return complain(-1, "cannot watch %s", DEVICE);

	for (int node = 0; node < bed->count; node++)
		for (int radio = 0; radio < bed->radio_count; radio++)
			if (add_radio(k, node, radio) < 0)
				return -1;
	return 0;
}

static void *kernel_open(struct testbed *bed)
{
	struct kernel_radios *k = calloc(1, sizeof(*k));

	if (!k) {
		complain(0, "%s", strerror(ENOMEM));
		return NULL;
	}
	k->bed = bed;
	k->next_timing = bed->traits->slotted ? 0 : NEVER;
	if (attach(k) < 0) {
		kernel_close(k);
		return NULL;
	}
	return k;
}

const struct backend backend_kernel = {
	.name = "kernel",
	.needs_root = true,
	.mtu_max = ETH_DATA_LEN,
	.open = kernel_open,
	.close = kernel_close,
	.air_ops = { .deliver = on_deliver,
		     .tx_status = on_tx_status,
		     .slot_report = on_slot_report,
		     .association = on_association,
		     .restarted = on_restarted },
	.power = kernel_power,
	.slow = kernel_slow,
	.flush = kernel_flush,
};
