#include <errno.h>

#include "kernel/reconcile.h"
#include "lib/log.h"
#include "lib/parse.h"

#define SETTLE (50 * MSEC) /* lets another program finish, so that it gets one warning */
#define RETRY (500 * MSEC)

enum {
	SYNC_BUDGET = 32, /* requests before the radios get their turn again */
	READ_BUDGET = 128,
};

static const char *route_error_text(int error)
{
	return error == -EEXIST
		       ? "another program has one with the same metric; if that is another "
			 "street's btdd, give each its own 'metric'"
		       : strerror(-error);
}

static void sync_routes(struct kernel *kernel)
{
	const char *failed = "";
	int r = routes_sync(&kernel->routes, SYNC_BUDGET, &failed);

	kernel->syncing = r > 0;
	kernel->sync_error = MIN(r, 0);
	if (r > 0)
		timer_start(&kernel->sync, 0);
	if (r >= 0)
		return;
	kernel->counters->route_errors++;
	log_print(LOG_ERR, "Cannot set the route to %s: %s", failed, route_error_text(r));
	timer_ensure(&kernel->refresh, RETRY);
}

static void on_sync(evutil_socket_t fd, short what, void *ctx)
{
	sync_routes(ctx);
}

/* Its address is not the one to which the neighbours send. */
static void log_wrong_mac(const struct port *port, int self)
{
	struct log_fields f = { 0 };
	char mac[MAC_TEXT_MAX];

	log_add(&f, "BTDD_INTERFACE=%s", port->listed.name);
	log_add(&f, "BTDD_MAC=%s", format_mac(port->mac, mac));
	log_event(LOG_ERR, ID_MAC, &f,
		  "No neighbour can reach %s: [node %d] of the street file needs '%s_mac = %s'",
		  port->listed.name, self, config_radio_name(port->listed.role), mac);
}

/* Returns whether the interface is not as it was. */
static bool check_port(struct kernel *kernel, int radio, const struct port *old)
{
	const struct ports *ports = kernel->ports;
	const struct config *config = ports->config;
	const struct port *port = &ports->port[radio];
	const uint8_t *mac = config->street.sites[config->local.self].mac[port->listed.role];
	bool new_mac = memcmp(port->mac, old->mac, sizeof(port->mac)) != 0;

	if (port->ifindex && new_mac && !ports_discovered(ports) &&
	    memcmp(port->mac, mac, sizeof(port->mac)) != 0)
		log_wrong_mac(port, config->local.self);
	/* No notification tells when IPv6 is enabled again. */
	if (port->no_ipv6)
		timer_ensure(&kernel->refresh, RETRY);
	if (port->no_ipv6 && !old->no_ipv6)
		log_print(LOG_ERR, "Cannot use %s: IPv6 is disabled on it, and next hops need it",
			  port->listed.name);
	return port->ifindex != old->ifindex || port->up != old->up || new_mac;
}

static void log_wrong_mtu(const char *ifname, unsigned found, int wanted, int error)
{
	struct log_fields f = { 0 };

	log_add(&f, "BTDD_INTERFACE=%s", ifname);
	log_add(&f, "BTDD_MTU=%u", found);
	if (error)
		log_event(LOG_ERR, ID_MTU, &f,
			  "%s has MTU %u and refuses the street's %d (%s): packets may vanish",
			  ifname, found, wanted, strerror(-error));
	else
		log_event(LOG_WARNING, ID_MTU, &f, "%s had MTU %u; set it to the street's %d",
			  ifname, found, wanted);
}

/* A frame longer than its receiver's MTU is dropped with no error, so all radios must agree. */
static void correct_mtu(struct kernel *kernel, int radio)
{
	const struct config *config = kernel->ports->config;
	const struct port *port = &kernel->ports->port[radio];
	uint32_t found = port->mtu;
	int r = 0;

	if (port->ifindex && found != (uint32_t)config->street.mtu) {
		r = ports_set_mtu(kernel->ports, &kernel->requests, radio);
		if (r == 0 || !kernel->mtu_refused[radio])
			log_wrong_mtu(port->listed.name, found, config->street.mtu, r);
	}
	kernel->mtu_refused[radio] = r < 0;
}

