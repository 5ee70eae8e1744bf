/* The interfaces of a node file: one name for each key, or lists where neighbours are discovered.
 */
#include "config/keys.h"

const char *config_radio_name(enum config_radio radio)
{
	static const char *const names[CONFIG_RADIOS] = { "west", "east", "west2", "west3" };

	return names[radio];
}

static bool takes_lists(const struct local_config *local)
{
	return local->profile != PROFILE_AUTO &&
	       profile_traits(local->profile)->layout == LAYOUT_DISCOVERED;
}

static int add_port(const struct local_config *local, enum config_radio role, const char *name,
		    struct config_port *ports, int count, const struct ini_entry *e)
{
	const char *key = config_radio_name(role);
	enum side side = role == CONFIG_EAST ? EAST : WEST;
	int i = 0;

	if (strpbrk(name, " \t"))
		return ini_fail(e,
				"bad value '%s' for %s: expected one interface's name; a list "
				"needs 'profile = ethernet'",
				name, key);
	if (strpbrk(name, "/:") || strlen(name) >= IF_NAMESIZE)
		return ini_fail(e,
				"bad value '%s' for %s: expected an interface's name, of at most "
				"%d bytes and without '/' or ':'",
				name, key, IF_NAMESIZE - 1);
	while (i < count && strcmp(ports[i].name, name) != 0)
		i++;
	if (i < count && ports[i].faces[side] && takes_lists(local))
		return ini_fail(e, "duplicate interface %s: %s lists it twice", name, key);
	if (i < count && !takes_lists(local))
		return ini_fail(e,
				"duplicate interface %s: it is both %s and %s, which needs "
				"'profile = ethernet'",
				name, config_radio_name(ports[i].role), key);
	if (i == count) {
		ports[count++] = (struct config_port){ .role = role };
		snprintf(ports[i].name, sizeof(ports[i].name), "%s", name);
	}
	ports[i].faces[side] = true;
	return count;
}

int config_add_ports(const struct local_config *local, enum config_radio role,
		     struct config_port ports[CONFIG_PORTS_MAX], int count,
		     const struct ini_entry *e)
{
	const char *separators = takes_lists(local) ? ", \t" : "", *key = config_radio_name(role);
	char list[CONFIG_LIST_MAX], *rest;
	int listed = 0;

	if (!*local->interface[role])
		return count;
	if (role >= CONFIG_WEST2 && local->profile != PROFILE_AUTO &&
	    profile_traits(local->profile)->layout != LAYOUT_STATIONS)
		return ini_fail(e, "the %s profile has no '%s' radio%s",
				profile_name(local->profile), key,
				takes_lists(local) ? ": list its interface under 'west'" : "");
	memcpy(list, local->interface[role], sizeof(list));
	for (char *name = strtok_r(list, separators, &rest); name && count >= 0;
	     name = strtok_r(NULL, separators, &rest)) {
		if (++listed > CONFIG_SIDE_PORTS)
			return ini_fail(e, "%s lists more than %d interfaces", key,
					CONFIG_SIDE_PORTS);
		count = add_port(local, role, name, ports, count, e);
	}
	return listed ? count : ini_fail(e, "%s lists no interface", key);
}

int local_config_ports(const struct local_config *local, struct config_port ret[CONFIG_PORTS_MAX])
{
	struct ini_error unused;
	struct ini_entry entry = { "", .error = &unused };
	int count = 0;

	for (int role = 0; role < CONFIG_RADIOS && count >= 0; role++)
		count = config_add_ports(local, role, ret, count, &entry);
	return MAX(count, 0);
}

const char *config_port_role(const struct config_port *port)
{
	return port->faces[WEST] && port->faces[EAST] ? "both" : config_radio_name(port->role);
}
