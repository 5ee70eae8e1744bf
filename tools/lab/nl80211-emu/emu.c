/* The socket, the framing of netlink, and slow commands. */
#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lab/nl80211-emu/private.h"
#include "lib/clock.h"

enum {
	BATCH = 16,
	WAITING_MAX = 32,
};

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

struct nl_msg *emu_start_reply(const struct request *request, uint8_t cmd)
{
	message_start(request->emu->out, request->header->nlmsg_type,
		      request->dump ? NLM_F_MULTI : 0, cmd);
	return request->emu->out;
}

void emu_send_reply(const struct request *request)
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

struct nlattr *emu_start_vendor_reply(const struct request *request)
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

int emu_refuse(struct request *request, int error, const char *text)
{
	request->text = text;
	return error;
}

/* Always as if the client had asked for NETLINK_CAP_ACK and NETLINK_EXT_ACK. */
static void send_verdict(const struct request *request, int error)
{
	struct nlmsgerr verdict = { .error = error, .msg = *request->header };
	struct nl_msg *msg = request->emu->out;
	bool done = request->dump && (request->radio || error == 0);
	bool text = error && request->text;

	nlmsg_hdr(msg)->nlmsg_len = NLMSG_HDRLEN;
	nlmsg_put(msg, 0, 0, done ? NLMSG_DONE : NLMSG_ERROR, 0,
		  (done ? NLM_F_MULTI : NLM_F_CAPPED) | (text ? NLM_F_ACK_TLVS : 0));
	nlmsg_append(msg, &verdict, done ? sizeof(verdict.error) : sizeof(verdict), NLMSG_ALIGNTO);
	if (text)
		nla_put_string(msg, NLMSGERR_ATTR_MSG, request->text);
	emu_send_reply(request);
}

static void serve(struct emu *emu, struct nlmsghdr *header, uint32_t port, bool delayed)
{
	struct request request = {
		.emu = emu,
		.header = header,
		.port = port,
		.now = clock_now(CLOCK_MONOTONIC),
		.delayed = delayed,
	};
	int r = 0;

	if (header->nlmsg_flags & NLM_F_REQUEST && header->nlmsg_type >= NLMSG_MIN_TYPE) {
		/* What is due must be reported under the schedule that it happened in. */
		air_advance(emu->config.air, request.now);
		request.dump = (header->nlmsg_flags & NLM_F_DUMP) == NLM_F_DUMP;
		r = emu_dispatch(&request);
	}
	if (r < 0 || (r == 0 && (request.dump || header->nlmsg_flags & NLM_F_ACK)))
		send_verdict(&request, r);
}

static void touch(const struct emu *emu)
{
	if (emu->config.touched)
		emu->config.touched(emu->config.ctx);
}

static void on_input(evutil_socket_t fd, short what, void *arg)
{
	alignas(8) uint8_t buffer[CHANNEL_BUFFER];

	for (int i = 0; i < BATCH; i++) {
		struct nlmsghdr *header = (struct nlmsghdr *)buffer;
		struct sockaddr_nl from = { 0 };
		socklen_t from_len = sizeof(from);
		int left = (int)recvfrom(fd, buffer, sizeof(buffer), MSG_DONTWAIT,
					 (struct sockaddr *)&from, &from_len);

		if (left < 0)
			break;
		for (; nlmsg_ok(header, left); header = nlmsg_next(header, &left))
			serve(arg, header, from.nl_pid, false);
	}
	touch(arg);
}

static void arm_delay(struct emu_radio *radio)
{
	const struct timeval delay = { .tv_sec = radio->delay / SEC,
				       .tv_usec = radio->delay % SEC };

	if (radio->queue)
		event_add(radio->timer, &delay);
}

static void on_delay(evutil_socket_t fd, short what, void *arg)
{
	struct emu_radio *radio = arg;
	struct waiting *first = radio->queue;

	radio->queue = first->next;
	arm_delay(radio);
	serve(radio->emu, (struct nlmsghdr *)first->message, first->port, true);
	free(first);
	touch(radio->emu);
}

int emu_delay(struct request *request)
{
	struct emu_radio *radio = request->radio;
	struct waiting **end = &radio->queue, *waiting;

	if (request->delayed || (!radio->delay && !radio->queue))
		return 0;
	if (emu_waiting(request->emu, radio->index) >= WAITING_MAX)
		return -EBUSY;
	waiting = malloc(sizeof(*waiting) + request->header->nlmsg_len);
	if (!waiting)
		return -ENOMEM;
	waiting->next = NULL;
	waiting->port = request->port;
	memcpy(waiting->message, request->header, request->header->nlmsg_len);
	while (*end)
		end = &(*end)->next;
	*end = waiting;
	if (radio->queue == waiting)
		arm_delay(radio);
	return 1;
}

