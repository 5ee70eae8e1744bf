#include "plan/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "lib/parse.h"

enum {
	NUMBER_MAX = 64,
	BOM = 0xfeff,
};

/* Returns the length of the UTF-8 character at @text, or 0 if there is no valid one. */
static int next_character(const char *text, size_t left, uint32_t *ret)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const uint8_t *p = (const uint8_t *)text;
	int len = *p < 0x80 ? 1 : *p < 0xc0 ? 0 : *p < 0xe0 ? 2 : *p < 0xf0 ? 3 : *p < 0xf8 ? 4 : 0;
	uint32_t c = len == 1 ? *p : *p & (0x7f >> len);

	if (!len || (size_t)len > left)
		return 0;
	for (int i = 1; i < len; i++) {
		if ((p[i] & 0xc0) != 0x80)
			return 0;
		c = c << 6 | (p[i] & 0x3f);
	}
	if (c < least[len] || c > 0x10ffff || (c >= 0xd800 && c <= 0xdfff))
		return 0;
	*ret = c;
	return len;
}

static bool starts_with(const char *data, size_t size, const char *magic, size_t len)
{
	return size >= len && !memcmp(data, magic, len);
}

static const char *encoding_of(const char *data, size_t size)
{
	uint32_t c;

	if (starts_with(data, size, "\xff\xfe\0\0", 4) ||
	    starts_with(data, size, "\0\0\xfe\xff", 4))
		return "UTF-32";
	if (starts_with(data, size, "\xff\xfe", 2) || starts_with(data, size, "\xfe\xff", 2))
		return "UTF-16";
	if (size >= 2 && !data[0] != !data[1])
		return data[0] ? "UTF-16LE" : "UTF-16BE";
	for (size_t at = 0, len; at < size; at += len) {
		len = next_character(data + at, size - at, &c);
		if (!len)
			return "WINDOWS-1252";
	}
	return "UTF-8";
}

int text_decode(const char *name, const char *data, size_t size, char **ret,
		struct ini_error *error)
{
	const char *encoding = encoding_of(data, size);
	size_t room = 3 * size, failed;
	char *in = (char *)data, *text, *out;
	iconv_t converter;

	if (starts_with(data, size, "PK\3\4", 4) || starts_with(data, size, "\xd0\xcf\x11\xe0", 4))
		return ini_fail_at(error, name, 0, "this is a workbook or archive; save it as CSV");
	converter = iconv_open("UTF-8", encoding);
	if (converter == (iconv_t)-1)
		return ini_fail_at(error, name, 0, "cannot read %s; save it as UTF-8", encoding);
	text = out = calloc(room + 1, 1);
	failed = text ? iconv(converter, &in, &size, &out, &room) : 0;
	iconv_close(converter);
	if (!text)
		return ini_fail_at(error, name, 0, "out of memory");

	while (out > text && (out[-1] == '\0' || out[-1] == '\x1a')) /* padding, and DOS's end */
		*--out = '\0';
	if (failed || strlen(text) != (size_t)(out - text)) {
		free(text);
		return ini_fail_at(error, name, 0,
				   "this is not text in UTF-8, UTF-16 or Windows-1252");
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

/* Controls, and the marks that reorder a line. */
static bool is_control(uint32_t c)
{
	return c < ' ' || (c >= 0x7f && c < 0xa0) || (c >= 0x202a && c <= 0x202e) ||
	       (c >= 0x2066 && c <= 0x2069);
}

bool text_clean(const char *text, char *ret, size_t size)
{
	const char *end = text + strlen(text);
	size_t used = 0;
	bool space = false;

	for (int step; text < end; text += step) {
		uint32_t c = 0;
		size_t len;

		step = next_character(text, end - text, &c);
		step = MAX(step, 1);
		if (is_blank(c)) {
			space = used > 0;
			continue;
		}
		len = is_control(c) ? 1 : step;
		if (used + space + len >= size)
			break;
		if (space)
			ret[used++] = ' ';
		memcpy(ret + used, is_control(c) ? "?" : text, len);
		used += len;
		space = false;
	}
	ret[used] = '\0';
	return text == end;
}

int text_length(const char *text)
{
	int length = 0, step;
	uint32_t c;

	for (; *text && (step = next_character(text, strnlen(text, 4), &c)); text += step)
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
