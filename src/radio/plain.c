/*
 * The ethernet profile: radios that aim themselves, behind ordinary network interfaces. There is
 * nothing to command, and the carrier is all that they tell.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "radio/backend.h"

struct plain_radio {
	struct radio_config config;
	struct radio_status status;
};

struct plain {
	struct radio_ops ops;
	void *ctx;
	struct plain_radio radios[];
};

/* An interface that no other back end has claimed, unless another nl80211 was asked for. */
static int plain_detect(enum profile profile, const char *ifname, uint32_t port,
			char why[RADIO_TEXT_MAX])
{
	return port == 0;
}

static int plain_open(struct event_base *base, const struct radios_config *config,
		      const struct radio_ops *ops, void *ctx, void **ret,
		      char error[RADIO_TEXT_MAX])
{
	struct plain *plain = malloc(sizeof(*plain) + config->count * sizeof(struct plain_radio));

	if (!plain)
		return -ENOMEM;
	plain->ops = *ops;
	plain->ctx = ctx;
	for (int i = 0; i < config->count; i++) {
		struct plain_radio *radio = &plain->radios[i];

		radio->config = config->radios[i];
		radio->status = (struct radio_status){ .fault = RADIO_STARTING,
						       .peer = NO_NODE,
						       .sector = -1 };
		memcpy(radio->status.ifname, radio->config.ifname, IF_NAMESIZE);
	}
	*ret = plain;
	return 0;
}

/* Without carrier a link is certainly lost. With it, it is worth trying. */
static void report_link(const struct plain *plain, const struct plain_radio *radio, int peer)
{
	if (radio->status.fault == RADIO_OK)
		plain->ops.link_quality(plain->ctx, peer, NO_SIGNAL, -1);
	else
		plain->ops.link_lost(plain->ctx, peer);
}

static void plain_set_peers(void *self, int index, const struct radio_config *config)
{
	struct plain *plain = self;
	struct plain_radio *radio = &plain->radios[index];
	struct radio_config before = radio->config;

	radio->config = *config;
	for (int i = 0; i < config->peer_count; i++) {
		const struct radio_peer *peer = &config->peers[i];
		int old = radio_config_index(&before, peer->node);

		if (old < 0 || memcmp(before.peers[old].mac, peer->mac, ETH_ALEN) != 0)
			report_link(plain, radio, peer->node);
	}
}

static void plain_port_changed(void *self, int index, const struct radio_port *port)
{
	struct plain *plain = self;
	struct plain_radio *radio = &plain->radios[index];
	struct radio_status *status = &radio->status;
	enum radio_fault fault = RADIO_DOWN;
	const char *detail = port->up ? "no carrier" : "the interface is down";

	if (port->ifindex == 0) {
		fault = RADIO_MISSING;
		detail = "there is no such interface";
	} else if (port->up && port->carrier) {
		fault = RADIO_OK;
		detail = "";
	}
	if (fault == status->fault && port->ifindex == status->ifindex &&
	    !strcmp(detail, status->detail))
		return;
	status->faults += status->fault == RADIO_OK && fault != RADIO_OK;
	status->fault = fault;
	status->ifindex = port->ifindex;
	snprintf(status->detail, sizeof(status->detail), "%s", detail);
	for (int i = 0; i < radio->config.peer_count; i++)
		report_link(plain, radio, radio->config.peers[i].node);
	plain->ops.changed(plain->ctx, index, status);
}

static void plain_status(const void *self, int index, struct radio_status *ret)
{
	*ret = ((const struct plain *)self)->radios[index].status;
}

const struct radio_backend plain_backend = {
	.detect = plain_detect,
	.open = plain_open,
	.close = free,
	.set_peers = plain_set_peers,
	.status = plain_status,
	.port_changed = plain_port_changed,
};
