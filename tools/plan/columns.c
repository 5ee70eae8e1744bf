#include "plan/columns.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"

enum {
	HEADING_MAX = 128,
	ALIASES_MAX = 24,
	DEGREE_ALIASES = 6, /* so many of the first names of x and y imply degrees */
};

/* Best first. */
static const char *const aliases[COLUMN_COUNT][ALIASES_MAX] = {
	[COLUMN_X] = { "longitude", "lon", "lng", "long", "längengrad", "longitud", "x", "pointx",
		       "xcoord", "xcoordinate", "easting", "east", "rechtswert", "along" },
	[COLUMN_Y] = { "latitude", "lat", "breite", "latitudine", "breitengrad", "latitud", "y",
		       "pointy", "ycoord", "ycoordinate", "northing", "north", "hochwert",
		       "across" },
	[COLUMN_POINT] = { "wkt", "geometry", "thegeom", "geom" },
	[COLUMN_ID] = { "poleid",   "pole",   "polenumber", "poleno",	"polenum",
			"polename", "lampid", "lamp",	    "assetid",	"siteid",
			"id",	    "ref",    "name",	    "site",	"label",
			"number",   "no",     "nr",	    "objectid", "fid" },
	[COLUMN_STREET] = { "street", "streetname", "road", "roadname", "addrstreet", "straße",
			    "strasse", "rue", "calle" },
};

static void normalise(const char *heading, char ret[HEADING_MAX])
{
	char *out = ret;

	text_clean(heading, ret, HEADING_MAX);
	for (const char *p = ret; *p; p++)
		if (isalnum((unsigned char)*p) || *p & 0x80)
			*out++ = tolower((unsigned char)*p);
	*out = '\0';
}

/* Is @name @alias, perhaps with a unit after it? */
static bool is_coordinate(const char *name, const char *alias)
{
	static const char *const units[] = { "",	"m",  "metres", "meters", "deg",
					     "degrees", "dd", "°",	"wgs84" };
	size_t len = strlen(alias);

	if (strncmp(name, alias, len) != 0)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcmp(name + len, units[i]))
			return true;
	return false;
}

int column_rank(enum column column, const char *heading, const char *chosen)
{
	char name[HEADING_MAX], other[HEADING_MAX];

	normalise(heading, name);
	if (chosen) {
		normalise(chosen, other);
		return !strcmp(heading, chosen) ? 0 : *name && !strcmp(name, other) ? 1 : -1;
	}
	for (int rank = 0; aliases[column][rank]; rank++)
		if (column <= COLUMN_Y ? is_coordinate(name, aliases[column][rank])
				       : !strcmp(name, aliases[column][rank]))
			return rank;
	return -1;
}

bool column_in_degrees(const char *heading)
{
	int x = column_rank(COLUMN_X, heading, NULL), y = column_rank(COLUMN_Y, heading, NULL);

	return MAX(x, y) >= 0 && MAX(x, y) < DEGREE_ALIASES;
}

const char *column_option(enum column column)
{
	static const char *const options[COLUMN_COUNT] = {
		[COLUMN_X] = "--x-column",
		[COLUMN_Y] = "--y-column",
		[COLUMN_POINT] = "--x-column and --y-column",
		[COLUMN_ID] = "--id-column",
		[COLUMN_STREET] = "--street-column",
	};

	return options[column];
}