void emu_set_delay(struct emu *emu, int radio, usec_t delay)
{
	emu->radios[radio].delay = delay;
	arm_delay(&emu->radios[radio]);
}

int emu_waiting(const struct emu *emu, int radio)
{
	int count = 0;

	for (const struct waiting *at = emu->radios[radio].queue; at; at = at->next)
		count++;
	return count;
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
	if (replaced)
		emu_forget(radio, clock_now(CLOCK_MONOTONIC));
	else if (toggled)
		emu_follow_interface(radio, clock_now(CLOCK_MONOTONIC));
}

int emu_alive(const struct emu_radio *radio)
{
	const struct emu_config *config = &radio->emu->config;
	struct air_beam beam;
	int r = air_truth_beam(config->air, config->node, radio->index, &beam);

	return r == 0 && beam.running ? 0 : -ETIME;
}

const uint8_t *emu_peer_mac(const struct emu *emu, int peer)
{
	return emu->config.peer_macs[MAX_SPAN + peer - emu->config.node];
}

int emu_peer(const struct emu_radio *radio, const uint8_t *mac)
{
	const struct emu_config *config = &radio->emu->config;

	for (int peer = config->node - MAX_SPAN; peer <= config->node + MAX_SPAN; peer++)
		if (air_radio_toward(config->air, config->node, peer) == radio->index &&
		    memcmp(emu_peer_mac(radio->emu, peer), mac, ETH_ALEN) == 0)
			return peer;
	return NO_NODE;
}

static void on_tick(evutil_socket_t fd, short what, void *arg)
{
	struct emu *emu = arg;

	for (int i = 0; i < emu->count; i++) {
		emu_refresh(&emu->radios[i]);
		emu_send_timing(&emu->radios[i], clock_now(CLOCK_MONOTONIC));
	}
	touch(emu);
}

static int start(struct emu *emu, struct event_base *base)
{
	const struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_pid = EMU_PORT };

	if (bind(emu->fd, (const struct sockaddr *)&address, sizeof(address)) < 0)
		return -errno;
	for (int i = 0; i < emu->count; i++) {
		struct emu_radio *radio = &emu->radios[i];

		radio->emu = emu;
		radio->index = i;
		radio->timer = evtimer_new(base, on_delay, radio);
		if (!radio->timer)
			return -ENOMEM;
		emu_refresh(radio);
	}
	emu->out = nlmsg_alloc();
	emu->input = event_new(base, emu->fd, EV_READ | EV_PERSIST, on_input, emu);
	emu->tick = event_new(base, -1, EV_PERSIST, on_tick, emu);
	if (!emu->out || !emu->input || !emu->tick || event_add(emu->input, NULL) < 0)
		return -ENOMEM;
	if (emu->personality == &emu_scheduled &&
	    event_add(emu->tick, &(struct timeval){ .tv_sec = 1 }) < 0)
		return -ENOMEM;
	return 0;
}

int emu_new(struct event_base *base, int fd, const struct emu_config *config, struct emu **ret)
{
	enum profile profile = air_get_config(config->air)->profile;
	struct emu *emu = calloc(1, sizeof(*emu));
	int r;

	if (!emu) {
		close(fd);
		return -ENOMEM;
	}
	emu->config = *config;
	emu->personality =
		profile_traits(profile)->slotted ? &emu_scheduled : emu_wil6210(config->sectors);
	emu->fd = fd;
	emu->count = air_radio_count(profile);
	r = start(emu, base);
	if (r < 0) {
		emu_free(emu);
		return r;
	}
	*ret = emu;
	return 0;
}

void emu_free(struct emu *emu)
{
	if (!emu)
		return;
	for (int i = 0; i < emu->count; i++) {
		struct emu_radio *radio = &emu->radios[i];

		for (struct waiting *at = radio->queue, *next; at; at = next) {
			next = at->next;
			free(at);
		}
		if (radio->timer)
			event_free(radio->timer);
	}
	if (emu->input)
		event_free(emu->input);
	if (emu->tick)
		event_free(emu->tick);
	nlmsg_free(emu->out);
	close(emu->fd);
	free(emu);
}
