#include "ctl/doctor/check.h"

#include <errno.h>

#include "lib/parse.h"

struct checked_radio {
	enum config_radio role;
	const char *name;
	struct doctor_interface interface;
	struct radio_info info;
};

static void check_mac(struct doctor *doctor, const struct checked_radio *radio)
{
	int self = doctor->config->local.self;
	char actual[MAC_TEXT_MAX], wanted[MAC_TEXT_MAX];

	format_mac(radio->info.mac, actual);
	format_mac(doctor->config->street.sites[self].mac[radio->role], wanted);
	if (!strcmp(actual, wanted)) {
		doctor_find(doctor, LEVEL_OK, "mac", "%s: %s", radio->name, actual);
		return;
	}
	doctor_find(doctor, LEVEL_ERROR, "mac", "%s has the address %s, but neighbours send to %s",
		    radio->name, actual, wanted);
	doctor_fix(doctor,
		   "give the radio %s, or write %s_mac = %s under [node %d] in every node's "
		   "street file",
		   wanted, config_radio_name(radio->role), actual, self);
}

static void check_aim(struct doctor *doctor, const struct checked_radio *radio)
{
	const struct street_config *street = &doctor->config->street;
	enum side side = radio->role == CONFIG_EAST ? EAST : WEST;
	struct topology topology = config_topology(doctor->config);
	int self = topology.self;
	double facing = street_config_facing(street, self, side);

	for (int span = 1; span <= MAX_SPAN; span++) {
		int peer = topology_step(&topology, side, span);
		double angle;

		if (peer == NO_NODE)
			break;
		angle = street_angle_between(
			street_bearing(&street->poles[self], &street->poles[peer]), facing);
		if (radio_sector(&radio->info.caps, angle) >= 0)
			continue;
		doctor_find(doctor, span == 1 ? LEVEL_ERROR : LEVEL_WARNING, "radio",
			    "%s cannot aim at node %d, %.1f degrees off its axis", radio->name,
			    peer, angle);
		doctor_fix(doctor,
			   "turn the radio, and write its new %s_azimuth in the street file",
			   config_radio_name(radio->role));
	}
}

static void check_scheduled(struct doctor *doctor, const struct checked_radio *radio)
{
	const struct radio_caps *caps = &radio->info.caps;
	usec_t slot = doctor->config->street.settings.slot;

	if (!caps->sector_count) {
		doctor_find(doctor, LEVEL_NOTE, "radio",
			    "%s: scheduled; slot and sectors not checked: %s", radio->name,
			    radio->info.detail);
		doctor_fix(doctor, "run this as root, with the interface up");
		return;
	}
	doctor_find(doctor, LEVEL_OK, "radio", "%s: scheduled, %s slots, %d sectors of %g degrees",
		    radio->name, text_duration(caps->slot).text, caps->sector_count,
		    caps->sector_step);
	if (caps->slot != slot) {
		doctor_find(doctor, LEVEL_ERROR, "radio", "%s keeps slots of %s, the street of %s",
			    radio->name, text_duration(caps->slot).text, text_duration(slot).text);
		doctor_fix(doctor, "write slot = %lldus under [protocol] in the street file",
			   (long long)caps->slot);
	}
	check_aim(doctor, radio);
}

static void check_locking(struct doctor *doctor, const struct checked_radio *radio)
{
	switch (radio->info.locking) {
	case LOCKING_WORKS:
		doctor_find(doctor, LEVEL_OK, "radio", "%s: sectors can be locked", radio->name);
		break;
	case LOCKING_REFUSED:
		doctor_find(doctor, LEVEL_NOTE, "radio",
			    "%s: the driver refuses to lock sectors, so btdd steers by next hop",
			    radio->name);
		doctor_fix(doctor, "to lock them, build wil6210 with the patch in contrib/wil6210");
		break;
	case LOCKING_UNSUPPORTED:
		doctor_find(doctor, LEVEL_NOTE, "radio",
			    "%s cannot lock sectors, so btdd steers by next hop", radio->name);
		doctor_fix(doctor, "none is needed; locking takes other firmware");
		break;
	case LOCKING_UNKNOWN:
		doctor_find(doctor, LEVEL_NOTE, "radio", "%s: sector locking not checked: %s",
			    radio->name, radio->info.detail);
		doctor_fix(doctor, "run this as root, with the interface up");
		break;
	}
}

