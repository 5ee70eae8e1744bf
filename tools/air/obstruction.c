/*
 * A rectangle and a segment are apart exactly if they are apart along one of three axes: the
 * rectangle's two, and the segment's normal. The widest of the three gaps is the clearance, which
 * is negative once they overlap. Each gap is linear in the distance driven, so the times at which
 * a vehicle matters to a link are known when it is added, and nothing is computed outside them.
 */
#include "air/obstruction.h"

#include <math.h>

#include "common/alloc.h"

#define RADIUS_MIN 0.05 /* metres: the zone is never narrower than the antenna */

enum {
	AXES = 3,
};

/* offset + slope * metres driven */
struct linear {
	double offset, slope;
};

/* One vehicle on one link. */
struct obstruction {
	TAILQ_ENTRY(obstruction) next;
	const struct vehicle *vehicle;
	struct linear apart[AXES]; /* the two centres, along each axis */
	double touch[AXES];	   /* how far apart they are when the shapes touch */
	struct linear along;	   /* the vehicle's centre, from the link's western end */
	double distance;	   /* the link's length */
	usec_t begin, end;	   /* no loss outside these */
	usec_t full, full_end;	   /* the whole depth between these */
};

static double dot(struct pole a, struct pole b)
{
	return a.x * b.x + a.y * b.y;
}

static void project(struct obstruction *obstruction, const struct pole *west,
		    const struct pole *east)
{
	const struct vehicle *vehicle = obstruction->vehicle;
	double heading = vehicle->heading * M_PI / 180;
	double distance = street_distance(west, east);
	struct pole ahead = { cos(heading), sin(heading) };
	struct pole aside = { -ahead.y, ahead.x };
	struct pole line = { (east->x - west->x) / distance, (east->y - west->y) / distance };
	struct pole axes[AXES] = { ahead, aside, { -line.y, line.x } };
	struct pole centre = { vehicle->x - (west->x + east->x) / 2,
			       vehicle->y - (west->y + east->y) / 2 };

	for (int i = 0; i < AXES; i++) {
		obstruction->apart[i] =
			(struct linear){ dot(centre, axes[i]), dot(ahead, axes[i]) };
		obstruction->touch[i] = (vehicle->length * fabs(dot(ahead, axes[i])) +
					 vehicle->width * fabs(dot(aside, axes[i])) +
					 distance * fabs(dot(line, axes[i]))) /
					2;
	}
	obstruction->along = (struct linear){ dot(centre, line) + distance / 2, dot(ahead, line) };
	obstruction->distance = distance;
}

/* Finds when the clearance is below @limit. Both are NEVER if it never is. */
static void closer_than(const struct obstruction *obstruction, double limit, usec_t *ret_from,
			usec_t *ret_to)
{
	double first = -INFINITY, last = INFINITY;

	*ret_from = *ret_to = NEVER;
	for (int i = 0; i < AXES; i++) {
		const struct linear *apart = &obstruction->apart[i];
		double bound = obstruction->touch[i] + limit;

		if (fabs(apart->slope) > 1e-12) {
			double middle = -apart->offset / apart->slope;

			first = fmax(first, middle - bound / fabs(apart->slope));
			last = fmin(last, middle + bound / fabs(apart->slope));
		} else if (fabs(apart->offset) >= bound) {
			return;
		}
	}
	if (first < last && last > 0) {
		*ret_from = vehicle_reaches(obstruction->vehicle, first);
		*ret_to = vehicle_reaches(obstruction->vehicle, last);
	}
}

static double zone_radius(const struct budget *budget, const struct obstruction *obstruction,
			  double along)
{
	return fmax(budget_fresnel_radius(budget, obstruction->distance, along), RADIUS_MIN);
}

/* The share of the vehicle's depth: an S-curve as its edge crosses the first Fresnel zone. */
static double cover(const struct budget *budget, const struct obstruction *obstruction, usec_t now)
{
	double gone = vehicle_travelled(obstruction->vehicle, now);
	double radius = zone_radius(budget, obstruction,
				    obstruction->along.offset + obstruction->along.slope * gone);
	double clearance = -INFINITY, x;

	for (int i = 0; i < AXES; i++) {
		double apart =
			fabs(obstruction->apart[i].offset + obstruction->apart[i].slope * gone);

		clearance = fmax(clearance, apart - obstruction->touch[i]);
	}
	x = fmin(fmax((radius - clearance) / (2 * radius), 0), 1);
	return x * x * (3 - 2 * x);
}

static void discard(struct obstructions *list, struct obstruction *obstruction)
{
	TAILQ_REMOVE(list, obstruction, next);
	free(obstruction);
}

double obstruction_loss(struct obstructions *list, const struct budget *budget, usec_t now,
			usec_t step, struct swing swing, usec_t *next)
{
	struct obstruction *obstruction, *following;
	double loss = 0;

	for (obstruction = TAILQ_FIRST(list); obstruction; obstruction = following) {
		usec_t changes;
		double depth;

		following = TAILQ_NEXT(obstruction, next);
		if (now < obstruction->begin) {
			*next = MIN(*next, obstruction->begin);
			break;
		}
		if (now >= obstruction->end) {
			discard(list, obstruction);
			continue;
		}
		depth = swing_depth(swing, obstruction->vehicle->depth,
				    obstruction->vehicle->ripple, next);
		if (now >= obstruction->full && now < obstruction->full_end) {
			loss += depth;
			changes = obstruction->full_end;
		} else {
			loss += depth * cover(budget, obstruction, now);
			changes = vehicle_next_move(obstruction->vehicle, now);
			if (changes == now)
				changes = step;
		}
		*next = MIN(*next, MIN(changes, obstruction->end));
	}
	return loss;
}

usec_t obstruction_add(struct obstructions *list, const struct budget *budget,
		       const struct pole *west, const struct pole *east,
		       const struct vehicle *vehicle, usec_t now)
{
	struct obstruction plan = { .vehicle = vehicle }, *obstruction, *before;
	double radius;

	project(&plan, west, east);
	radius = zone_radius(budget, &plan, plan.distance / 2);
	closer_than(&plan, radius, &plan.begin, &plan.end);
	if (vehicle->end)
		plan.end = MIN(plan.end, vehicle->end);
	if (plan.begin >= plan.end || plan.end <= now)
		return NEVER;
	closer_than(&plan, -radius, &plan.full, &plan.full_end);

	obstruction = xmalloc(sizeof(*obstruction));
	*obstruction = plan;
	before = TAILQ_LAST(list, obstructions);
	while (before && before->begin > obstruction->begin)
		before = TAILQ_PREV(before, obstructions, next);
	if (before)
		TAILQ_INSERT_AFTER(list, before, obstruction, next);
	else
		TAILQ_INSERT_HEAD(list, obstruction, next);
	return obstruction->begin;
}

bool obstruction_remove(struct obstructions *list, const struct vehicle *vehicle)
{
	struct obstruction *obstruction = TAILQ_FIRST(list);

	while (obstruction && obstruction->vehicle != vehicle)
		obstruction = TAILQ_NEXT(obstruction, next);
	if (!obstruction)
		return false;
	discard(list, obstruction);
	return true;
}
