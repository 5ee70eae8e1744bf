/* Text as spreadsheets save it and people type it. */
#pragma once

#include "lib/ini.h"

#define DIGITS "0123456789"

/*
 * Turns @data into UTF-8 with no BOM and a final NUL. With no @encoding, it is any form of Unicode
 * or else Windows-1252. The caller frees @ret. Returns 0, or a negative errno with the cause in
 * @error.
 */
int text_decode(const char *name, const char *data, size_t size, const char *encoding, char **ret,
		struct ini_error *error);

/*
 * Copies @text as one line of valid UTF-8 that is safe on a terminal: trimmed, each run of blanks
 * one space, and '?' for what is no printable character. Returns false if it had to be cut short.
 */
bool text_clean(const char *text, char *ret, size_t size);

/* The number of characters in clean @text, less the accents that combine with one. */
int text_length(const char *text);

struct number {
	double value;
	char mark;     /* the decimal mark, '.' or ','; 0 if there is none */
	bool doubtful; /* as in 1,234: the mark could also group thousands */
};

/* Reads such as -71.1, "71,1° W" or "1 234,5 m". Returns 0 or -EINVAL. */
int text_number(const char *text, struct number *ret);
