/* Reads and checks a street file. */
#include <errno.h>
#include <stdlib.h>

#include "config/exits.h"
#include "config/keys.h"
#include "lib/parse.h"

#define MIN_DISTANCE 0.1 /* metres; nearer than this, a bearing means nothing */

struct section {
	int line; /* of its heading; 0 if there is none */
	uint64_t seen;
};

struct mac_use {
	uint8_t mac[6];
	int node, line;
};

struct street_parser {
	const char *file;
	struct ini_error *error;
	struct street_config street; /* with room for MAX_NODES */
	struct section header, protocol, nodes[MAX_NODES];
	struct mac_use macs[MAX_NODES * CONFIG_RADIOS];
	int node; /* of the present section */
};

static int open_section(struct section *section, const struct ini_entry *e)
{
	if (section->line)
		return ini_fail(e, "duplicate section [%s%s%s]; the first is on line %d",
				e->section, *e->label ? " " : "", e->label, section->line);
	section->line = e->line;
	return 0;
}

static int on_heading(struct street_parser *p, const struct ini_entry *e)
{
	long long node;

	if (!strcmp(e->section, "street") && !*e->label)
		return open_section(&p->header, e);
	if (!strcmp(e->section, "protocol") && !*e->label)
		return open_section(&p->protocol, e);
	if (strcmp(e->section, "node") != 0)
		return ini_fail(
			e, "unknown section [%s%s%s]: expected [street], [protocol] or [node N]",
			e->section, *e->label ? " " : "", e->label);
	if (parse_int(e->label, 0, MAX_NODES - 1, &node) < 0)
		return ini_fail(e, "expected [node N], with N from 0 to %d", MAX_NODES - 1);
	p->node = node;
	p->street.count = MAX(p->street.count, p->node + 1);
	return open_section(&p->nodes[node], e);
}

static bool routable(const struct prefix *prefix)
{
	static const char *const reserved[] = {
		"0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/4", "255.255.255.255",
		"::/127",    "fe80::/10",   "ff00::/8",	   "::ffff:0:0/96",
	};

	for (size_t i = 0; i < ARRAY_SIZE(reserved); i++) {
		struct prefix range;

		if (prefix_parse(reserved[i], &range) == 0 && prefix_covers(&range, prefix))
			return false;
	}
	return true;
}

static int add_prefix(struct street_parser *p, const struct ini_entry *e, const char *text)
{
	bool own = !strcmp(e->key, "address");
	int r = street_config_add(&p->street, p->node, text, own);
	struct prefix *added;

	if (r == -E2BIG)
		return ini_fail(e, "a street has at most %d addresses and prefixes",
				CONFIG_MAX_PREFIXES);
	if (r == -ENOMEM)
		return ini_fail(e, "out of memory");
	if (r == -EDOM)
		return ini_fail(e, "bad %s '%s': %s", e->key, text,
				own ? "a network belongs under 'prefix'"
				    : "it has bits set past its length");
	if (r < 0)
		return ini_fail(e, "bad %s '%.60s': expected IPv4 or IPv6, such as %s", e->key,
				text, own ? "192.0.2.1" : "192.0.2.0/24");
	added = &p->street.prefixes[p->street.prefix_count - 1];
	added->line = e->line;
	return routable(added) ? 0 : ini_fail(e, "bad %s '%s': it cannot be routed", e->key, text);
}

static int add_prefixes(struct street_parser *p, const struct ini_entry *e)
{
	char list[INI_LINE_MAX + 1], *rest, *word;
	int r;

	snprintf(list, sizeof(list), "%s", e->value);
	word = strtok_r(list, ", \t", &rest);
	do
		r = add_prefix(p, e, word ? word : "");
	while (r == 0 && word && (word = strtok_r(NULL, ", \t", &rest)));
	return r;
}

