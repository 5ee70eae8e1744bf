/* systemd-networkd deletes routes, rules and next hops that it did not make, unless told not to. */
#include "ctl/doctor/check.h"

#include <dirent.h>
#include <fnmatch.h>
#include <sys/stat.h>

#include "lib/parse.h"

/* A file in an earlier one hides those of the same name in later ones. */
static const char *const directories[] = { "/etc/systemd", "/run/systemd", "/usr/local/lib/systemd",
					   "/usr/lib/systemd" };

struct reading {
	const struct doctor *doctor;
	bool routes, rules, nexthops; /* does networkd manage foreign ones? */
	struct ini_error error;
};

static int take_entry(void *ctx, const struct ini_entry *entry)
{
	struct reading *reading = ctx;

	if (!entry->key || strcmp(entry->section, "network") != 0)
		return 0;
	if (!strcmp(entry->key, "manageforeignroutes"))
		parse_bool(entry->value, &reading->routes);
	else if (!strcmp(entry->key, "manageforeignroutingpolicyrules"))
		parse_bool(entry->value, &reading->rules);
	else if (!strcmp(entry->key, "manageforeignnexthops"))
		parse_bool(entry->value, &reading->nexthops);
	return 0;
}

static int read_file(struct reading *reading, const char *folder, const char *name)
{
	struct stat st;

	for (size_t i = 0; i < ARRAY_SIZE(directories); i++) {
		struct doctor_path path =
			doctor_path(reading->doctor, "%s/%s%s", directories[i], folder, name);

		if (stat(path.text, &st) < 0)
			continue;
		/* A link to /dev/null masks the file. */
		if (!S_ISREG(st.st_mode))
			return 0;
		return ini_read_file(path.text, take_entry, reading, &reading->error);
	}
	return 0;
}

/* Replaces @name with the drop-in that comes next in order of name. */
static bool next_drop_in(const struct reading *reading, char name[NAME_MAX + 1])
{
	char next[NAME_MAX + 1] = "";
	const struct dirent *entry;

	for (size_t i = 0; i < ARRAY_SIZE(directories); i++) {
		DIR *dir = opendir(
			doctor_path(reading->doctor, "%s/networkd.conf.d", directories[i]).text);

		if (!dir)
			continue;
		while ((entry = readdir(dir)))
			if (!fnmatch("*.conf", entry->d_name, FNM_PERIOD) &&
			    strcmp(entry->d_name, name) > 0 &&
			    (!*next || strcmp(entry->d_name, next) < 0))
				snprintf(next, sizeof(next), "%s", entry->d_name);
		closedir(dir);
	}
	memcpy(name, next, sizeof(next));
	return *name;
}

static bool exists(const struct doctor *doctor, const char *name)
{
	struct stat st;

	return lstat(doctor_path(doctor, "%s", name).text, &st) == 0;
}

void doctor_check_networkd(struct doctor *doctor)
{
	struct reading reading = { doctor, .routes = true, .rules = true, .nexthops = true };
	char name[NAME_MAX + 1] = "";
	int r;

	if (!exists(doctor, "/run/systemd/netif/state") &&
	    !exists(doctor,
		    "/etc/systemd/system/multi-user.target.wants/systemd-networkd.service")) {
		doctor_find(doctor, LEVEL_OK, "networkd", "systemd-networkd is not in use");
		return;
	}
	r = read_file(&reading, "", "networkd.conf");
	while (r == 0 && next_drop_in(&reading, name))
		r = read_file(&reading, "networkd.conf.d/", name);

	if (r < 0) {
		doctor_find(doctor, LEVEL_NOTE, "networkd", "not checked: %s", reading.error.text);
	} else if (reading.routes || reading.nexthops || reading.rules) {
		doctor_find(doctor, LEVEL_WARNING, "networkd",
			    "systemd-networkd may delete btdd's %s",
			    reading.routes     ? "routes"
			    : reading.nexthops ? "next hops"
					       : "rules");
	} else {
		doctor_find(doctor, LEVEL_OK, "networkd",
			    "systemd-networkd is told to leave foreign routes, rules and next hops "
			    "alone");
		return;
	}
	doctor_fix(doctor, "write ManageForeignRoutes=no, ManageForeignRoutingPolicyRules=no and "
			   "ManageForeignNextHops=no under [Network] in "
			   "/etc/systemd/networkd.conf.d/btdd.conf");
}
