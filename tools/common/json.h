/* Jansson in the tools. */
#pragma once

#include <jansson.h>

#include "common/alloc.h"

/* From then on, building a value cannot fail for want of memory. */
static inline void json_use_xmalloc(void)
{
	json_set_alloc_funcs(xmalloc, free);
}

/* Writes @json and a newline, and releases it. The caller checks @out for errors. */
static inline void json_print(FILE *out, json_t *json, size_t flags)
{
	json_dumpf(alloc_check(json), out, flags);
	fputc('\n', out);
	json_decref(json);
}
