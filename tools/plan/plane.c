#include "plan/plane.h"

#define EQUATOR_RADIUS 6378137.0
#define ECCENTRICITY_SQUARED 6.69437999014e-3

/* A place's distance from the earth's axis (x) and from the equator's plane (y). */
static struct pole on_meridian(double latitude)
{
	double sine = sin(latitude * DEGREE);
	double radius = EQUATOR_RADIUS / sqrt(1 - ECCENTRICITY_SQUARED * sine * sine);

	return (struct pole){ radius * cos(latitude * DEGREE),
			      radius * (1 - ECCENTRICITY_SQUARED) * sine };
}

struct pole plane_from_degrees(struct pole origin, struct pole position)
{
	struct pole from = on_meridian(origin.y), to = on_meridian(position.y);
	double turn = (position.x - origin.x) * DEGREE, tilt = origin.y * DEGREE;

	return (struct pole){ to.x * sin(turn), (to.y - from.y) * cos(tilt) -
							(to.x * cos(turn) - from.x) * sin(tilt) };
}

struct pole plane_round(struct pole p)
{
	return (struct pole){ round(p.x * 100) / 100 + 0.0, round(p.y * 100) / 100 + 0.0 };
}
