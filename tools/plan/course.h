/* The course of a street, found from nothing but its poles: their order, and what is in sight. */
#pragma once

#include "plan/survey.h"

struct stop {
	const struct post *post;
	double along;  /* metres from the first base station */
	double across; /* to the left of the route between the two */
};

struct course {
	int count;
	struct stop *stops; /* in order; the first and the last are the base stations */
	double width;	    /* between the two rows of poles */
};

/*
 * Finds the course from pole @from to pole @to. Either may be -1 for an end of the street, and
 * @width 0 to have it measured. Leaves out poles beyond the ends and, with a warning, off to the
 * side. The caller frees .stops. Returns 0 or -ENOMEM.
 */
int course_find(const struct survey *survey, int from, int to, double width, struct course *ret);

/* Does the straight line between stops @west and @east stay inside the street? */
bool course_in_sight(const struct course *course, int west, int east);
