/*
 * Radios from the virtual driver in contrib/driver. The kernel's own nl80211 answers the daemons,
 * and this file carries the driver's messages to the radios' firmware and the air, and back.
 */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../contrib/driver/messages.h"
#include "lab/capture.h"
#include "lab/frames.h"
#include "lib/cli.h"
#include "lib/loop.h"

#define DEVICE "/dev/" BTD_AIR_DEVICE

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
	struct firmware firmwares[BTD_AIR_MAX_RADIOS]; /* by radio id */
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
		memcpy(msg.mac, firmware_peer_mac(&k->firmwares[msg.radio], peer), ETH_ALEN);
	return msg;
}

/* @msg may be the head of a packet. */
static void tell(const struct kernel_radios *k, const struct btd_msg *msg, size_t frame_len)
{
	if (write(k->fd, msg, sizeof(*msg) + frame_len) < 0)
		complain_errno(-errno, "%s refused message %d", DEVICE, msg->type);
}

static int set_peers(struct firmware *firmware, usec_t now, const struct btd_table *given)
{
	struct sector_table table = { .count = (int)given->count };

	for (int i = 0; i < table.count; i++) {
		memcpy(table.entries[i].mac, given->peers[i].mac, ETH_ALEN);
		table.entries[i].sector = given->peers[i].sector;
	}
	return firmware_set_peers(firmware, now, &table);
}

static int set_schedule(struct firmware *firmware, usec_t now, const struct btd_msg *msg)
{
	struct schedule schedule = { msg->schedule.generation, .polarity = msg->schedule.polarity };

	schedule.aimed = memcmp(msg->mac, schedule.mac, ETH_ALEN) != 0; /* zero: listen */
	memcpy(schedule.mac, msg->mac, ETH_ALEN);
	return firmware_set_schedule(firmware, now, &schedule);
}

static void get_timing(const struct firmware *firmware, usec_t now, struct btd_msg *msg)
{
	usec_t start;

	msg->report.slot = firmware_timing(firmware, now, &start);
	msg->report.time_ns = start * 1000;
	msg->report.generation = firmware->schedule.generation;
}

static int get_station(const struct firmware *firmware, usec_t now, struct btd_msg *msg)
{
	struct air_station station;
	int r = firmware_station(firmware, now, firmware_peer(firmware, msg->mac), &station);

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

static void answer(struct kernel_radios *k, usec_t now, struct btd_msg *msg)
{
	struct firmware *firmware = &k->firmwares[msg->radio];

	/* What happened before the call is reported first, under the old generation. */
	air_advance(k->bed->air, now);
	if (firmware_alive(firmware) < 0)
		return; /* it does not answer, and the driver's wait runs out */

	if (msg->type == BTD_MSG_SET_PEERS)
		msg->status = set_peers(firmware, now, &msg->table);
	else if (msg->type == BTD_MSG_SET_SCHEDULE)
		msg->status = set_schedule(firmware, now, msg);
	else if (msg->type == BTD_MSG_GET_TIMING)
		get_timing(firmware, now, msg);
	else if (msg->type == BTD_MSG_GET_STATION)
		msg->status = get_station(firmware, now, msg);
	else if (msg->type == BTD_MSG_LOCK_SECTOR)
		msg->status = firmware_lock_sector(firmware, now, firmware_peer(firmware, msg->mac),
						   msg->lock.type, msg->lock.sector);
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
			answer(k, lab_now(), msg);
			continue;
		}
		msg->status = frames_send(k->bed, lab_now(), node, radio, packet.frame,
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
	frames_receive(k->bed, radio, frame, packet.frame);
	tell(k, &packet.msg, frame->len);
	capture_control(k->bed->capture, at, MARK_ARRIVED, frame);
}

static void on_dropped(void *ctx, usec_t at, const struct air_frame *frame, enum air_drop why)
{
	const struct kernel_radios *k = ctx;

	capture_control(k->bed->capture, at, MARK_LOST, frame);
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
		.generation = k->firmwares[msg.radio].schedule.generation,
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
	struct firmware *firmware = &k->firmwares[msg.radio];
	struct air_station station;

	if (k->bed->traits->slotted) {
		firmware_reset(firmware);
		tell(k, &msg, 0);
		return;
	}
	for_each_peer(peer, &firmware->street)
		if (firmware_serves(firmware, peer))
			on_association(k, at, node, radio, peer,
				       firmware_station(firmware, at, peer, &station) == 0);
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

			get_timing(&k->firmwares[msg.radio], now, &msg);
			if (firmware_alive(&k->firmwares[msg.radio]) == 0)
				tell(k, &msg, 0);
		}
	}
	k->next_timing = now + FIRMWARE_TIMING_INTERVAL;
	return k->next_timing;
}

