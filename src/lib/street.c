#include "lib/street.h"

#include <math.h>

#define DEGREE (M_PI / 180)

void street_zigzag(struct pole *poles, int count, double width, double angle)
{
	double spacing = width / tan(angle * DEGREE);

	for (int i = 0; i < count; i++)
		poles[i] = (struct pole){ i * spacing, i % 2 ? width : 0 };
}

double street_distance(const struct pole *from, const struct pole *to)
{
	return hypot(to->x - from->x, to->y - from->y);
}

double street_bearing(const struct pole *from, const struct pole *to)
{
	return atan2(to->y - from->y, to->x - from->x) / DEGREE;
}

double street_angle_between(double a, double b)
{
	return remainder(a - b, 360);
}

double street_facing(const struct pole *poles, int count, int node, enum side side)
{
	int step = side == EAST ? 1 : -1;
	double nearest, left = 0, right = 0;

	if (node + step < 0 || node + step >= count)
		return street_bearing(&poles[node - step], &poles[node]);

	nearest = street_bearing(&poles[node], &poles[node + step]);
	for (int span = 2; span <= MAX_SPAN; span++) {
		int peer = node + span * step;
		double offset;

		if (peer < 0 || peer >= count)
			break;
		offset = street_angle_between(street_bearing(&poles[node], &poles[peer]), nearest);
		left = fmax(left, offset);
		right = fmin(right, offset);
	}
	return street_angle_between(nearest + (left + right) / 2, 0);
}
