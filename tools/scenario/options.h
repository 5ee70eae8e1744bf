/* The command line that btd-sim and btd-lab share: [SCENARIO] [OPTIONS]. */
#pragma once

#include "lib/cli.h"
#include "scenario/scenario.h"

struct run_options {
	struct scenario scenario; /* the file, with the options applied over it */
	const char *path;	  /* of the file, or NULL */
	const char *html, *pcap;  /* files to write, or NULL */
	bool json;
	bool help, version; /* if either is set, nothing else was checked */
};

/*
 * Reads @argv from index 1 into @options, and by the table @extra what only one program has. The
 * caller has initialised options->scenario, and may have changed its defaults; it releases it
 * afterwards, whatever the result.
 *
 * Returns the exit status: 0, or with a message in @error, 1 for a scenario file that cannot be
 * used and 2 for bad usage.
 */
int run_options_parse(struct run_options *options, int argc, char **argv,
		      const struct cli_option *extra, struct ini_error *error);

/* The same once more, over @street and @profile in place of the defaults. */
int run_options_parse_over(struct run_options *options, const struct street_config *street,
			   enum profile profile, int argc, char **argv,
			   const struct cli_option *extra, struct ini_error *error);

/*
 * Stores the @value, unless NULL, of an option that is also a key of the file, so that both take
 * the same. Returns 0, or EXIT_USAGE with the cause in @error.
 */
int run_option_store(const char *name, const char *value, const struct ini_key *keys, void *base,
		     struct ini_error *error);

/* Prints the shared options' lines for --help. Descriptions start in column 27. */
void run_options_help(FILE *out, const struct settings *defaults);
