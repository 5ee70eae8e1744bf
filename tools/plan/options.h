/* btd-plan's command line. */
#pragma once

#include "lib/cli.h"
#include "plan/export.h"

struct options {
	struct plan_input input; /* how to read the poles; its file is NULL for the ideal street */
	double length, angle;
	struct cli_list streets;
	struct plan_request request;
	struct export_request export;
	bool all, list, json, help, version;
};

/* Returns 0, or EXIT_USAGE with the cause in @error. */
int options_parse(struct options *options, int argc, char **argv, struct ini_error *error);
void options_help(FILE *f);
