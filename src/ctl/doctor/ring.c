/* wil6210 has a ring for each station, and one queue that any full ring stops. */
#include "ctl/doctor/check.h"

#include <errno.h>
#include <unistd.h>

#define SAMPLES "as the samples in wil6210/ say"

enum {
	RING_ORDER_MAX = 9, /* as in contrib/wil6210/modprobe.conf */
};

static bool is_wil6210(const struct doctor *doctor, const char *name)
{
	struct doctor_path link = doctor_path(doctor, "/sys/class/net/%s/device/driver", name);
	char driver[PATH_MAX] = "";

	return readlink(link.text, driver, sizeof(driver) - 1) > 0 &&
	       !strcmp(basename(driver), "wil6210");
}

/* Returns the switch, which all cards share, or a negative errno. */
static int read_drop_switch(const struct doctor *doctor, const char *name)
{
	struct doctor_path path = doctor_path(doctor, "/sys/class/net/%s/phy80211/name", name);
	char phy[64];
	int r = doctor_read_line(path.text, phy, sizeof(phy));

	if (r < 0)
		return r;
	path = doctor_path(doctor, "/sys/kernel/debug/ieee80211/%s/wil6210/drop_if_ring_full", phy);
	return doctor_read_number(path.text);
}

/* Returns whether a small ring is safe. */
static bool check_drop_switch(struct doctor *doctor, const char *name)
{
	int r = read_drop_switch(doctor, name);

	if (r > 0) {
		doctor_find(doctor, LEVEL_OK, "ring", "%s: a full ring stops no other station",
			    name);
	} else if (r == -EACCES) {
		doctor_find(doctor, LEVEL_NOTE, "ring", "%s: drop_if_ring_full not checked: %s",
			    name, strerror(-r));
		doctor_fix(doctor, "run this as root");
	} else {
		doctor_find(
			doctor, LEVEL_WARNING, "ring",
			"%s: drop_if_ring_full is %s, so a blocked link can stop the detours too",
			name, r == 0 ? "off" : "out of reach");
		if (r == 0)
			doctor_fix(doctor, "enable btdd-ring@%s.service, " SAMPLES, name);
		else
			doctor_fix(doctor,
				   "it takes debugfs, CONFIG_WIL6210_DEBUGFS and a kernel "
				   "that Secure Boot has not locked down; without it, leave "
				   "tx_ring_order alone");
	}
	return r > 0;
}

static void check_size(struct doctor *doctor)
{
	int order = doctor_read_number(
		doctor_path(doctor, "/sys/module/wil6210/parameters/tx_ring_order").text);

	if (order < 0)
		return;
	if (order <= RING_ORDER_MAX) {
		doctor_find(doctor, LEVEL_OK, "ring", "tx_ring_order is %d", order);
		return;
	}
	doctor_find(doctor, LEVEL_WARNING, "ring",
		    "tx_ring_order is %d, so control messages wait long on a busy link", order);
	doctor_fix(doctor, "load wil6210 with tx_ring_order=%d, " SAMPLES, RING_ORDER_MAX);
}

void doctor_check_rings(struct doctor *doctor)
{
	bool found = false, safe = true;

	for (int i = 0; i < doctor->port_count; i++) {
		const struct config_port *port = &doctor->ports[i];

		if (!is_wil6210(doctor, port->name))
			continue;
		found = true;
		/* A station has one ring only. */
		if (port->faces[EAST])
			safe &= check_drop_switch(doctor, port->name);
	}
	if (found && safe)
		check_size(doctor);
}
