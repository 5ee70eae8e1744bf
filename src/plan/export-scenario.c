#include "plan/export.h"
#include "plan/plane.h"

#define TRUCK_LENGTH 12.0
#define TRUCK_WIDTH 2.5
#define APPROACH_MAX 25.0 /* metres */

/* The link nearest the middle that has a detour; failing that, the middle one. */
static const struct plan_link *victim(const struct plan *plan)
{
	int middle = (plan->count - 2) / 2;

	for (int i = 0; i < plan->count; i++) {
		int west = middle + (i % 2 ? (i + 1) / 2 : -i / 2);
		const struct plan_link *link = plan_link(plan, west, west + 1);

		if (link && link->detour_count)
			return link;
	}
	return plan_link(plan, middle, middle + 1);
}

/* The truck drives parallel to the widest detour, and so never touches it. */
static void write_truck(const struct plan *plan, FILE *f)
{
	const struct plan_link *link = victim(plan);
	struct pole middle = plane_between(plan->poles[link->west], plan->poles[link->east], 0.5);
	double heading = (link->detour_count ? link->detours[0] : link)->link.bearing * DEGREE;
	double slope = fabs(tan(link->link.bearing * DEGREE - heading));
	double approach = fmin(TRUCK_LENGTH / 2 + TRUCK_WIDTH / fmax(slope, 0.01), APPROACH_MAX);

	fprintf(f, "\n# It stops in the middle of link %d-%d, %s.\n", link->west, link->east,
		link->detour_count ? "and drives on" : "which has no detour");
	fprintf(f, "[vehicle truck]\nat = 200ms\nlength = %g\nwidth = %g\n", TRUCK_LENGTH,
		TRUCK_WIDTH);
	fprintf(f, "x = %.2f\nlane = %.2f\nheading = %.2f\n", middle.x - approach * cos(heading),
		middle.y - approach * sin(heading), heading / DEGREE);
	fprintf(f, "speed = 50km/h\nstop = %.2f for 1.5s\ndistance = %.2f\n", approach,
		2 * approach);
}

void export_scenario(const struct plan *plan, bool wil6210, FILE *f)
{
	fprintf(f, "# The planned street and a truck, for btd-sim and btd-lab.\n\n");
	fprintf(f, "[street]\nbeamwidth = %.12g\n", plan->conditions.budget.beamwidth);
	if (wil6210)
		fputs("\n[run]\nprofile = wil6210\n", f);
	write_truck(plan, f);
	for (int node = 0; node < plan->count; node++)
		fprintf(f, "\n# Pole %s\n[node %d]\nx = %.2f\ny = %.2f\n",
			plan->nodes[node].post->id, node, plan->poles[node].x, plan->poles[node].y);
}
