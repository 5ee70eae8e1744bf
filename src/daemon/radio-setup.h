/*
 * Translates between the interfaces, as the kernel and the street file have them, and the radios'
 * back end. A radio has the same number in both.
 */
#pragma once

#include "daemon/status.h"
#include "kernel/ports.h"

void radio_setup_all(const struct ports *ports, enum profile profile, struct radios_config *ret);

/* Tells the back end whom each radio serves now. */
void radio_setup_peers(const struct ports *ports, struct radios *radios);

/* For people. @radios may be NULL. @wiring says how it is miscabled, and may be empty. */
void radio_setup_describe(const struct ports *ports, const struct radios *radios, int radio,
			  const char *wiring, struct daemon_radio *ret);
