/*
 * The route from end to end is the shortest path over the poles on which long steps are dear. So
 * it follows bends and hairpins, and yet does not run up one kerb and down the other. Every pole
 * then takes its place from the nearest point of that route.
 */
#include "plan/course.h"

#include <errno.h>
#include <stdlib.h>

#include "plan/plane.h"
#include "plan/warn.h"

#define STRIDE 50.0	/* metres: a longer step costs the seventh power of its length */
#define STRAY 35.0	/* a pole further from the route is on some other street */
#define PAVEMENT 3.0	/* a link may run so far behind the poles */
#define WIDTH_LEAST 8.0 /* taken where the poles stand in one row */

struct step {
	struct pole at;
	int index, previous; /* among the poles; @previous is -1 at the start */
	double cost, length; /* from the start */
};

static double step_cost(double square)
{
	double excess = MAX(square / (STRIDE * STRIDE), 1);

	return sqrt(square) * excess * excess * excess;
}

/* Dijkstra's algorithm over all pairs. Fills @tree, by pole, and returns the furthest pole. */
static int explore(const struct survey *survey, int start, struct step *tree, struct step *open)
{
	int left = survey->count, next = start, furthest = start;

	for (int i = 0; i < left; i++)
		open[i] = (struct step){ survey->posts[i].at, i, -1, i == start ? 0 : INFINITY, 0 };
	while (left) {
		struct step here = open[next];
		double least = INFINITY;

		if (here.previous >= 0)
			here.length = tree[here.previous].length +
				      street_distance(&tree[here.previous].at, &here.at);
		tree[here.index] = here;
		if (here.length > tree[furthest].length)
			furthest = here.index;
		open[next] = open[--left];
		for (int i = 0; i < left; i++) {
			double cost = here.cost + step_cost(plane_square(here.at, open[i].at));

			if (cost < open[i].cost) {
				open[i].cost = cost;
				open[i].previous = here.index;
			}
			if (open[i].cost < least) {
				least = open[i].cost;
				next = i;
			}
		}
	}
	return furthest;
}

/* Writes the route into @route, first base station first, and returns its number of poles. */
static int find_route(const struct survey *survey, int from, int to, struct step *tree,
		      struct step *route)
{
	bool free_ends = from < 0 && to < 0;
	int count = 0, furthest;

	if (to < 0)
		to = explore(survey, free_ends ? 0 : from, tree, route);
	furthest = explore(survey, to, tree, route);
	if (from < 0)
		from = furthest;
	if (free_ends && to < from) { /* the poles are sorted west to east */
		from = to;
		explore(survey, furthest, tree, route);
	}
	for (int i = from; i >= 0; i = tree[i].previous) {
		route[count] = tree[i];
		route[count++].length = tree[from].length - tree[i].length;
	}
	return count;
}

/* Returns how far @stop is from the route. */
static double locate(const struct step *route, int count, struct stop *stop)
{
	struct pole at = stop->post->at;
	double least = INFINITY;

	for (int i = 1; i < count; i++) {
		const struct step *a = &route[i - 1], *b = &route[i];
		double share = plane_nearest(a->at, b->at, at), length = b->length - a->length;
		double square = plane_square(plane_between(a->at, b->at, share), at);

		if (square < least && length > 0) {
			least = square;
			stop->along = share < 1 ? a->length + share * length : b->length;
			stop->across = plane_offset(a->at, b->at, length, at);
		}
	}
	return sqrt(least);
}

static int by_along(const void *a, const void *b)
{
	const struct stop *p = a, *q = b;

	if (p->along != q->along)
		return p->along < q->along ? -1 : 1;
	return (p->post > q->post) - (p->post < q->post);
}

static void line_up(const struct survey *survey, const struct step *route, int count,
		    struct course *course)
{
	const struct step *first = &route[0], *last = &route[count - 1];
	const struct post *stray = NULL;
	double worst = 0;
	int strays = 0;

	course->stops[course->count++] = (struct stop){ &survey->posts[first->index], 0, 0 };
	for (int i = 0; i < survey->count; i++) {
		struct stop stop = { .post = &survey->posts[i] };
		double off = locate(route, count, &stop);

		if (i == first->index || i == last->index || stop.along <= 0 ||
		    stop.along >= last->length)
			continue;
		if (off <= fmax(STRAY, course->width + PAVEMENT)) {
			course->stops[course->count++] = stop;
			continue;
		}
		strays++;
		if (off > worst) {
			worst = off;
			stray = stop.post;
		}
	}
	qsort(course->stops, course->count, sizeof(*course->stops), by_along);
	course->stops[course->count++] =
		(struct stop){ &survey->posts[last->index], last->length, 0 };
	if (stray)
		warn_add(survey->warnings, "stray", NO_NODE, NO_NODE,
			 "poles off the street were left out: %d, the furthest '%s' by %.0f m",
			 strays, stray->id, worst);
}

/* How far stop @i stands to the left of the line between stops @west and @east. */
static double offset(const struct course *course, int west, int east, double length, int i)
{
	const struct stop *stops = course->stops;

	return plane_offset(stops[west].post->at, stops[east].post->at, length, stops[i].post->at);
}

static double span(const struct course *course, int west, int east)
{
	return fmax(street_distance(&course->stops[west].post->at, &course->stops[east].post->at),
		    0.01);
}

static int by_cost(const void *a, const void *b)
{
	const struct step *p = a, *q = b;

	return (p->cost > q->cost) - (p->cost < q->cost);
}

/* The median, over each run of poles about a stride long, of its spread across the street. */
static double measure_width(const struct course *course, struct step *scratch)
{
	int count = 0;

	for (int west = 0, east = 2; east < course->count; west++, east = MAX(east, west + 2)) {
		double left = 0, right = 0, length;

		while (east + 1 < course->count &&
		       course->stops[east].along - course->stops[west].along < STRIDE)
			east++;
		length = span(course, west, east);
		for (int i = west + 1; i < east; i++) {
			left = fmax(left, offset(course, west, east, length, i));
			right = fmin(right, offset(course, west, east, length, i));
		}
		scratch[count++].cost = left - right;
	}
	qsort(scratch, count, sizeof(*scratch), by_cost);
	return fmin(fmax(count ? scratch[count / 2].cost : 0, WIDTH_LEAST), STRAY);
}

int course_find(const struct survey *survey, int from, int to, double width, struct course *ret)
{
	struct step *tree = calloc(2 * (size_t)survey->count, sizeof(*tree)), *route;
	struct course course = { .stops = calloc(survey->count + 1, sizeof(*course.stops)),
				 .width = width };

	if (!tree || !course.stops) {
		free(tree);
		free(course.stops);
		return -ENOMEM;
	}
	route = tree + survey->count;
	line_up(survey, route, find_route(survey, from, to, tree, route), &course);
	if (width <= 0)
		course.width = measure_width(&course, tree);
	free(tree);
	*ret = course;
	return 0;
}

/*
 * A line that cuts a bend leaves the poles further and further to one side. A distant pole is
 * excused if the next one is on the line's other side: the street is just wider there.
 */
bool course_in_sight(const struct course *course, int west, int east)
{
	double length = span(course, west, east);

	for (int i = west + 1; i < east; i++) {
		double off = offset(course, west, east, length, i), sign = off > 0 ? 1 : -1;

		if (fabs(off) <= course->width + PAVEMENT)
			continue;
		if (i - 1 > west && sign * offset(course, west, east, length, i - 1) < PAVEMENT)
			continue;
		if (i + 1 < east && sign * offset(course, west, east, length, i + 1) < PAVEMENT)
			continue;
		return false;
	}
	return true;
}
