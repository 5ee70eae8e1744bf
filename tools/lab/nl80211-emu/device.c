#include "lab/nl80211-emu/device.h"

#include "lib/clock.h"

/* A client that does not read loses the message, as it would lose the kernel's. */
static void send_out(struct emu *emu, uint32_t port, uint32_t groups)
{
	const struct sockaddr_nl to = { .nl_family = AF_NETLINK,
					.nl_pid = port,
					.nl_groups = groups };
	const struct nlmsghdr *header = nlmsg_hdr(emu->out);

	sendto(emu->fd, header, header->nlmsg_len, MSG_DONTWAIT, (const struct sockaddr *)&to,
	       sizeof(to));
}

struct nl_msg *emu_start_reply(const struct emu_request *request, uint8_t cmd)
{
	message_start(request->emu->out, request->header->nlmsg_type,
		      request->dump ? NLM_F_MULTI : 0, cmd);
	return request->emu->out;
}

void emu_send_reply(const struct emu_request *request)
{
	struct nlmsghdr *header = nlmsg_hdr(request->emu->out);

	header->nlmsg_seq = request->header->nlmsg_seq;
	header->nlmsg_pid = request->port;
	send_out(request->emu, request->port, 0);
}

uint64_t emu_wdev(const struct emu_radio *radio)
{
	return (uint64_t)radio->index << 32 | 1;
}

struct nl_msg *emu_start_event(const struct emu_radio *radio, uint8_t cmd)
{
	struct nl_msg *msg = radio->emu->out;

	message_start(msg, EMU_FAMILY, 0, cmd);
	nla_put_u32(msg, NL80211_ATTR_WIPHY, radio->index);
	nla_put_u32(msg, NL80211_ATTR_IFINDEX, radio->netdev.ifindex);
	return msg;
}

void emu_send_event(const struct emu_radio *radio, enum group group)
{
	/* A multicast also goes to one port. The kernel's discards whatever is no request. */
	if (radio->netdev.ifindex)
		send_out(radio->emu, 0, 1U << (EMU_FIRST_GROUP + group - 1));
}

struct nlattr *emu_start_vendor_reply(const struct emu_request *request)
{
	struct nl_msg *msg = emu_start_reply(request, NL80211_CMD_VENDOR);

	nla_put_u32(msg, NL80211_ATTR_WIPHY, request->radio->index);
	return nla_nest_start(msg, NL80211_ATTR_VENDOR_DATA);
}

void emu_end_nest(struct nl_msg *msg, struct nlattr *nest)
{
	nest->nla_type &= NLA_TYPE_MASK;
	nla_nest_end(msg, nest);
}

int emu_refuse(struct emu_request *request, int error, const char *text)
{
	request->text = text;
	return error;
}

void emu_refresh(struct emu_radio *radio)
{
	struct emu *emu = radio->emu;
	struct netdev netdev = { 0 };
	bool replaced, toggled;

	netdev_find(emu->fd, emu->config.ifnames[radio->index], &netdev);
	replaced = radio->netdev.ifindex && radio->netdev.ifindex != netdev.ifindex;
	toggled = radio->netdev.up != netdev.up;
	radio->netdev = netdev;
	if (replaced) {
		firmware_set_peers(&radio->firmware, clock_now(CLOCK_MONOTONIC),
				   &(struct sector_table){ 0 });
		firmware_reset(&radio->firmware);
	} else if (toggled) {
		firmware_pause(&radio->firmware, clock_now(CLOCK_MONOTONIC), !netdev.up);
	}
}
