#include "ctl/doctor/check.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>

#include "lib/parse.h"

static const char *const level_names[] = {
	[LEVEL_OK] = "ok",
	[LEVEL_NOTE] = "note",
	[LEVEL_WARNING] = "warning",
	[LEVEL_ERROR] = "error",
};

/* File names need not be UTF-8, and JSON must. */
__attribute__((format(printf, 1, 0))) static json_t *sentence(const char *format, va_list args)
{
	char text[2048], *escaped;
	json_t *value;

	vsnprintf(text, sizeof(text), format, args);
	value = json_string(text);
	if (value)
		return value;
	escaped = text_escape(text);
	value = json_string(escaped);
	free(escaped);
	return value;
}

void doctor_find(struct doctor *doctor, enum level level, const char *check, const char *format,
		 ...)
{
	json_t *finding;
	va_list args;

	va_start(args, format);
	finding = json_pack("{ss ss so sn}", "check", check, "level", level_names[level], "text",
			    sentence(format, args), "fix");
	va_end(args);
	doctor->out_of_memory |= json_array_append_new(doctor->findings, finding) < 0;
	doctor->counts[level]++;
}

void doctor_fix(struct doctor *doctor, const char *format, ...)
{
	json_t *finding = json_array_get(doctor->findings, json_array_size(doctor->findings) - 1);
	va_list args;

	va_start(args, format);
	doctor->out_of_memory |= json_object_set_new(finding, "fix", sentence(format, args)) < 0;
	va_end(args);
}

struct doctor_path doctor_path(const struct doctor *doctor, const char *format, ...)
{
	struct doctor_path path;
	int len = snprintf(path.text, sizeof(path.text), "%s", doctor->machine->root);
	va_list args;

	va_start(args, format);
	vsnprintf(path.text + len, sizeof(path.text) - len, format, args);
	va_end(args);
	return path;
}

int doctor_read_line(const char *path, char *ret, int size)
{
	FILE *f = fopen(path, "re");
	bool empty;

	if (!f)
		return -errno;
	empty = !fgets(ret, size, f);
	fclose(f);
	if (empty)
		return -ENODATA;
	ret[strcspn(ret, "\n")] = '\0';
	return 0;
}

int doctor_read_number(const char *path)
{
	char text[64];
	long long value = 0;
	int r = doctor_read_line(path, text, sizeof(text));

	if (r == 0)
		r = parse_int(text, 0, INT_MAX, &value);
	return r < 0 ? r : (int)value;
}
