/* The protocol's settings. They are the same on every node of a street. */
#pragma once

#include "lib/base.h"

enum mode {
	MODE_CLASSIC,
	MODE_FAST,
};

enum {
	NOT_GIVEN = -1, /* keepalive or keepalive_retry: each link finds its own */
	KEEPALIVE_USUAL = 5 * MSEC,
	KEEPALIVE_BRISK = 4 * MSEC, /* at most, if neither is given and the radios are not blind */
};

struct settings {
	enum mode mode;
	bool reschedule;	/* may a detour change the polarities east of it? */
	usec_t slot;		/* Ts */
	usec_t hop;		/* Ts': the time allowed for one control message */
	usec_t hold;		/* how long a healed link must stay good before traffic returns */
	usec_t hold_max;	/* the hold doubles while a link flaps, up to this */
	usec_t probe_interval;	/* between probes of an avoided link; five times that for others */
	usec_t keepalive;	/* between probes of the link in use, on radios without slots */
	usec_t keepalive_retry; /* until an unanswered one is repeated; 0: as keepalive */
	int fade_margin;	/* dB below its usual level at which a link is left; 0: never */
};

#define SETTINGS_DEFAULT                                                                           \
	((struct settings){ .mode = MODE_FAST,                                                     \
			    .reschedule = true,                                                    \
			    .slot = 1 * MSEC,                                                      \
			    .hop = 100,                                                            \
			    .hold = 1 * SEC,                                                       \
			    .hold_max = 60 * SEC,                                                  \
			    .probe_interval = 200 * MSEC,                                          \
			    .keepalive = NOT_GIVEN,                                                \
			    .keepalive_retry = NOT_GIVEN,                                          \
			    .fade_margin = 8 })

/* The time between keepalives, unless a link's two ends agree on another. */
static inline usec_t settings_keepalive(const struct settings *settings)
{
	return settings->keepalive == NOT_GIVEN ? KEEPALIVE_USUAL : settings->keepalive;
}

/* Do the waits for an answer follow each link's round trip? Either key fixes them. */
static inline bool settings_measured(const struct settings *settings)
{
	return settings->keepalive == NOT_GIVEN && settings->keepalive_retry == NOT_GIVEN;
}

static inline const char *mode_name(enum mode mode)
{
	return mode == MODE_FAST ? "fast" : "classic";
}
