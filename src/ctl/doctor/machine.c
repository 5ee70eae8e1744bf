/* What doctor learns by asking, and not from files. */
#include "ctl/doctor/check.h"

#include <errno.h>
#include <linux/nexthop.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include "kernel/rtnl.h"

#define NM "org.freedesktop.NetworkManager"

/* Asks a socket, since /sys may show another network namespace. */
static int inspect_interface(const char *ifname, struct doctor_interface *ret)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), r = 0;
	struct ifreq flags = { 0 }, mtu;

	if (fd < 0)
		return -errno;
	snprintf(flags.ifr_name, sizeof(flags.ifr_name), "%s", ifname);
	mtu = flags;
	if (ioctl(fd, SIOCGIFFLAGS, &flags) < 0 || ioctl(fd, SIOCGIFMTU, &mtu) < 0)
		r = -errno;
	else
		*ret = (struct doctor_interface){ flags.ifr_flags & IFF_UP, mtu.ifr_mtu,
						  !(flags.ifr_flags & IFF_RUNNING) };
	close(fd);
	return r;
}

/* A kernel without next hop objects refuses the request. */
static int list_nexthops(void)
{
	struct nhmsg any = { 0 };
	struct rtnl rtnl;
	int r = rtnl_open(&rtnl);

	if (r < 0)
		return r;
	r = rtnl_dump(&rtnl, RTM_GETNEXTHOP, &any, sizeof(any), NULL, NULL);
	rtnl_close(&rtnl);
	return r == -EINTR ? 0 : r;
}

static int ask_network_manager(const char *ifname)
{
	__attribute__((cleanup(sd_bus_close_unrefp))) sd_bus *bus = NULL;
	__attribute__((cleanup(sd_bus_message_unrefp))) sd_bus_message *reply = NULL;
	int r = sd_bus_open_system(&bus), managed = 0;
	const char *device;

	if (r >= 0)
		r = sd_bus_set_method_call_timeout(bus, 2 * SEC);
	/* This fails if it does not run, whereas a call to it might start it. */
	if (r >= 0)
		r = sd_bus_get_name_creds(bus, NM, 0, NULL);
	if (r >= 0)
		r = sd_bus_call_method(bus, NM, "/org/freedesktop/NetworkManager", NM,
				       "GetDeviceByIpIface", NULL, &reply, "s", ifname);
	if (r >= 0)
		r = sd_bus_message_read(reply, "o", &device);
	if (r >= 0)
		r = sd_bus_get_property_trivial(bus, NM, device, NM ".Device", "Managed", NULL, 'b',
						&managed);
	return r < 0 ? r : managed;
}

const struct doctor_machine doctor_this_machine = {
	.root = "",
	.inspect_radio = radio_inspect,
	.inspect_interface = inspect_interface,
	.list_nexthops = list_nexthops,
	.ask_network_manager = ask_network_manager,
};
