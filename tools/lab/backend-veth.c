/* Radios without a driver: frames cross veth pairs, and nl80211 is answered in this process. */
#include <errno.h>
#include <linux/netlink.h>
#include <stdlib.h>

#include "lab/complain.h"
#include "lab/netns.h"
#include "lab/nl80211-emu/emu.h"
#include "lab/port.h"
#include "lab/veth.h"

enum {
	FIRST_IFINDEX = 1000,
	READ_BATCH = 64,
	BACKLOG = 2048,
};

struct intake {
	struct radios *radios;
	struct port port;
	struct event *event;
};

struct radios {
	struct testbed *bed;
	struct emu *emus[LAB_NODES_MAX];
	struct intake control, data;

	/*
	 * Data that has crossed the air. Sending a frame runs the next node's forwarding, so it
	 * leaves in small batches, and control frames and commands get their turn in between.
	 */
	struct port_frame backlog[BACKLOG];
	uint8_t bytes[BACKLOG][PORT_FRAME_MAX];
	int first, count;
};

static int ifindex_of(int node, int radio)
{
	return FIRST_IFINDEX + node * AIR_RADIOS_MAX + radio;
}

static void on_frames(evutil_socket_t fd, short what, void *ctx)
{
	struct intake *intake = ctx;
	struct port_frame frame;
	usec_t now = lab_now();

	for (int i = 0; i < READ_BATCH && port_peek(&intake->port, &frame); i++) {
		int index = frame.ifindex - FIRST_IFINDEX;

		if (index >= 0)
			testbed_send(intake->radios->bed, now, index / AIR_RADIOS_MAX,
				     index % AIR_RADIOS_MAX, frame.data, frame.len, 0);
		port_pop(&intake->port);
	}
}

static void on_deliver(void *ctx, usec_t at, int radio, const struct air_frame *frame)
{
	struct port_frame out = { ifindex_of(frame->to, radio), frame->len, frame->data };
	struct radios *radios = ctx;

	if (air_is_control(frame->kind)) {
		port_send(&radios->control.port, &out, 1);
	} else if (radios->count < BACKLOG) {
		int slot = (radios->first + radios->count++) % BACKLOG;

		testbed_receive(radios->bed, radio, frame, radios->bytes[slot]);
		out.data = radios->bytes[slot];
		radios->backlog[slot] = out;
	}
}

static usec_t flush(void *state, usec_t now)
{
	struct radios *radios = state;
	int count = MIN(MIN(radios->count, PORT_BATCH), BACKLOG - radios->first);

	port_send(&radios->data.port, &radios->backlog[radios->first], count);
	radios->count -= count;
	radios->first = radios->count ? (radios->first + count) % BACKLOG : 0;
	return radios->count ? now : NEVER;
}

static struct emu *emu_of(void *state, int node)
{
	return ((struct radios *)state)->emus[node];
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
	const struct radios *radios = state;

	for (int radio = 0; on && radio < radios->bed->radio_count; radio++)
		emu_restarted(radios->emus[node], radio);
}

static void slow(void *state, int node, int radio, usec_t delay)
{
	emu_set_delay(emu_of(state, node), radio, delay);
}

/* Called in the node's namespace. */
static int open_emu(struct radios *radios, int node)
{
	static const enum emu_sectors sectors[] = { [LAB_SECTORS_STOCK] = EMU_SECTORS_STOCK,
						    [LAB_SECTORS_PATCHED] = EMU_SECTORS_PATCHED,
						    [LAB_SECTORS_ABSENT] = EMU_SECTORS_ABSENT };
	const struct testbed *bed = radios->bed;
	struct emu_config config = { .air = bed->air,
				     .node = node,
				     .sectors = sectors[bed->sectors],
				     .no_signal = bed->no_signal };
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC);

	if (fd < 0)
		return -errno;
	for (int radio = 0; radio < bed->radio_count; radio++)
		memcpy(config.ifnames[radio], bed->nodes[node].radios[radio].ifname, IF_NAMESIZE);
	for (int peer = node - MAX_SPAN; peer <= node + MAX_SPAN; peer++)
		if (peer >= 0 && peer < bed->count && peer != node)
			memcpy(config.peer_macs[MAX_SPAN + peer - node],
			       testbed_peer_mac(bed, node, peer), ETH_ALEN);
	return emu_new(bed->base, fd, &config, &radios->emus[node]);
}

static int open_node(struct radios *radios, int node)
{
	const struct testbed *bed = radios->bed;
	const struct lab_node *self = &bed->nodes[node];
	int r = 0, back;

	for (int radio = 0; radio < bed->radio_count && r == 0; radio++)
		r = veth_create(ifindex_of(node, radio), self->netns, &self->radios[radio]);
	if (r < 0)
		return complain_errno(r, "cannot make a veth pair for node %d", node);

	r = netns_enter(self->netns);
	for (int radio = 0; radio < bed->radio_count && r == 0; radio++)
		r = veth_disable_offloads(self->radios[radio].ifname);
	if (r == 0)
		r = open_emu(radios, node);
	back = netns_enter(bed->home);
	if (r < 0 || back < 0)
		return complain_errno(r < 0 ? r : back, "cannot set up node %d's radios", node);
	return 0;
}

static int open_intake(struct radios *radios, struct intake *intake, bool link_local)
{
	int r = port_open(&intake->port, link_local);

	if (r < 0)
		return complain_errno(r, "cannot open a packet socket");
	intake->radios = radios;
	intake->event = event_new(radios->bed->base, intake->port.fd, EV_READ | EV_PERSIST,
				  on_frames, intake);
	if (!intake->event || event_add(intake->event, NULL) < 0)
		return complain_errno(-ENOMEM, "cannot watch a packet socket");
	return 0;
}

static void close_intake(struct intake *intake)
{
	if (intake->event)
		event_free(intake->event);
	port_close(&intake->port);
}

static void close_radios(void *state)
{
	struct radios *radios = state;

	close_intake(&radios->control);
	close_intake(&radios->data);
	for (int node = 0; node < radios->bed->count; node++)
		if (radios->emus[node])
			emu_free(radios->emus[node]);
	free(radios);
}

static void *open_radios(struct testbed *bed)
{
	struct radios *radios = calloc(1, sizeof(*radios));
	int r;

	if (!radios) {
		complain_errno(-ENOMEM, "cannot make the radios");
		return NULL;
	}
	radios->bed = bed;
	r = open_intake(radios, &radios->control, true);
	if (r == 0)
		r = open_intake(radios, &radios->data, false);
	for (int node = 0; node < bed->count && r == 0; node++)
		r = open_node(radios, node);
	if (r == 0)
		return radios;
	close_radios(radios);
	return NULL;
}

const struct backend backend_veth = {
	.name = "veth",
	.netlink_port = EMU_PORT,
	.open = open_radios,
	.close = close_radios,
	.air_ops = { .deliver = on_deliver,
		     .tx_status = on_tx_status,
		     .slot_report = on_slot_report,
		     .association = on_association,
		     .restarted = on_restarted },
	.power = power,
	.slow = slow,
	.flush = flush,
};
