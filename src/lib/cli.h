/* What the programs share towards their user: options, exit statuses, and messages on stderr. */
#pragma once

#include <stdlib.h>

#include "lib/ini.h"

/* Beside EXIT_SUCCESS and EXIT_FAILURE. */
enum {
	EXIT_USAGE = 2,
};

/* Prints "PROGRAM: MESSAGE" and returns @result. */
int complain(int result, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The same with the text of @error, a negative errno, after the message. Returns @error. */
int complain_errno(int error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The same with "Try 'PROGRAM --help'." on a second line. Returns EXIT_USAGE. */
int complain_usage(const char *format, ...) __attribute__((format(printf, 1, 2)));

/*
 * The same for a @refusal of getopt_long(), whose own message would show controls as they are. Its
 * list of short options has to start with ':'.
 */
int complain_option(int refusal, char **argv);

/* Flushes stdout. Returns @status, or complains and returns EXIT_FAILURE if output was lost. */
int finish_output(int status);

/* Keeps the message in @error, for a caller to show, and returns @result. */
int cli_fail(struct ini_error *error, int result, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

enum {
	CLI_OPTIONS_MAX = 64,
	CLI_LIST_MAX = 32,
};

/* The values of an option that may be repeated. Those that find no room are only counted. */
struct cli_list {
	const char *values[CLI_LIST_MAX];
	int count;
};

/* A long option, and the one place to which it goes. A NULL name ends a table of them. */
struct cli_option {
	const char *name;
	const char **value; /* the last one given */
	bool *flag;
	struct cli_list *list;
};

/*
 * Reads the options in @argv by @tables, which end with NULL; -h stands for --help. The other
 * arguments are left from argv[optind] on. Returns 0, or EXIT_USAGE with the cause in @error.
 */
int cli_parse(int argc, char **argv, const struct cli_option *const *tables,
	      struct ini_error *error);