static int on_node_key(struct street_parser *p, const struct ini_entry *e)
{
	struct site *site = &p->street.sites[p->node];
	struct node_section section = { p->street.poles[p->node], *site };
	int r;

	if (!strcmp(e->key, "address") || !strcmp(e->key, "prefix"))
		return add_prefixes(p, e);
	r = ini_store(street_node_keys, &section, &p->nodes[p->node].seen, e);
	for (int radio = 0; radio < CONFIG_RADIOS; radio++)
		if (memcmp(section.site.mac[radio], site->mac[radio], 6) != 0)
			p->macs[p->node * CONFIG_RADIOS + radio].line = e->line;
	p->street.poles[p->node] = section.pole;
	*site = section.site;
	site->macs_given = p->nodes[p->node].seen >> NODE_KEY_MACS & ((1 << CONFIG_RADIOS) - 1);
	return r;
}

static int on_entry(void *ctx, const struct ini_entry *e)
{
	struct street_parser *p = ctx;

	if (!e->key)
		return on_heading(p, e);
	if (!strcmp(e->section, "street"))
		return ini_store(street_keys, &p->street, &p->header.seen, e);
	if (!strcmp(e->section, "protocol"))
		return ini_store(config_protocol_keys, &p->street.settings, &p->protocol.seen, e);
	return on_node_key(p, e);
}

static void place_poles(struct street_parser *p)
{
	struct street_config *s = &p->street;

	s->placed = false;
	for (int node = 0; node < s->count; node++)
		s->placed |= (p->nodes[node].seen & 3) != 0;
	if (!s->placed)
		street_zigzag(s->poles, s->count, STREET_DEFAULT_WIDTH, STREET_DEFAULT_ANGLE);
}

static int check_node(const struct street_parser *p, int node)
{
	const struct street_config *s = &p->street;
	const char *name = s->sites[node].name;
	int line = p->nodes[node].line, next = node;

	while (!p->nodes[next].line)
		next++;
	if (next != node)
		return ini_fail_at(p->error, p->file, p->nodes[next].line,
				   "[node %d] is missing: nodes are numbered from 0 without gaps",
				   node);
	if (s->placed && (p->nodes[node].seen & 3) != 3)
		return ini_fail_at(
			p->error, p->file, line,
			"[node %d] has no '%s': give x and y for every node, or for none", node,
			p->nodes[node].seen & 1 ? "y" : "x");
	for (int span = 1; span <= MAX_SPAN; span++)
		if (s->sites[node].rate[span - 1] && node + span >= s->count)
			return ini_fail_at(
				p->error, p->file, line,
				"[node %d] has a rate for a link to node %d, which is missing",
				node, node + span);
	for (int other = 0; other < node; other++) {
		if (street_distance(&s->poles[other], &s->poles[node]) < MIN_DISTANCE)
			return ini_fail_at(p->error, p->file, line,
					   "node %d stands at the same position as node %d", node,
					   other);
		if (*name && !strcmp(name, s->sites[other].name))
			return ini_fail_at(p->error, p->file, line,
					   "duplicate name '%s': node %d has it too", name, other);
	}
	return 0;
}

static int compare_macs(const void *a, const void *b)
{
	const struct mac_use *p = a, *q = b;
	int order = memcmp(p->mac, q->mac, sizeof(p->mac));

	return order ? order : p->line - q->line;
}

/* The interfaces of one node may share an address, as VLANs do. */
static int check_macs(struct street_parser *p)
{
	int count = p->street.count * CONFIG_RADIOS;

	for (int i = 0; i < count; i++) {
		p->macs[i].node = i / CONFIG_RADIOS;
		memcpy(p->macs[i].mac, p->street.sites[i / CONFIG_RADIOS].mac[i % CONFIG_RADIOS],
		       6);
	}
	qsort(p->macs, count, sizeof(p->macs[0]), compare_macs);
	for (int i = 1; i < count; i++)
		if (!memcmp(p->macs[i - 1].mac, p->macs[i].mac, 6) &&
		    p->macs[i - 1].node != p->macs[i].node)
			return ini_fail_at(p->error, p->file, p->macs[i].line,
					   "duplicate MAC address: a radio of node %d has it too",
					   p->macs[i - 1].node);
	return 0;
}