static void check_wil6210(struct doctor *doctor, const struct checked_radio *radio)
{
	const struct radio_info *info = &radio->info;
	bool east = radio->role == CONFIG_EAST;
	const char *helper = east ? "hostapd" : "wpa_supplicant";

	if (info->role != (east ? RADIO_ROLE_AP : RADIO_ROLE_STATION)) {
		doctor_find(doctor, LEVEL_ERROR, "radio", "%s is not %s", radio->name,
			    east ? "an access point" : "a station");
		doctor_fix(doctor, "run %s on it", helper);
	} else if (!info->stations) {
		doctor_find(doctor, LEVEL_WARNING, "radio", "%s: no neighbour is associated",
			    radio->name);
		doctor_fix(doctor, "see what %s logs, and whether the link is clear", helper);
	} else {
		doctor_find(doctor, LEVEL_OK, "radio", "%s: wil6210 %s, %d associated, %s",
			    radio->name, east ? "access point" : "station", info->stations,
			    info->signal ? "reports the signal"
					 : "no signal level to warn of a fade");
	}
	if (!info->wifi_status) {
		doctor_find(doctor, LEVEL_NOTE, "radio",
			    "%s does not report ACKs, so only btdd's own probes find a blockage",
			    radio->name);
		doctor_fix(doctor, "none is needed; a short keepalive finds it sooner");
	}
	check_locking(doctor, radio);
}

static bool check_interface(struct doctor *doctor, struct checked_radio *radio)
{
	int mtu = doctor->config->street.mtu;
	const struct doctor_interface *interface = &radio->interface;
	int r = doctor->machine->inspect_interface(radio->name, &radio->interface);

	if (r < 0) {
		doctor_find(doctor, LEVEL_ERROR, "radio", "%s: %s", radio->name,
			    r == -ENODEV ? "there is no such interface" : strerror(-r));
		doctor_fix(doctor, "load the radio's driver, or correct %s = under [radios]%s",
			   config_radio_name(radio->role),
			   strchr(radio->name, ',') ? "; a list needs profile = ethernet" : "");
		return false;
	}
	if (!interface->up) {
		doctor_find(doctor, LEVEL_ERROR, "radio", "%s is down", radio->name);
		doctor_fix(doctor, "bring it up with 'ip link set', and have that done at boot");
	}
	if (interface->mtu == mtu) {
		doctor_find(doctor, LEVEL_OK, "mtu", "%s: %d", radio->name, mtu);
		return true;
	}
	doctor_find(doctor, interface->mtu < mtu ? LEVEL_ERROR : LEVEL_WARNING, "mtu",
		    "%s has %d and the street %d, so large packets may be lost", radio->name,
		    interface->mtu, mtu);
	doctor_fix(doctor,
		   "btdd sets %d when it runs; if the driver refuses, change mtu = in the "
		   "street file",
		   mtu);
	return true;
}

static enum profile check_plain(struct doctor *doctor, const struct checked_radio *radio)
{
	if (radio->interface.up && radio->interface.no_carrier) {
		doctor_find(doctor, LEVEL_WARNING, "radio", "%s has no carrier", radio->name);
		doctor_fix(doctor,
			   "check the cable and the radio's power, unless it is a spare port");
	} else if (radio->interface.up) {
		doctor_find(doctor, LEVEL_OK, "radio", "%s: ethernet, with carrier", radio->name);
	}
	return PROFILE_ETHERNET;
}

