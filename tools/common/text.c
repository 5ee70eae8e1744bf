#include "common/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <string.h>
#include <unicode/ucsdet.h>

#include "common/alloc.h"
#include "lib/parse.h"
#include "lib/utf8.h"

enum {
	NUMBER_MAX = 64,
	BOM = 0xfeff,
	CONFIDENCE_DOUBTFUL = 25, /* what ICU gives to Unicode with faults in it */
};

static bool starts_with(const char *data, size_t size, const char *magic, size_t len)
{
	return size >= len && !memcmp(data, magic, len);
}

/*
 * ICU knows the forms of Unicode by their structure. It tells 8-bit codes apart by the statistics
 * of prose, which a table of ids and numbers does not have, so those guesses are not taken.
 */
static const char *encoding_of(const char *data, size_t size)
{
	const char *encoding = "WINDOWS-1252";
	UErrorCode status = U_ZERO_ERROR;
	UCharsetDetector *detector = ucsdet_open(&status);
	const UCharsetMatch **matches;
	int32_t count = 0;

	ucsdet_setText(detector, data, (int32_t)size, &status);
	matches = ucsdet_detectAll(detector, &count, &status);
	while (count-- > 0) /* the best match is the first */
		if (!strncmp(ucsdet_getName(matches[count], &status), "UTF-", 4) &&
		    ucsdet_getConfidence(matches[count], &status) > CONFIDENCE_DOUBTFUL)
			encoding = ucsdet_getName(matches[count], &status);
	ucsdet_close(detector);
	return encoding;
}

int text_decode(const char *name, const char *data, size_t size, const char *encoding, char **ret,
		struct ini_error *error)
{
	size_t room = 4 * size;
	char *in = (char *)data, *text, *out;
	iconv_t converter;
	bool failed;

	if (starts_with(data, size, "PK\3\4", 4) || starts_with(data, size, "\xd0\xcf\x11\xe0", 4))
		return ini_fail_at(error, name, 0, "this is a workbook or archive; save it as CSV");
	if (!encoding)
		encoding = encoding_of(data, size);
	converter = iconv_open("UTF-8", encoding);
	if (converter == (iconv_t)-1)
		return ini_fail_at(error, name, 0, "unknown encoding '%s'; 'iconv -l' lists them",
				   encoding);
	text = out = xcalloc(room + 1, 1);
	/* The second call gives up a last letter that was held back for an accent to follow. */
	failed = iconv(converter, &in, &size, &out, &room) ||
		 iconv(converter, NULL, NULL, &out, &room);
	iconv_close(converter);

	while (out > text && (out[-1] == '\0' || out[-1] == '\x1a')) /* padding, and DOS's end */
		*--out = '\0';
	if (failed || strlen(text) != (size_t)(out - text)) {
		free(text);
		return ini_fail_at(error, name, 0,
				   "this is not text in %s; name its encoding with --encoding",
				   encoding);
	}
	if (!strncmp(text, "\ufeff", 3))
		memmove(text, text + 3, out - text - 2);
	*ret = text;
	return 0;
}

static bool is_blank(uint32_t c)
{
	return c == ' ' || (c >= '\t' && c <= '\r') || c == 0xa0 || (c >= 0x2000 && c <= 0x200b) ||
	       c == 0x2028 || c == 0x2029 || c == 0x202f || c == 0x3000 || c == BOM;
}

bool text_clean(const char *text, char *ret, size_t size)
{
	size_t used = 0;
	bool space = false;

	for (size_t step; *text; text += step) {
		uint32_t c;
		size_t len;

		step = utf8_decode(text, &c);
		if (!step) {
			c = 0;
			step = 1;
		}
		if (is_blank(c)) {
			space = used > 0;
			continue;
		}
		len = utf8_is_control(c) ? 1 : step;
		if (used + space + len >= size)
			break;
		if (space)
			ret[used++] = ' ';
		memcpy(ret + used, utf8_is_control(c) ? "?" : text, len);
		used += len;
		space = false;
	}
	ret[used] = '\0';
	return !*text;
}

int text_length(const char *text)
{
	int length = 0;
	uint32_t c;

	for (size_t step; (step = utf8_decode(text, &c)); text += step)
		length += c < 0x300 || c > 0x36f;
	return length;
}

static bool take_prefix(char **text, const char *prefix)
{
	if (strncmp(*text, prefix, strlen(prefix)) != 0)
		return false;
	*text += strlen(prefix);
	return true;
}

static bool take_suffix(char *text, const char *suffix)
{
	size_t len = strlen(text), cut = strlen(suffix);

	if (len < cut || strcmp(text + len - cut, suffix) != 0)
		return false;
	for (len -= cut; len && text[len - 1] == ' ';)
		len--;
	text[len] = '\0';
	return true;
}

/* Takes the sign, hemisphere and unit off *@text. Returns 1 or -1, or 0 if they contradict. */
static int take_sign(char **text)
{
	bool minus, west, east;

	take_prefix(text, "'"); /* how a spreadsheet is told to leave a cell alone */
	minus = take_prefix(text, "-") || take_prefix(text, "\u2212") ||
		take_prefix(text, "\u2013");
	if (!minus)
		take_prefix(text, "+");
	west = take_suffix(*text, "W") || take_suffix(*text, "S");
	east = !west && (take_suffix(*text, "E") || take_suffix(*text, "N"));
	if (!take_suffix(*text, "\u00b0"))
		take_suffix(*text, "m");
	if (minus && (west || east))
		return 0;
	return minus || west ? -1 : 1;
}

/* Is @text, up to @end, digits that are either not grouped or grouped by three? */
static bool well_grouped(const char *text, const char *end)
{
	size_t first = strspn(text, DIGITS);

	if (text + first >= end)
		return true;
	if (first < 1 || first > 3 || !strchr(".,' ", text[first]))
		return false;
	for (const char *p = text + first; p < end; p += 4)
		if (*p != text[first] || strspn(p + 1, DIGITS) != 3)
			return false;
	return true;
}

int text_number(const char *text, struct number *ret)
{
	char copy[NUMBER_MAX] = "", plain[NUMBER_MAX], *p = copy, *out = plain;
	struct number number = { 0 };
	const char *point = NULL, *end;
	int sign = text_clean(text, copy, sizeof(copy)) ? take_sign(&p) : 0;

	for (const char *c = p; *c; c++)
		if (*c == '.' || *c == ',')
			point = c;
	if (point && strchr(p, *point) != point) /* a mark that repeats groups thousands */
		point = NULL;
	end = point ? point : p + strcspn(p, "eE");
	if (!sign || !well_grouped(p, end))
		return -EINVAL;

	for (const char *c = p; *c; c++)
		if (c >= end || isdigit((unsigned char)*c))
			*out++ = c == point ? '.' : *c;
	*out = '\0';
	if (parse_double(plain, 0, 1e300, &number.value) < 0)
		return -EINVAL;
	number.value *= sign;
	number.mark = point ? *point : 0;
	number.doubtful = point && point > p && point - p <= 3 && *p != '0' &&
			  strlen(point + 1) == 3 && strspn(point + 1, DIGITS) == 3;
	*ret = number;
	return 0;
}
