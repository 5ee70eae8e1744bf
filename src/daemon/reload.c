/* Reads the configuration, at the start and again while running. */
#include <sodium.h>
#include <systemd/sd-daemon.h>

#include "daemon/journal.h"
#include "daemon/private.h"
#include "lib/log.h"

int daemon_load(const char *path, struct config *ret, struct auth_keys *ret_keys,
		struct ini_error *error)
{
	int r = config_load(path, ret, error);

	ret_keys->count = 0;
	if (r < 0 || config_is_none(ret->local.key))
		return r;
	r = auth_keys_load(ret->local.key, ret_keys, error);
	if (r < 0)
		config_free(ret);
	return r;
}

void daemon_use_keys(struct daemon *d, struct auth_keys *keys)
{
	if (keys->count == 0 && (d->key_count > 0 || d->counters.reloads == 0))
		log_print(LOG_WARNING, "Control messages are not authenticated (key = none)");
	d->key_count = keys->count;
	auth_set_keys(d->auth, keys);
	sodium_memzero(keys, sizeof(*keys));
}

static bool same_ports(const struct local_config *old, const struct local_config *new)
{
	struct config_port a[CONFIG_PORTS_MAX], b[CONFIG_PORTS_MAX];
	int count = local_config_ports(old, a);

	if (local_config_ports(new, b) != count)
		return false;
	for (int i = 0; i < count; i++)
		if (strcmp(a[i].name, b[i].name) != 0 ||
		    strcmp(config_port_role(&a[i]), config_port_role(&b[i])) != 0)
			return false;
	return true;
}

/* Returns the name of a setting that differs and takes a restart, or NULL. */
static const char *needs_restart(const struct config *old, const struct config *new)
{
	const struct local_config *a = &old->local, *b = &new->local;
	const struct {
		const char *name;
		bool differs;
	} fixed[] = {
		{ "number", a->self != b->self },
		{ "priority", a->priority != b->priority },
		{ "system_bus", a->system_bus != b->system_bus },
		{ "bus_socket", strcmp(a->bus_socket, b->bus_socket) != 0 },
		{ "profile", a->profile != b->profile },
		{ "lock_sectors", a->lock_sectors != b->lock_sectors },
		{ "netlink_port", a->netlink_port != b->netlink_port },
		{ "the routes' protocol", a->route_protocol != b->route_protocol },
		{ "the street's name", strcmp(old->street.name, new->street.name) != 0 },
		{ "the street's port", old->street.port != new->street.port },
		{ "the number of nodes", old->street.count != new->street.count },
	};

	for (size_t i = 0; i < ARRAY_SIZE(fixed); i++)
		if (fixed[i].differs)
			return fixed[i].name;
	return same_ports(a, b) ? NULL : "a radio's interface";
}

static bool same_peers(const struct radio_config *a, const struct radio_config *b)
{
	for (int i = 0; i < a->peer_count; i++)
		if (memcmp(a->peers[i].mac, b->peers[i].mac, ETH_ALEN) != 0 ||
		    a->peers[i].angle != b->peers[i].angle)
			return false;
	return true;
}

/* Takes @config over. Whatever is unchanged is left alone. */
static void apply(struct daemon *d, struct config *config)
{
	struct radio_config before[CONFIG_PORTS_MAX], after;
	uint64_t hash = street_config_hash(&config->street);
	bool changed = hash != d->street_hash ||
		       config->local.route_table != d->config.local.route_table ||
		       config->local.route_metric != d->config.local.route_metric;
	int count = d->radios ? d->ports.count : 0;

	for (int radio = 0; radio < count; radio++)
		daemon_describe_radio(d, radio, &before[radio]);
	config_free(&d->config);
	d->config = *config;
	d->street_hash = hash;
	/* A listed address that happens to be the default one is not in the digest. */
	if (d->neighbours)
		neighbours_update(d->neighbours);
	if (!changed)
		return;

	ports_reload(&d->ports);
	for (int radio = 0; radio < count; radio++) {
		daemon_describe_radio(d, radio, &after);
		if (!same_peers(&before[radio], &after))
			radios_set_peers(d->radios, radio, &after);
	}
	drive_configure(d);
	kernel_refresh(d->kernel);
}

static int reload(struct daemon *d, struct ini_error *error)
{
	struct auth_keys keys;
	struct config config;
	const char *fixed, *conflict;
	int r = daemon_load(d->config_path, &config, &keys, error);

	if (r < 0)
		return r;
	fixed = needs_restart(&d->config, &config);
	conflict = config_profile_conflict(&config.street, d->profile);
	if (fixed || conflict) {
		config_free(&config);
		sodium_memzero(&keys, sizeof(keys));
		if (!fixed)
			return ini_fail_at(error, d->config_path, 0, "%s", conflict);
		return ini_fail_at(error, d->config_path, 0, "a change of %s needs a restart",
				   fixed);
	}
	d->counters.reloads++;
	daemon_use_keys(d, &keys);
	apply(d, &config);
	return 0;
}

int daemon_reload(struct daemon *d, struct ini_error *error)
{
	int r;

	sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%lld", (long long)daemon_now());
	r = reload(d, error);
	d->counters.reload_failures += r < 0;
	journal_reload(&d->config, r < 0 ? error->text : NULL);
	sd_notify(0, "READY=1");
	return r;
}
