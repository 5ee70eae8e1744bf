#include "bench.h"

#include <err.h>
#include <errno.h>
#include <event2/event.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/clock.h"

enum {
	STEP_US = 500,
};

int bench_enter_namespace(void)
{
	/* The first process of a user namespace has every capability in it, mapped or not. */
	if (unshare(CLONE_NEWUSER | CLONE_NEWNET) < 0 && unshare(CLONE_NEWNET) < 0)
		return -errno;
	return bench_add_interface("trial") < 0 ? -EOPNOTSUPP : bench_remove_interface("trial");
}

static int change_interface(const char *ifname, int type, int flags, bool up)
{
	struct ifinfomsg info = { .ifi_change = IFF_UP, .ifi_flags = up ? IFF_UP : 0 };
	struct nl_msg *msg = nlmsg_alloc_simple(type, flags);
	struct nl_sock *sock = nl_socket_alloc();
	int r;

	if (!msg || !sock || nl_connect(sock, NETLINK_ROUTE) < 0)
		errx(EXIT_FAILURE, "cannot open rtnetlink");
	nlmsg_append(msg, &info, sizeof(info), NLMSG_ALIGNTO);
	nla_put_string(msg, IFLA_IFNAME, ifname);
	if (flags & NLM_F_CREATE) {
		struct nlattr *link = nla_nest_start(msg, IFLA_LINKINFO);

		nla_put_string(msg, IFLA_INFO_KIND, "veth");
		nla_nest_end(msg, link);
	}
	r = nl_send_sync(sock, msg);
	nl_socket_free(sock);
	return r < 0 ? -EIO : 0;
}

int bench_add_interface(const char *ifname)
{
	return change_interface(ifname, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, true);
}

int bench_remove_interface(const char *ifname)
{
	return change_interface(ifname, RTM_DELLINK, 0, false);
}

int bench_set_interface(const char *ifname, bool up)
{
	return change_interface(ifname, RTM_SETLINK, 0, up);
}

static void on_tx_status(void *ctx, usec_t at, const struct air_tx_status *status)
{
	if (status->node == BENCH_NODE)
		emu_tx_status(((struct bench *)ctx)->emu, status);
}

static void on_slot_report(void *ctx, usec_t at, const struct air_slot_report *report)
{
	if (report->node == BENCH_NODE)
		emu_slot_report(((struct bench *)ctx)->emu, at, report);
}

static void on_association(void *ctx, usec_t at, int node, int radio, int peer, bool up)
{
	if (node == BENCH_NODE)
		emu_association(((struct bench *)ctx)->emu, radio, peer, up);
}

static void on_restarted(void *ctx, usec_t at, int node, int radio)
{
	if (node == BENCH_NODE)
		emu_restarted(((struct bench *)ctx)->emu, radio);
}

usec_t bench_lock(struct bench *bench)
{
	pthread_mutex_lock(&bench->lock);
	return clock_now(CLOCK_MONOTONIC);
}

void bench_unlock(struct bench *bench)
{
	pthread_mutex_unlock(&bench->lock);
}

/* It polls, so that a test may change the air at any time without waking it. */
static void *run(void *arg)
{
	struct bench *bench = arg;

	for (bool stop = false; !stop; usleep(STEP_US)) {
		usec_t now = bench_lock(bench);

		air_advance(bench->air, now);
		event_base_loop(bench->base, EVLOOP_NONBLOCK | EVLOOP_ONCE);
		stop = bench->stop;
		bench_unlock(bench);
	}
	return NULL;
}

const uint8_t *bench_mac(const struct bench *bench, int peer)
{
	const struct topology street = { BENCH_NODE, BENCH_NODES };

	return bench->config.peer_macs[topology_index(&street, peer)];
}

static struct air *make_air(struct bench *bench, enum profile profile)
{
	static const struct air_ops ops = {
		.tx_status = on_tx_status,
		.slot_report = on_slot_report,
		.association = on_association,
		.restarted = on_restarted,
	};
	struct air_config config = air_config_default();

	street_zigzag(bench->poles, BENCH_NODES, STREET_DEFAULT_WIDTH, STREET_DEFAULT_ANGLE);
	config.profile = profile;
	config.count = BENCH_NODES;
	config.poles = bench->poles;
	config.origin = clock_now(CLOCK_MONOTONIC);
	return air_new(&config, &ops, bench);
}

struct bench *bench_new(enum profile profile, struct emu_config config)
{
	struct bench *bench = calloc(1, sizeof(*bench));

	if (!bench)
		err(EXIT_FAILURE, "bench");
	bench->air = config.air = make_air(bench, profile);
	bench->base = event_base_new();
	config.node = BENCH_NODE;
	for (int i = 0; i < air_radio_count(profile); i++) {
		snprintf(config.ifnames[i], IF_NAMESIZE, "radio%c", '0' + i);
		if (bench_add_interface(config.ifnames[i]) < 0)
			errx(EXIT_FAILURE, "cannot add %s", config.ifnames[i]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(config.peer_macs); i++)
		memcpy(config.peer_macs[i], (uint8_t[]){ 2, 0, 0, 0, 1, i }, ETH_ALEN);
	bench->config = config;
	pthread_mutex_init(&bench->lock, NULL);
	if (!bench->air || !bench->base ||
	    emu_new(bench->base, socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC), &config,
		    &bench->emu) < 0 ||
	    pthread_create(&bench->thread, NULL, run, bench) != 0)
		errx(EXIT_FAILURE, "cannot start the emulated radios");
	return bench;
}

void bench_free(struct bench *bench)
{
	bench_lock(bench);
	bench->stop = true;
	bench_unlock(bench);
	pthread_join(bench->thread, NULL);
	for (int i = 0; i < air_radio_count(air_get_config(bench->air)->profile); i++)
		bench_remove_interface(bench->config.ifnames[i]);
	emu_free(bench->emu);
	air_free(bench->air);
	event_base_free(bench->base);
	free(bench);
}
