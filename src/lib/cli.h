/* What the programs share towards their user: exit statuses, and messages on stderr. */
#pragma once

#include <stdlib.h>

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

/* Flushes stdout. Returns @status, or complains and returns EXIT_FAILURE if output was lost. */
int finish_output(int status);
