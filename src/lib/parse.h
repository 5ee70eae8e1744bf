/* Values as people write them. Each returns 0, -EINVAL or -ERANGE, and writes only on success. */
#pragma once

#include "lib/base.h"

int parse_int(const char *text, long long min, long long max, long long *ret);

/* A finite decimal number. */
int parse_double(const char *text, double min, double max, double *ret);

/* yes, no, true, false, on, off, 1 or 0, in any letter case. */
int parse_bool(const char *text, bool *ret);

/* A number with a unit (us, ms, s, min, h), such as "1.5ms" or "500 US". Only 0 needs no unit. */
int parse_duration(const char *text, usec_t min, usec_t max, usec_t *ret);

enum {
	DURATION_TEXT_MAX = 32,
	MAC_TEXT_MAX = 18,
};

/* Writes @duration in the largest unit that keeps it exact, and returns @text. */
const char *format_duration(usec_t duration, char text[DURATION_TEXT_MAX]);

const char *format_mac(const uint8_t mac[6], char text[MAC_TEXT_MAX]);
