#include "lab/config-files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/key-file.h"
#include "lib/cli.h"

static int load_local(const char *pattern, int node, struct local_config *ret)
{
	const char *mark = strstr(pattern, "%d");
	struct ini_error error;
	char path[PATH_MAX], *data;
	size_t size;
	int r;

	if (!mark)
		return complain(-EINVAL, "--node-config: '%s' has no %%d for the node's number",
				pattern);
	snprintf(path, sizeof(path), "%.*s%d%s", (int)(mark - pattern), pattern, node, mark + 2);
	r = ini_slurp(path, &data, &size, &error);
	if (r == 0) {
		r = local_config_parse(path, data, size, ret, &error);
		free(data);
	}
	if (r < 0)
		return complain(r, "%s", error.text);
	if (!*ret->name && ret->self != node)
		return complain(-EINVAL, "%s is for node %d, not %d", path, ret->self, node);
	return 0;
}

int config_files_load(struct lab_options *options, const char *street, const char *pattern)
{
	struct ini_error error;
	int r = pattern ? load_local(pattern, 0, &options->locals[0]) : 0;

	if (r < 0)
		return r;
	r = street_config_load(street ? street : options->locals[0].street, &options->street,
			       &error);
	if (r < 0)
		return complain(r, "%s", error.text);
	for (int node = 1; pattern && node < MIN(options->street.count, LAB_NODES_MAX); node++) {
		r = load_local(pattern, node, &options->locals[node]);
		if (r < 0)
			return r;
	}
	for (int node = 0; pattern && node < MIN(options->street.count, LAB_NODES_MAX); node++) {
		const char *name = options->locals[node].name;

		if (*name && strcmp(name, options->street.sites[node].name) != 0)
			return complain(-EINVAL, "--node-config: node %d is not called '%s'", node,
					name);
	}
	return 0;
}

const struct prefix *config_files_address(const struct street_config *street, int node, int family)
{
	for (int i = 0; i < street->prefix_count; i++) {
		const struct prefix *prefix = &street->prefixes[i];

		if (prefix->own && prefix->node == node && prefix->family == family)
			return prefix;
	}
	return NULL;
}

static int add_addresses(struct street_config *street, int node)
{
	char text[PREFIX_TEXT_MAX];
	int r = 0;

	snprintf(text, sizeof(text), "10.60.%d.1", node);
	if (!config_files_address(street, node, AF_INET))
		r = street_config_add(street, node, text, true);
	snprintf(text, sizeof(text), "fd60:%d::1", node);
	if (r == 0 && !config_files_address(street, node, AF_INET6))
		r = street_config_add(street, node, text, true);
	return r;
}

/* An interface for each neighbour, on a side for which the node's file names none. */
static void add_ports(struct local_config *local, int count)
{
	static const char *const lists[][MAX_SPAN + 1] = {
		[WEST] = { "", "west", "west, west2", "west, west2, west3" },
		[EAST] = { "", "east", "east, east2", "east, east2, east3" },
	};

	for (enum side side = WEST; side <= EAST; side++) {
		int neighbours = side == WEST ? local->self : count - 1 - local->self;

		if (!local->interface[side][0])
			snprintf(local->interface[side], CONFIG_LIST_MAX, "%s",
				 lists[side][MIN(neighbours, MAX_SPAN)]);
	}
}

/* Does a key name several interfaces, or one that another key names too? */
static bool has_lists(const struct local_config *local)
{
	struct config_port ports[CONFIG_PORTS_MAX];
	int count = local_config_ports(local, ports), keys = 0;

	for (enum config_radio radio = 0; radio < CONFIG_RADIOS; radio++)
		keys += local->interface[radio][0] != '\0';
	for (int i = 0; i < count; i++)
		if (ports[i].faces[WEST] && ports[i].faces[EAST])
			return true;
	return count != keys;
}

enum profile config_files_profile(const struct lab_options *options)
{
	enum profile profile = PROFILE_SCHEDULED;

	for (int node = 0; node < MIN(options->street.count, LAB_NODES_MAX); node++) {
		const struct local_config *local = &options->locals[node];

		if (local->profile != PROFILE_AUTO)
			return local->profile;
		if (has_lists(local))
			return PROFILE_ETHERNET;
		if (local->interface[CONFIG_WEST2][0])
			profile = PROFILE_WIL6210;
	}
	return profile;
}

