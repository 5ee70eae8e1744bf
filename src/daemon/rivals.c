#include "daemon/rivals.h"

#include <errno.h>

#include "config/exits.h"
#include "config/instance.h"
#include "daemon/claims.h"
#include "kernel/routes.h"
#include "kernel/senders.h"
#include "lib/log.h"

struct rivals {
	const struct config *config;
	bool running[UINT8_MAX + 1]; /* by route protocol */
	int protocol;		     /* of one that routes .prefix too, or 0 */
	struct prefix prefix;
};

static int on_sender(void *ctx, const char *ifname, int protocol)
{
	struct rivals *rivals = ctx;
	const struct local_config *local = &rivals->config->local;
	struct config_port ports[CONFIG_PORTS_MAX];

	for (int i = local_config_ports(local, ports) - 1; i >= 0; i--) {
		if (strcmp(ports[i].name, ifname) != 0)
			continue;
		log_print(LOG_ERR, "Another btdd uses the interface %s: " CLAIMS_OWN_INTERFACES,
			  ifname);
		return -EBUSY;
	}
	if (claims_has_interface(ifname)) /* then it has claimed its protocol too */
		return 0;
	rivals->running[protocol] = true;
	if (protocol != local->route_protocol)
		return 0;
	log_print(LOG_ERR, "Another btdd, on %s, uses route protocol %d: " CLAIMS_OWN_PROTOCOL,
		  ifname, protocol);
	return -EBUSY;
}

static void on_route(void *ctx, struct nlmsghdr *message)
{
	const struct rtmsg *body = nlmsg_data(message);
	struct rivals *rivals = ctx;
	struct route_key key;

	if (!routes_parse_key(message, &key) || key.metric != rivals->config->local.route_metric ||
	    !config_routes(rivals->config, &key.prefix))
		return;
	rivals->protocol = body->rtm_protocol;
	rivals->prefix = key.prefix;
}

/* The kernel does not show a route that is withdrawn, or that a starting daemon has yet to set. */
static void on_instance(void *ctx, const char *path, const struct config *other)
{
	struct rivals *rivals = ctx;
	const struct prefix *prefix = config_contested(rivals->config, other);

	if (!prefix || !rivals->running[other->local.route_protocol])
		return;
	rivals->protocol = other->local.route_protocol;
	rivals->prefix = *prefix;
}

static int find(struct rivals *rivals, struct rtnl *rtnl, const char *path)
{
	const struct local_config *local = &rivals->config->local;
	int r = senders_find(rtnl, on_sender, rivals);
	char text[PREFIX_TEXT_MAX];

	if (r == -EBUSY)
		return r;
	if (r < 0)
		log_print(LOG_INFO, "Cannot look for an older btdd: %s", strerror(-r));
	for (int protocol = 1; protocol <= UINT8_MAX; protocol++) {
		if (protocol == local->route_protocol ||
		    !(rivals->running[protocol] || claims_has_protocol(protocol)))
			continue;
		rivals->running[protocol] = true;
		routes_dump(rtnl, local->route_table, protocol, on_route, rivals);
	}
	instance_for_others(path, on_instance, rivals);
	if (!rivals->protocol)
		return 0;
	log_print(LOG_ERR,
		  "Another btdd, with route protocol %d, routes %s with metric %u too: give this "
		  "one its own 'metric' in [routes]",
		  rivals->protocol, prefix_format(&rivals->prefix, text), local->route_metric);
	return -EBUSY;
}

int rivals_check(const char *path, const struct config *config)
{
	struct rivals rivals = { .config = config };
	struct rtnl rtnl;
	int r = rtnl_open(&rtnl);

	if (r < 0)
		return log_cannot(r, "use rtnetlink");
	r = find(&rivals, &rtnl, path);
	rtnl_close(&rtnl);
	return r;
}
