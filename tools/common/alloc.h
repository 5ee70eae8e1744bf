/* Memory for the tools. None can finish its work without, so they end when it runs out. */
#pragma once

#include "lib/cli.h"

/* Returns @memory, which some allocator gave, unless that is NULL. */
static inline void *alloc_check(void *memory)
{
	if (!memory)
		exit(complain(EXIT_FAILURE, "out of memory"));
	return memory;
}

static inline void *xmalloc(size_t size)
{
	return alloc_check(malloc(size));
}

static inline void *xcalloc(size_t count, size_t size)
{
	return alloc_check(calloc(count, size));
}

/* Makes room after the @count items of @array, which is NULL or was made by this function. */
static inline void *xgrow(void *array, size_t count, size_t size)
{
	if (count & (count - 1))
		return array;
	return alloc_check(reallocarray(array, MAX(2 * count, 1), size));
}