static int clash(const struct street_parser *p, const struct prefix *a, const struct prefix *b)
{
	const struct prefix *first = a->line <= b->line ? a : b, *second = first == a ? b : a;
	char text[PREFIX_TEXT_MAX], other[PREFIX_TEXT_MAX];

	if (prefix_compare(a, b) == 0)
		return ini_fail_at(p->error, p->file, second->line,
				   "duplicate %s %s: node %d has it on line %d",
				   second->own ? "address" : "prefix", prefix_format(second, text),
				   first->node, first->line);
	return ini_fail_at(p->error, p->file, second->line, "%s overlaps %s of node %d on line %d",
			   prefix_format(second, text), prefix_format(first, other), first->node,
			   first->line);
}

static int compare_entries(const void *a, const void *b)
{
	const struct prefix *p = a, *q = b;
	int order = prefix_compare(p, q);

	return order ? order : p->node - q->node;
}

/* Several nodes may list a prefix, but not an address. Only an exit may contain another node's. */
static int check_prefixes(struct street_parser *p)
{
	struct prefix *all = p->street.prefixes;
	const struct prefix *outer = NULL, *excess;

	if (!all)
		return 0;
	qsort(all, p->street.prefix_count, sizeof(*all), compare_entries);
	excess = street_config_number_exits(&p->street);
	for (int i = 1; i < p->street.prefix_count; i++)
		if (prefix_compare(&all[i - 1], &all[i]) == 0 &&
		    (all[i - 1].node == all[i].node || all[i - 1].own || all[i].own))
			return clash(p, &all[i - 1], &all[i]);
	if (excess)
		return ini_fail_at(p->error, p->file, excess->line,
				   "a street has at most %d default routes and prefixes that "
				   "several nodes list",
				   MAX_EXITS);
	for (int i = 0; i < p->street.prefix_count; i++) {
		if (!outer || outer->exit || !prefix_covers(outer, &all[i]))
			outer = &all[i];
		else if (outer->node != all[i].node)
			return clash(p, outer, &all[i]);
	}
	return 0;
}

static int check(struct street_parser *p)
{
	const char *conflict = config_protocol_conflict(&p->street.settings);
	int r = 0;

	if (!(p->header.seen & 1))
		return ini_fail_at(p->error, p->file, p->header.line, "[street] has no 'name'");
	if (conflict)
		return ini_fail_at(p->error, p->file, p->protocol.line, "%s", conflict);
	if (p->street.count < MIN_NODES)
		return ini_fail_at(p->error, p->file, p->nodes[0].line,
				   "[node %d] is missing: a street has at least %d nodes",
				   p->street.count, MIN_NODES);
	place_poles(p);
	for (int node = 0; node < p->street.count && r == 0; node++)
		r = check_node(p, node);
	if (r == 0)
		r = check_macs(p);
	return r < 0 ? r : check_prefixes(p);
}

static void *shrink(void *array, size_t size)
{
	void *smaller = realloc(array, size);

	return smaller ? smaller : array;
}

int street_config_parse(const char *name, const char *data, size_t size, struct street_config *ret,
			struct ini_error *error)
{
	struct street_parser *p = calloc(1, sizeof(*p));
	int r;

	if (!p || street_config_init(&p->street, "", MAX_NODES) < 0) {
		free(p);
		ini_fail_at(error, name, 0, "out of memory");
		return -ENOMEM;
	}
	p->file = name;
	p->error = error;
	p->street.count = 0;
	r = ini_read_buffer(name, data, size, on_entry, p, error);
	if (r == 0)
		r = check(p);
	if (r == 0) {
		*ret = p->street;
		ret->poles = shrink(ret->poles, ret->count * sizeof(*ret->poles));
		ret->sites = shrink(ret->sites, ret->count * sizeof(*ret->sites));
	} else {
		street_config_free(&p->street);
	}
	free(p);
	return r;
}

int street_config_load(const char *path, struct street_config *ret, struct ini_error *error)
{
	char *data;
	size_t size;
	int r = ini_slurp(path, &data, &size, error);

	if (r < 0)
		return r;
	r = street_config_parse(path, data, size, ret, error);
	free(data);
	return r;
}
