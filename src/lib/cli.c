#include "lib/cli.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* In one write, so that the lines of several processes do not mix. */
__attribute__((format(printf, 1, 0))) static void print(const char *format, va_list args,
							const char *cause)
{
	char text[BUFSIZ];

	vsnprintf(text, sizeof(text), format, args);
	fprintf(stderr, "%s: %s%s%s\n", program_invocation_short_name, text, cause ? ": " : "",
		cause ? cause : "");
}

int complain(int result, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print(format, args, NULL);
	va_end(args);
	return result;
}

int complain_errno(int error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print(format, args, strerror(-error));
	va_end(args);
	return error;
}

int complain_usage(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print(format, args, NULL);
	va_end(args);
	fprintf(stderr, "Try '%s --help'.\n", program_invocation_short_name);
	return EXIT_USAGE;
}

int finish_output(int status)
{
	if (fflush(stdout) == 0 && !ferror(stdout))
		return status;
	return complain(EXIT_FAILURE, "cannot write the output: %s", strerror(errno));
}
