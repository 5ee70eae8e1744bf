/* Settles the profile, starts its back end, and keeps that and the sockets up with the interfaces.
 */
#include <errno.h>

#include "daemon/journal.h"
#include "daemon/private.h"
#include "lib/log.h"

#define SEARCH_INTERVAL (1 * SEC)

_Static_assert((int)CONFIG_PORTS_MAX <= RADIOS_MAX, "every interface is a radio");

void daemon_describe_radio(const struct daemon *d, int radio, struct radio_config *ret)
{
	const struct config_port *port = &d->ports.port[radio].listed;
	const struct street_config *street = &d->config.street;
	int self = d->config.local.self;

	*ret = (struct radio_config){ .side = port->faces[WEST] ? WEST : EAST };
	memcpy(ret->ifname, port->name, sizeof(ret->ifname));
	for (int i = 0; i < 2 * MAX_SPAN; i++) {
		int span = i / 2 + 1, node = i % 2 ? self + span : self - span;
		struct radio_peer *peer = &ret->peers[ret->peer_count];

		if (ports_radio(&d->ports, node) != radio)
			continue;
		peer->node = node;
		memcpy(peer->mac, ports_peer_mac(&d->ports, node), sizeof(peer->mac));
		peer->angle = street_angle_between(
			street_bearing(&street->poles[self], &street->poles[node]),
			street_config_facing(street, self, ret->side));
		ret->peer_count++;
	}
}

static void describe_radios(const struct daemon *d, struct radios_config *ret)
{
	*ret = (struct radios_config){
		.profile = d->profile,
		.port = d->config.local.netlink_port,
		.free_sectors = !d->config.local.lock_sectors,
		.count = d->ports.count,
	};
	for (int radio = 0; radio < ret->count; radio++)
		daemon_describe_radio(d, radio, &ret->radios[radio]);
}

void daemon_tell_peers(struct daemon *d, int radio)
{
	struct radio_config config;

	daemon_describe_radio(d, radio, &config);
	radios_set_peers(d->radios, radio, &config);
}

int daemon_open_sockets(struct daemon *d, struct udp **sockets, struct in6_addr address,
			const struct udp_ops *ops, void *ctx)
{
	int result = 0;

	for (int radio = 0; radio < CONFIG_PORTS_MAX; radio++) {
		if (sockets[radio] && udp_ifindex(sockets[radio]) != d->ports.port[radio].ifindex) {
			udp_close(sockets[radio]);
			sockets[radio] = NULL;
		}
	}
	for (int radio = 0; radio < d->ports.count; radio++) {
		const struct port *port = &d->ports.port[radio];
		struct udp_config config = { address, port->ifindex, d->config.street.port, radio };
		int r = 0;

		if (port->ifindex && !sockets[radio])
			r = udp_open(d->base, &config, ops, ctx, &sockets[radio]);
		if (r < 0) {
			log_print(LOG_ERR, "Cannot open UDP port %d on %s: %s", config.port,
				  port->listed.name, strerror(-r));
			result = r;
		}
	}
	return result;
}

int daemon_follow_ports(struct daemon *d, bool changed)
{
	int r = daemon_open_sockets(d, d->sockets, config_link_local(d->config.local.self),
				    &drive_udp_ops, d);
	int calls;

	if (!d->radios) {
		if (changed && d->searching)
			timer_start(d->search, 0);
		return r;
	}
	if (changed)
		radios_refresh(d->radios);
	for (int radio = 0; radio < d->ports.count; radio++) {
		const struct port *port = &d->ports.port[radio];

		radios_port_changed(d->radios, radio,
				    &(struct radio_port){ port->ifindex, port->up, port->carrier });
	}
	calls = d->neighbours ? neighbours_update(d->neighbours) : 0;
	return r < 0 ? r : calls;
}

static void on_radio_changed(void *ctx, int index, const struct radio_status *status)
{
	const struct daemon *d = ctx;

	journal_radio(&d->config, status);
}

static void on_radio_notice(void *ctx, int index, int priority, const char *text)
{
	const struct daemon *d = ctx;

	log_print(priority, "Radio %s: %s", d->ports.port[index].listed.name, text);
}

int daemon_settle_profile(struct daemon *d)
{
	char error[RADIO_TEXT_MAX];
	struct radios_config config;
	const char *conflict;
	int r;

	/* Without a profile the node file names one interface a side, as it does for this one. */
	ports_init(&d->ports, &d->config,
		   d->profile == PROFILE_AUTO ? PROFILE_SCHEDULED : d->profile);
	describe_radios(d, &config);
	r = radios_detect(&config, error);
	if (r == -ENODEV) {
		if (!d->searching)
			log_print(LOG_WARNING, "Waiting for the radios: %s", error);
		d->searching = true;
		timer_start(d->search, SEARCH_INTERVAL);
		return 0;
	}
	conflict = r < 0 ? error : config_profile_conflict(&d->config.street, config.profile);
	if (conflict) {
		log_print(LOG_ERR, "Cannot use the radios: %s", conflict);
		return r < 0 ? r : -EINVAL;
	}
	d->profile = config.profile;
	ports_init(&d->ports, &d->config, d->profile);
	return 0;
}

int daemon_start_radios(struct daemon *d)
{
	char error[RADIO_TEXT_MAX] = "out of memory";
	struct radio_ops ops = drive_radio_ops;
	struct radios_config config;
	int r = 0;

	ops.changed = on_radio_changed;
	ops.notice = on_radio_notice;
	describe_radios(d, &config);
	if (ports_discovered(&d->ports)) {
		d->neighbours = neighbours_new(d);
		r = d->neighbours ? 0 : -ENOMEM;
	}
	if (r == 0)
		r = radios_new(d->base, &config, &ops, d, &d->radios, error);
	if (r < 0) {
		log_print(LOG_ERR, "Cannot use the radios: %s", error);
		return r;
	}
	log_print(LOG_INFO, "Node %d of %d in street '%s': %s mode, %s radios",
		  d->config.local.self, d->config.street.count, d->config.street.name,
		  mode_name(d->config.street.settings.mode), profile_name(d->profile));
	kernel_refresh(d->kernel);
	node_tick(d->node, drive_enter(d));
	drive_leave(d);
	return 0;
}
