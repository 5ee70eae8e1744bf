/*
 * What a kind of radio implements. A new kind is one file with a struct radio_backend, named in
 * the table of radio.c, and a name and a row in traits.h and traits.c.
 */
#pragma once

#include "radio/radio.h"

/*
 * Each operation does what the radios_*() function of its name promises. @self is what open()
 * returned. Only detect(), open(), close(), set_peers() and status() must be there.
 */
struct radio_backend {
	/* Returns 1 if @ifname, which exists, has @profile; else 0 or -errno, and @why. */
	int (*detect)(enum profile profile, const char *ifname, uint32_t port,
		      char why[RADIO_TEXT_MAX]);
	int (*open)(struct event_base *base, const struct radios_config *config,
		    const struct radio_ops *ops, void *ctx, void **ret_self,
		    char error[RADIO_TEXT_MAX]);
	void (*close)(void *self);
	void (*set_peers)(void *self, int index, const struct radio_config *config);
	void (*status)(const void *self, int index, struct radio_status *ret);
	void (*port_changed)(void *self, int index, const struct radio_port *port);
	void (*steer)(void *self, enum side side, int peer, int polarity);
	void (*refresh)(void *self);
	void (*drain)(void *self);
	bool (*wifi_status)(const void *self, int peer);
};

extern const struct radio_backend nl80211_backend, plain_backend;

/* Returns the index of the peer @node, or -1. */
static inline int radio_config_index(const struct radio_config *config, int node)
{
	for (int i = 0; i < config->peer_count; i++)
		if (config->peers[i].node == node)
			return i;
	return -1;
}
