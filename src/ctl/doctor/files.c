/* Reads the one-line files of /proc and /sys. */
#include "ctl/doctor/doctor.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>

#include "lib/parse.h"

__attribute__((format(printf, 3, 0))) static int
read_line(const struct doctor *doctor, char ret[DOCTOR_LINE_MAX], const char *format, va_list args)
{
	char path[PATH_MAX];
	int len = snprintf(path, sizeof(path), "%s", doctor->machine->root);
	bool empty;
	FILE *f;

	vsnprintf(path + len, sizeof(path) - len, format, args);
	f = fopen(path, "re");
	if (!f)
		return -errno;
	empty = !fgets(ret, DOCTOR_LINE_MAX, f);
	fclose(f);
	if (empty)
		return -ENODATA;
	ret[strcspn(ret, "\n")] = '\0';
	return 0;
}

int doctor_read_line(const struct doctor *doctor, char ret[DOCTOR_LINE_MAX], const char *format,
		     ...)
{
	va_list args;
	int r;

	va_start(args, format);
	r = read_line(doctor, ret, format, args);
	va_end(args);
	return r;
}

int doctor_read_number(const struct doctor *doctor, const char *format, ...)
{
	char text[DOCTOR_LINE_MAX];
	long long value = 0;
	va_list args;
	int r;

	va_start(args, format);
	r = read_line(doctor, text, format, args);
	va_end(args);
	if (r == 0)
		r = parse_int(text, 0, INT_MAX, &value);
	return r < 0 ? r : (int)value;
}
