#include "plan/plan.h"

#include <errno.h>

#include "air/air.h"
#include "common/alloc.h"
#include "lib/topology.h"
#include "plan/plane.h"
#include "plan/select.h"
#include "plan/warn.h"

enum {
	EARSHOT = 8, /* nodes further apart do not interfere, as in the air */
};

const char *plan_link_state(const struct plan_link *link)
{
	if (link->link.margin < 0)
		return "range";
	if (!link->link.in_sight)
		return "blind";
	if (link->sector[WEST] == PLAN_NO_SECTOR || link->sector[EAST] == PLAN_NO_SECTOR)
		return "sector";
	return link->link.rain_margin < 0 ? "rain" : "ok";
}

int plan_radios(const struct plan *plan, int node)
{
	enum port_layout layout = profile_traits(plan->profile)->layout;
	const struct topology street = { node, plan->count };
	int east = node + 1 < plan->count, links = 0;

	if (layout != LAYOUT_DISCOVERED)
		return east + MIN(node, layout == LAYOUT_STATIONS ? MAX_SPAN : 1);
	for_each_peer(peer, &street) {
		const struct plan_link *link = plan_link(plan, MIN(node, peer), MAX(node, peer));

		links += link_works(&link->link);
	}
	return links;
}

int plan_stated_rate(const struct plan *plan, int west, int east)
{
	const struct plan_link *link = plan_link(plan, west, east);

	if (!link || profile_traits(plan->profile)->tx_status != TX_STATUS_NONE)
		return 0;
	/* Should a link that is out of range come up, it is a last resort. */
	return MAX(link->rate, 1);
}

static double bearing(const struct plan *plan, int from, int to)
{
	return street_bearing(&plan->poles[from], &plan->poles[to]);
}

static int sector(const struct plan *plan, int node, int peer)
{
	struct air_config codebook = air_config_default();
	double facing = street_facing(plan->poles, plan->count, node, peer > node ? EAST : WEST);
	double angle = street_angle_between(bearing(plan, node, peer), facing);
	long index = lround((angle - codebook.sector_first) / codebook.sector_step);

	return index >= 0 && index < codebook.sector_count ? (int)index : PLAN_NO_SECTOR;
}

/* The gain toward @other of the beam that @node aims at @peer. */
static double gain(const struct plan *plan, int node, int peer, int other)
{
	return budget_gain(
		&plan->conditions.budget,
		street_angle_between(bearing(plan, node, other), bearing(plan, node, peer)));
}

/* The rate from @from to @to while all nodes of its polarity send both ways. */
static int rate_on_path(const struct plan *plan, int from, int to, double signal, int *ret_loudest)
{
	const struct budget *budget = &plan->conditions.budget;
	double sum = 0, loudest = 0;

	for (int node = MAX(to - EARSHOT, 0); node <= to + EARSHOT && node < plan->count; node++) {
		for (int peer = node - 1; (node - from) % 2 == 0 && peer <= node + 1; peer += 2) {
			double mw;

			if (peer < 0 || peer >= plan->count || (node == from && peer == to))
				continue;
			mw = budget_mw(budget_signal(
				budget, street_distance(&plan->poles[node], &plan->poles[to]),
				gain(plan, node, peer, to), gain(plan, to, from, node)));
			sum += mw;
			if (mw > loudest) {
				loudest = mw;
				*ret_loudest = node;
			}
		}
	}
	return budget_rate(budget_level(budget, signal, sum));
}

static void find_interference(const struct plan *plan, struct plan_link *link)
{
	const int ends[] = { link->west, link->east };

	for (int i = 0; i < 2; i++) {
		int loudest = NO_NODE;
		int rate = rate_on_path(plan, ends[i], ends[!i], link->link.signal, &loudest);

		if (rate < link->rate) {
			link->rate = rate;
			link->interferer = loudest;
		}
	}
}

static double clearance(const struct plan *plan, const struct plan_link *link,
			const struct plan_link *detour)
{
	const struct pole *poles = plan->poles;

	return fabs(plane_offset(poles[detour->west], poles[detour->east], detour->link.length,
				 plane_between(poles[link->west], poles[link->east], 0.5)));
}

static void find_detours(const struct plan *plan, struct plan_link *link)
{
	for (int west = link->east - MAX_SPAN; west <= link->west; west++) {
		for (int east = link->east; east <= west + MAX_SPAN; east++) {
			const struct plan_link *detour = plan_link(plan, west, east);
			int at = link->detour_count;
			double room;

			if (!detour || strcmp(plan_link_state(detour), "ok") != 0)
				continue;
			room = clearance(plan, link, detour);
			if (room < LINK_CLEARANCE)
				continue;
			for (; at > 0 && clearance(plan, link, link->detours[at - 1]) < room; at--)
				link->detours[at] = link->detours[at - 1];
			link->detours[at] = detour;
			link->detour_count++;
		}
	}
}