static int add_radios(struct local_config *local, const struct scenario *scenario)
{
	enum port_layout layout = profile_traits(scenario->profile)->layout;

	local->profile = layout == LAYOUT_DISCOVERED ? scenario->profile : PROFILE_AUTO;
	if (layout == LAYOUT_DISCOVERED) {
		add_ports(local, scenario->count);
		return 0;
	}
	if (has_lists(local))
		return complain(-EINVAL,
				"node %d's file has lists of interfaces, which %s radios "
				"do not take",
				local->self, profile_name(scenario->profile));
	for (enum config_radio radio = 0; radio < CONFIG_RADIOS; radio++) {
		char *ifname = local->interface[radio];

		if (layout == LAYOUT_PER_SIDE && radio > CONFIG_EAST)
			ifname[0] = '\0';
		else if (!ifname[0])
			snprintf(ifname, IF_NAMESIZE, "%s", config_radio_name(radio));
	}
	return 0;
}

int config_files_complete(struct lab_options *options)
{
	const struct scenario *scenario = &options->run.scenario;
	struct street_config *street = &options->street;
	int r = street->count ? 0 : street_config_init(street, "lab", scenario->count);
	const char *conflict;

	for (int node = 0; node < scenario->count && r == 0; node++) {
		street->poles[node] = scenario->poles[node];
		memcpy(street->sites[node].rate, scenario->rates[node], sizeof(*scenario->rates));
		r = add_addresses(street, node);
	}
	if (r < 0)
		return complain_errno(r, "cannot describe the street");
	street->settings = scenario->settings;
	if (options->mtu)
		street->mtu = options->mtu;
	if (street->mtu > options->backend->mtu_max)
		return complain(-EINVAL, "these radios carry no MTU of %d; give --mtu %d or less",
				street->mtu, options->backend->mtu_max);
	conflict = config_profile_conflict(street, scenario->profile);
	if (conflict)
		return complain(-EINVAL, "--profile %s: %s", profile_name(scenario->profile),
				conflict);
	for (int node = 0; node < scenario->count && r == 0; node++) {
		options->locals[node].self = node;
		r = add_radios(&options->locals[node], scenario);
	}
	return r;
}

static FILE *create(const char *path)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	FILE *f = fd < 0 ? NULL : fdopen(fd, "w");

	if (!f)
		complain_errno(-errno, "cannot write %s", path);
	return f;
}

static int finish(FILE *f, const char *path)
{
	bool failed = ferror(f);

	return fclose(f) != 0 || failed ? complain(-EIO, "cannot write %s", path) : 0;
}

static int write_key(const struct state *state)
{
	char path[PATH_MAX], key[AUTH_KEY_TEXT_MAX];
	FILE *f;

	if (auth_keygen(key) < 0)
		return complain(-EIO, "cannot make a key");
	f = create(state_path(state, STATE_KEY, path));
	if (!f)
		return -EIO;
	fprintf(f, "%s\n", key);
	return finish(f, path);
}

static int write_local(const struct lab_options *options, const struct state *state, int node,
		       int priority)
{
	struct local_config local = options->locals[node];
	char path[PATH_MAX];
	FILE *f;

	snprintf(local.street, sizeof(local.street), "%s", STATE_STREET);
	snprintf(local.key, sizeof(local.key), "%s", STATE_KEY);
	snprintf(local.bus_socket, sizeof(local.bus_socket), "%.*s", CONFIG_SOCKET_MAX - 1,
		 state_node_path(state->path, node, "bus", path));
	local.system_bus = false;
	local.priority = priority;
	local.netlink_port = options->backend->netlink_port;

	f = create(state_node_path(state->path, node, "conf", path));
	if (!f)
		return -EIO;
	local_config_write(&local, f);
	return finish(f, path);
}

int config_files_write(const struct lab_options *options, const struct state *state, int priority)
{
	char path[PATH_MAX];
	FILE *f = create(state_path(state, STATE_STREET, path));
	int r;

	if (!f)
		return -EIO;
	street_config_write(&options->street, f);
	r = finish(f, path);
	for (int node = 0; node < options->street.count && r == 0; node++)
		r = write_local(options, state, node, priority);
	return r < 0 ? r : write_key(state);
}
