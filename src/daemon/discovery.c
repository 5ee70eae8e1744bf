#include "daemon/discovery.h"

#include <errno.h>

#include "daemon/radio-setup.h"
#include "lib/clock.h"
#include "lib/log.h"
#include "lib/parse.h"

_Static_assert((int)CONFIG_PORTS_MAX <= DISCOVERY_PORTS_MAX, "discovery knows every interface");

static void plan_tick(struct discovery_task *task)
{
	timer_start(&task->tick, discovery_deadline(task->discovery) - clock_now(CLOCK_MONOTONIC));
}

static void on_tick(evutil_socket_t fd, short what, void *ctx)
{
	struct discovery_task *task = ctx;

	discovery_tick(task->discovery, clock_now(CLOCK_MONOTONIC));
	plan_tick(task);
}

static int peer_at(const struct ports *ports, int radio, const uint8_t *mac)
{
	for_each_peer(peer, &ports->street)
		if (ports_radio(ports, peer) == radio &&
		    !memcmp(ports_peer_mac(ports, peer), mac, 6))
			return peer;
	return NO_NODE;
}

/*
 * An address that is no neighbour's yet is reached through the group's entry in the neighbour
 * table, which no traffic depends on. A call that fails is made again in the next round.
 */
static void op_send(void *ctx, int radio, const uint8_t *mac, const uint8_t *data, size_t len)
{
	struct discovery_task *task = ctx;
	int peer = mac ? peer_at(task->ports, radio, mac) : NO_NODE;
	bool aimed = mac && peer == NO_NODE;

	if (aimed && kernel_aim_calls(task->kernel, radio, mac) < 0)
		return;
	udp_send(task->udp, radio, peer == NO_NODE ? config_call_group() : config_link_local(peer),
		 data, len, false, false);
	if (aimed)
		kernel_aim_calls(task->kernel, radio, NULL);
}

static void op_found(void *ctx, int peer, const struct place *place)
{
	struct discovery_task *task = ctx;
	const char *ifname = task->ports->port[place->port].listed.name;
	struct log_fields f = { 0 };
	char mac[MAC_TEXT_MAX];

	kernel_move(task->kernel, peer, place);
	radio_setup_peers(task->ports, task->radios);
	log_add(&f, "BTDD_PEER=%d", peer);
	log_add(&f, "BTDD_INTERFACE=%s", ifname);
	log_add(&f, "BTDD_MAC=%s", format_mac(place->mac, mac));
	log_event(LOG_INFO, ID_NEIGHBOUR, &f, "Found node %d on %s, at %s", peer, ifname, mac);
}

static void op_wiring(void *ctx, int radio, enum wiring_fault fault, int node)
{
	struct discovery_task *task = ctx;
	const char *ifname = task->ports->port[radio].listed.name;
	struct log_fields f = { 0 };

	wiring_explain(fault, task->ports->street.self, node, task->wiring[radio]);
	log_add(&f, "BTDD_INTERFACE=%s", ifname);
	log_add(&f, "BTDD_REASON=%s", wiring_name(fault));
	log_event(fault == WIRING_OK ? LOG_INFO : LOG_ERR, ID_WIRING, &f, "%s %s", ifname,
		  task->wiring[radio]);
	if (fault == WIRING_OK)
		task->wiring[radio][0] = '\0';
}

bool discovery_task_receive(struct discovery_task *task, int radio, const uint8_t *data, size_t len)
{
	enum auth_reject reject;
	int r;

	if (task->deaf)
		return false;
	r = discovery_receive(task->discovery, clock_now(CLOCK_MONOTONIC), radio, data, len,
			      &reject);
	if (r < 0)
		error_log_rejected(task->errors, reject);
	else
		plan_tick(task);
	return r == 0;
}

static bool on_call(void *ctx, int radio, int from, const uint8_t *data, size_t len)
{
	return discovery_task_receive(ctx, radio, data, len);
}

int discovery_task_update(struct discovery_task *task)
{
	for (int radio = 0; radio < task->ports->count; radio++) {
		const struct port *port = &task->ports->port[radio];
		struct discovery_port state = { .ifindex = ports_carries(task->ports, radio)
								   ? port->ifindex
								   : 0 };

		memcpy(state.faces, port->listed.faces, sizeof(state.faces));
		memcpy(state.mac, port->mac, sizeof(state.mac));
		discovery_set_port(task->discovery, radio, &state);
	}
	for_each_peer(peer, &task->ports->street) {
		enum side facing_us =
			topology_side(&task->ports->street, peer) == WEST ? EAST : WEST;
		uint8_t macs[MAX_SPAN][6];
		int count = street_config_macs(&task->ports->config->street, peer, facing_us, macs);

		discovery_set_macs(task->discovery, peer, macs[0], count);
	}
	plan_tick(task);
	return udp_follow_ports(&task->group);
}

bool discovery_task_admits(const struct discovery_task *task, int peer, int radio)
{
	return discovery_admits(task->discovery, clock_now(CLOCK_MONOTONIC), peer, radio);
}

int discovery_task_open(struct discovery_task *task, struct event_base *base,
			const struct ports *ports, struct kernel *kernel, struct radios *radios,
			struct auth *auth, struct udp *udp, struct error_log *errors)
{
	static const struct discovery_ops ops = { op_send, op_found, op_wiring };
	static const struct udp_ops udp_ops = { .receive = on_call };
	struct discovery_config config = {
		.self = ports->street.self,
		.count = ports->street.count,
		.chain = street_config_chain(&ports->config->street),
		.auth = auth,
	};

	*task = (struct discovery_task){ ports, kernel, radios, udp, .errors = errors };
	task->discovery = discovery_new(&config, &ops, task);
	if (!task->discovery)
		return -ENOMEM;
	evtimer_assign(&task->tick, base, on_tick, task);
	udp_init(&task->group, base, ports, config_call_group(), &udp_ops, task);
	for_each_peer(peer, &ports->street)
		discovery_assume(task->discovery, peer,
				 &ports->places[topology_index(&ports->street, peer)]);
	return 0;
}

void discovery_task_close(struct discovery_task *task)
{
	udp_close(&task->group);
	event_stop(&task->tick);
	discovery_free(task->discovery);
}
