#include "config/exits.h"

int street_config_listers(const struct street_config *street, const struct prefix *first)
{
	const struct prefix *end = street->prefixes + street->prefix_count;
	int count = 1;

	while (first + count < end && prefix_compare(first, first + count) == 0)
		count++;
	return count;
}

bool street_config_lists(const struct street_config *street, const struct prefix *first, int node)
{
	for (int i = street_config_listers(street, first) - 1; i >= 0; i--)
		if (first[i].node == node)
			return true;
	return false;
}

const struct prefix *street_config_number_exits(struct street_config *street)
{
	street->exit_count = 0;
	for (int i = 0, listers; i < street->prefix_count; i += listers) {
		struct prefix *first = &street->prefixes[i];

		listers = street_config_listers(street, first);
		if (listers == 1 && first->length > 0)
			continue;
		if (street->exit_count == MAX_EXITS)
			return first;
		street->exits[street->exit_count++] = i;
		for (int j = 0; j < listers; j++)
			first[j].exit = street->exit_count;
	}
	return NULL;
}

static uint32_t id_of(const struct prefix *prefix)
{
	uint64_t state = (prefix->family == AF_INET6) << 8 | prefix->length;

	for (size_t i = 0; i < sizeof(prefix->bytes); i++)
		state = random_next(&state) ^ prefix->bytes[i];
	return random_next(&state);
}

void config_exits(const struct config *config, uint32_t routed, struct exit_config ret[MAX_EXITS])
{
	const struct street_config *street = &config->street;
	const struct topology here = config_topology(config);

	for (int n = 0; n < street->exit_count; n++) {
		const struct prefix *first = street_config_exit(street, n);
		int listers = street_config_listers(street, first), nearest = first->node;

		for (int i = 1; i < listers; i++)
			if (topology_span(&here, first[i].node) < topology_span(&here, nearest))
				nearest = first[i].node;
		/* With no other exit, nothing is gained by dropping the packets any sooner. */
		ret[n] = (struct exit_config){
			.id = id_of(first),
			.nearest = nearest,
			.offered = nearest == here.self && (listers == 1 || routed >> n & 1),
			.sole = listers == 1,
		};
	}
}

bool config_routes(const struct config *config, const struct prefix *prefix)
{
	const struct prefix *first = street_config_find(&config->street, prefix);

	return first && (first->node != config->local.self ||
			 street_config_listers(&config->street, first) > 1);
}

const struct prefix *config_contested(const struct config *a, const struct config *b)
{
	if (a->local.route_table != b->local.route_table ||
	    a->local.route_metric != b->local.route_metric)
		return NULL;
	for (int i = 0; i < a->street.prefix_count; i++) {
		const struct prefix *prefix = &a->street.prefixes[i];

		if (prefix->node != a->local.self && config_routes(b, prefix))
			return prefix;
	}
	return NULL;
}
