#include "ctl/text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>
#include <wctype.h>

#include "lib/cli.h"
#include "lib/utf8.h"

static int64_t int_of(const json_t *value)
{
	return json_is_integer(value) ? json_integer_value(value) : -1;
}

int64_t get_int(const json_t *object, const char *key)
{
	return int_of(json_object_get(object, key));
}

bool get_bool(const json_t *object, const char *key)
{
	const json_t *value = json_object_get(object, key);

	return json_is_true(value);
}

const char *get_text(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "";
}

int64_t get_item(const json_t *object, const char *key, size_t index)
{
	return int_of(json_array_get(json_object_get(object, key), index));
}

size_t get_count(const json_t *object, const char *key)
{
	return json_array_size(json_object_get(object, key));
}

bool get_equals(const json_t *object, const char *key, const char *text)
{
	return !strcmp(get_text(object, key), text);
}

bool get_contains(const json_t *object, const char *key, int64_t number)
{
	for (size_t i = 0; i < get_count(object, key); i++)
		if (get_item(object, key, i) == number)
			return true;
	return false;
}

bool get_lists(const json_t *object, const char *key, const char *text)
{
	const json_t *item;
	size_t i;

	json_array_foreach(json_object_get(object, key), i, item)
		if (json_is_string(item) && !strcmp(json_string_value(item), text))
			return true;
	return false;
}

char *text_escape(const char *text)
{
	size_t left = strlen(text);
	char *escaped = malloc(4 * left + 1), *end = escaped;

	if (!escaped)
		return NULL;
	while (left) {
		mbstate_t state = { 0 };
		wchar_t c;
		size_t length = mbrtowc(&c, text, left, &state);

		if (length <= left && iswprint(c) && !utf8_is_control(c)) {
			end = mempcpy(end, text, length);
		} else {
			end += sprintf(end, "\\x%02x", (unsigned char)*text);
			length = 1;
		}
		text += length;
		left -= length;
	}
	*end = '\0';
	return escaped;
}

int text_escape_all(json_t *value) /* NOLINT(misc-no-recursion): as deep as the reply */
{
	const char *key;
	json_t *item;
	size_t i;
	int r = 0;

	if (json_is_string(value)) {
		char *escaped = text_escape(json_string_value(value));

		r = escaped ? json_string_set_nocheck(value, escaped) : -1;
		free(escaped);
	}
	json_array_foreach(value, i, item)
		r |= text_escape_all(item);
	json_object_foreach(value, key, item)
		r |= text_escape_all(item);
	return r ? -ENOMEM : 0;
}

int text_fail(const char *format, ...)
{
	char message[2048], *escaped;
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	escaped = text_escape(message);
	complain(EXIT_FAILURE, "%s", escaped ? escaped : "out of memory");
	free(escaped);
	return EXIT_FAILURE;
}

static bool wants_colour(FILE *out)
{
	const char *refused = getenv("NO_COLOR"), *term = getenv("TERM");

	return !(refused && *refused) && !(term && !strcmp(term, "dumb")) && isatty(fileno(out));
}

void text_print(FILE *out, enum tone tone, const char *format, ...)
{
	static const char *const codes[] = {
		[TONE_GOOD] = "32",
		[TONE_WARNING] = "33",
		[TONE_BAD] = "1;31",
		[TONE_HEADING] = "1",
	};
	bool colour = tone != TONE_PLAIN && wants_colour(out);
	va_list args;

	if (colour)
		fprintf(out, "\033[%sm", codes[tone]);
	va_start(args, format);
	vfprintf(out, format, args);
	va_end(args);
	if (colour)
		fputs("\033[0m", out);
}

struct word text_duration(usec_t duration)
{
	int64_t s = duration / SEC;
	struct word w = { "-" };

	if (s >= 86400)
		sprintf(w.text, "%" PRId64 " d %d h", s / 86400, (int)(s / 3600 % 24));
	else if (s >= 3600)
		sprintf(w.text, "%d h %d min", (int)(s / 3600), (int)(s / 60 % 60));
	else if (s >= 60)
		sprintf(w.text, "%d min %d s", (int)(s / 60), (int)(s % 60));
	else if (s >= 1)
		sprintf(w.text, "%.*f s", s < 10, (double)duration / SEC);
	else if (duration >= MSEC)
		sprintf(w.text, "%.*f ms", (duration < 10 * MSEC) + (duration < 100 * MSEC),
			(double)duration / MSEC);
	else if (duration >= 0)
		sprintf(w.text, "%d us", (int)duration);
	return w;
}

struct word text_time(usec_t unix_time)
{
	time_t seconds = unix_time / SEC;
	struct word w = { "-" };
	struct tm tm;

	if (unix_time >= 0 && localtime_r(&seconds, &tm))
		sprintf(w.text + strftime(w.text, sizeof(w.text) - 8, "%F %T", &tm), ".%03d",
			(int)(unix_time % SEC / MSEC));
	return w;
}

struct word text_number(const json_t *object, const char *key, const char *unit)
{
	const json_t *value = json_object_get(object, key);
	struct word w = { "-" };

	if (json_is_integer(value))
		snprintf(w.text, sizeof(w.text), "%" PRId64 "%s", int_of(value), unit);
	return w;
}

void text_nodes(FILE *out, const json_t *nodes)
{
	for (size_t i = 0, run; i < json_array_size(nodes); i += run) {
		int64_t first = int_of(json_array_get(nodes, i));

		for (run = 1; int_of(json_array_get(nodes, i + run)) == first + (int64_t)run;)
			run++;
		fprintf(out, "%s%" PRId64, i ? " " : "", first);
		if (run > 2)
			fprintf(out, "..%" PRId64, first + (int64_t)run - 1);
		else
			run = 1;
	}
}

void text_list(FILE *out, const json_t *list)
{
	const json_t *item;
	size_t i;

	json_array_foreach(list, i, item)
		if (json_is_string(item))
			fprintf(out, "%s%s", i ? ", " : "", json_string_value(item));
}

void text_node(FILE *out, const json_t *object, const char *key)
{
	fputs(text_number(object, key, "").text, out);
	if (*get_text(object, "name"))
		fprintf(out, " (%s)", get_text(object, "name"));
}
