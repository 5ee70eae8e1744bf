/* The node's own file, and the checks between it and the street's. */
#include <errno.h>
#include <stdlib.h>

#include "config/key-file.h"
#include "config/keys.h"
#include "config/roster.h"

#define AT(field) offsetof(struct local_config, field)

static const char *const profiles[] = { PROFILE_NAMES, "auto", NULL };

static const struct ini_key node_keys[] = {
	{ "number", INI_INT, AT(self), NULL, 0, MAX_NODES - 1, NULL },
	{ "street", INI_TEXT, AT(street), "street.conf", 1, CONFIG_PATH_MAX - 1, NULL },
	{ "name", INI_TEXT, AT(name), NULL, 1, CONFIG_NAME_MAX - 1, NULL },
	{ "key", INI_TEXT, AT(key), NULL, 1, CONFIG_PATH_MAX - 1, NULL },
	{ "priority", INI_INT, AT(priority), "10", 0, 49, NULL },
	{ "guard", INI_BOOL, AT(guard), .fallback = "yes" },
	{ "system_bus", INI_BOOL, AT(system_bus), .fallback = "yes" },
	{ "bus_socket", INI_TEXT, AT(bus_socket), NULL, 1, CONFIG_SOCKET_MAX - 1, NULL },
	{ 0 },
};

static const struct ini_key radio_keys[] = {
	{ "west", INI_TEXT, AT(interface[CONFIG_WEST]), .min = 1, .max = CONFIG_LIST_MAX - 1 },
	{ "east", INI_TEXT, AT(interface[CONFIG_EAST]), .min = 1, .max = CONFIG_LIST_MAX - 1 },
	{ "west2", INI_TEXT, AT(interface[CONFIG_WEST2]), .min = 1, .max = CONFIG_LIST_MAX - 1 },
	{ "west3", INI_TEXT, AT(interface[CONFIG_WEST3]), .min = 1, .max = CONFIG_LIST_MAX - 1 },
	{ "profile", INI_CHOICE, AT(profile), "auto", .choices = profiles },
	{ "lock_sectors", INI_BOOL, AT(lock_sectors), .fallback = "yes" },
	{ "netlink_port", INI_UINT32, AT(netlink_port), "0", 0, UINT32_MAX, NULL },
	{ 0 },
};

/* Protocol numbers up to 4 are the kernel's and the administrator's. */
static const struct ini_key route_keys[] = {
	{ "protocol", INI_INT, AT(route_protocol), "160", 5, 255, NULL },
	{ "table", INI_UINT32, AT(route_table), "254", 1, UINT32_MAX, NULL },
	{ "metric", INI_UINT32, AT(route_metric), "20", 1, INT32_MAX, NULL },
	{ 0 },
};

enum {
	NODE,
	RADIOS,
	ROUTES,
	SECTIONS,
};

static const struct {
	const char *name;
	const struct ini_key *keys;
} sections[SECTIONS] = {
	[NODE] = { "node", node_keys },
	[RADIOS] = { "radios", radio_keys },
	[ROUTES] = { "routes", route_keys },
};

struct local_parser {
	const char *file;
	struct ini_error *error;
	struct local_config local;
	int section, heading_line[SECTIONS], number_line, interface_line[CONFIG_RADIOS];
	uint64_t seen[SECTIONS];
};

void local_config_init(struct local_config *local)
{
	*local = (struct local_config){ .self = NO_NODE };
	snprintf(local->bus_socket, sizeof(local->bus_socket), "%s", CONFIG_DEFAULT_BUS_SOCKET);
	for (int i = 0; i < SECTIONS; i++)
		ini_defaults(sections[i].keys, local);
}

void local_config_write(const struct local_config *local, FILE *f)
{
	struct local_config plain;

	local_config_init(&plain);
	if (*local->name)
		plain.self = local->self;
	for (int i = 0; i < SECTIONS; i++) {
		fprintf(f, "%s[%s]\n", i ? "\n" : "", sections[i].name);
		ini_write_keys(f, sections[i].keys, local, &plain);
	}
}

