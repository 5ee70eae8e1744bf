#include "config/roster.h"

uint32_t roster_id(const struct street_config *street)
{
	uint64_t hash = 0;

	for (int node = 0; node < street->count; node++) {
		const char *name = street->sites[node].name;

		if (!*name)
			return 0;
		do {
			uint64_t state = hash ^ (uint8_t)*name;

			hash = random_next(&state);
		} while (*name++);
	}
	return MAX((uint32_t)hash, 1);
}

int roster_find(const struct street_config *street, const char *name)
{
	for (int node = 0; node < street->count; node++)
		if (!strcmp(street->sites[node].name, name))
			return node;
	return NO_NODE;
}

void roster_map(const struct street_config *from, const struct street_config *to,
		int16_t ret[MAX_NODES])
{
	int next = 0;

	for (int node = 0; node < from->count; node++) {
		const char *name = from->sites[node].name;
		bool follows = next < to->count && !strcmp(to->sites[next].name, name);

		ret[node] = follows ? next : roster_find(to, name);
		next = MAX(next, ret[node] + 1);
	}
}

/* btdd sets no MAC address, and a default one goes by the node's number. */
static int check_macs(const char *path, const struct site *old, const struct site *new,
		      enum port_layout layout, struct ini_error *error)
{
	for (int radio = 0; radio < (layout == LAYOUT_STATIONS ? CONFIG_RADIOS : CONFIG_WEST2);
	     radio++) {
		const uint8_t *mac = old->mac[radio];

		if (!(new->macs_given >> radio & 1) && memcmp(mac, new->mac[radio], 6) != 0)
			return ini_fail_at(error, path, 0,
					   "the new number of pole '%s' would change its default "
					   "MAC addresses: give it '%s_mac = "
					   "%02x:%02x:%02x:%02x:%02x:%02x', and so for each radio",
					   new->name, config_radio_name(radio), mac[0], mac[1],
					   mac[2], mac[3], mac[4], mac[5]);
	}
	return 0;
}

int roster_check(const char *path, const struct street_config *from, const struct street_config *to,
		 enum profile profile, struct ini_error *error)
{
	enum port_layout layout =
		profile_traits(profile == PROFILE_AUTO ? PROFILE_ETHERNET : profile)->layout;
	int16_t map[MAX_NODES];
	int last = NO_NODE, r = 0; /* the pole before, of those that stay */

	roster_map(from, to, map);
	for (int node = 0; node < from->count && r == 0; node++) {
		const char *name = from->sites[node].name;
		const char *before = from->sites[MAX(last, 0)].name;
		int span = last == NO_NODE ? 0 : map[node] - map[last];

		if (map[node] == NO_NODE)
			continue;
		if (span < 0)
			return ini_fail_at(error, path, 0,
					   "poles '%s' and '%s' change places: remove one first, "
					   "and then add it again",
					   before, name);
		if (span > MAX_SPAN)
			return ini_fail_at(error, path, 0,
					   "%d new poles stand between '%s' and '%s', and a link "
					   "passes at most %d: add them in steps",
					   span - 1, before, name, MAX_SPAN - 1);
		if (layout == LAYOUT_STATIONS && last != NO_NODE && span != node - last)
			return ini_fail_at(error, path, 0,
					   "the stations of pole '%s' would have to join other "
					   "access points: with these radios a running street can "
					   "change only at its ends, or one pole for another",
					   name);
		if (layout != LAYOUT_DISCOVERED)
			r = check_macs(path, &from->sites[node], &to->sites[map[node]], layout,
				       error);
		last = node;
	}
	if (last == NO_NODE)
		return ini_fail_at(error, path, 0, "a change of every pole needs a restart");
	return r;
}