/* Returns the profile that the radio would run, or PROFILE_AUTO if it is of no use. */
static enum profile check_radio(struct doctor *doctor, struct checked_radio *radio)
{
	const struct local_config *local = &doctor->config->local;
	enum profile profile;
	int r;

	if (!check_interface(doctor, radio))
		return PROFILE_AUTO;
	if (local->profile == PROFILE_ETHERNET)
		return check_plain(doctor, radio);
	r = doctor->machine->inspect_radio(radio->name, local->netlink_port, &radio->info);
	if ((r == -ENOENT || r == -ENODEV) && local->profile == PROFILE_AUTO &&
	    !local->netlink_port)
		return check_plain(doctor, radio);
	if (r < 0) {
		doctor_find(doctor, LEVEL_ERROR, "radio", "%s: %s", radio->name,
			    radio->info.detail);
		doctor_fix(doctor, "name a 60 GHz radio under [radios] and load its driver, or for "
				   "a bridged radio write profile = ethernet");
		return PROFILE_AUTO;
	}
	check_mac(doctor, radio);
	if (!radio->info.band_60ghz) {
		doctor_find(doctor, LEVEL_WARNING, "radio", "%s has no 60 GHz band", radio->name);
		doctor_fix(doctor, "check that [radios] names the right interface");
	}
	profile = local->profile == PROFILE_WIL6210 ? PROFILE_WIL6210 : radio->info.profile;
	if (local->profile == PROFILE_SCHEDULED && profile != PROFILE_SCHEDULED) {
		doctor_find(doctor, LEVEL_ERROR, "radio",
			    "%s lacks the vendor extension that profile = scheduled needs",
			    radio->name);
		doctor_fix(doctor, "write profile = auto");
		return PROFILE_AUTO;
	}
	if (profile == PROFILE_SCHEDULED)
		check_scheduled(doctor, radio);
	else
		check_wil6210(doctor, radio);
	return profile;
}

static void check_stations(struct doctor *doctor)
{
	struct topology street = config_topology(doctor->config);

	for (int span = 2; span <= MAX_SPAN; span++) {
		int peer = topology_step(&street, WEST, span);
		enum config_radio role = config_radio_toward(street.self, peer, true);

		if (peer == NO_NODE || doctor->config->local.interface[role][0])
			continue;
		doctor_find(doctor, LEVEL_WARNING, "radio",
			    "no station faces node %d, so no detour can use that link", peer);
		doctor_fix(doctor, "fit one, and name it in %s = under [radios]",
			   config_radio_name(role));
	}
}

void doctor_check_radios(struct doctor *doctor)
{
	const struct config_port *ports = doctor->ports;
	enum profile kind = PROFILE_AUTO;
	const char *conflict;
	bool mixed = false;

	for (int i = 0; i < doctor->port_count; i++) {
		struct checked_radio radio = { .role = ports[i].role, .name = ports[i].name };
		enum profile profile = check_radio(doctor, &radio);

		if (kind == PROFILE_AUTO)
			kind = profile;
		mixed |= profile != PROFILE_AUTO && profile != kind;
	}
	if (kind == PROFILE_AUTO)
		return;
	conflict = config_profile_conflict(&doctor->config->street, kind);
	if (mixed) {
		doctor_find(doctor, LEVEL_ERROR, "radio", "the radios are of different kinds");
		doctor_fix(doctor, "use radios of one kind, or write profile = ethernet");
	} else if (conflict) {
		doctor_find(doctor, LEVEL_ERROR, "radio", "%s", conflict);
		doctor_fix(doctor, "give every node its position");
	} else if (profile_traits(kind)->layout == LAYOUT_STATIONS) {
		check_stations(doctor);
	} else if (profile_traits(kind)->layout == LAYOUT_DISCOVERED) {
		doctor_check_neighbours(doctor);
	}
}
