/* Where neighbours are discovered, only the running daemon knows how the pole is cabled. */
#include "ctl/doctor/check.h"

/* Returns the interface on which the daemon has found @node, or NULL. */
static const char *interface_toward(const json_t *radios, int node)
{
	const json_t *radio, *peer;
	size_t i, j;

	json_array_foreach(radios, i, radio)
		json_array_foreach(json_object_get(radio, "peers"), j, peer)
			if (json_integer_value(peer) == node)
				return get_text(radio, "interface");
	return NULL;
}

static bool is_blocked(const json_t *status, int node)
{
	const json_t *link;
	size_t i;

	json_array_foreach(json_object_get(status, "links"), i, link)
		if (get_int(link, "peer") == node)
			return get_equals(link, "state", "blocked");
	return false;
}

static void check_neighbour(struct doctor *doctor, const json_t *radios, int peer, int span)
{
	const char *interface = interface_toward(radios, peer);

	if (interface && is_blocked(doctor->status, peer)) {
		doctor_find(doctor, LEVEL_WARNING, "neighbour",
			    "node %d was found on %s, and no longer answers", peer, interface);
		doctor_fix(doctor,
			   "unless something stands in the beam, check that pole, both radios, and "
			   "that %s is in no bridge or bond",
			   interface);
	} else if (interface) {
		doctor_find(doctor, LEVEL_OK, "neighbour", "node %d was found on %s", peer,
			    interface);
	} else if (span == 1) {
		doctor_find(doctor, LEVEL_WARNING, "neighbour", "node %d has never answered", peer);
		doctor_fix(
			doctor,
			"check that btdd runs there and that the link passes frames; "
			"if the radios drop broadcasts, list the MAC addresses in the street file");
	} else {
		doctor_find(doctor, LEVEL_NOTE, "neighbour",
			    "node %d has never answered, so no detour can use that link", peer);
		doctor_fix(doctor, "none is needed if no radio leads there");
	}
}

static void check_guard(struct doctor *doctor)
{
	const json_t *status = doctor->status, *link;
	size_t i;

	if (json_is_false(json_object_get(status, "guard"))) {
		bool wanted = doctor->config->local.guard && get_equals(status, "mode", "fast");

		doctor_find(doctor, wanted ? LEVEL_WARNING : LEVEL_NOTE, "guard", "it is off: %s",
			    get_text(status, "guard_detail"));
		doctor_fix(doctor, "repairs are slower without it; btdd(8) says what it needs");
	}
	if (!get_bool(status, "guard"))
		return;
	doctor_find(doctor, LEVEL_OK, "guard", "it is on");
	json_array_foreach(json_object_get(status, "links"), i, link) {
		if (!get_equals(link, "role", "active") || !get_equals(link, "state", "open") ||
		    get_bool(link, "guarded"))
			continue;
		doctor_find(doctor, LEVEL_WARNING, "guard", "node %d answers too few echoes",
			    (int)get_int(link, "peer"));
		doctor_fix(doctor,
			   "unless the link loses frames: its firewall must accept link-local "
			   "ICMPv6 echo requests at any rate, and no tc filter may come before "
			   "btdd's; see the log");
	}
}

void doctor_check_neighbours(struct doctor *doctor)
{
	const json_t *radios = json_object_get(doctor->status, "radios"), *radio;
	struct topology street = config_topology(doctor->config);
	size_t i;

	if (!doctor->status) {
		doctor_find(doctor, LEVEL_NOTE, "neighbour",
			    "the cabling is not checked while btdd is not running");
		doctor_fix(doctor, "start it, and run this again");
		return;
	}
	json_array_foreach(radios, i, radio) {
		if (!get_equals(radio, "state", "fault"))
			continue;
		doctor_find(doctor, LEVEL_ERROR, "neighbour", "%s %s", get_text(radio, "interface"),
			    get_text(radio, "detail"));
		doctor_fix(doctor, "correct that; after a change to the node file, restart btdd");
	}
	for_each_peer(peer, &street)
		check_neighbour(doctor, radios, peer, topology_span(&street, peer));
	check_guard(doctor);
}