static int on_heading(struct local_parser *p, const struct ini_entry *e)
{
	int i = 0;

	while (i < SECTIONS && strcmp(sections[i].name, e->section) != 0)
		i++;
	if (i == SECTIONS || *e->label)
		return ini_fail(e,
				"unknown section [%s%s%s]: expected [node], [radios] or [routes]",
				e->section, *e->label ? " " : "", e->label);
	if (p->heading_line[i])
		return ini_fail(e, "duplicate section [%s]; the first is on line %d", e->section,
				p->heading_line[i]);
	p->section = i;
	p->heading_line[i] = e->line;
	return 0;
}

static int check_interfaces(const struct local_parser *p)
{
	struct config_port ports[CONFIG_PORTS_MAX];
	int count = 0;

	for (int role = 0; role < CONFIG_RADIOS && count >= 0; role++) {
		struct ini_entry e = { p->file, p->interface_line[role], .error = p->error };

		count = config_add_ports(&p->local, role, ports, count, &e);
	}
	return MIN(count, 0);
}

/* Makes a path that was just read relative to the file's directory. */
static int resolve(const struct ini_entry *e, char *path, size_t size)
{
	const char *slash = strrchr(e->file, '/');
	int dir_len = slash && *e->value != '/' ? slash + 1 - e->file : 0;

	if (!strcasecmp(e->value, "none"))
		snprintf(path, size, "none");
	else if (snprintf(path, size, "%.*s%s", dir_len, e->file, e->value) >= (int)size)
		return ini_fail(e, "the path of %s is longer than %zu bytes", e->key, size - 1);
	return 0;
}

/* Taken for a path, a key would be quoted in the log as a file that is missing. */
static bool looks_like_key(const char *text)
{
	return strlen(text) == AUTH_KEY_TEXT_MAX - 1 && text[AUTH_KEY_TEXT_MAX - 2] == '=';
}

/* The full path is checked too, so that it makes no difference how the file is named. */
static int resolve_key(const struct ini_entry *e, struct local_config *local)
{
	int r = resolve(e, local->key, sizeof(local->key));

	if (looks_like_key(e->value) || (r == 0 && looks_like_key(local->key)))
		return ini_fail(e, "'key' takes the name of a file, not the key itself");
	return r;
}

static int on_entry(void *ctx, const struct ini_entry *e)
{
	struct local_parser *p = ctx;
	struct local_config *local = &p->local;
	int r;

	if (!e->key)
		return on_heading(p, e);
	r = ini_store(sections[p->section].keys, local, &p->seen[p->section], e);
	if (r < 0)
		return r;
	if (local->self != NO_NODE && *local->name)
		return ini_fail(e, "[node] has both 'name' and 'number': give one of them");
	if (!strcmp(e->key, "number") || !strcmp(e->key, "name"))
		p->number_line = e->line;
	if (!strcmp(e->key, "street"))
		return resolve(e, local->street, sizeof(local->street));
	if (!strcmp(e->key, "key"))
		return resolve_key(e, local);
	if (!strcmp(e->key, "bus_socket"))
		return resolve(e, local->bus_socket, sizeof(local->bus_socket));
	for (int radio = 0; radio < CONFIG_RADIOS; radio++)
		if (!strcmp(e->key, config_radio_name(radio)))
			p->interface_line[radio] = e->line;
	return 0;
}

