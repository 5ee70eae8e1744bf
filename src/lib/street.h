/* Where the poles stand. Metres on a plane; angles in degrees, anticlockwise from the x axis. */
#pragma once

#include "lib/base.h"

/* The longest street that a customer's packet can cross, and what to say of more nodes. */
#define STREET_HOP_NODES 63
#define STREET_HOP_WARNING                                                                         \
	"each of the %d nodes takes one from a packet's hop limit, and the usual 64 lasts for "    \
	"63; divide the street, or carry its traffic in a tunnel with a higher limit"

#define STREET_DEFAULT_WIDTH 16.0
#define STREET_DEFAULT_ANGLE 11.7
#define STREET_DEFAULT_BEAMWIDTH 15.0
#define STREET_DEFAULT_NODES 13

struct pole {
	double x, y;
};

/* Fills @poles with a zig-zag along the x axis: even nodes at y = 0, odd ones at y = @width. */
void street_zigzag(struct pole *poles, int count, double width, double angle);

double street_distance(const struct pole *from, const struct pole *to);
double street_bearing(const struct pole *from, const struct pole *to);

/* Returns @a - @b, folded into -180..180. */
double street_angle_between(double a, double b);

/*
 * Returns the direction in which @node's radio on @side is mounted unless told otherwise: midway
 * between the outermost of its neighbours on that side.
 */
double street_facing(const struct pole *poles, int count, int node, enum side side);