static int refresh(struct kernel *kernel)
{
	struct ports old = kernel->refreshed ? *kernel->ports : (struct ports){ 0 };
	int r = ports_read(kernel->ports, &kernel->requests), routes;
	bool changed = false;

	for (int radio = 0; radio < kernel->ports->count && r == 0; radio++)
		correct_mtu(kernel, radio);
	if (r == 0)
		r = ports_configure(kernel->ports, &kernel->requests);
	if (r == 0 && kernel->following)
		r = ports_remove_stale(kernel->ports, &kernel->requests);
	guard_follow_ports(&kernel->guard);
	kernel->routes.guarded = kernel->guard.shared != NULL;
	routes = routes_read(&kernel->routes);
	local_routes_refresh(&kernel->local);
	sync_routes(kernel);

	for (int radio = 0; radio < kernel->ports->count; radio++)
		changed |= check_port(kernel, radio, &old.port[radio]);
	kernel->refreshed = true;
	listed_refresh(&kernel->listed);
	if (kernel->on_ports(kernel->ctx, changed) < 0)
		timer_ensure(&kernel->refresh, RETRY);
	return r < 0 ? r : routes;
}

int kernel_refresh(struct kernel *kernel)
{
	int r = refresh(kernel);

	kernel->refresh_error = r;
	if (r < 0 && r != -EINTR) {
		kernel->counters->route_errors++;
		log_print(LOG_ERR, "Cannot set up addresses, neighbours and routes: %s",
			  strerror(-r));
	}
	if (r < 0)
		timer_ensure(&kernel->refresh, r == -EINTR ? SETTLE : RETRY);
	return r;
}

/* The kernel looks at the sender before it finds that no next hop is named. */
bool kernel_forbids(struct kernel *kernel)
{
	struct rtnl_request request;

	routes_build_nexthop(&request, kernel->ports, 0, NO_NODE);
	return rtnl_call(&kernel->requests, &request, NULL, NULL) == -EPERM;
}

int kernel_progress(const struct kernel *kernel, char *why, size_t size)
{
	int local = kernel->local.attachment == NO_NODE ? 0 : kernel->local.result;
	const struct {
		int result;
		const char *what;
	} parts[] = {
		{ kernel->refresh_error, "set up addresses, neighbours and routes" },
		{ local, "set the routes for this node's own packets" },
		{ kernel->listed.result, "list the prefixes for a routing daemon" },
	};

	if (kernel->syncing || kernel->refresh_error == -EINTR || kernel->sync_error == -EINTR ||
	    local > 0 || kernel->listed.result > 0)
		return 1;
	if (kernel->sync_error) {
		snprintf(why, size, "cannot set the route to %s: %s", kernel->routes.failed,
			 route_error_text(kernel->sync_error));
		return kernel->sync_error;
	}
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		if (parts[i].result == 0)
			continue;
		snprintf(why, size, "cannot %s: %s", parts[i].what, strerror(-parts[i].result));
		return parts[i].result;
	}
	return 0;
}

static void on_refresh(evutil_socket_t fd, short what, void *ctx)
{
	struct kernel *kernel = ctx;

	kernel_refresh(kernel);
	if (kernel->disturbed) {
		kernel->counters->routes_restored++;
		log_event(
			LOG_WARNING, ID_ROUTES, NULL,
			"Another program changed btdd's routes, next hops, neighbours or filters; "
			"restoring them");
	}
	kernel->disturbed = false;
}

static void on_notification(void *ctx, struct nlmsghdr *message)
{
	bool link = message->nlmsg_type == RTM_NEWLINK || message->nlmsg_type == RTM_DELLINK;
	struct kernel *kernel = ctx;

	if (!link || !ports_concerned(kernel->ports, message))
		uplinks_notice(&kernel->uplinks, message);
	if (!local_routes_notice(&kernel->local, message) &&
	    !guard_notice(&kernel->guard, message) && !ports_concerned(kernel->ports, message) &&
	    !routes_concerned(&kernel->routes, message))
		return;
	/* What the kernel removes along with an interface has no sender. */
	kernel->disturbed |= !link && message->nlmsg_pid != 0;
	if (link)
		timer_start(&kernel->refresh, 0);
	else
		timer_ensure(&kernel->refresh, SETTLE);
}

