/* A measured shadow: what a link loses over time, in steps. */
#pragma once

#include "lib/base.h"

struct loss_step {
	usec_t at; /* from the trace's start; the first is at 0 */
	double db;
};

/* The last step ends it, and takes nothing. */
struct loss_trace {
	size_t count;
	struct loss_step steps[];
};

static inline usec_t loss_trace_length(const struct loss_trace *trace)
{
	return trace->steps[trace->count - 1].at;
}

/* The step that is in force @at a time from the trace's start. */
static inline size_t loss_trace_find(const struct loss_trace *trace, usec_t at)
{
	size_t low = 0, high = trace->count;

	while (high - low > 1) {
		size_t middle = (low + high) / 2;

		if (trace->steps[middle].at <= at)
			low = middle;
		else
			high = middle;
	}
	return low;
}
