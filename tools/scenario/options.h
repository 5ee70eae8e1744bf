/* The command line that btd-sim and btd-lab share: [SCENARIO] [OPTIONS]. */
#pragma once

#include <stdio.h>

#include "scenario/scenario.h"

enum {
	RUN_EXTRA_OPTIONS_MAX = 16,
};

/* An option that only one program has. */
struct run_extra_option {
	const char *name; /* without the dashes */
	bool *flag;	  /* set if given; NULL for an option that takes a value */
	const char **value;
};

struct run_options {
	struct scenario scenario; /* the file, with the options applied over it */
	const char *path;	  /* of the file, or NULL */
	const char *html, *pcap;  /* files to write, or NULL */
	bool json;
	bool help, version; /* if either is set, nothing else was checked */
};

/*
 * Reads @argv from index 1 into @options. The caller has initialised options->scenario, and may
 * have changed its defaults; it releases it afterwards, whatever the result.
 *
 * Returns the exit status: 0, or with a message in @error, 1 for a scenario file that cannot be
 * used and 2 for bad usage.
 */
int run_options_parse(struct run_options *options, int argc, char **argv,
		      const struct run_extra_option *extra, size_t extra_count,
		      char error[SCENARIO_ERROR_MAX]);

/* Prints the shared options' lines for --help. Descriptions start in column 27. */
void run_options_help(FILE *out, const struct settings *defaults);
