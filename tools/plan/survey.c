#include "plan/survey.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

#include "plan/text.h"

#define COORDINATE_MAX 1e8

const char *units_name(enum units units)
{
	static const char *const names[] = { "auto", "degrees", "metres", "feet" };

	return names[units];
}

int survey_fail(const struct survey *survey, int place, const char *format, ...)
{
	char cause[INI_ERROR_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	if (place && survey->geojson)
		ini_fail_at(survey->error, survey->file, 0, "feature %d: %s", place, cause);
	else
		ini_fail_at(survey->error, survey->file, place, "%s", cause);
	return -EINVAL;
}

int survey_add(struct survey *survey, const char *id, const char *street, struct pole given,
	       int place)
{
	struct post post = { .given = given, .place = place };
	int count = survey->count;

	if (count == SURVEY_POLES_MAX)
		return survey_fail(survey, place, "a file holds at most %d poles", count);
	if (fabs(given.x) > COORDINATE_MAX || fabs(given.y) > COORDINATE_MAX)
		return survey_fail(survey, place, "the position %.10g, %.10g is out of range",
				   given.x, given.y);
	if (!text_clean(id, post.id, sizeof(post.id)))
		return survey_fail(survey, place, "the id '%s...' is longer than %zu bytes",
				   post.id, sizeof(post.id) - 1);
	if (!text_clean(street, post.street, sizeof(post.street)))
		return survey_fail(survey, place, "the street's name is longer than %zu bytes",
				   sizeof(post.street) - 1);
	if (!*post.id)
		snprintf(post.id, sizeof(post.id), "%s %d", survey_place_word(survey), place);

	if ((count & (count - 1)) == 0) {
		struct post *grown = reallocarray(survey->posts, MAX(2 * count, 1), sizeof(post));

		if (!grown)
			return survey_fail(survey, 0, "out of memory");
		survey->posts = grown;
	}
	survey->posts[survey->count++] = post;
	return 0;
}

/* A table's title may open with a bracket too, and a faulty collection with anything. */
static bool looks_like_json(const char *text)
{
	if (strstr(text, "\"FeatureCollection\""))
		return true;
	text += strspn(text, " \t\r\n\x1e");
	if (*text == '[')
		text += 1 + strspn(text + 1, " \t\r\n");
	return *text == '{';
}

int survey_parse(struct survey *survey, const char *data, size_t size)
{
	char *text = NULL;
	int r;

	if (size > SURVEY_FILE_MAX)
		return survey_fail(survey, 0, "the file is larger than %d MiB",
				   SURVEY_FILE_MAX >> 20);
	r = text_decode(survey->file, data, size, survey->encoding, &text, survey->error);
	if (r < 0)
		return r;
	survey->geojson = looks_like_json(text);
	if (!text[strspn(text, " \t\r\n")])
		r = survey_fail(survey, 0, "the file is empty");
	else
		r = survey->geojson ? survey_read_geojson(survey, text)
				    : survey_read_csv(survey, text);
	free(text);
	if (r == 0 && !survey->count)
		return survey_fail(survey, 0, "the file holds no poles");
	return r;
}

int survey_load(struct survey *survey)
{
	FILE *f = !strcmp(survey->file, "-") ? stdin : fopen(survey->file, "re");
	char *data;
	size_t size;
	int r;

	if (!f)
		return survey_fail(survey, 0, "%s", strerror(errno));
	data = malloc(SURVEY_FILE_MAX + 1);
	size = data ? fread(data, 1, SURVEY_FILE_MAX + 1, f) : 0;
	if (!data || ferror(f))
		r = survey_fail(survey, 0, "%s", strerror(errno));
	else
		r = survey_parse(survey, data, size);
	free(data);
	if (f != stdin)
		fclose(f);
	return r;
}

void survey_release(struct survey *survey)
{
	free(survey->posts);
	survey->posts = NULL;
	survey->count = 0;
}

int survey_find(const struct survey *survey, const char *id)
{
	char clean[2 * CONFIG_NAME_MAX];

	text_clean(id, clean, sizeof(clean));
	for (int i = 0; i < survey->count; i++)
		if (!strcmp(survey->posts[i].id, clean))
			return i;
	return survey_fail(survey, 0, "the street has no pole '%s'; its ids look like '%s'", clean,
			   survey->posts[0].id);
}
