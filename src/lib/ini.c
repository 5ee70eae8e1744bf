#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <ini.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/ini.h"
#include "lib/utf8.h"

enum {
	HEADING_MAX = 48, /* inih silently cuts longer ones */
	KEY_MAX = 100,	  /* its lines are of 200 bytes, unless it is built otherwise */
};

struct ini_feeder {
	const char *next, *end;
	struct ini_entry entry;
	ini_entry_fn fn;
	void *ctx;
	int result;
	bool at_heading; /* the last line was a heading, and the handler has yet to see it */
	/* inih gets the key alone, so its limit on lines is not ours. */
	char value[INI_LINE_MAX + 1];
};

__attribute__((format(printf, 4, 0))) static void fail(struct ini_error *error, const char *file,
						       int line, const char *format, va_list args)
{
	size_t used;

	if (line > 0)
		snprintf(error->text, sizeof(error->text), "%.300s:%d: ", file, line);
	else
		snprintf(error->text, sizeof(error->text), "%.300s: ", file);
	used = strlen(error->text);
	vsnprintf(error->text + used, sizeof(error->text) - used, format, args);
	utf8_defuse(error->text);
}

int ini_fail(const struct ini_entry *entry, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fail(entry->error, entry->file, entry->line, format, args);
	va_end(args);
	return -EINVAL;
}

int ini_fail_at(struct ini_error *error, const char *file, int line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fail(error, file, line, format, args);
	va_end(args);
	return -EINVAL;
}

static bool is_blank(char c)
{
	return isspace((unsigned char)c);
}

static char *trim(char *text)
{
	size_t len = strlen(text);

	while (len > 0 && is_blank(text[len - 1]))
		text[--len] = '\0';
	while (is_blank(*text))
		text++;
	return text;
}

/* Returns the length of @text without the comment at its end. */
static size_t before_comment(const char *text)
{
	size_t i;

	for (i = 0; text[i]; i++) {
		if (i == 0 || !is_blank(text[i - 1]))
			continue;
		if (text[i] == ';' || (text[i] == '#' && (!text[i + 1] || is_blank(text[i + 1]))))
			break;
	}
	return i;
}

static bool only_comment(char *text)
{
	text = trim(text);
	return !*text || *text == '#' || *text == ';';
}

/* Copies the next line. No-break spaces, which come with text pasted from a page, become spaces. */
static int take_line(struct ini_feeder *r, char line[INI_LINE_MAX + 1])
{
	size_t len = 0;

	r->entry.line++;
	for (; r->next < r->end && *r->next != '\n' && *r->next != '\r'; r->next++) {
		char c = *r->next;

		if (iscntrl((unsigned char)c) && !is_blank(c))
			return ini_fail(&r->entry, "byte 0x%02x: this is not a text file", c);
		if (len == INI_LINE_MAX)
			return ini_fail(&r->entry, "the line is longer than %d bytes",
					INI_LINE_MAX);
		if (r->end - r->next >= 2 && !memcmp(r->next, "\xc2\xa0", 2)) {
			c = ' ';
			r->next++;
		}
		line[len++] = c;
	}
	line[len] = '\0';
	if (r->end - r->next >= 2 && !memcmp(r->next, "\r\n", 2))
		r->next++;
	if (r->next < r->end)
		r->next++;
	return 0;
}

static int check_heading(struct ini_feeder *r, char *line)
{
	char *close = strchr(line, ']');

	if (!close || !only_comment(close + 1) || line + before_comment(line) < close)
		return ini_fail(&r->entry, "a heading is written [name], alone on its line");
	if (close - line > HEADING_MAX)
		return ini_fail(&r->entry, "the heading is longer than %d bytes", HEADING_MAX);
	close[1] = '\0';
	r->at_heading = true;
	return 0;
}

static int unquote(struct ini_feeder *r, char *quote)
{
	char *in = quote + 1, *out = r->value;

	while (*in && (*in != '"' || in[1] == '"')) {
		in += *in == '"';
		*out++ = *in++;
	}
	*out = '\0';
	if (!*in || !only_comment(in + 1))
		return ini_fail(&r->entry, "a value that starts with a quote must end with one");
	return 0;
}

static int check_assignment(struct ini_feeder *r, char *line)
{
	size_t key_len = strcspn(line, "=:"), len = before_comment(line);
	char *value;
	int result = 0;

	if (key_len == 0 || key_len >= len)
		return ini_fail(&r->entry, "expected 'key = value' or '[section]', not '%.60s'",
				line);
	value = trim(line + key_len + 1);
	if (*value == '"') {
		result = unquote(r, value);
	} else {
		line[len] = '\0';
		snprintf(r->value, sizeof(r->value), "%s", trim(line + key_len + 1));
	}
	line[key_len] = '\0';
	if (result == 0 && strlen(trim(line)) > KEY_MAX)
		return ini_fail(&r->entry, "the key is longer than %d bytes", KEY_MAX);
	return result;
}

