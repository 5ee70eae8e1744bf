#include "radio/nl80211/inspect.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "radio/nl80211/worker.h"

static int ask(struct channel *channel, const char *what, message_parser *parser, void *ret,
	       char error[RADIO_TEXT_MAX])
{
	int r = channel_call(channel, parser, ret);

	if (r < 0)
		channel_explain(channel, what, r, error);
	return r;
}

int inspect_family(struct channel *channel, struct family *ret, char error[RADIO_TEXT_MAX])
{
	int r;

	message_get_family(channel->request);
	r = ask(channel, "cannot find nl80211", message_parse_family, ret, error);
	if (r == -ECONNREFUSED)
		snprintf(error, RADIO_TEXT_MAX, "nothing answers nl80211 on netlink port %u",
			 channel->port);
	else if (r == -ENOENT)
		snprintf(error, RADIO_TEXT_MAX,
			 "the kernel has no nl80211: is cfg80211 loaded? Bridged radios take "
			 "profile = ethernet");
	return r == -ECONNREFUSED ? -ENOENT : r;
}

int inspect_identify(struct channel *channel, const char *ifname, struct target *ret_target,
		     struct radio_info *info)
{
	struct family family;
	struct netdev netdev;
	int r = inspect_family(channel, &family, info->detail);

	if (r < 0)
		return r;
	if (netdev_find(channel_fd(channel), ifname, &netdev) < 0) {
		snprintf(info->detail, RADIO_TEXT_MAX, "there is no such interface");
		return -ENODEV;
	}
	*ret_target = (struct target){ .family = family.id, .ifindex = netdev.ifindex };
	info->ifindex = netdev.ifindex;
	message_get_interface(channel->request, *ret_target);
	r = ask(channel, "not a wireless interface", message_parse_interface, info, info->detail);
	if (r < 0)
		return r;
	info->profile = PROFILE_WIL6210; /* unless it lists our vendor commands */
	message_dump_wiphy(channel->request, *ret_target);
	return ask(channel, "cannot read the radio's features", message_parse_wiphy, info,
		   info->detail);
}

static int count_station(const void *data, size_t len, void *ret)
{
	struct radio_info *info = ret;
	struct station station;
	int r = message_parse_station(data, len, &station);

	if (r < 0)
		return r;
	info->stations++;
	info->signal |= station.signal != NO_SIGNAL;
	return 0;
}

static void inspect_wil6210(struct channel *channel, struct target target, struct radio_info *info)
{
	int r;

	message_get_station(channel->request, target, NULL);
	ask(channel, "cannot list the stations", count_station, info, info->detail);

	wil6210_probe_locking(channel->request, target);
	r = channel_call(channel, NULL, NULL);
	info->locking = wil6210_locking(r);
	if (info->locking == LOCKING_UNKNOWN)
		channel_explain(channel, "cannot try the sector commands", r, info->detail);
}

int radio_inspect(const char *ifname, uint32_t port, struct radio_info *ret)
{
	struct channel channel;
	struct target target;
	int r;

	*ret = (struct radio_info){ 0 };
	r = channel_open(&channel, port, ret->detail);
	if (r < 0)
		return r;
	r = inspect_identify(&channel, ifname, &target, ret);
	if (r == 0 && ret->profile == PROFILE_SCHEDULED) {
		message_get_caps(channel.request, target);
		ask(&channel, "cannot read the capabilities", message_parse_caps, &ret->caps,
		    ret->detail);
	} else if (r == 0) {
		inspect_wil6210(&channel, target, ret);
	}
	channel_close(&channel);
	return r;
}
