#include "daemon/reload.h"

int reload_read(const char *path, struct config *ret, struct auth_keys *ret_keys,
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

int reload_check(const char *path, const struct config *old, enum profile profile,
		 const struct config *new, struct ini_error *error)
{
	const char *fixed = needs_restart(old, new);
	const char *conflict = config_profile_conflict(&new->street, profile);

	if (fixed)
		return ini_fail_at(error, path, 0, "a change of %s needs a restart", fixed);
	return conflict ? ini_fail_at(error, path, 0, "%s", conflict) : 0;
}