/*
 * Feeds inih one checked line. It reports no headings, so each is followed by a made-up key that
 * lets on_pair() announce the section, even an empty one.
 */
static char *next_line(char *out, int size, void *stream)
{
	struct ini_feeder *r = stream;
	char buffer[INI_LINE_MAX + 1], *line;

	if (r->at_heading && r->result == 0)
		return strncpy(out, "heading=", size);
	do {
		if (r->result < 0 || r->next == r->end)
			return NULL;
		r->result = take_line(r, buffer);
	} while (r->result < 0 || only_comment(buffer));

	line = trim(buffer);
	r->result = *line == '[' ? check_heading(r, line) : check_assignment(r, line);
	snprintf(out, size, "%s%s", line, r->at_heading ? "" : "=");
	return r->result < 0 ? NULL : out;
}

static char *fold(char *text)
{
	for (char *c = text; *c; c++)
		*c = *c == '-' ? '_' : tolower((unsigned char)*c);
	return text;
}

static int on_pair(void *user, const char *section, const char *name, const char *value)
{
	char heading[HEADING_MAX + 1], key[KEY_MAX + 1], *kind, *label;
	struct ini_feeder *r = user;
	struct ini_entry entry = r->entry;

	snprintf(heading, sizeof(heading), "%s", section);
	snprintf(key, sizeof(key), "%s", name);
	kind = trim(heading);
	label = kind + strcspn(kind, " \t");
	if (*label)
		*label++ = '\0';

	entry.section = fold(kind);
	entry.label = trim(label);
	entry.key = r->at_heading ? NULL : fold(key);
	entry.value = r->at_heading ? "" : r->value;
	r->at_heading = false;
	/* Not quoted: it is a secret if a key file was named by mistake. */
	if (entry.key && !*entry.section)
		r->result = ini_fail(&entry, "this line stands before any [section]");
	else
		r->result = r->fn(r->ctx, &entry);
	return 1;
}

static int too_large(const char *name, struct ini_error *error)
{
	ini_fail_at(error, name, 0, "the file is larger than %d bytes", INI_FILE_MAX);
	return -EFBIG;
}

int ini_read_buffer(const char *name, const char *data, size_t size, ini_entry_fn fn, void *ctx,
		    struct ini_error *error)
{
	struct ini_feeder r = {
		.next = data,
		.end = data + size,
		.entry = { .file = name, .error = error },
		.fn = fn,
		.ctx = ctx,
	};

	if (size > INI_FILE_MAX)
		return too_large(name, error);
	if (size >= 2 && (!memcmp(data, "\xff\xfe", 2) || !memcmp(data, "\xfe\xff", 2)))
		return ini_fail_at(error, name, 1, "the file is in UTF-16; save it as UTF-8");
	if (size >= 3 && !memcmp(data, "\xef\xbb\xbf", 3))
		r.next += 3;
	if (ini_parse_stream(next_line, &r, on_pair, &r) != 0 && r.result == 0)
		return ini_fail_at(error, name, 0, "the file is not in INI format");
	return r.result;
}

/* Returns the number of bytes read, which is @size if there may be more. */
static ssize_t read_all(const char *path, char *data, size_t size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	ssize_t len = 0, n;

	if (fd < 0)
		return -errno;
	while ((n = read(fd, data + len, size - len)) > 0)
		len += n;
	if (n < 0)
		len = -errno;
	close(fd);
	return len;
}

int ini_slurp(const char *path, char **ret_data, size_t *ret_size, struct ini_error *error)
{
	char *data = malloc(INI_FILE_MAX + 1);
	ssize_t len = data ? read_all(path, data, INI_FILE_MAX + 1) : -ENOMEM;

	if (len >= 0 && len <= INI_FILE_MAX) {
		*ret_data = data;
		*ret_size = len;
		return 0;
	}
	free(data);
	if (len > 0)
		return too_large(path, error);
	ini_fail_at(error, path, 0, "%s", strerror(-len));
	return len;
}

int ini_read_file(const char *path, ini_entry_fn fn, void *ctx, struct ini_error *error)
{
	char *data = NULL;
	size_t size = 0;
	int r = ini_slurp(path, &data, &size, error);

	if (r < 0)
		return r;
	r = ini_read_buffer(path, data, size, fn, ctx, error);
	free(data);
	return r;
}

void ini_write(FILE *f, const char *key, const char *value)
{
	size_t len = strlen(value);
	bool quote = len == 0 || is_blank(value[0]) || is_blank(value[len - 1]) ||
		     strpbrk(value, "\"#;");

	fprintf(f, "%s = %s", key, quote ? "\"" : "");
	for (const char *c = value; *c; c++) {
		if (*c == '"')
			fputc('"', f);
		fputc(iscntrl((unsigned char)*c) && !strchr("\t\v\f", *c) ? ' ' : *c, f);
	}
	fputs(quote ? "\"\n" : "\n", f);
}
