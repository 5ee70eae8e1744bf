/* The part of radio_inspect() that btdd needs at its start. */
#pragma once

#include "radio/nl80211/socket.h"

/* Adds to a zeroed @info what nl80211 tells anybody. Fails as radio_inspect() does. */
int inspect_identify(struct channel *channel, const char *ifname, struct target *ret_target,
		     struct radio_info *info);

/* Returns 0, or -ENOENT or another negative errno with a sentence in @error. */
int inspect_family(struct channel *channel, struct family *ret, char error[RADIO_TEXT_MAX]);