static void warn_of(const struct plan *plan, const struct plan_link *link)
{
	json_t *warnings = plan->input->warnings;
	int west = link->west, east = link->east;
	char name[3 * CONFIG_NAME_MAX];

	snprintf(name, sizeof(name), "link %d-%d ('%s' to '%s')", west, east,
		 plan->nodes[west].pole->id, plan->nodes[east].pole->id);
	if (link->interferer != NO_NODE)
		warn_add(warnings, "interference", west, east,
			 "interference from node %d slows %s from %d to %d Mbit/s",
			 link->interferer, name, budget_rate(link->link.signal), link->rate);
	if (!link->detour_count)
		warn_add(warnings, "no_detour", west, east,
			 "%s has no detour: a vehicle in it can cut the chain", name);
	if (link->link.rain_margin < 0)
		warn_add(warnings, "rain", west, east, "%s is %.1f dB short in rain of %g mm/h",
			 name, -link->link.rain_margin, plan->conditions.rain);
	if (!strcmp(plan_link_state(link), "sector"))
		warn_add(warnings, "sector", west, east, "%s lies outside a radio's sectors", name);
}

static void assess_path(struct plan *plan)
{
	plan->throughput = INT32_MAX;
	for (int node = 0; node + 1 < plan->count; node++) {
		struct plan_link *link = plan_link(plan, node, node + 1);
		int previous;

		find_interference(plan, link);
		find_detours(plan, link);
		warn_of(plan, link);
		previous = node ? plan_link(plan, node - 1, node)->rate : link->rate;
		plan->throughput = MIN(plan->throughput,
				       previous * link->rate / MAX(previous + link->rate, 1));
		plan->protected_links += link->detour_count > 0;
		plan->length += link->link.length;
	}
	if (plan->count > STREET_HOP_NODES)
		warn_add(plan->input->warnings, "hop_limit", NO_NODE, NO_NODE, STREET_HOP_WARNING,
			 plan->count);
	if (plan->count > MAX_NODES)
		warn_add(plan->input->warnings, "too_long", NO_NODE, NO_NODE,
			 "a chain has at most %d nodes; divide the street with --from and --to",
			 MAX_NODES);
}

static void place_nodes(struct plan *plan, const struct pole_order *order, const int *stops,
			int count)
{
	struct pole origin = order->stops[0].pole->at;

	plan->nodes = xcalloc(count, sizeof(*plan->nodes));
	plan->poles = xcalloc(count, sizeof(*plan->poles));
	plan->count = count;
	plan->width = order->width;
	for (int node = 0; node < count; node++) {
		const struct input_pole *pole = order->stops[stops[node]].pole;

		plan->nodes[node].pole = pole;
		plan->poles[node] =
			plane_round((struct pole){ pole->at.x - origin.x, pole->at.y - origin.y });
	}
	for (int west = 0; west < count; west++) {
		for (int east = west + 1; plan_link(plan, west, east); east++) {
			struct link_estimate link =
				link_between(&plan->conditions, order, stops[west], stops[east]);

			*plan_link(plan, west, east) = (struct plan_link){
				.west = west,
				.east = east,
				.link = link,
				.sector = { sector(plan, west, east), sector(plan, east, west) },
				.rate = budget_rate(link.signal),
				.interferer = NO_NODE,
			};
		}
	}
	assess_path(plan);
}

static int explain_gap(const struct plan *plan, const struct pole_order *order, int reached)
{
	const struct input_pole *a = order->stops[reached].pole,
				*b = order->stops[reached + 1].pole;
	double gap = street_distance(&a->at, &b->at), reach = link_reach(&plan->conditions.budget);
	const char *word = input_place_word(plan->input);

	if (gap > reach)
		return input_fail(plan->input, 0,
				  "no plan: %.0f m lie between poles '%s' (%s %d) and '%s' (%s "
				  "%d), and a link reaches %.0f m; check their positions, add a "
				  "pole, or plan one part with --from and --to",
				  gap, a->id, word, a->place, b->id, word, b->place, reach);
	return input_fail(plan->input, 0,
			  "no plan: nothing leads on from pole '%s' (%s %d) that is in sight and "
			  "%.0f to %.0f m further along; the positions were read as %s",
			  a->id, word, a->place, SELECT_HOP_LEAST, reach,
			  units_name(plan->input->units));
}

static int choose_poles(struct plan *plan, struct pole_order *order)
{
	int *stops = xcalloc(order->count, sizeof(*stops));
	int r;

	select_thin(order);
	r = select_stops(&plan->conditions, order, stops);
	if (r < 0)
		r = explain_gap(plan, order, stops[0]);
	else
		place_nodes(plan, order, stops, r);
	free(stops);
	return MIN(r, 0);
}

int plan_make(struct plan *plan, const struct plan_input *input, const struct plan_request *request)
{
	struct pole_order order;
	int from = -1, to = -1, r;

	*plan = (struct plan){ .input = input,
			       .conditions = request->conditions,
			       .profile = request->profile };
	if (request->from)
		from = input_find(input, request->from);
	if (request->to)
		to = input_find(input, request->to);
	if ((request->from && from < 0) || (request->to && to < 0))
		return -EINVAL;
	if (from >= 0 && from == to)
		return input_fail(input, 0, "--from and --to name the same pole");

	order = pole_order_find(input, from, to, request->width);
	r = choose_poles(plan, &order);
	free(order.stops);
	return r;
}

void plan_release(struct plan *plan)
{
	free(plan->nodes);
	free(plan->poles);
	*plan = (struct plan){ 0 };
}
