/* A node's kernel settings: those of a pole that was installed as the manual says. */
#pragma once

/* etc/sysctl.conf, as it was when the lab was built. */
extern const char sysctl_shipped[];

/*
 * Applies @text, in the format of sysctl.d(5), to the caller's network namespace. Returns 0, or a
 * negative errno once it has printed the cause.
 */
int sysctl_apply(const char *text);

/* Applies systemd's defaults and then the shipped file, for a node that sends with @hop_limit. */
int sysctl_set_up_node(int hop_limit);