static void on_readable(evutil_socket_t fd, short what, void *ctx)
{
	struct kernel *kernel = ctx;
	int r = 0;

	for (int i = 0; i < READ_BUDGET && r != -EAGAIN; i++) {
		r = rtnl_read(&kernel->monitor, on_notification, kernel);
		if (r == -ENOBUFS) {
			kernel->overrun = true;
			kernel->counters->netlink_overruns++;
			log_print(LOG_NOTICE,
				  "Lost notifications from the kernel; reading its state again");
		}
	}
	/* The kernel drops more without a word until the queue is empty, so wait for that. */
	if (kernel->overrun) {
		timer_ensure(&kernel->refresh, SETTLE);
		uplinks_notice(&kernel->uplinks, NULL);
	}
	if (r == -EAGAIN)
		kernel->overrun = false;
}

int kernel_read_ports(struct kernel *kernel)
{
	int r = ports_read(kernel->ports, &kernel->requests);

	kernel->refreshed = false;
	if (r == 0 && ports_discovered(kernel->ports))
		r = ports_recall(kernel->ports, &kernel->requests);
	/* Whatever a disturbed dump has missed will be discovered. */
	return r == -EINTR ? 0 : r;
}

int kernel_open(struct kernel *kernel, struct event_base *base, struct ports *ports,
		struct kernel_counters *counters, kernel_ports_fn *on_ports, void *ctx)
{
	static const int groups[] = {
		RTNLGRP_LINK,
		RTNLGRP_NEIGH,
		RTNLGRP_IPV4_IFADDR,
		RTNLGRP_IPV6_IFADDR,
		RTNLGRP_IPV4_ROUTE,
		RTNLGRP_IPV6_ROUTE,
		RTNLGRP_NEXTHOP,
		RTNLGRP_IPV4_RULE,
		RTNLGRP_IPV6_RULE,
		RTNLGRP_TC,
		0,
	};
	int r;

	*kernel = (struct kernel){ ports, counters, on_ports, .ctx = ctx };
	r = rtnl_open(&kernel->requests);
	if (r == 0)
		r = rtnl_open(&kernel->monitor);
	if (r == 0)
		r = rtnl_subscribe(&kernel->monitor, groups, &kernel->requests);
	if (r < 0)
		return r;
	routes_init(&kernel->routes, ports, &kernel->requests);
	local_routes_init(&kernel->local, base, ports, &kernel->requests, &counters->route_errors);
	uplinks_init(&kernel->uplinks, base, ports->config, &kernel->requests);
	guard_init(&kernel->guard, base, ports);
	listed_init(&kernel->listed, base, ports->config, &kernel->requests,
		    &counters->route_errors);
	event_assign(&kernel->readable, base, kernel->monitor.fd, EV_READ | EV_PERSIST, on_readable,
		     kernel);
	evtimer_assign(&kernel->refresh, base, on_refresh, kernel);
	evtimer_assign(&kernel->sync, base, on_sync, kernel);
	return event_add(&kernel->readable, NULL) < 0 ? -ENOMEM : kernel_read_ports(kernel);
}

void kernel_close(struct kernel *kernel)
{
	event_stop(&kernel->readable);
	event_stop(&kernel->refresh);
	event_stop(&kernel->sync);
	listed_close(&kernel->listed);
	uplinks_close(&kernel->uplinks);
	guard_close(&kernel->guard);
	routes_close(&kernel->routes);
	local_routes_close(&kernel->local);
	rtnl_close(&kernel->monitor);
	rtnl_close(&kernel->requests);
}

void kernel_switch(struct kernel *kernel, enum side side, int peer)
{
	/* The next routes_sync() tries again after a failure, and that one is reported. */
	routes_switch(&kernel->routes, side, peer);
}

void kernel_move(struct kernel *kernel, int peer, const struct place *place)
{
	/* The refresh tries this again, and reports a failure. */
	ports_move(kernel->ports, &kernel->requests, peer, place);
	timer_start(&kernel->refresh, 0);
	/* The path may take the link before that has run, so its routes cannot wait. */
	if (routes_read(&kernel->routes) == 0)
		sync_routes(kernel);
}

int kernel_aim_calls(struct kernel *kernel, int port, const uint8_t *mac)
{
	return ports_aim_calls(kernel->ports, &kernel->requests, port, mac);
}

void kernel_apply(struct kernel *kernel, const struct fib *fib)
{
	guard_follow_fib(&kernel->guard, fib);
	local_routes_want(&kernel->local, fib->attachment);
	kernel->routes.offered = kernel->uplinks.routed;
	routes_want(&kernel->routes, fib);
	sync_routes(kernel);
	if (!kernel->following)
		timer_ensure(&kernel->refresh, SETTLE); /* for the stale addresses */
	kernel->following = true;
}
