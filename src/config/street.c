/* A street's configuration in memory, and as text. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "config/keys.h"

#define RATE_MAX 65000 /* Mbit/s: the wire has 16 bits for it */

#define STREET(field) offsetof(struct street_config, field)
#define NODE(field) offsetof(struct node_section, field)

const struct ini_key street_keys[] = {
	{ "name", INI_TEXT, STREET(name), NULL, 1, CONFIG_NAME_MAX - 1, NULL },
	{ "port", INI_INT, STREET(port), "61060", 1024, 65535, NULL },
	{ "mtu", INI_INT, STREET(mtu), "1500", 1280, 65535, NULL },
	{ 0 },
};

const struct ini_key street_node_keys[] = {
	{ "x", INI_DOUBLE, NODE(pole.x), .min = -1e8, .max = 1e8 },
	{ "y", INI_DOUBLE, NODE(pole.y), .min = -1e8, .max = 1e8 },
	{ "name", INI_TEXT, NODE(site.name), .max = CONFIG_NAME_MAX - 1 },
	{ "west_mac", INI_MAC, .offset = NODE(site.mac[CONFIG_WEST]) },
	{ "east_mac", INI_MAC, .offset = NODE(site.mac[CONFIG_EAST]) },
	{ "west2_mac", INI_MAC, .offset = NODE(site.mac[CONFIG_WEST2]) },
	{ "west3_mac", INI_MAC, .offset = NODE(site.mac[CONFIG_WEST3]) },
	{ "east2_mac", INI_MAC, .offset = NODE(site.far_mac[0]) },
	{ "east3_mac", INI_MAC, .offset = NODE(site.far_mac[1]) },
	{ "east_rate", INI_INT, NODE(site.rate[0]), .min = 1, .max = RATE_MAX },
	{ "east2_rate", INI_INT, NODE(site.rate[1]), .min = 1, .max = RATE_MAX },
	{ "east3_rate", INI_INT, NODE(site.rate[2]), .min = 1, .max = RATE_MAX },
	{ "west_azimuth", INI_DOUBLE, NODE(site.azimuth[WEST]), .min = -360, .max = 360 },
	{ "east_azimuth", INI_DOUBLE, NODE(site.azimuth[EAST]), .min = -360, .max = 360 },
	{ 0 },
};

static struct node_section default_section(int node)
{
	struct node_section section = { .pole = { NAN, NAN }, .site.azimuth = { NAN, NAN } };

	for (int radio = 0; radio < CONFIG_RADIOS; radio++)
		config_default_mac(node, radio, section.site.mac[radio]);
	return section;
}

static struct node_section node_section_of(const struct street_config *street, int node)
{
	struct pole nowhere = { NAN, NAN };

	return (struct node_section){ street->placed ? street->poles[node] : nowhere,
				      street->sites[node] };
}

int street_config_init(struct street_config *street, const char *name, int count)
{
	*street = (struct street_config){
		.settings = SETTINGS_DEFAULT,
		.count = count,
		.placed = true,
		.poles = calloc(count, sizeof(struct pole)),
		.sites = calloc(count, sizeof(struct site)),
	};
	if (!street->poles || !street->sites) {
		street_config_free(street);
		return -ENOMEM;
	}
	ini_defaults(street_keys, street);
	snprintf(street->name, sizeof(street->name), "%s", name);
	for (int node = 0; node < count; node++)
		street->sites[node] = default_section(node).site;
	return 0;
}

void street_config_free(struct street_config *street)
{
	free(street->poles);
	free(street->sites);
	free(street->prefixes);
	*street = (struct street_config){ 0 };
}

int street_config_add(struct street_config *street, int node, const char *text, bool own)
{
	int count = street->prefix_count;
	struct prefix prefix;
	int r = prefix_parse(text, &prefix);

	if (r < 0)
		return r;
	if (own && prefix.length != (prefix.family == AF_INET ? 32 : 128))
		return -EDOM;
	if (count == CONFIG_MAX_PREFIXES)
		return -E2BIG;
	if ((count & (count - 1)) == 0) { /* the array doubles at each power of two */
		void *grown = reallocarray(street->prefixes, MAX(2 * count, 1), sizeof(prefix));

		if (!grown)
			return -ENOMEM;
		street->prefixes = grown;
	}
	prefix.node = node;
	prefix.own = own;
	street->prefixes[street->prefix_count++] = prefix;
	return 0;
}

