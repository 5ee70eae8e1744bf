/*
 * Dynamic programming along the street. A link's detours depend on the three nodes before it, and
 * its interference on seven, which are too many to try in every combination. So for each link only
 * the few cheapest chains that end in it are followed further.
 */
#include "plan/select.h"

#include <errno.h>

#include "common/alloc.h"
#include "plan/plane.h"

#define BIN 16.0    /* metres of street in which two poles are kept */
#define RESERVE 0.3 /* dB, for the interference from back lobes that the search does not add up */

enum {
	HOP_MAX = 16, /* stops from one node to the next */
	KEPT = 4,     /* chains for each last link */
	MEMORY = 7,   /* links of a chain that can disturb each other */
};

/* What each flaw of a chain costs, in nodes. docs/planning.md has the same table. */
enum {
	COST_NODE = 1,
	COST_FAILS_IN_RAIN = 1000,
	COST_NO_DETOUR = 300,
	COST_HALF_RATE = 100, /* and in proportion to the airtime for other rates */
	COST_NO_SKIP = 4,     /* by the link of span 2 */
	COST_NO_SPAN_3 = 1,
};

/* From one stop to a later one. */
struct ray {
	float length, bearing;
	float level; /* between antennas without gain */
	bool dependable;
};

/* A ray that may be a link of the path. */
struct hop {
	double cost; /* infinite if it may not */
	double signal;
	double harmless; /* mW of interference that do not slow it */
};

/* The end of a chain. Index 0 is its last node or link. */
struct partial_chain {
	double cost; /* 0 if there is none */
	int links;   /* up to MEMORY */
	int parent;  /* among the chains that end at stop[1] */
	int stop[MEMORY + 1];
	float mw[MEMORY][2]; /* the interference at each link's ends, by enum side */
};

struct stop_state {
	struct ray rays[MEMORY * HOP_MAX];
	struct hop hops[HOP_MAX];
	struct partial_chain
		chains[HOP_MAX * KEPT]; /* that end here, by the stops that they last hopped */
};

struct selection {
	const struct budget *budget;
	const struct pole_order *order;
	struct stop_state *states;
};

void select_thin(struct pole_order *order)
{
	struct pole_stop *stops = order->stops;
	int kept = 1, last = order->count - 1;

	for (int first = 1, end; first < last; first = end) {
		int left = first, right = first;

		for (end = first; end < last && stops[end].along < stops[first].along + BIN;
		     end++) {
			if (stops[end].across > stops[left].across)
				left = end;
			if (stops[end].across <= stops[right].across)
				right = end;
		}
		stops[kept++] = stops[MIN(left, right)];
		if (left != right)
			stops[kept++] = stops[MAX(left, right)];
	}
	stops[kept++] = stops[last];
	order->count = kept;
}

static struct ray *ray(const struct selection *s, int west, int east)
{
	return &s->states[west].rays[east - west - 1];
}

static struct hop *hop(const struct selection *s, int west, int east)
{
	return &s->states[west].hops[east - west - 1];
}

static double rate_cost(double level)
{
	int rate = MAX(budget_rate(level - RESERVE), 1);

	return COST_HALF_RATE * ((double)budget_rate(0) / rate - 1);
}

static struct hop measure_hop(const struct selection *s, const struct link_estimate *link,
			      double advance)
{
	double least = floor(link->signal - RESERVE); /* the sensitivities are whole dBm */

	if (!link_works(link) || fmin(link->length, advance) < SELECT_HOP_LEAST)
		return (struct hop){ .cost = INFINITY };
	while (budget_rate(least) && budget_rate(least - 1) == budget_rate(least))
		least--;
	return (struct hop){
		.cost = COST_NODE + rate_cost(link->signal) +
			(link->rain_margin < 0 ? COST_FAILS_IN_RAIN : 0),
		.signal = link->signal,
		.harmless = budget_mw(s->budget->noise) *
			    (budget_mw(link->signal - RESERVE - least) - 1),
	};
}

