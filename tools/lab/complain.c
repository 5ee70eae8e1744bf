#include "lab/complain.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

__attribute__((format(printf, 1, 0))) static void print(const char *format, va_list args,
							const char *cause)
{
	char text[1024];

	vsnprintf(text, sizeof(text), format, args);
	fprintf(stderr, "btd-lab: %s%s%s\n", text, cause ? ": " : "", cause ? cause : "");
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

bool copy_tail(int fd, int to, long long limit)
{
	char block[4096];
	struct stat info;
	ssize_t len;
	off_t at;

	if (fstat(fd, &info) < 0)
		return false;
	at = info.st_size > limit ? info.st_size - limit : 0;
	while ((len = pread(fd, block, sizeof(block), at)) > 0 && write(to, block, len) == len)
		at += len;
	return info.st_size > 0;
}
