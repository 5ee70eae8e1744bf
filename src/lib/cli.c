#include "lib/cli.h"

#include <assert.h>
#include <errno.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "lib/utf8.h"

enum {
	FIRST_OPTION = 256, /* getopt_long() returns this plus an option's index */
};

/* In one write, so that the lines of several processes do not mix. */
__attribute__((format(printf, 1, 0))) static void print(const char *format, va_list args,
							const char *cause)
{
	char text[BUFSIZ];

	vsnprintf(text, sizeof(text), format, args);
	utf8_defuse(text);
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

int complain_option(int refusal, char **argv)
{
	const char *word = argv[optind - 1];

	if (refusal == ':')
		return complain_usage("%s needs a value", word);
	if (!optopt || (!strncmp(word, "--", 2) && strchr(word, '=')))
		return complain_usage("unknown option %s", word);
	return complain_usage("unknown option -%c", optopt);
}

int finish_output(int status)
{
	if (fflush(stdout) == 0 && !ferror(stdout))
		return status;
	return complain(EXIT_FAILURE, "cannot write the output: %s", strerror(errno));
}

int cli_fail(struct ini_error *error, int result, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
	return result;
}

static void take(const struct cli_option *option)
{
	if (option->flag)
		*option->flag = true;
	else if (option->value)
		*option->value = optarg;
	else if (option->list->count++ < CLI_LIST_MAX)
		option->list->values[option->list->count - 1] = optarg;
}

int cli_parse(int argc, char **argv, const struct cli_option *const *tables,
	      struct ini_error *error)
{
	const struct cli_option *options[CLI_OPTIONS_MAX];
	struct option known[CLI_OPTIONS_MAX + 1] = { 0 };
	int count = 0, help = -1, c;

	for (; *tables; tables++) {
		for (const struct cli_option *option = *tables; option->name; option++, count++) {
			assert(count < CLI_OPTIONS_MAX);
			options[count] = option;
			known[count] = (struct option){ option->name, !option->flag,
							.val = FIRST_OPTION + count };
			if (!strcmp(option->name, "help"))
				help = count;
		}
	}
	optind = 0;
	while ((c = getopt_long(argc, argv, help < 0 ? ":" : ":h", known, NULL)) != -1) {
		int index = c == 'h' ? help : c - FIRST_OPTION;

		if (index >= 0 && index < count)
			take(options[index]);
		else if (optopt >= FIRST_OPTION)
			return cli_fail(error, EXIT_USAGE, "--%s %s value",
					known[optopt - FIRST_OPTION].name,
					c == ':' ? "needs a" : "takes no");
		else if (optopt)
			return cli_fail(error, EXIT_USAGE, "unknown option -%c", optopt);
		else
			return cli_fail(error, EXIT_USAGE, "unknown option %s", argv[optind - 1]);
	}
	return 0;
}
