/*
 * Translates between the interfaces, as the kernel and the street file have them, and the radios'
 * back end. A radio has the same number in both.
 */
#pragma once

#include "daemon/status.h"
#include "kernel/ports.h"

void radio_setup_one(const struct ports *ports, int radio, struct radio_config *ret);
void radio_setup_all(const struct ports *ports, enum profile profile, struct radios_config *ret);

/* Tells the back end whom @radio serves now. With @before, only if that differs. */
void radio_setup_peers(const struct ports *ports, struct radios *radios, int radio,
		       const struct radio_config *before);

/* For people. @radios may be NULL, and so may @wiring, which says how it is miscabled. */
void radio_setup_describe(const struct ports *ports, const struct radios *radios, int radio,
			  const char *wiring, struct daemon_radio *ret);
