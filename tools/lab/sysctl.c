#include "lab/sysctl.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "lab/netns.h"
#include "lib/cli.h"

/*
 * A new namespace may inherit the host's settings, so the first lines are the kernel's defaults.
 * The others are from systemd's 50-default.conf.
 */
static const char before_install[] = "net.ipv4.conf.all.forwarding = 0\n"
				     "net.ipv6.conf.all.forwarding = 0\n"
				     "net.ipv6.conf.all.disable_ipv6 = 0\n"
				     "net.ipv4.conf.*.rp_filter = 2\n"
				     "net.ipv4.conf.all.rp_filter = 0\n";

static int set(char *name, const char *value)
{
	char pattern[PATH_MAX];
	glob_t found;
	int r = 0;

	for (char *dot = strchr(name, '.'); dot; dot = strchr(dot, '.'))
		*dot = '/';
	snprintf(pattern, sizeof(pattern), "/proc/sys/net/%s", name);
	if (glob(pattern, 0, NULL, &found) != 0)
		return -ENOENT;
	for (size_t i = 0; i < found.gl_pathc && r == 0; i++)
		r = netns_write(found.gl_pathv[i], value);
	globfree(&found);
	return r;
}

static int apply_line(const char *line)
{
	char name[128], value[128];

	line += strspn(line, " \t");
	if (!*line || strchr("#;\n", *line))
		return 0;
	if (sscanf(line, "net.%127[^= \t\n] = %127[^\n]", name, value) != 2)
		return -EINVAL;
	return set(name, value);
}

int sysctl_apply(const char *text)
{
	while (*text) {
		int len = (int)strcspn(text, "\n"), r = apply_line(text);

		if (r < 0)
			return complain_errno(r, "cannot set '%.*s' in a new namespace", len, text);
		text += len + (text[len] == '\n');
	}
	return 0;
}

int sysctl_set_up_node(int hop_limit)
{
	char limits[128];
	int r = sysctl_apply(before_install);

	snprintf(limits, sizeof(limits),
		 "net.ipv4.ip_default_ttl = %d\nnet.ipv6.conf.*.hop_limit = %d\n", hop_limit,
		 hop_limit);
	if (r == 0)
		r = sysctl_apply(limits);
	return r == 0 ? sysctl_apply(sysctl_shipped) : r;
}
