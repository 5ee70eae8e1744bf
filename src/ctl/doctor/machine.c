/* What doctor learns by asking, and not from files. */
#include "ctl/doctor/check.h"

#include <errno.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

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

/* Only the start of the answer matters: a kernel without next hop objects refuses the request. */
static int list_nexthops(void)
{
	struct {
		struct nlmsghdr header;
		struct nhmsg body;
	} request = { .header = { .nlmsg_len = sizeof(request),
				  .nlmsg_type = RTM_GETNEXTHOP,
				  .nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP } };
	struct {
		struct nlmsghdr header;
		int error;
	} answer = { 0 };
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE), r = 0;

	if (fd < 0)
		return -errno;
	if (send(fd, &request, sizeof(request), 0) < 0 || recv(fd, &answer, sizeof(answer), 0) < 0)
		r = -errno;
	else if (answer.header.nlmsg_type == NLMSG_ERROR)
		r = answer.error;
	close(fd);
	return r;
}

static int ask_if_managed(sd_bus *bus, const char *ifname)
{
	sd_bus_message *reply = NULL;
	const char *device;
	int managed = 0;
	/* This fails if it does not run, whereas a call to it might start it. */
	int r = sd_bus_get_name_creds(bus, NM, 0, NULL);

	if (r >= 0)
		r = sd_bus_call_method(bus, NM, "/org/freedesktop/NetworkManager", NM,
				       "GetDeviceByIpIface", NULL, &reply, "s", ifname);
	if (r >= 0)
		r = sd_bus_message_read(reply, "o", &device);
	if (r >= 0)
		r = sd_bus_get_property_trivial(bus, NM, device, NM ".Device", "Managed", NULL, 'b',
						&managed);
	sd_bus_message_unref(reply);
	return r < 0 ? r : managed;
}

static int ask_network_manager(const char *ifname)
{
	sd_bus *bus = NULL;
	int r = sd_bus_open_system(&bus);

	if (r >= 0)
		r = sd_bus_set_method_call_timeout(bus, 2 * SEC);
	if (r >= 0)
		r = ask_if_managed(bus, ifname);
	sd_bus_close_unref(bus);
	return r;
}

const struct doctor_machine doctor_this_machine = {
	.root = "",
	.inspect_radio = radio_inspect,
	.inspect_interface = inspect_interface,
	.list_nexthops = list_nexthops,
	.ask_network_manager = ask_network_manager,
};
