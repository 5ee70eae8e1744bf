#include "plan/export.h"
#include "plan/plane.h"

#define TRUCK_LENGTH 12.0
#define TRUCK_WIDTH 2.5
#define APPROACH_MAX 30.0 /* metres */

/* The truck drives parallel to the widest detour, and so never touches it. */
static double heading(const struct plan_link *link)
{
	return (link->detour_count ? link->detours[0] : link)->link.bearing;
}

/* How far before the middle of @link the truck is still clear of it. */
static double approach(const struct plan_link *link)
{
	double slope = fabs(tan((link->link.bearing - heading(link)) * DEGREE));

	return fmin(TRUCK_LENGTH / 2 + TRUCK_WIDTH / fmax(slope, 0.01), APPROACH_MAX);
}

static int merit(const struct plan_link *link)
{
	return (link->detour_count > 0) + (approach(link) < APPROACH_MAX);
}

/* The link nearest the middle that has a detour and that the truck can drive into, if any does. */
static const struct plan_link *victim(const struct plan *plan)
{
	int middle = (plan->count - 2) / 2;
	const struct plan_link *best = &plan->nodes[middle].links[0];

	for (int i = 1; i < plan->count; i++) {
		int west = middle + (i % 2 ? (i + 1) / 2 : -i / 2);
		const struct plan_link *link = plan_link(plan, west, west + 1);

		if (link && merit(link) > merit(best))
			best = link;
	}
	return best;
}

static void write_truck(const struct plan *plan, FILE *f)
{
	const struct plan_link *link = victim(plan);
	struct pole middle = plane_between(plan->poles[link->west], plan->poles[link->east], 0.5);
	double angle = heading(link), way = approach(link);

	fprintf(f, "\n# It stops in the middle of link %d-%d, %s.\n", link->west, link->east,
		link->detour_count ? "and drives on" : "which has no detour");
	fprintf(f, "[vehicle truck]\nat = 200ms\nlength = %g\nwidth = %g\n", TRUCK_LENGTH,
		TRUCK_WIDTH);
	fprintf(f, "x = %.2f\nlane = %.2f\nheading = %.2f\n", middle.x - way * cos(angle * DEGREE),
		middle.y - way * sin(angle * DEGREE), angle);
	fprintf(f, "speed = 50km/h\nstop = %.2f for 1.5s\ndistance = %.2f\n", way, 2 * way);
}

static void write_node(const struct plan *plan, int node, FILE *f)
{
	static const char *const keys[MAX_SPAN] = { "east_rate", "east2_rate", "east3_rate" };

	fprintf(f, "\n# Pole %s\n[node %d]\nx = %.2f\ny = %.2f\n", plan->nodes[node].pole->id, node,
		plan->poles[node].x, plan->poles[node].y);
	for (int span = 1; span <= MAX_SPAN; span++) {
		int rate = plan_stated_rate(plan, node, node + span);

		if (rate)
			fprintf(f, "%s = %d\n", keys[span - 1], rate);
	}
}

void export_scenario(const struct plan *plan, FILE *f)
{
	fprintf(f, "# The planned street and a truck, for btd-sim and btd-lab.\n\n");
	fprintf(f, "[street]\nbeamwidth = %.12g\n", plan->conditions.budget.beamwidth);
	if (plan->profile != PROFILE_SCHEDULED) /* the default, which node files may override */
		fprintf(f, "\n[run]\nprofile = %s\n", profile_name(plan->profile));
	write_truck(plan, f);
	for (int node = 0; node < plan->count; node++)
		write_node(plan, node, f);
}
