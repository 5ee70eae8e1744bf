#include "daemon/reload.h"

#include <errno.h>

#include "config/roster.h"

static int read_keys(struct config *config, struct auth_keys *ret, struct ini_error *error)
{
	int r = 0;

	ret->count = 0;
	if (!config_is_none(config->local.key))
		r = auth_keys_load(config->local.key, ret, error);
	if (r < 0)
		config_free(config);
	return r;
}

int reload_read(const char *path, struct config *ret, struct auth_keys *ret_keys,
		struct ini_error *error)
{
	int r = config_load(path, ret, error);

	return r < 0 ? r : read_keys(ret, ret_keys, error);
}

int reload_read_again(const char *path, struct config *ret, struct auth_keys *ret_keys,
		      struct ini_error *error)
{
	int r = config_read(path, ret, error);

	return r < 0 ? r : read_keys(ret, ret_keys, error);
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
		{ "priority", a->priority != b->priority },
		{ "system_bus", a->system_bus != b->system_bus },
		{ "bus_socket", strcmp(a->bus_socket, b->bus_socket) != 0 },
		{ "profile", a->profile != b->profile },
		{ "lock_sectors", a->lock_sectors != b->lock_sectors },
		{ "netlink_port", a->netlink_port != b->netlink_port },
		{ "the routes' protocol", a->route_protocol != b->route_protocol },
		{ "the street's name", strcmp(old->street.name, new->street.name) != 0 },
		{ "the street's port", old->street.port != new->street.port },
	};

	for (size_t i = 0; i < ARRAY_SIZE(fixed); i++)
		if (fixed[i].differs)
			return fixed[i].name;
	return NULL;
}

bool reload_stages(const struct config *old, const struct config *new)
{
	uint32_t running = roster_id(&old->street);

	return running && new->roster &&new->roster != running;
}

/* The poles keep their numbers, or else it takes a restart. */
static int check_in_place(const char *path, const struct config *old, const struct config *new,
			  struct ini_error *error)
{
	const char *remedy = *new->local.name
				     ? "every node has a name, in the old street file and the new"
				     : "the node file says 'name' in place of 'number'";

	if (new->local.self == NO_NODE)
		return -EINVAL; /* @error has it from the reading */
	if (old->street.count != new->street.count)
		return ini_fail_at(error, path, 0,
				   "a change of the number of nodes needs a restart, unless %s",
				   remedy);
	if (old->local.self != new->local.self)
		return ini_fail_at(error, path, 0, "a change of %s needs a restart",
				   *new->local.name ? "name" : "number");
	if (!same_ports(&old->local, &new->local))
		return ini_fail_at(error, path, 0,
				   "a change of a radio's interface needs a restart");
	return 0;
}

static int check_staged(const char *path, const struct config *old, enum profile profile,
			const struct config *new, struct ini_error *error)
{
	const char *name = old->street.sites[old->local.self].name;
	bool same_name = !strcmp(name, new->local.name);

	if (!same_name && new->local.self == NO_NODE)
		return -EINVAL; /* as above */
	if (!same_name && (roster_find(&new->street, name) != NO_NODE ||
			   roster_find(&old->street, new->local.name) != NO_NODE))
		return ini_fail_at(error, path, 0,
				   "this pole is '%s': to make it '%s' needs a restart", name,
				   new->local.name);
	return roster_check(new->local.street, &old->street, &new->street, profile, error);
}

int reload_check(const char *path, const struct config *old, enum profile profile,
		 const struct config *new, struct ini_error *error)
{
	const char *fixed = needs_restart(old, new);
	const char *conflict = config_profile_conflict(&new->street, profile);

	if (fixed)
		return ini_fail_at(error, path, 0, "a change of %s needs a restart", fixed);
	if (conflict)
		return ini_fail_at(error, path, 0, "%s", conflict);
	return reload_stages(old, new) ? check_staged(path, old, profile, new, error)
				       : check_in_place(path, old, new, error);
}

bool reload_changes(const struct config *old, const struct config *new)
{
	const struct settings *a = &old->street.settings, *b = &new->street.settings;

	/* The digest takes a keepalive that is not given for its usual value, and the core does
	 * not. */
	return old->street_hash != new->street_hash || a->keepalive != b->keepalive ||
	       a->keepalive_retry != b->keepalive_retry || old->local.guard != new->local.guard ||
	       old->local.route_table != new->local.route_table ||
	       old->local.route_metric != new->local.route_metric;
}
