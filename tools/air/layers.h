/* The layers of the air, each of which uses only those before it. For what implements air.h. */
#pragma once

#include "air/control-channel.h"
#include "air/slot.h"
#include "air/standby.h"
#include "air/wil6210.h"

struct air {
	struct medium medium;
	struct outbox outbox;
	struct slots slots;		/* if the profile is slotted, */
	struct control_channel channel; /* with this */
	struct standby standby;		/* and this */
	struct wil wil;			/* if it is not */

	struct vehicle **vehicles;
	int vehicle_ids;
	bool advancing;
};

/* fault.c, for air.c. */
void fault_init_radio(struct air *air, struct air_radio *radio);
void fault_init_link(struct air *air, struct air_link *link);

/* Removes every vehicle and resets every radio, which leaves all frames in the outbox. */
void fault_release(struct air *air);
