/* Evidence from radios with slots, which report each direction's data. */
#pragma once

#include "proto/monitor/health.h"

void slots_report(struct health *health, const struct slot_report *report);

/* The end of the last slot in which a node of @polarity sent. */
usec_t slots_last_sent(const struct env *env, int polarity);

/* Has the radio stopped reporting on the link? */
bool slots_overdue(const struct health *health);
