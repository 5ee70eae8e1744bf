#include "plan/link.h"

#include <math.h>

/* Recommendation ITU-R P.838-3 at 60 GHz, for horizontal polarisation, which suffers more. */
#define RAIN_K 0.8606
#define RAIN_ALPHA 0.7656

double link_rain_loss(double rain)
{
	return RAIN_K * pow(rain, RAIN_ALPHA);
}

/* A repair begins with a control frame to a node that listens quasi-omni. */
static double margin(const struct budget *budget, double signal)
{
	double call = signal - budget->aimed_gain + budget->omni_gain;

	return fmin(signal - BUDGET_DATA_SENSITIVITY, call - BUDGET_CONTROL_SENSITIVITY);
}

static double aimed_signal(const struct budget *budget, double length)
{
	return budget_signal(budget, length, budget->aimed_gain, budget->aimed_gain);
}

struct link_estimate link_between(const struct conditions *conditions,
				  const struct pole_order *order, int west, int east)
{
	const struct pole *from = &order->stops[west].pole->at, *to = &order->stops[east].pole->at;
	struct link_estimate link = { .length = street_distance(from, to),
				      .bearing = street_bearing(from, to),
				      .in_sight = pole_order_in_sight(order, west, east) };

	link.signal = aimed_signal(&conditions->budget, link.length);
	link.margin = margin(&conditions->budget, link.signal);
	link.rain_margin = link.margin - link_rain_loss(conditions->rain) * link.length / 1000;
	return link;
}

double link_reach(const struct budget *budget)
{
	int length = 1;

	while (margin(budget, aimed_signal(budget, length + 1)) >= 0)
		length++;
	return length;
}
