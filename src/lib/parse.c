#include "lib/parse.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const struct {
	const char *name;
	usec_t length;
} units[] = {
	{ "h", 3600 * SEC }, { "min", 60 * SEC }, { "s", SEC },
	{ "ms", MSEC },	     { "us", 1 },	  { "\u00b5s", 1 },
};

int parse_int(const char *text, long long min, long long max, long long *ret)
{
	char *end;
	long long value;

	errno = 0;
	value = strtoll(text, &end, 10);
	if (end == text || *end)
		return -EINVAL;
	if (errno || value < min || value > max)
		return -ERANGE;
	*ret = value;
	return 0;
}

/* Returns the text after the number, or NULL. strtod() alone would also take hex, inf and nan. */
static const char *leading_number(const char *text, double *ret)
{
	char *end;

	*ret = strtod(text, &end);
	if (end == text || (size_t)(end - text) > strspn(text, "+-.0123456789eE"))
		return NULL;
	return end;
}

int parse_double(const char *text, double min, double max, double *ret)
{
	double value;
	const char *rest = leading_number(text, &value);

	if (!rest || *rest)
		return -EINVAL;
	if (!isfinite(value) || value < min || value > max)
		return -ERANGE;
	*ret = value;
	return 0;
}

int parse_bool(const char *text, bool *ret)
{
	static const char *const words[] = { "no", "yes", "false", "true", "off", "on", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(text, words[i])) {
			*ret = i % 2;
			return 0;
		}
	}
	return -EINVAL;
}

int parse_duration(const char *text, usec_t min, usec_t max, usec_t *ret)
{
	double value;
	const char *unit = leading_number(text, &value);
	usec_t length = 0;

	if (!unit)
		return -EINVAL;
	unit += strspn(unit, " \t");
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcasecmp(unit, units[i].name))
			length = units[i].length;
	if (!length && (*unit || value != 0))
		return -EINVAL;

	value *= (double)length;
	if (!(value >= (double)min && value <= (double)max && value < 0x1p62))
		return -ERANGE;
	*ret = llround(value);
	return 0;
}

const char *format_duration(usec_t duration, char text[DURATION_TEXT_MAX])
{
	size_t i = duration ? 0 : 2;

	while (duration % units[i].length)
		i++;
	snprintf(text, DURATION_TEXT_MAX, "%" PRId64 "%s", duration / units[i].length,
		 units[i].name);
	return text;
}

const char *format_mac(const uint8_t mac[6], char text[MAC_TEXT_MAX])
{
	snprintf(text, MAC_TEXT_MAX, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2],
		 mac[3], mac[4], mac[5]);
	return text;
}
