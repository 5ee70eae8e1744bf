/*
 * The state of the link in use on one side: what it has carried, and what speaks against it. The
 * files of monitor/ share it, and its enums change only through the functions here.
 */
#pragma once

#include "proto/neighbour/neighbour.h"

enum health_state {
	HEALTH_IDLE,	 /* the beam is on nobody */
	HEALTH_STARTING, /* it has just been turned */
	HEALTH_NO_START, /* the link has failed before it carried any data */
	HEALTH_ONE_WAY,	 /* one direction works, and the other has not reported */
	HEALTH_UP,
	HEALTH_DOWN, /* a direction has failed */
};

/* Why the link is due a probe. Both reasons can stand at once, and they end differently. */
enum alarm {
	ALARM_NONE,
	ALARM_FAILURE,	 /* the radio or the keepalives failed, at .t0 */
	ALARM_COMPLAINT, /* the successor or a probe doubts it; this replaces an earlier failure */
	ALARM_BOTH,
};

enum alarm_event {
	ALARM_ON_FAILURE,
	ALARM_ON_DISMISSAL, /* data passed, or the failure has been looked into */
	ALARM_ON_COMPLAINT,
	ALARM_ON_PROBED,
	ALARM_ON_NEW_LINK,
	ALARM_EVENT_COUNT,
};

/* How long the link has been blocked matters only in the west, where this node does not lead. */
enum wait_state {
	WAIT_NONE,
	WAIT_FOR_PATH, /* since .waiting_since, for the predecessor to find a detour */
};

enum direction {
	DIRECTION_TX = 1 << 0,
	DIRECTION_RX = 1 << 1,
	DIRECTION_BOTH = DIRECTION_TX | DIRECTION_RX,
};

struct health {
	struct env *env;
	struct monitor *monitor;
	enum side side;
	struct neighbour *neighbour; /* NULL while idle */
	enum health_state state;
	unsigned working, failed; /* DIRECTION_* bits, by the last report on each */

	enum alarm alarm;
	usec_t t0;
	usec_t noticed; /* when the alarm was raised */
	struct timer check;
	enum wait_state wait;
	usec_t waiting_since;

	usec_t counted; /* the time of the last slot report */
	int strikes;	/* times in a row that it failed, yet answered a probe */
	int nacks;	/* keepalives in a row that the radio could not deliver */
};

/* The beam is now on @neighbour, which may be NULL. */
void health_reset(struct health *health, struct neighbour *neighbour);

/* The link carried data in @directions at @when. */
void health_carried(struct health *health, unsigned directions, usec_t when);
void health_failed(struct health *health, unsigned directions);

void health_alarm(struct health *health, enum alarm_event event);

void health_set_wait(struct health *health, enum wait_state wait);

/* The link failed at @t0: raises the alarm, and has the link checked at once. */
void health_suspect(struct health *health, usec_t t0);

/* Has it carried any data since the beam turned? */
static inline bool health_proven(const struct health *health)
{
	return health->state >= HEALTH_ONE_WAY;
}

static inline bool health_failing(const struct health *health)
{
	return health->state == HEALTH_NO_START || health->state == HEALTH_DOWN;
}

static inline bool health_has_failure(const struct health *health)
{
	return health->alarm == ALARM_FAILURE || health->alarm == ALARM_BOTH;
}

static inline bool health_has_complaint(const struct health *health)
{
	return health->alarm == ALARM_COMPLAINT || health->alarm == ALARM_BOTH;
}
