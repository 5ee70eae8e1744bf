/* Chooses a back end, and passes each call on to it. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "radio/backend.h"

/* In the order in which they are asked whether an interface is theirs. */
static const struct radio_backend *const backends[PROFILE_COUNT] = {
	[PROFILE_SCHEDULED] = &nl80211_backend,
	[PROFILE_WIL6210] = &nl80211_backend,
	[PROFILE_ETHERNET] = &plain_backend,
};

struct radios {
	const struct radio_backend *backend;
	void *self;
};

/* One radio of a kind decides. The others are then faulty if they are of another. */
int radios_detect(struct radios_config *config, char error[RADIO_TEXT_MAX])
{
	char why[RADIO_TEXT_MAX] = "there is no such interface";
	const char *present[RADIOS_MAX], *ifname = "";
	int count = 0, r = 0;

	if (config->profile != PROFILE_AUTO)
		return 0;
	/* A card that appears while the back ends are asked must not fall to the last of them. */
	for (int i = 0; i < config->count; i++)
		if (if_nametoindex(config->radios[i].ifname))
			present[count++] = config->radios[i].ifname;
	for (int i = 0; i < config->count && count == 0 && !strchr(ifname, ','); i++)
		ifname = config->radios[i].ifname;
	if (strchr(ifname, ','))
		snprintf(why, sizeof(why),
			 "there is no such interface; a list needs 'profile = ethernet'");
	for (int profile = 0; profile < PROFILE_COUNT && r == 0; profile++) {
		for (int i = 0; i < count && r == 0; i++) {
			ifname = present[i];
			r = backends[profile]->detect(profile, ifname, config->port, why);
		}
		if (r > 0) {
			config->profile = profile;
			return 0;
		}
	}
	snprintf(error, RADIO_TEXT_MAX, "cannot tell the radio profile: %s%s%.140s", ifname,
		 *ifname ? ": " : "", why);
	return r < 0 ? r : -ENODEV;
}

int radios_new(struct event_base *base, const struct radios_config *config,
	       const struct radio_ops *ops, void *ctx, struct radios **ret,
	       char error[RADIO_TEXT_MAX])
{
	struct radios *radios = malloc(sizeof(*radios));
	int r;

	snprintf(error, RADIO_TEXT_MAX, "out of memory");
	if (!radios)
		return -ENOMEM;
	radios->backend = backends[config->profile];
	r = radios->backend->open(base, config, ops, ctx, &radios->self, error);
	if (r < 0)
		free(radios);
	else
		*ret = radios;
	return r;
}

void radios_free(struct radios *radios)
{
	if (radios)
		radios->backend->close(radios->self);
	free(radios);
}

void radios_set_peers(struct radios *radios, int index, const struct radio_config *config)
{
	radios->backend->set_peers(radios->self, index, config);
}

void radios_status(const struct radios *radios, int index, struct radio_status *ret)
{
	radios->backend->status(radios->self, index, ret);
}

void radios_port_changed(struct radios *radios, int index, const struct radio_port *port)
{
	if (radios->backend->port_changed)
		radios->backend->port_changed(radios->self, index, port);
}

void radios_steer(struct radios *radios, enum side side, int peer, int polarity)
{
	if (radios->backend->steer)
		radios->backend->steer(radios->self, side, peer, polarity);
}

void radios_refresh(struct radios *radios)
{
	if (radios->backend->refresh)
		radios->backend->refresh(radios->self);
}

void radios_drain(struct radios *radios)
{
	if (radios->backend->drain)
		radios->backend->drain(radios->self);
}

bool radios_wifi_status(const struct radios *radios, int peer)
{
	return radios->backend->wifi_status && radios->backend->wifi_status(radios->self, peer);
}

const char *radio_fault_name(enum radio_fault fault)
{
	static const char *const names[] = {
		[RADIO_OK] = "ok",	 [RADIO_STARTING] = "starting", [RADIO_MISSING] = "missing",
		[RADIO_DOWN] = "down",	 [RADIO_HUNG] = "hung",		[RADIO_FAILED] = "failed",
		[RADIO_RESET] = "reset",
	};

	return names[fault];
}
