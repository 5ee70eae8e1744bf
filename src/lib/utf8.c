#include "lib/utf8.h"

#include <iconv.h>
#include <string.h>

enum {
	BYTES_MAX = 4,
	LAST_CHARACTER = 0x10ffff, /* glibc reads on, as far as 31 bits go */
};

size_t utf8_decode(const char *text, uint32_t *ret)
{
	/* This conversion is built into glibc: it needs neither a module nor a locale's files. */
	static _Thread_local iconv_t converter = (iconv_t)-1;
	size_t left = strnlen(text, BYTES_MAX), room = sizeof(*ret);
	char *in = (char *)text, *out = (char *)ret;

	*ret = (unsigned char)*text;
	if (*ret < 0x80)
		return *ret != 0;
	if (converter == (iconv_t)-1)
		converter = iconv_open("WCHAR_T", "UTF-8");
	iconv(converter, &in, &left, &out, &room);
	return *ret <= LAST_CHARACTER ? in - text : 0;
}

/* Valid UTF-8, but sd-bus refuses them. */
static bool is_noncharacter(uint32_t c)
{
	return (c >= 0xfdd0 && c <= 0xfdef) || (c & 0xfffe) == 0xfffe;
}

void utf8_mend(char *text)
{
	while (*text) {
		uint32_t c;
		size_t length = utf8_decode(text, &c);

		if (length && !is_noncharacter(c))
			text += length;
		else
			*text++ = '?';
	}
}

void utf8_defuse(char *text)
{
	char *out = text;

	while (*text) {
		uint32_t c;
		size_t length = utf8_decode(text, &c);

		if (length && !utf8_is_control(c)) {
			memmove(out, text, length);
			out += length;
		} else {
			*out++ = '?';
		}
		text += MAX(length, 1);
	}
	*out = '\0';
}
