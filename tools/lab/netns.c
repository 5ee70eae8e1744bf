#include "lab/netns.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <net/if.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/parse.h"

int netns_write(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC), r;

	if (fd < 0)
		return -errno;
	r = write(fd, text, strlen(text)) < 0 ? -errno : 0;
	close(fd);
	return r;
}

static int map_to_root(const char *path, unsigned id)
{
	char line[32];

	snprintf(line, sizeof(line), "0 %u 1", id);
	return netns_write(path, line);
}

int netns_isolate(bool needs_root)
{
	uid_t uid = geteuid();
	gid_t gid = getegid();
	int r;

	if (unshare(CLONE_NEWNET) == 0)
		return 0;
	if (errno != EPERM || needs_root || unshare(CLONE_NEWUSER | CLONE_NEWNET) < 0)
		return -errno;
	r = netns_write("/proc/self/setgroups", "deny");
	if (r == 0)
		r = map_to_root("/proc/self/uid_map", uid);
	return r < 0 ? r : map_to_root("/proc/self/gid_map", gid);
}

int netns_current(void)
{
	int fd = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);

	return fd < 0 ? -errno : fd;
}

int netns_create(void)
{
	return unshare(CLONE_NEWNET) < 0 ? -errno : netns_current();
}

int netns_enter(int netns)
{
	return setns(netns, CLONE_NEWNET) < 0 ? -errno : 0;
}

static bool is_namespace(const struct stat *other, int fd)
{
	struct stat info;

	return fstat(fd, &info) == 0 && info.st_ino == other->st_ino &&
	       info.st_dev == other->st_dev;
}

int netns_enter_user(int userns)
{
	struct stat own;

	if (stat("/proc/self/ns/user", &own) == 0 && is_namespace(&own, userns))
		return 0;
	return setns(userns, CLONE_NEWUSER) < 0 ? -errno : 0;
}

int netns_ioctl(const char *ifname, unsigned long command, struct ifreq *request)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), r;

	if (fd < 0)
		return -errno;
	snprintf(request->ifr_name, sizeof(request->ifr_name), "%s", ifname);
	r = ioctl(fd, command, request) < 0 ? -errno : 0;
	close(fd);
	return r;
}

int netns_set_link(const char *ifname, bool up)
{
	struct ifreq request = { 0 };
	int r = netns_ioctl(ifname, SIOCGIFFLAGS, &request);

	if (r < 0)
		return r;
	request.ifr_flags = up ? request.ifr_flags | IFF_UP : request.ifr_flags & ~IFF_UP;
	return netns_ioctl(ifname, SIOCSIFFLAGS, &request);
}

int netns_sweep(const int *namespaces, int count)
{
	DIR *proc = opendir("/proc");
	struct dirent *entry;
	int killed = 0;

	if (!proc)
		return 0;
	while ((entry = readdir(proc))) {
		struct stat info;
		char path[32];
		long long pid;

		if (parse_int(entry->d_name, 2, INT_MAX, &pid) < 0 || pid == getpid())
			continue;
		snprintf(path, sizeof(path), "%lld/ns/net", pid);
		if (fstatat(dirfd(proc), path, &info, 0) < 0)
			continue;
		for (int i = 0; i < count; i++)
			if (is_namespace(&info, namespaces[i]) && kill(pid, SIGKILL) == 0)
				killed++;
	}
	closedir(proc);
	return killed;
}
