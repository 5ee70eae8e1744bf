/* btd-plan's command line. */
#pragma once

#include "plan/export.h"

enum {
	OPTIONS_STREETS_MAX = 32,
};

struct options {
	const char *file; /* NULL for the ideal street */
	double length, angle;
	const char *encoding;
	const char *headings[COLUMN_COUNT];
	enum units units;
	const char *streets[OPTIONS_STREETS_MAX];
	int street_count;
	struct plan_request request;
	struct export_request export;
	bool all, list, json, help, version;
};

/* Returns 0, or -EINVAL with the cause in @error. */
int options_parse(struct options *options, int argc, char **argv, struct ini_error *error);
void options_help(FILE *f);
