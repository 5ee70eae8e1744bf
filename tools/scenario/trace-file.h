/* Makes a trace of losses from a CSV file of measured levels. docs/scenarios.md has the forms. */
#pragma once

#include "air/loss-trace.h"
#include "lib/ini.h"

enum {
	TRACE_BYTES_MAX = 16 << 20, /* of all of a scenario's files */
	TRACE_CELL_MAX = 128,
	TRACE_LEVEL_MAX = 300, /* dB, either way */
};

/* What the scenario says of the file. */
struct trace_request {
	char path[INI_LINE_MAX + 1];
	char column[TRACE_CELL_MAX]; /* a heading, a number from 1, or empty */
	usec_t step;  /* between two values, or the time column's unit; 0 unless given */
	double clear; /* the value of the clear link; NAN unless given */
};

/*
 * Reads the file, whose path counts from the directory of the file @beside, and adds its size to
 * @bytes. The caller frees @ret. Returns 0, or -errno with "PATH:LINE: cause" in @error.
 */
int trace_load(const struct trace_request *request, const char *beside, size_t *bytes,
	       struct loss_trace **ret, struct ini_error *error);

/* The same for a file's contents. */
int trace_parse(const struct trace_request *request, const char *data, size_t size,
		struct loss_trace **ret, struct ini_error *error);

/* Ends @trace after @length, which is not 0, if it is longer. */
void trace_cut_short(struct loss_trace *trace, usec_t length);
