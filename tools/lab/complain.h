/* Messages for the user, on stderr. */
#pragma once

#include <stdbool.h>

enum {
	EXIT_USAGE = 2,
};

/* Prints "btd-lab: MESSAGE" and returns @result. */
int complain(int result, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The same with the text of @error, a negative errno, after the message. Returns @error. */
int complain_errno(int error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Copies the last @limit bytes of the file @fd to @to. Returns whether there were any. */
bool copy_tail(int fd, int to, long long limit);