static int parse(struct local_parser *p, const char *data, size_t size)
{
	struct ini_entry street = { p->file, .key = "street", .value = node_keys[1].fallback,
				    .error = p->error };
	int r;

	local_config_init(&p->local);
	r = resolve(&street, p->local.street, sizeof(p->local.street));
	if (r == 0)
		r = ini_read_buffer(p->file, data, size, on_entry, p, p->error);
	if (r == 0)
		r = check_interfaces(p);
	if (r < 0)
		return r;
	if (p->local.profile == PROFILE_AUTO &&
	    (*p->local.interface[CONFIG_WEST2] || *p->local.interface[CONFIG_WEST3]))
		p->local.profile = PROFILE_WIL6210; /* no other has these radios */
	if (p->local.self == NO_NODE && !*p->local.name)
		return ini_fail_at(p->error, p->file, p->heading_line[NODE],
				   "[node] has no 'number' or 'name'");
	if (!*p->local.key)
		return ini_fail_at(p->error, p->file, p->heading_line[NODE],
				   "[node] has no 'key': name a file made with 'btdctl keygen', or "
				   "set 'key = none' to run without authentication");
	return 0;
}

int local_config_parse(const char *name, const char *data, size_t size, struct local_config *ret,
		       struct ini_error *error)
{
	struct local_parser p = { .file = name, .error = error };
	int r = parse(&p, data, size);

	if (r == 0)
		*ret = p.local;
	return r;
}

const char *config_profile_conflict(const struct street_config *street, enum profile profile)
{
	if (profile != PROFILE_AUTO && profile_traits(profile)->needs_positions && !street->placed)
		return "these radios are aimed by position, and the street file has no 'x' and 'y'";
	return NULL;
}

static int check_against(const struct local_parser *p, const struct config *config)
{
	const struct street_config *street = &config->street;
	const struct local_config *local = &config->local;
	const char *conflict = config_profile_conflict(street, local->profile);

	if (local->self >= street->count)
		return ini_fail_at(p->error, p->file, p->number_line,
				   "node %d is missing from %s, which has nodes 0 to %d",
				   local->self, local->street, street->count - 1);
	if (conflict)
		return ini_fail_at(p->error, p->file, p->heading_line[RADIOS], "%s", conflict);
	if (local->self == NO_NODE) {
		ini_fail_at(p->error, p->file, p->number_line, "%s has no node with the name '%s'",
			    local->street, local->name);
		return 0;
	}
	for (int side = WEST; side <= EAST; side++)
		if (local->self != (side == WEST ? 0 : street->count - 1) &&
		    !*local->interface[side])
			return ini_fail_at(p->error, p->file, p->heading_line[RADIOS],
					   "[radios] has no '%s', and node %d has neighbours there",
					   config_radio_name(side), local->self);
	return 0;
}

int config_read_street(const struct local_config *local, const char *path, struct config *ret,
		       struct ini_error *error)
{
	struct config config = { .local = *local };
	int r = ini_slurp(path, &config.text, &config.text_size, error);

	if (r < 0)
		return r;
	r = street_config_parse(path, config.text, config.text_size, &config.street, error);
	if (r == 0 && *local->name) {
		config.local.self = roster_find(&config.street, local->name);
		config.roster = roster_id(&config.street);
	}
	if (!config.roster) {
		free(config.text);
		config.text = NULL;
		config.text_size = 0;
	}
	if (r < 0)
		return r;
	config.street_hash = street_config_hash(&config.street);
	*ret = config;
	return 0;
}

int config_read(const char *path, struct config *ret, struct ini_error *error)
{
	struct local_parser p = { .file = path, .error = error };
	struct config config = { 0 };
	size_t size;
	char *data;
	int r = ini_slurp(path, &data, &size, error);

	if (r < 0)
		return r;
	r = parse(&p, data, size);
	free(data);
	if (r == 0)
		r = config_read_street(&p.local, p.local.street, &config, error);
	if (r < 0)
		return r;
	r = check_against(&p, &config);
	if (r == 0)
		*ret = config;
	else
		config_free(&config);
	return r;
}

int config_load(const char *path, struct config *ret, struct ini_error *error)
{
	int r = config_read(path, ret, error);

	if (r < 0 || ret->local.self != NO_NODE)
		return r;
	config_free(ret);
	return -EINVAL;
}

void config_free(struct config *config)
{
	street_config_free(&config->street);
	free(config->text);
	config->text = NULL;
	config->text_size = 0;
}
