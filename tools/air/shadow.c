/*
 * What vehicles take from links.
 *
 * A rectangle and a segment are apart exactly if they are apart along one of three axes: the
 * rectangle's two, and the segment's normal. The widest of the three gaps is the clearance, which
 * is negative once they overlap. Each gap is linear in the distance driven, so the times at which
 * a vehicle matters to a link are known when it is added, and nothing is computed outside them.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "air/model.h"

#define RADIUS_MIN 0.05 /* metres: the zone is never narrower than the antenna */

enum {
	AXES = 3,
};

/* offset + slope * metres driven */
struct linear {
	double offset, slope;
};

/* One vehicle on one link. */
struct shadow {
	TAILQ_ENTRY(shadow) next;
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

static void project(struct shadow *shadow, const struct pole *west, const struct pole *east)
{
	const struct vehicle *vehicle = shadow->vehicle;
	double heading = vehicle->heading * M_PI / 180;
	double distance = street_distance(west, east);
	struct pole ahead = { cos(heading), sin(heading) };
	struct pole aside = { -ahead.y, ahead.x };
	struct pole line = { (east->x - west->x) / distance, (east->y - west->y) / distance };
	struct pole axes[AXES] = { ahead, aside, { -line.y, line.x } };
	struct pole centre = { vehicle->x - (west->x + east->x) / 2,
			       vehicle->y - (west->y + east->y) / 2 };

	for (int i = 0; i < AXES; i++) {
		shadow->apart[i] = (struct linear){ dot(centre, axes[i]), dot(ahead, axes[i]) };
		shadow->touch[i] = (vehicle->length * fabs(dot(ahead, axes[i])) +
				    vehicle->width * fabs(dot(aside, axes[i])) +
				    distance * fabs(dot(line, axes[i]))) /
				   2;
	}
	shadow->along = (struct linear){ dot(centre, line) + distance / 2, dot(ahead, line) };
	shadow->distance = distance;
}

/* Finds when the clearance is below @limit. Both are NEVER if it never is. */
static void closer_than(const struct shadow *shadow, double limit, usec_t *ret_from, usec_t *ret_to)
{
	double first = -INFINITY, last = INFINITY;

	*ret_from = *ret_to = NEVER;
	for (int i = 0; i < AXES; i++) {
		const struct linear *apart = &shadow->apart[i];
		double bound = shadow->touch[i] + limit;

		if (fabs(apart->slope) > 1e-12) {
			double middle = -apart->offset / apart->slope;

			first = fmax(first, middle - bound / fabs(apart->slope));
			last = fmin(last, middle + bound / fabs(apart->slope));
		} else if (fabs(apart->offset) >= bound) {
			return;
		}
	}
	if (first < last && last > 0) {
		*ret_from = vehicle_reaches(shadow->vehicle, first);
		*ret_to = vehicle_reaches(shadow->vehicle, last);
	}
}

static double zone_radius(const struct air *air, const struct shadow *shadow, double along)
{
	return fmax(budget_fresnel_radius(&air->config.budget, shadow->distance, along),
		    RADIUS_MIN);
}

/* The share of the vehicle's depth: an S-curve as its edge crosses the first Fresnel zone. */
static double cover(const struct air *air, const struct shadow *shadow)
{
	double gone = vehicle_travelled(shadow->vehicle, air->now);
	double radius = zone_radius(air, shadow, shadow->along.offset + shadow->along.slope * gone);
	double clearance = -INFINITY, x;

	for (int i = 0; i < AXES; i++) {
		double apart = fabs(shadow->apart[i].offset + shadow->apart[i].slope * gone);

		clearance = fmax(clearance, apart - shadow->touch[i]);
	}
	x = fmin(fmax((radius - clearance) / (2 * radius), 0), 1);
	return x * x * (3 - 2 * x);
}

static void discard(struct link *link, struct shadow *shadow)
{
	TAILQ_REMOVE(&link->shadows, shadow, next);
	free(shadow);
}

double shadow_loss(struct air *air, struct link *link, usec_t *next)
{
	struct shadow *shadow, *following;
	double loss = 0;

	for (shadow = TAILQ_FIRST(&link->shadows); shadow; shadow = following) {
		usec_t changes;

		following = TAILQ_NEXT(shadow, next);
		if (air->now < shadow->begin) {
			*next = MIN(*next, shadow->begin);
			break;
		}
		if (air->now >= shadow->end) {
			discard(link, shadow);
			continue;
		}
		if (air->now >= shadow->full && air->now < shadow->full_end) {
			loss += shadow->vehicle->depth;
			changes = shadow->full_end;
		} else {
			loss += shadow->vehicle->depth * cover(air, shadow);
			changes = vehicle_next_move(shadow->vehicle, air->now);
			if (changes == air->now)
				changes = next_slot_start(air);
		}
		*next = MIN(*next, MIN(changes, shadow->end));
	}
	return loss;
}

static int cast(struct air *air, struct link *link, const struct vehicle *vehicle)
{
	struct shadow plan = { .vehicle = vehicle }, *shadow, *before;
	double radius;

	project(&plan, &air->poles[link->ends[WEST]], &air->poles[link->ends[EAST]]);
	radius = zone_radius(air, &plan, plan.distance / 2);
	closer_than(&plan, radius, &plan.begin, &plan.end);
	if (vehicle->end)
		plan.end = MIN(plan.end, vehicle->end);
	if (plan.begin >= plan.end || plan.end <= air->now)
		return 0;
	closer_than(&plan, -radius, &plan.full, &plan.full_end);

	shadow = malloc(sizeof(*shadow));
	if (!shadow)
		return -ENOMEM;
	*shadow = plan;
	before = TAILQ_LAST(&link->shadows, shadows);
	while (before && before->begin > shadow->begin)
		before = TAILQ_PREV(before, shadows, next);
	if (before)
		TAILQ_INSERT_AFTER(&link->shadows, before, shadow, next);
	else
		TAILQ_INSERT_HEAD(&link->shadows, shadow, next);

	if (shadow->begin <= air->now)
		medium_update(air, link);
	else if (shadow->begin < link->change.at)
		agenda_set(&air->agenda, &link->change, shadow->begin);
	return 0;
}

static int free_id(struct air *air)
{
	struct vehicle **vehicles;

	for (int id = 0; id < air->vehicle_ids; id++)
		if (!air->vehicles[id])
			return id;
	vehicles = reallocarray(air->vehicles, air->vehicle_ids + 1, sizeof(struct vehicle *));
	if (!vehicles)
		return -ENOMEM;
	vehicles[air->vehicle_ids] = NULL;
	air->vehicles = vehicles;
	return air->vehicle_ids++;
}

int air_add_vehicle(struct air *air, usec_t now, const struct vehicle *vehicle)
{
	struct vehicle *copy;
	int id;

	if (!vehicle_valid(vehicle))
		return -EINVAL;
	air_catch_up(air, now);
	id = free_id(air);
	if (id < 0)
		return id;
	copy = air->vehicles[id] = malloc(sizeof(*copy));
	if (!copy)
		return -ENOMEM;
	*copy = *vehicle;

	for (struct link *link = medium_next_link(air, NULL); link;
	     link = medium_next_link(air, link)) {
		if (cast(air, link, copy) < 0) {
			air_remove_vehicle(air, now, id);
			return -ENOMEM;
		}
	}
	return id;
}

int air_remove_vehicle(struct air *air, usec_t now, int id)
{
	const struct vehicle *vehicle = air_vehicle(air, id);

	if (!vehicle)
		return -ENOENT;
	air_catch_up(air, now);
	for (struct link *link = medium_next_link(air, NULL); link;
	     link = medium_next_link(air, link)) {
		struct shadow *shadow = TAILQ_FIRST(&link->shadows);

		while (shadow && shadow->vehicle != vehicle)
			shadow = TAILQ_NEXT(shadow, next);
		if (shadow) {
			discard(link, shadow);
			medium_update(air, link);
		}
	}
	free(air->vehicles[id]);
	air->vehicles[id] = NULL;
	return 0;
}

const struct vehicle *air_vehicle(const struct air *air, int id)
{
	return id >= 0 && id < air->vehicle_ids ? air->vehicles[id] : NULL;
}

int air_vehicle_ids(const struct air *air)
{
	return air->vehicle_ids;
}

void shadow_free_all(struct air *air)
{
	for (struct link *link = medium_next_link(air, NULL); link;
	     link = medium_next_link(air, link)) {
		struct shadow *shadow, *following;

		for (shadow = TAILQ_FIRST(&link->shadows); shadow; shadow = following) {
			following = TAILQ_NEXT(shadow, next);
			free(shadow);
		}
	}
	for (int id = 0; id < air->vehicle_ids; id++)
		free(air->vehicles[id]);
	free(air->vehicles);
}
