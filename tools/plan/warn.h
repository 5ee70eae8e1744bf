/* Warnings are kept as they are reported: a JSON array of { "kind", "nodes", "message" }. */
#pragma once

#include <jansson.h>

/* Appends one. @west and @east are the ends of the link that it is about, or both NO_NODE. */
void warn_add(json_t *warnings, const char *kind, int west, int east, const char *format, ...)
	__attribute__((format(printf, 5, 6)));