void street_config_write(const struct street_config *street, FILE *f)
{
	fputs("[street]\n", f);
	ini_write_keys(f, street_keys, street, NULL);
	fputs("\n[protocol]\n", f);
	ini_write_keys(f, config_protocol_keys, &street->settings, NULL);

	for (int node = 0; node < street->count; node++) {
		struct node_section section = node_section_of(street, node);
		struct node_section plain = default_section(node);
		char text[PREFIX_TEXT_MAX];

		fprintf(f, "\n[node %d]\n", node);
		ini_write_keys(f, street_node_keys, &section, &plain);
		for (int i = 0; i < street->prefix_count; i++) {
			const struct prefix *prefix = &street->prefixes[i];

			if (prefix->node == node)
				ini_write(f, prefix->own ? "address" : "prefix",
					  prefix_format(prefix, text));
		}
	}
}

const struct prefix *street_config_find(const struct street_config *street,
					const struct prefix *prefix)
{
	const struct prefix *found = NULL;

	if (street->prefix_count > 0)
		found = bsearch(prefix, street->prefixes, street->prefix_count, sizeof(*prefix),
				prefix_compare);
	return found && found->exit ? &street->prefixes[street->exits[found->exit - 1]] : found;
}

double street_config_facing(const struct street_config *street, int node, enum side side)
{
	double azimuth = street->sites[node].azimuth[side];

	return isnan(azimuth) ? street_facing(street->poles, street->count, node, side) : azimuth;
}

int street_config_macs(const struct street_config *street, int node, enum side side,
		       uint8_t ret[MAX_SPAN][6])
{
	static const uint8_t none[6];
	const struct site *site = &street->sites[node];
	int count = 0;

	for (int radio = 0; radio < CONFIG_RADIOS; radio++)
		if (site->macs_given >> radio & 1 && (radio == CONFIG_EAST) == (side == EAST))
			memcpy(ret[count++], site->mac[radio], 6);
	for (size_t i = 0; side == EAST && i < ARRAY_SIZE(site->far_mac); i++)
		if (memcmp(site->far_mac[i], none, 6) != 0)
			memcpy(ret[count++], site->far_mac[i], 6);
	return count;
}

/* Digests are FNV-1a, over bytes that do not depend on the machine. */
#define FNV_BASIS UINT64_C(0xcbf29ce484222325)

static uint64_t mix(uint64_t hash, const void *data, size_t len)
{
	for (size_t i = 0; i < len; i++)
		hash = (hash ^ ((const uint8_t *)data)[i]) * UINT64_C(0x100000001b3);
	return hash;
}

static uint64_t mix_keys(uint64_t hash, const struct ini_key *keys, const void *base,
			 const void *defaults)
{
	for (const struct ini_key *key = keys; key->name; key++) {
		char text[INI_VALUE_TEXT_MAX], other[INI_VALUE_TEXT_MAX];
		const char *value = ini_format(key, base, text);

		/* Defaults are left out, so that a version with more keys gets the same digest. */
		if (strcmp(value, ini_format(key, defaults, other)) != 0) {
			hash = mix(hash, key->name, strlen(key->name) + 1);
			hash = mix(hash, value, strlen(value) + 1);
		}
	}
	return mix(hash, "\n", 1);
}

uint32_t street_config_chain(const struct street_config *street)
{
	uint64_t hash = mix(FNV_BASIS, street->name, strlen(street->name));

	return (uint32_t)(hash ^ hash >> 32);
}

/* Every version must get the same digest from a file, and some fill in these keys if it has none.
 */
static struct settings spelt_out(struct settings settings)
{
	settings.keepalive = settings_keepalive(&settings);
	settings.keepalive_retry = MAX(settings.keepalive_retry, 0);
	return settings;
}

uint64_t street_config_hash(const struct street_config *street)
{
	struct street_config plain = { .settings = SETTINGS_DEFAULT };
	struct settings settings = spelt_out(street->settings), usual = spelt_out(plain.settings);
	uint64_t hash, sum = 0;

	ini_defaults(street_keys, &plain);
	hash = mix_keys(FNV_BASIS, street_keys, street, &plain);
	hash = mix_keys(hash, config_protocol_keys, &settings, &usual);
	for (int node = 0; node < street->count; node++) {
		struct node_section section = node_section_of(street, node);
		struct node_section bare = default_section(node);

		hash = mix_keys(hash, street_node_keys, &section, &bare);
	}
	for (int i = 0; i < street->prefix_count; i++) {
		const struct prefix *p = &street->prefixes[i];
		const uint8_t rest[] = { p->family == AF_INET6, p->length, p->own, p->node >> 8,
					 p->node & 0xff };
		uint64_t one = mix(mix(FNV_BASIS, p->bytes, sizeof(p->bytes)), rest, sizeof(rest));

		sum += random_next(&one);
	}
	return hash ^ sum;
}
