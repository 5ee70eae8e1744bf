/* Which column of a table, or property of a feature, holds what. */
#pragma once

#include "lib/base.h"

enum column {
	COLUMN_X,
	COLUMN_Y,
	COLUMN_POINT, /* both, as POINT (x y) */
	COLUMN_ID,
	COLUMN_STREET,
	COLUMN_COUNT,
};

/*
 * How well @heading names @column: 0 is best, and -1 is not at all. If the user has @chosen a
 * heading, only that one matches. Letter case and punctuation do not count.
 */
int column_rank(enum column column, const char *heading, const char *chosen);

/* Does @heading say that its column holds a longitude or latitude? */
bool column_in_degrees(const char *heading);

/* The option that names @column, such as "--x-column". */
const char *column_option(enum column column);
