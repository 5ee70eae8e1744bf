/* Namespaces that have no name: they last while a descriptor or a process holds them. */
#pragma once

#include <net/if.h>

#include "lib/base.h"

/*
 * Moves the caller, which has one thread, into a new network namespace. Without the privilege for
 * that, and unless @needs_root, it first becomes root of a new user namespace.
 */
int netns_isolate(bool needs_root);

/* Returns a descriptor of the caller's network namespace, or a negative errno. */
int netns_current(void);

/* Returns a descriptor of a new network namespace, and leaves the caller in it. */
int netns_create(void);

int netns_enter(int netns);

/* Joins user namespace @userns, unless the caller is in it already. */
int netns_enter_user(int userns);

/* Writes a file of /proc, such as a sysctl of the caller's namespace. */
int netns_write(const char *path, const char *text);

/* These act on the interface @ifname in the caller's namespace. */
int netns_ioctl(const char *ifname, unsigned long command, struct ifreq *request);
int netns_set_link(const char *ifname, bool up);

/* Kills every other process that is in one of the @count namespaces. Returns how many. */
int netns_sweep(const int *namespaces, int count);
