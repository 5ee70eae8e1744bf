/* Geometry on the street's plane, in metres. */
#pragma once

#include <math.h>

#include "lib/street.h"

#define DEGREE (M_PI / 180)

/* Metres east and north of @origin, on the plane that touches the WGS 84 ellipsoid there. */
struct pole plane_from_degrees(struct pole origin, struct pole position);

/* To the centimetre, as the files hold it. */
struct pole plane_round(struct pole p);

/* How far @p is to the left of the line from @a to @b, which are @length apart. */
static inline double plane_offset(struct pole a, struct pole b, double length, struct pole p)
{
	return ((b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x)) / length;
}

static inline double plane_square(struct pole a, struct pole b)
{
	return (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y);
}

/* The point at @share of the way from @a to @b. */
static inline struct pole plane_between(struct pole a, struct pole b, double share)
{
	return (struct pole){ a.x + share * (b.x - a.x), a.y + share * (b.y - a.y) };
}

/* The share, 0 to 1, of the way from @a to @b at which @p is nearest. */
static inline double plane_nearest(struct pole a, struct pole b, struct pole p)
{
	double dot = (p.x - a.x) * (b.x - a.x) + (p.y - a.y) * (b.y - a.y);
	double square = plane_square(a, b);

	return dot <= 0 ? 0 : dot >= square ? 1 : dot / square;
}

/* Degrees clockwise from north, 0 to 360, for an angle as lib/street.h counts it. */
static inline double plane_compass(double angle)
{
	return fmod(450 - angle, 360);
}
