/* What the owner gets to see of one link. */
#pragma once

#include "proto/monitor/monitor.h"

struct link_status link_status(const struct monitor *monitor, const struct neighbour *neighbour);
