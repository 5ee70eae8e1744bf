/* The socket, the framing of netlink, and slow commands. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "common/alloc.h"
#include "lab/nl80211-emu/nl80211.h"
#include "lab/nl80211-emu/personality.h"
#include "lib/clock.h"
#include "lib/loop.h"

enum {
	BATCH = 16,
	WAITING_MAX = 32,
};

/* A request that waits out its radio's delay. */
struct waiting {
	struct waiting *next;
	uint32_t port;
	alignas(8) uint8_t message[];
};

static void arm_delay(struct emu_radio *radio)
{
	if (radio->queue)
		timer_start(radio->timer, radio->delay);
}

/* Returns 1, or a negative errno. */
static int put_off(const struct emu_request *request)
{
	struct emu_radio *radio = request->radio;
	struct waiting **end = &radio->queue, *waiting;

	if (emu_waiting(request->emu, radio->index) >= WAITING_MAX)
		return -EBUSY;
	waiting = xmalloc(sizeof(*waiting) + request->header->nlmsg_len);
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

/* Always as if the client had asked for NETLINK_CAP_ACK and NETLINK_EXT_ACK. */
static void send_ack(const struct emu_request *request, int error)
{
	struct nlmsgerr ack = { .error = error, .msg = *request->header };
	struct nl_msg *msg = request->emu->out;
	bool done = request->dump && (request->radio || error == 0);
	bool text = error && request->text;

	nlmsg_hdr(msg)->nlmsg_len = NLMSG_HDRLEN;
	nlmsg_put(msg, 0, 0, done ? NLMSG_DONE : NLMSG_ERROR, 0,
		  (done ? NLM_F_MULTI : NLM_F_CAPPED) | (text ? NLM_F_ACK_TLVS : 0));
	nlmsg_append(msg, &ack, done ? sizeof(ack.error) : sizeof(ack), NLMSG_ALIGNTO);
	if (text)
		nla_put_string(msg, NLMSGERR_ATTR_MSG, request->text);
	emu_send_reply(request);
}

static void serve(struct emu *emu, struct nlmsghdr *header, uint32_t port, bool delayed)
{
	struct emu_request request = {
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
		if (r > 0)
			r = put_off(&request);
	}
	if (r < 0 || (r == 0 && (request.dump || header->nlmsg_flags & NLM_F_ACK)))
		send_ack(&request, r);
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
}

static void on_delay(evutil_socket_t fd, short what, void *arg)
{
	struct emu_radio *radio = arg;
	struct waiting *first = radio->queue;

	radio->queue = first->next;
	arm_delay(radio);
	serve(radio->emu, (struct nlmsghdr *)first->message, first->port, true);
	free(first);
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

static void on_tick(evutil_socket_t fd, short what, void *arg)
{
	struct emu *emu = arg;

	for (int i = 0; i < emu->count; i++) {
		emu_refresh(&emu->radios[i]);
		emu_send_timing(&emu->radios[i], clock_now(CLOCK_MONOTONIC));
	}
}

static int start(struct emu *emu, struct event_base *base)
{
	const struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_pid = EMU_PORT };
	const struct emu_config *config = &emu->config;

	if (bind(emu->fd, (const struct sockaddr *)&address, sizeof(address)) < 0)
		return -errno;
	for (int i = 0; i < emu->count; i++) {
		struct emu_radio *radio = &emu->radios[i];

		radio->emu = emu;
		radio->index = i;
		firmware_init(&radio->firmware, config->air, config->node, i, config->peer_macs);
		radio->timer = alloc_check(evtimer_new(base, on_delay, radio));
		emu_refresh(radio);
	}
	emu->out = nlmsg_alloc();
	emu->input = event_new(base, emu->fd, EV_READ | EV_PERSIST, on_input, emu);
	emu->tick = event_new(base, -1, EV_PERSIST, on_tick, emu);
	if (!emu->out || !emu->input || !emu->tick || event_add(emu->input, NULL) < 0)
		return -ENOMEM;
	if (emu->personality == &emu_scheduled &&
	    event_add(emu->tick, &(struct timeval){ .tv_sec = FIRMWARE_TIMING_INTERVAL / SEC }) < 0)
		return -ENOMEM;
	return 0;
}

int emu_new(struct event_base *base, int fd, const struct emu_config *config, struct emu **ret)
{
	enum profile profile = air_get_config(config->air)->profile;
	struct emu *emu = xcalloc(1, sizeof(*emu));
	int r;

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
		event_drop(radio->timer);
	}
	event_drop(emu->input);
	event_drop(emu->tick);
	nlmsg_free(emu->out);
	close(emu->fd);
	free(emu);
}
