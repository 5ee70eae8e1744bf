/* What one link would be like, from the air's link budget and the rain. */
#pragma once

#include "air/budget.h"
#include "plan/pole-order.h"

#define LINK_DEFAULT_RAIN 25.0 /* mm/h */
#define LINK_CLEARANCE 3.0     /* metres between a detour and the middle of the link it protects */

struct conditions {
	struct budget budget;
	double rain; /* mm/h */
};

struct link_estimate {
	double length;
	double bearing; /* from its western end, as lib/street.h counts angles */
	double signal;	/* with both ends aimed */
	double margin;	/* dB to spare in clear air, for both data and a call to a listening node */
	double rain_margin;
	bool in_sight;
};

/* dB/km at @rain mm/h. */
double link_rain_loss(double rain);

struct link_estimate link_between(const struct conditions *conditions,
				  const struct pole_order *order, int west, int east);

/* The greatest length at which a link works in clear air. */
double link_reach(const struct budget *budget);

static inline bool link_works(const struct link_estimate *link)
{
	return link->in_sight && link->margin >= 0;
}

/* Can it be relied on as a detour? */
static inline bool link_dependable(const struct link_estimate *link)
{
	return link->in_sight && link->rain_margin >= 0;
}