static void measure(const struct selection *s, const struct conditions *conditions, int west,
		    int east)
{
	const struct pole_stop *a = &s->order->stops[west], *b = &s->order->stops[east];
	double length = street_distance(&a->pole->at, &b->pole->at);
	struct link_estimate link;

	*ray(s, west, east) = (struct ray){ length, street_bearing(&a->pole->at, &b->pole->at),
					    budget_signal(s->budget, length, 0, 0), false };
	if (east - west > MAX_SPAN * HOP_MAX)
		return;
	link = link_between(conditions, s->order, west, east);
	ray(s, west, east)->dependable = link_dependable(&link);
	if (east - west <= HOP_MAX)
		*hop(s, west, east) = measure_hop(s, &link, b->along - a->along);
}

/* Would link (@from, @to) get round a vehicle in the middle of link (@west, @east)? */
static bool protects(const struct selection *s, int from, int to, int west, int east)
{
	const struct pole_stop *stops = s->order->stops;
	const struct ray *detour = ray(s, from, to);
	struct pole middle = plane_between(stops[west].pole->at, stops[east].pole->at, 0.5);

	return detour->dependable && fabs(plane_offset(stops[from].pole->at, stops[to].pole->at,
						       detour->length, middle)) >= LINK_CLEARANCE;
}

/* What protection lacks once @chain goes on to stop @d. */
static double protection_cost(const struct selection *s, const struct partial_chain *chain, int d)
{
	int c = chain->stop[0], b = chain->stop[1], a = chain->stop[MIN(chain->links, 2)];
	bool last = d == s->order->count - 1;
	double cost = 0;

	if (!chain->links)
		return last ? COST_NO_DETOUR : 0;
	if (ray(s, b, d)->length < SELECT_HOP_LEAST || ray(s, a, d)->length < SELECT_HOP_LEAST)
		return INFINITY;
	if (!protects(s, b, d, b, c)) {
		cost += COST_NO_SKIP;
		if (!protects(s, a, c, b, c) && !protects(s, a, d, b, c))
			cost += COST_NO_DETOUR;
	}
	if (last && !protects(s, b, d, c, d) && !protects(s, a, d, c, d))
		cost += COST_NO_DETOUR;
	return a == b || ray(s, a, d)->dependable ? cost : cost + COST_NO_SPAN_3;
}

/* The gain along @path of the radio at the @side end of @link, which stands at @end of @path. */
static double gain(const struct selection *s, const struct ray *link, enum side side,
		   const struct ray *path, enum side end)
{
	double off = fabsf(link->bearing - path->bearing);

	off = MIN(off, 360 - off);
	return budget_gain(s->budget, side == end ? off : 180 - off);
}

/* The radios at @side of the earlier @link and at @new_side of the last one hear each other. */
static void couple(const struct selection *s, struct partial_chain *chain, int link, enum side side,
		   enum side new_side)
{
	const int *stop = chain->stop;
	const struct ray *path = ray(s, stop[link + (side == WEST)], stop[new_side == WEST]);
	double mw = budget_mw(path->level +
			      gain(s, ray(s, stop[link + 1], stop[link]), side, path, WEST) +
			      gain(s, ray(s, stop[1], stop[0]), new_side, path, EAST));

	chain->mw[link][side] += mw;
	chain->mw[0][new_side] += mw;
}

/* What interference costs the @count last links of @chain. */
static double interference_cost(const struct selection *s, const struct partial_chain *chain,
				int count)
{
	double cost = 0;

	for (int link = 0; link < count; link++) {
		const struct hop *victim = hop(s, chain->stop[link + 1], chain->stop[link]);
		double mw = MAX(chain->mw[link][WEST], chain->mw[link][EAST]);

		if (mw > victim->harmless)
			cost += rate_cost(budget_level(s->budget, victim->signal, mw)) -
				rate_cost(victim->signal);
	}
	return cost;
}

