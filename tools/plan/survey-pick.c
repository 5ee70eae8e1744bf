/* From all the poles in a file to those of one street, on a plane. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "plan/plane.h"
#include "plan/survey.h"
#include "plan/text.h"
#include "plan/warn.h"

#define FOOT 0.3048
#define HUDDLE 5.0 /* most of a street lies within so many degrees, and never so few metres */

enum {
	LIST_MAX = 360, /* bytes of a message that name streets */
};

static int compare_numbers(double a, double b)
{
	return (a > b) - (a < b);
}

static int by_street(const void *a, const void *b)
{
	const struct post *p = a, *q = b;
	int order = strcasecmp(p->street, q->street);

	return order ? order : strcmp(p->street, q->street);
}

static int by_id(const void *a, const void *b)
{
	const struct post *p = a, *q = b;
	int order = strcmp(p->id, q->id);

	return order ? order : p->place - q->place;
}

static int by_y(const void *a, const void *b)
{
	const struct post *p = a, *q = b;
	int order = compare_numbers(p->given.y, q->given.y);

	return order ? order : by_id(a, b);
}

static int by_x(const void *a, const void *b)
{
	const struct post *p = a, *q = b;
	int order = compare_numbers(p->given.x, q->given.x);

	return order ? order : by_y(a, b);
}

static void sort(struct survey *survey, int (*compare)(const void *, const void *))
{
	qsort(survey->posts, survey->count, sizeof(*survey->posts), compare);
}

json_t *survey_streets(struct survey *survey)
{
	const struct post *posts = survey->posts;
	json_t *streets = json_array();

	sort(survey, by_street);
	for (int first = 0, i = 1; i <= survey->count; i++) {
		if (i < survey->count && !strcasecmp(posts[i].street, posts[first].street))
			continue;
		json_array_append_new(streets, json_pack("{ss si}", "name", posts[first].street,
							 "poles", i - first));
		first = i;
	}
	return streets;
}

/* Writes as many names as fit, and returns the number of streets. */
static size_t list_streets(struct survey *survey, char text[INI_ERROR_MAX])
{
	json_t *streets = survey_streets(survey);
	size_t count = json_array_size(streets), i;
	int used = 0;

	for (i = 0; i < count && used < LIST_MAX; i++) {
		json_t *street = json_array_get(streets, i);

		used += snprintf(text + used, INI_ERROR_MAX - used, "%s'%s'", i ? ", " : "",
				 json_string_value(json_object_get(street, "name")));
	}
	snprintf(text + used, INI_ERROR_MAX - used, "%s", i < count ? " and more: see --list" : "");
	json_decref(streets);
	return count;
}

static bool on_street(const struct post *post, const char *street)
{
	char name[2 * SURVEY_STREET_NAME_MAX];

	text_clean(street, name, sizeof(name));
	return !strcasecmp(post->street, name);
}

static int keep_streets(struct survey *survey, const char *const *streets, int count)
{
	char list[INI_ERROR_MAX];
	size_t found = list_streets(survey, list);
	int kept = 0, nameless = 0;

	if (!count && found > 1)
		return survey_fail(survey, 0, "choose one of its %zu streets with --street: %s",
				   found, list);
	if (count && found == 1 && !*survey->posts[0].street && *streets[0])
		return survey_fail(survey, 0,
				   "no column names streets; drop --street or add --street-column");
	for (int s = 0; s < count; s++) {
		bool exists = false;

		for (int i = 0; i < survey->count; i++) {
			struct post post = survey->posts[i];

			if (!on_street(&post, streets[s]))
				continue;
			exists = true;
			if (i >= kept) {
				survey->posts[i] = survey->posts[kept];
				survey->posts[kept++] = post;
			}
		}
		if (!exists)
			return survey_fail(survey, 0, "there is no street '%.60s', only %s",
					   streets[s], list);
	}
	for (int i = kept; count && i < survey->count; i++)
		nameless += !*survey->posts[i].street;
	if (nameless)
		warn_add(survey->warnings, "input", NO_NODE, NO_NODE,
			 "poles with no street were left out: %d; --street '' adds them", nameless);
	if (count)
		survey->count = kept;
	return 0;
}

static int drop_repeats(struct survey *survey)
{
	int kept = 1;

	sort(survey, by_id);
	for (int i = 1; i < survey->count; i++) {
		const struct post *post = &survey->posts[i], *last = &survey->posts[kept - 1];

		if (strcmp(post->id, last->id) != 0)
			survey->posts[kept++] = *post;
		else if (post->given.x != last->given.x || post->given.y != last->given.y)
			return survey_fail(survey, post->place,
					   "pole '%s' has another position at %s %d; rename one, "
					   "or name other ids with --id-column",
					   post->id, survey_place_word(survey), last->place);
	}
	survey->count = kept;
	return 0;
}

/* Leaves the poles in their final order. */
static struct pole median(struct survey *survey)
{
	struct pole middle;

	sort(survey, by_y);
	middle.y = survey->posts[survey->count / 2].given.y;
	sort(survey, by_x);
	middle.x = survey->posts[survey->count / 2].given.x;
	return middle;
}

static enum units guess_units(const struct survey *survey, struct pole middle)
{
	int near = 0;

	for (int i = 0; i < survey->count; i++)
		near += fabs(remainder(survey->posts[i].given.x - middle.x, 360)) < HUDDLE &&
			fabs(survey->posts[i].given.y - middle.y) < HUDDLE;
	return fabs(middle.x) <= 180 && fabs(middle.y) <= 180 && 2 * near > survey->count
		       ? UNITS_DEGREES
		       : UNITS_METRES;
}

static int project(struct survey *survey)
{
	struct pole middle = median(survey);
	double scale = survey->units == UNITS_FEET ? FOOT : 1;

	if (survey->units == UNITS_AUTO)
		survey->units = guess_units(survey, middle);
	for (int i = 0; i < survey->count; i++) {
		struct post *post = &survey->posts[i];
		struct pole given = post->given;

		if (survey->units != UNITS_DEGREES)
			post->at = (struct pole){ given.x * scale, given.y * scale };
		else if (fabs(given.x) <= 180 && fabs(given.y) <= 90)
			post->at = plane_from_degrees(middle, given);
		else
			return survey_fail(survey, post->place,
					   "%.10g, %.10g is no longitude and latitude; swap them, "
					   "or give --units",
					   given.x, given.y);
		post->at = plane_round(post->at);
	}
	return 0;
}

int survey_pick(struct survey *survey, const char *const *streets, int count)
{
	if (keep_streets(survey, streets, count) < 0 || drop_repeats(survey) < 0)
		return -EINVAL;
	if (survey->count < MIN_NODES)
		return survey_fail(survey, 0, "the street has one pole, and a plan needs two");
	if (survey->count > SURVEY_STREET_POLES_MAX)
		return survey_fail(survey, 0, "the street has %d poles, and the limit is %d",
				   survey->count, SURVEY_STREET_POLES_MAX);
	return project(survey);
}
