#include "ctl/doctor/check.h"

#include <errno.h>
#include <stdlib.h>

#define PERSIST ", and keep that in /etc/sysctl.d"

enum {
	MANY_ROUTES = 100000, /* a walk through these takes about a millisecond */
};

/* Returns the setting, or a negative errno. */
static int read_setting(const struct doctor *doctor, int version, const char *interface,
			const char *name)
{
	return doctor_read_number(
		doctor_path(doctor, "/proc/sys/net/ipv%d/conf/%s/%s", version, interface, name)
			.text);
}

/* Returns the first radio on which the setting is on (above 0) or off, or NULL. */
static const char *radio_with(const struct doctor *doctor, int version, const char *name, bool on)
{
	for (int i = 0; i < doctor->port_count; i++) {
		int value = read_setting(doctor, version, doctor->ports[i].name, name);

		if (value >= 0 && (value > 0) == on)
			return doctor->ports[i].name;
	}
	return NULL;
}

static bool street_uses(const struct doctor *doctor, int family)
{
	if (!doctor->config)
		return true;
	for (int i = 0; i < doctor->config->street.prefix_count; i++)
		if (doctor->config->street.prefixes[i].family == family)
			return true;
	return false;
}

static void check_nexthops(struct doctor *doctor)
{
	int r = doctor->machine->list_nexthops();

	if (r == 0) {
		doctor_find(doctor, LEVEL_OK, "nexthop", "the kernel has next hop objects");
		return;
	}
	doctor_find(doctor, LEVEL_ERROR, "nexthop", "the kernel does not list next hop objects: %s",
		    strerror(-r));
	doctor_fix(doctor, "run Linux 5.3 or later");
}

/* The routes in the largest IPv4 table. The kernel lists "local" and "main" as one, twice. */
static long count_routes(const struct doctor *doctor)
{
	static const char label[] = "\tPrefixes:";
	FILE *f = fopen(doctor_path(doctor, "/proc/net/fib_triestat").text, "re");
	char line[64];
	long most = 0;

	if (!f)
		return 0;
	while (fgets(line, sizeof(line), f))
		if (!strncmp(line, label, strlen(label)))
			most = MAX(most, strtol(line + strlen(label), NULL, 10));
	fclose(f);
	return most;
}

/* In this mode the kernel looks through all IPv4 routes for those that use a replaced next hop. */
static void check_compat_mode(struct doctor *doctor)
{
	long routes;

	if (!street_uses(doctor, AF_INET) ||
	    doctor_read_number(
		    doctor_path(doctor, "/proc/sys/net/ipv4/nexthop_compat_mode").text) == 0)
		return;
	routes = count_routes(doctor);
	if (routes < MANY_ROUTES)
		return;
	doctor_find(doctor, LEVEL_WARNING, "nexthop",
		    "each repair makes the kernel walk %ld IPv4 routes, while btdd waits", routes);
	doctor_fix(doctor,
		   "keep the full table out of this kernel; or, unless a routing daemon learns "
		   "btdd's routes, sysctl net.ipv4.nexthop_compat_mode=0" PERSIST);
}

static bool check_ipv6(struct doctor *doctor)
{
	const char *radio = radio_with(doctor, 6, "disable_ipv6", true);

	if (read_setting(doctor, 6, "all", "disable_ipv6") < 0) {
		doctor_find(doctor, LEVEL_ERROR, "ipv6",
			    "the kernel has no IPv6, which btdd's messages and next hops use");
		doctor_fix(doctor, "load the ipv6 module, or boot without ipv6.disable=1");
		return false;
	}
	if (radio) {
		doctor_find(doctor, LEVEL_ERROR, "ipv6",
			    "IPv6 is off on %s, and btdd's messages and next hops use it", radio);
		doctor_fix(doctor, "sysctl net.ipv6.conf.all.disable_ipv6=0" PERSIST);
	} else {
		doctor_find(doctor, LEVEL_OK, "ipv6", "IPv6 is on");
	}
	return true;
}

/* IPv4 goes by the interface on which a packet arrives, IPv6 by the setting for all. */
static void check_forwarding(struct doctor *doctor, int version)
{
	const char *radio = version == 4 ? radio_with(doctor, 4, "forwarding", false) : NULL;

	if (!street_uses(doctor, version == 4 ? AF_INET : AF_INET6))
		return;
	if (read_setting(doctor, version, "all", "forwarding") < 1) {
		doctor_find(doctor, LEVEL_ERROR, "forwarding", "IPv%d forwarding is off", version);
		doctor_fix(doctor, "sysctl net.ipv%d.conf.all.forwarding=1" PERSIST, version);
	} else if (radio) {
		doctor_find(doctor, LEVEL_ERROR, "forwarding", "IPv4 forwarding is off on %s",
			    radio);
		doctor_fix(doctor, "set net/ipv4/conf/%s/forwarding to 1 with sysctl" PERSIST,
			   radio);
	} else {
		doctor_find(doctor, LEVEL_OK, "forwarding", "IPv%d forwarding is on", version);
	}
}

/*
 * The greater of an interface's own setting and that for all applies. On an interface without an
 * IPv4 address, as the radios are, the kernel treats loose (2) as strict (1).
 */
static void check_rp_filter(struct doctor *doctor)
{
	const char *where = read_setting(doctor, 4, "all", "rp_filter") > 0
				    ? "all"
				    : radio_with(doctor, 4, "rp_filter", true);

	if (!street_uses(doctor, AF_INET))
		return;
	if (!where) {
		doctor_find(doctor, LEVEL_OK, "rp_filter", "off");
		return;
	}
	doctor_find(doctor, LEVEL_WARNING, "rp_filter",
		    "%d on %s, which drops IPv4 packets whose route back leaves by another radio",
		    read_setting(doctor, 4, where, "rp_filter"), where);
	doctor_fix(doctor,
		   "set net/ipv4/conf/%s/rp_filter to 0 with sysctl" PERSIST
		   ", as the sample sysctl.conf does",
		   where);
}

void doctor_check_kernel(struct doctor *doctor)
{
	check_nexthops(doctor);
	check_compat_mode(doctor);
	if (check_ipv6(doctor))
		check_forwarding(doctor, 6);
	check_forwarding(doctor, 4);
	check_rp_filter(doctor);
}