/* Makes @chain go on to stop @d, and adds the cost of the interference that this brings. */
static void lengthen(const struct selection *s, struct partial_chain *chain, int d)
{
	chain->links = MIN(chain->links + 1, MEMORY);
	chain->cost -= interference_cost(s, chain, chain->links - 1);
	memmove(chain->stop + 1, chain->stop, MEMORY * sizeof(chain->stop[0]));
	memmove(chain->mw + 1, chain->mw, (MEMORY - 1) * sizeof(chain->mw[0]));
	chain->stop[0] = d;
	chain->mw[0][WEST] = chain->mw[0][EAST] = 0;

	if (chain->links > 1) { /* the back lobes of the node that the two links share */
		couple(s, chain, 1, WEST, WEST);
		couple(s, chain, 1, EAST, EAST);
	}
	for (int link = 2; link < chain->links; link += 2)
		couple(s, chain, link, WEST, EAST);
	chain->cost += interference_cost(s, chain, chain->links);
}

static double price(const struct partial_chain *chain)
{
	return chain->cost > 0 ? chain->cost : INFINITY;
}

/* Of the @kept chains, the one to beat: that which came by stop @via too, or else the dearest. */
static struct partial_chain *rival(struct partial_chain *kept, int via)
{
	struct partial_chain *dearest = kept;

	for (int i = 0; i < KEPT; i++) {
		if (kept[i].cost > 0 && kept[i].stop[2] == via)
			return &kept[i];
		if (price(&kept[i]) > price(dearest))
			dearest = &kept[i];
	}
	return dearest;
}

/* Extends the chains that end at stop @c to stop @d. */
static void extend(const struct selection *s, int c, int d)
{
	struct partial_chain *kept = &s->states[d].chains[(d - c - 1) * KEPT];

	for (int i = 0; i < HOP_MAX * KEPT; i++) {
		const struct partial_chain *from = &s->states[c].chains[i];
		double cost = price(from) + hop(s, c, d)->cost;
		struct partial_chain *other = rival(kept, from->stop[1]), chain;

		if (cost < price(other))
			cost += protection_cost(s, from, d);
		if (cost >= price(other))
			continue;
		chain = *from;
		chain.cost = cost;
		chain.parent = i;
		lengthen(s, &chain, d);
		if (chain.cost < price(other))
			*other = chain;
	}
}

static const struct partial_chain *cheapest(const struct stop_state *place)
{
	const struct partial_chain *best = place->chains;

	for (int i = 0; i < HOP_MAX * KEPT; i++)
		if (price(&place->chains[i]) < price(best))
			best = &place->chains[i];
	return best->cost > 0 ? best : NULL;
}

static int trace_back(const struct selection *s, int *stops)
{
	int end = s->order->count - 1, count = 0;
	const struct partial_chain *chain = cheapest(&s->states[end]);

	if (!chain) {
		while (!cheapest(&s->states[end]))
			end--;
		stops[0] = end;
		return -EHOSTUNREACH;
	}
	for (; chain->links; chain = &s->states[chain->stop[1]].chains[chain->parent])
		stops[end - count++] = chain->stop[0];
	stops[end - count++] = 0;
	memmove(stops, stops + end + 1 - count, count * sizeof(*stops));
	return count;
}

int select_stops(const struct conditions *conditions, const struct pole_order *order,
		 int *ret_stops)
{
	struct selection s = { &conditions->budget, order,
			       xcalloc(order->count, sizeof(*s.states)) };
	int r;

	s.states[0].chains[0].cost = COST_NODE;
	for (int d = 1; d < order->count; d++) {
		for (int c = MAX(d - MEMORY * HOP_MAX, 0); c < d; c++)
			measure(&s, conditions, c, d);
		for (int c = MAX(d - HOP_MAX, 0); c < d; c++)
			if (isfinite(hop(&s, c, d)->cost))
				extend(&s, c, d);
	}
	r = trace_back(&s, ret_stops);
	free(s.states);
	return r;
}
