/* Radios without a driver: frames cross veth pairs, and nl80211 is answered in this process. */
#include <errno.h>
#include <linux/netlink.h>

#include "common/alloc.h"
#include "lab/capture.h"
#include "lab/frames.h"
#include "lab/netns.h"
#include "lab/nl80211-emu/emu.h"
#include "lab/packet-socket.h"
#include "lab/veth.h"
#include "lib/cli.h"

enum {
	BACKLOG = 2048,
};

struct veth_radios {
	struct testbed *bed;
	struct emu *emus[LAB_NODES_MAX];
	struct packet_socket sockets[PACKET_SOCKETS];

	/*
	 * Data that has crossed the air. Sending a frame runs the next node's forwarding, so it
	 * leaves in small batches, and control frames and commands get their turn in between.
	 */
	struct packet_socket_frame backlog[BACKLOG];
	int first, count;
	uint8_t bytes[]; /* room for as many frames */
};

static void on_frame(void *ctx, usec_t now, const struct packet_socket_frame *frame)
{
	const struct veth_radios *radios = ctx;
	int node, radio;

	if (veth_owner(frame->ifindex, &node, &radio))
		frames_send(radios->bed, now, node, radio, frame->data, frame->len, 0);
}

static void on_deliver(void *ctx, usec_t at, int radio, const struct air_frame *frame)
{
	struct packet_socket_frame out = { veth_ifindex(frame->to, radio), frame->len,
					   .data = frame->data };
	struct veth_radios *radios = ctx;

	if (air_is_control(frame->kind)) {
		packet_socket_send(&radios->sockets[PACKET_SOCKET_CONTROL], &out, 1);
	} else if (radios->count < BACKLOG) {
		int slot = (radios->first + radios->count++) % BACKLOG;
		uint8_t *bytes = radios->bytes + slot * radios->sockets->frame_max;

		frames_receive(radios->bed, radio, frame, bytes);
		out.data = bytes;
		radios->backlog[slot] = out;
	}
	capture_control(radios->bed->capture, at, MARK_ARRIVED, frame);
}

static void on_dropped(void *ctx, usec_t at, const struct air_frame *frame, enum air_drop why)
{
	const struct veth_radios *radios = ctx;

	capture_control(radios->bed->capture, at, MARK_LOST, frame);
}

static usec_t flush(void *state, usec_t now)
{
	struct veth_radios *radios = state;
	int count = MIN(MIN(radios->count, PACKET_SOCKET_BATCH), BACKLOG - radios->first);

	packet_socket_send(&radios->sockets[PACKET_SOCKET_DATA], &radios->backlog[radios->first],
			   count);
	radios->count -= count;
	radios->first = radios->count ? (radios->first + count) % BACKLOG : 0;
	return radios->count ? now : NEVER;
}

static struct emu *emu_of(void *state, int node)
{
	return ((struct veth_radios *)state)->emus[node];
}

static void on_tx_status(void *ctx, usec_t at, const struct air_tx_status *status)
{
	emu_tx_status(emu_of(ctx, status->node), status);
}

static void on_slot_report(void *ctx, usec_t at, const struct air_slot_report *report)
{
	emu_slot_report(emu_of(ctx, report->node), at, report);
}

static void on_association(void *ctx, usec_t at, int node, int radio, int peer, bool up)
{
	emu_association(emu_of(ctx, node), radio, peer, up);
}

static void on_restarted(void *ctx, usec_t at, int node, int radio)
{
	emu_restarted(emu_of(ctx, node), radio);
}

static void power(void *state, int node, bool on)
{
	const struct veth_radios *radios = state;

	for (int radio = 0; on && radio < radios->bed->radio_count; radio++)
		emu_restarted(radios->emus[node], radio);
}

static void slow(void *state, int node, int radio, usec_t delay)
{
	emu_set_delay(emu_of(state, node), radio, delay);
}

/* Called in the node's namespace. */
static int open_emu(struct veth_radios *radios, int node)
{
	const struct testbed *bed = radios->bed;
	struct emu_config config = {
		.air = bed->air, .node = node, .sectors = bed->sectors, .no_signal = bed->no_signal
	};
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC);

	if (fd < 0)
		return -errno;
	for (int radio = 0; radio < bed->radio_count; radio++)
		memcpy(config.ifnames[radio], bed->nodes[node].radios[radio].ifname, IF_NAMESIZE);
	memcpy(config.peer_macs, bed->nodes[node].peer_macs, sizeof(config.peer_macs));
	return emu_new(bed->base, fd, &config, &radios->emus[node]);
}

static int open_node(struct veth_radios *radios, int node)
{
	const struct testbed *bed = radios->bed;
	int r = veth_equip(bed, node), back;

	if (r < 0)
		return r;
	r = netns_enter(bed->nodes[node].netns);
	if (r == 0)
		r = open_emu(radios, node);
	back = netns_enter(bed->home);
	if (r < 0 || back < 0)
		return complain_errno(r < 0 ? r : back, "cannot set up node %d's radios", node);
	return 0;
}

static void close_radios(void *state)
{
	struct veth_radios *radios = state;

	packet_sockets_close(radios->sockets);
	for (int node = 0; node < radios->bed->count; node++)
		emu_free(radios->emus[node]);
	free(radios);
}

static int open_radios(struct testbed *bed, void **ret)
{
	int mtu = bed->street->mtu, r;
	struct veth_radios *radios = *ret =
		xcalloc(1, sizeof(*radios) + (size_t)BACKLOG * (ETH_HLEN + mtu));

	radios->bed = bed;
	r = packet_sockets_open(radios->sockets, bed->base, mtu, on_frame, radios);
	for (int node = 0; node < bed->count && r == 0; node++)
		r = open_node(radios, node);
	return r;
}

const struct backend backend_veth = {
	.name = "veth",
	.netlink_port = EMU_PORT,
	.mtu_max = AIR_FRAME_MAX - ETH_HLEN,
	.open = open_radios,
	.close = close_radios,
	.air_ops = { .deliver = on_deliver,
		     .dropped = on_dropped,
		     .tx_status = on_tx_status,
		     .slot_report = on_slot_report,
		     .association = on_association,
		     .restarted = on_restarted },
	.power = power,
	.slow = slow,
	.flush = flush,
};
