/* What generic netlink and cfg80211 do before a driver sees a request, in the kernel's order. */
#pragma once

#include "lab/nl80211-emu/device.h"

/* Answers a request, but for its ACK. Returns 0, a negative errno, or 1 if its radio is slow. */
int emu_dispatch(struct emu_request *request);
