/* The scenario file's [traffic] section. */
#include <string.h>

#include "common/alloc.h"
#include "lib/parse.h"
#include "scenario/scenario.h"

#define MODEL(member) offsetof(struct traffic_model, member)
#define HALT_MAX (3600 * SEC)

const struct ini_key scenario_traffic_keys[] = {
	{ "vehicles", INI_DOUBLE, MODEL(vehicles), "600", .max = 10000 },
	{ "crossing", INI_DOUBLE, MODEL(crossing), "60", .max = 10000 },
	{ "tall", INI_DOUBLE, MODEL(tall), "0.05", .max = 1 },
	{ "length", INI_DOUBLE, MODEL(length), "12", .min = 1, .max = 100 },
	{ "width", INI_DOUBLE, MODEL(width), "2.5", .min = 0.1, .max = 10 },
	{ "attenuation", INI_DOUBLE, MODEL(attenuation), "40", .max = 100 },
	{ "ripple", INI_DOUBLE, MODEL(ripple), .max = 100 },
	{ "speed", INI_TEXT, MODEL(speed_text), .min = 1, .max = 31 },
	{ "speed_spread", INI_DOUBLE, MODEL(speed_spread), "0.2", .max = 0.9 },
	{ "lanes", INI_INT, MODEL(lanes), "2", .min = 1, .max = 12 },
	{ "lane_width", INI_DOUBLE, MODEL(lane_width), "3.5", .min = 1, .max = 10 },
	{ "stopping", INI_DOUBLE, MODEL(stopping), "0.2", .max = 1 },
	{ "stop_time", INI_DURATION, MODEL(stop_time), "20s", .max = HALT_MAX },
	{ "parking", INI_DOUBLE, MODEL(parking), "0.02", .max = 1 },
	{ "park_time", INI_DURATION, MODEL(park_time), "5min", .max = HALT_MAX },
	{ "point", INI_TEXT, 0, .max = 0 }, /* here to be named in errors */
	{ 0 },
};

static bool parse_point(const char *text, struct pole *ret)
{
	char x[32], y[32], more;

	return sscanf(text, "%31[^, \t]%*[, \t]%31s %c", x, y, &more) == 2 &&
	       parse_double(x, -SCENARIO_FAR, SCENARIO_FAR, &ret->x) == 0 &&
	       parse_double(y, -SCENARIO_FAR, SCENARIO_FAR, &ret->y) == 0;
}

int scenario_add_point(struct traffic_model *traffic, const struct ini_entry *entry)
{
	int count = traffic->point_count;
	struct pole point;

	if (!parse_point(entry->value, &point))
		return ini_fail(entry, "point: '%s' is not x and y in metres, as in '120, 8'",
				entry->value);
	if (count > 0 && street_distance(&traffic->points[count - 1], &point) < 1)
		return ini_fail(entry, "the point is less than a metre from the one before");
	if (count == SCENARIO_POINTS_MAX)
		return ini_fail(entry, "more than %d points", count);
	traffic->points = xgrow(traffic->points, count, sizeof(point));
	traffic->points[traffic->point_count++] = point;
	return 0;
}
