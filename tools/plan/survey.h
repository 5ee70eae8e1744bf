/*
 * The operator's list of poles, from CSV or GeoJSON. Functions that return int give 0, or a
 * negative errno with file, line and cause in the survey's .error.
 */
#pragma once

#include <jansson.h>

#include "config/config.h"
#include "plan/columns.h"

enum {
	SURVEY_FILE_MAX = 32 << 20, /* bytes */
	SURVEY_POLES_MAX = 100000,
	SURVEY_STREET_POLES_MAX = 10000, /* after survey_pick() */
	SURVEY_STREET_NAME_MAX = 128,
};

enum units {
	UNITS_AUTO,
	UNITS_DEGREES,
	UNITS_METRES,
	UNITS_FEET,
};

struct post {
	char id[CONFIG_NAME_MAX]; /* both have been through text_clean() */
	char street[SURVEY_STREET_NAME_MAX];
	struct pole given; /* as in the file */
	struct pole at;	   /* metres east and north, once picked */
	int place;	   /* its line, or its number among the features */
};

struct survey {
	/* The caller sets these, and zeroes the rest. */
	const char *file;
	const char *encoding;		    /* as iconv names it, or NULL */
	const char *headings[COLUMN_COUNT]; /* chosen by the user, or NULL */
	enum units units;		    /* never UNITS_AUTO after survey_pick() */
	json_t *warnings;
	struct ini_error *error;

	bool geojson;
	int count;
	struct post *posts;
};

int survey_parse(struct survey *survey, const char *data, size_t size);

/* Reads .file, or standard input if that is "-". */
int survey_load(struct survey *survey);
void survey_release(struct survey *survey);

/* Returns [{ "name", "poles" }] in order of name, or NULL. It reorders the poles. */
json_t *survey_streets(struct survey *survey);

/*
 * Keeps the poles of the @count @streets, or with none given, of the only street. Drops repeated
 * rows, puts the poles on a plane, and sorts them so that the file's order does not matter.
 */
int survey_pick(struct survey *survey, const char *const *streets, int count);

/* Returns the index of the pole called @id, or fails. */
int survey_find(const struct survey *survey, const char *id);

const char *units_name(enum units units);

/* For the readers. */
int survey_read_csv(struct survey *survey, const char *text);
int survey_read_geojson(struct survey *survey, const char *text);
int survey_add(struct survey *survey, const char *id, const char *street, struct pole given,
	       int place);

/* Names the line or feature @place, unless that is 0. Returns -EINVAL. */
int survey_fail(const struct survey *survey, int place, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

static inline const char *survey_place_word(const struct survey *survey)
{
	return survey->geojson ? "feature" : "line";
}
