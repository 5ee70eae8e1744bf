/* The layers of the air, each of which uses only those before it. For what implements air.h. */
#pragma once

#include "air/control-channel.h"
#include "air/slot.h"
#include "air/standby.h"
#include "air/wil6210.h"

/* What waits for a radio whose transmit queue has stalled. */
struct stall {
	struct frame_queue frames;
	struct alarm end;
};

struct air {
	struct medium medium;
	struct outbox outbox;
	struct slots slots;		/* if the profile is slotted, */
	struct control_channel channel; /* with this */
	struct standby standby;		/* and this */
	struct wil wil;			/* if it is not */
	struct stall *stalls;		/* by the radio's id */

	struct vehicle **vehicles;
	int vehicle_ids;
	bool advancing;
};

/* Hands @frame to the layer that carries its kind. */
static inline int layers_send(struct air *air, struct air_radio *radio,
			      const struct air_frame *frame)
{
	if (!air->medium.traits.slotted)
		return wil_send(&air->wil, radio, frame);
	if (frame->kind == AIR_STANDBY)
		return standby_send(&air->standby, frame);
	return frame->kind == AIR_DATA ? slot_send(&air->slots, radio, frame)
				       : control_channel_send(&air->channel, frame);
}

/* fault.c, for air.c. */
void fault_init_radio(struct air *air, struct air_radio *radio);
void fault_init_link(struct air *air, struct air_link *link);

/* Removes every vehicle and resets every radio, which leaves all frames in the outbox. */
void fault_release(struct air *air);