static enum btd_personality personality(const struct testbed *bed)
{
	static const enum btd_personality wil6210[] = {
		[SECTORS_STOCK] = BTD_WIL6210_STOCK,
		[SECTORS_PATCHED] = BTD_WIL6210_PATCHED,
		[SECTORS_ABSENT] = BTD_WIL6210_NO_SECTORS,
	};

	return bed->traits->slotted ? BTD_SCHEDULED : wil6210[bed->sectors];
}

static int add_radio(struct kernel_radios *k, int node, int radio)
{
	const struct air_config *air = air_get_config(k->bed->air);
	const struct lab_node *self = &k->bed->nodes[node];
	const struct lab_radio *wanted = &self->radios[radio];
	struct btd_msg msg = message(k, BTD_MSG_NEW_RADIO, node, radio, NO_NODE);

	firmware_init(&k->firmwares[msg.radio], k->bed->air, node, radio, self->peer_macs);
	msg.spec = (struct btd_spec){
		.version = BTD_AIR_VERSION,
		.personality = personality(k->bed),
		.netns_fd = self->netns,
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
		return complain(
			-ENODEV, "cannot make radio %s of node %d: %s", wanted->ifname, node,
			errno == EPROTO ? "the module is of another version" : strerror(errno));
	on_restarted(k, lab_now(), node, radio);
	return 0;
}

static void kernel_close(void *state)
{
	struct kernel_radios *k = state;

	event_drop(k->readable);
	if (k->fd >= 0)
		close(k->fd);
	free(k);
}

static int kernel_open(struct testbed *bed, void **ret)
{
	struct kernel_radios *k = *ret = calloc(1, sizeof(*k));

	if (!k)
		return complain_errno(-ENOMEM, "cannot make the radios");
	k->bed = bed;
	k->next_timing = bed->traits->slotted ? 0 : NEVER;
	k->fd = open(DEVICE, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (k->fd < 0)
		return complain(-ENODEV, "cannot open %s: %s%s", DEVICE, strerror(errno),
				errno == ENOENT ? " (load the module btd_radio from contrib/driver)"
						: "");
	if (bed->count * bed->radio_count > BTD_AIR_MAX_RADIOS)
		return complain(-ENODEV, "the virtual driver makes at most %d radios",
				BTD_AIR_MAX_RADIOS);

	k->readable = event_new(bed->base, k->fd, EV_READ | EV_PERSIST, on_readable, k);
	if (!k->readable || event_add(k->readable, NULL) < 0)
		return complain(-ENODEV, "cannot watch %s", DEVICE);

	for (int node = 0; node < bed->count; node++)
		for (int radio = 0; radio < bed->radio_count; radio++)
			if (add_radio(k, node, radio) < 0)
				return -ENODEV;
	return 0;
}

const struct backend backend_kernel = {
	.name = "kernel",
	.needs_root = true,
	.mtu_max = ETH_DATA_LEN,
	.open = kernel_open,
	.close = kernel_close,
	.air_ops = { .deliver = on_deliver,
		     .dropped = on_dropped,
		     .tx_status = on_tx_status,
		     .slot_report = on_slot_report,
		     .association = on_association,
		     .restarted = on_restarted },
	.power = kernel_power,
	.slow = kernel_slow,
	.flush = kernel_flush,
};
