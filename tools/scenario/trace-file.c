/*
 * The file is first taken apart into rows of cells. The data begins at the first row whose cells
 * are all numbers or that has a number under a heading; the row before it holds the headings.
 */
#include "scenario/trace-file.h"

#include <csv.h>
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/text.h"
#include "lib/parse.h"
#include "scenario/scenario.h"

enum {
	NO_COLUMN = -1,
	CLEAR_PERCENTILE = 90,
};

struct row {
	int line;
	int first, width; /* of the table's cells, up to the last that is not empty */
};

struct table {
	char *texts; /* of the cells, one after the other */
	size_t used;
	int *cells; /* where each begins */
	int cell_count;
	struct row *rows; /* none is empty */
	int row_count;
	struct row open;
};

struct sample {
	double time, value;
};

struct trace_reader {
	const struct trace_request *request;
	struct ini_error *error;
	struct table table;
	const struct row *headings;    /* or NULL */
	const struct row *first, *end; /* of the data */
	int time_column, value_column;
	double unit; /* microseconds: of a time, or between values */
	struct sample *samples;
	size_t count;
};

#define FAIL(r, line, ...) ini_fail_at((r)->error, (r)->request->path, line, __VA_ARGS__)

/* Cells */

static void on_cell(void *data, size_t len, void *ctx)
{
	struct table *table = ctx;
	char *text = table->texts + table->used;

	text_clean(data ? data : "", text, MIN(len + 1, TRACE_CELL_MAX));
	table->cells = xgrow(table->cells, table->cell_count, sizeof(*table->cells));
	table->cells[table->cell_count++] = (int)table->used;
	table->used += strlen(text) + 1;
	if (*text)
		table->open.width = table->cell_count - table->open.first;
}

static void on_row(int terminator, void *ctx)
{
	struct table *table = ctx;

	if (table->open.width) {
		table->rows = xgrow(table->rows, table->row_count, sizeof(*table->rows));
		table->rows[table->row_count++] = table->open;
	}
	table->open.first = table->cell_count;
	table->open.width = 0;
}

static int is_space(unsigned char c)
{
	return c == ' ';
}

/* A comma may be a decimal mark, so any other wins that stands in half of the lines with digits. */
static char separator_of(const char *text)
{
	for (const char *separator = "\t;|"; *separator; separator++) {
		size_t lines = 0, with = 0, len;

		for (const char *line = text; *line; line += len + !!line[len]) {
			len = strcspn(line, "\r\n");
			if (strcspn(line, DIGITS "\r\n") == len)
				continue;
			lines++;
			with += memchr(line, *separator, len) != NULL;
		}
		if (with && 2 * with >= lines)
			return *separator;
	}
	return ',';
}

/* The parser is fed line by line, so that a message can name the line. */
static int split(struct trace_reader *r, const char *text)
{
	struct table *table = &r->table;
	struct csv_parser parser;
	int result = 0;

	if (csv_init(&parser, CSV_APPEND_NULL | CSV_REPALL_NL) != 0)
		return FAIL(r, 0, "out of memory");
	csv_set_delim(&parser, separator_of(text));
	csv_set_space_func(&parser, is_space);
	csv_set_blk_size(&parser, 1 << 16);
	table->texts = xmalloc(strlen(text) + 2);
	while (*text && result == 0) {
		size_t len = strcspn(text, "\r\n"), returns = strspn(text + len, "\r");
		bool comment = *text == '#' && (len == 1 || text[1] == ' ');
		int cells;

		table->open.line++;
		if (!comment && csv_parse(&parser, text, len, on_cell, on_row, table) != len)
			result = FAIL(r, table->open.line, "out of memory");
		cells = table->cell_count;
		csv_parse(&parser, "\n", 1, on_cell, on_row, table);
		if (result == 0 && cells == table->cell_count && !comment && memchr(text, '"', len))
			result = FAIL(r, table->open.line, "a quote is not closed on its line");
		text += len;
		text += text[returns] == '\n' ? returns + 1 : MIN(returns, 1);
	}
	csv_free(&parser);
	return result;
}

static const char *cell(const struct trace_reader *r, const struct row *row, int column)
{
	return row && column < row->width ? r->table.texts + r->table.cells[row->first + column]
					  : "";
}

static bool is_missing(const char *text)
{
	static const char *const marks[] = { "", "nan", "na", "n/a", "#n/a", "null" };

	for (size_t i = 0; i < ARRAY_SIZE(marks); i++)
		if (!strcasecmp(text, marks[i]))
			return true;
	return false;
}

/* No level or time is written in thousands, so a lone mark is the decimal one. */
static bool is_number(const char *text, double *ret)
{
	struct number number;

	/* A letter at the end would be read as a compass point or as metres. */
	if (!*text || isalpha((unsigned char)text[strlen(text) - 1]) ||
	    text_number(text, &number) < 0)
		return false;
	*ret = number.value;
	return true;
}

static int numbers_in(const struct trace_reader *r, const struct row *row)
{
	int count = 0;
	double value;

	for (int column = 0; column < row->width; column++)
		count += is_number(cell(r, row, column), &value);
	return count;
}

/* Columns */

/* Is one of the words of @heading among @words, which has a blank around each? */
static bool has_word(const char *heading, const char *words)
{
	while (*heading) {
		char word[TRACE_CELL_MAX + 2] = " ";
		size_t len = 1;

		for (; isalpha((unsigned char)*heading) || *heading & 0x80; heading++)
			word[len++] = (char)tolower((unsigned char)*heading);
		word[len] = ' ';
		if (len > 1 && strstr(words, word))
			return true;
		heading += len == 1;
	}
	return false;
}

/* In microseconds, or 0 if @heading names none. */
static double unit_of(const char *heading)
{
	if (has_word(heading, " ns nanoseconds "))
		return 1e-3;
	if (has_word(heading, " us usec \u00b5s \u03bcs microseconds "))
		return 1;
	if (has_word(heading, " ms msec millis milliseconds "))
		return MSEC;
	if (has_word(heading, " min minutes "))
		return 60 * SEC;
	return has_word(heading, " s sec secs seconds ") ? SEC : 0;
}

static bool names_time(const char *heading)
{
	return has_word(heading,
			" t time timestamp elapsed s ms us seconds sec millis milliseconds ");
}

static bool names_loss(const char *heading)
{
	return has_word(heading, " loss pathloss attenuation ");
}

static bool names_value(const char *heading)
{
	return names_loss(heading) ||
	       has_word(heading, " rsrp rssi rss rsl snr sinr level signal power dbm db ");
}

static bool is_asked_for(const struct trace_reader *r, int column)
{
	long long number;

	if (parse_int(r->request->column, 1, INT32_MAX, &number) == 0)
		return number == column + 1;
	return r->headings && !strcasecmp(cell(r, r->headings, column), r->request->column);
}

/* 2 for a column that is named as the values', 1 for any other that could hold them, else 0. */
static int merit(const struct trace_reader *r, int column)
{
	const char *text = cell(r, r->first, column);
	double value;

	if (*r->request->column)
		return 2 * is_asked_for(r, column);
	if (column == r->time_column)
		return 0;
	return names_value(cell(r, r->headings, column)) ? 2 : is_number(text, &value);
}

static int find_columns(struct trace_reader *r)
{
	int width = (r->headings ? r->headings : r->first)->width, best = 0, rivals = 0;

	r->time_column = !r->headings && width == 2 && !is_asked_for(r, 0) ? 0 : NO_COLUMN;
	for (int column = width - 1; column >= 0; column--)
		if (names_time(cell(r, r->headings, column)) &&
		    !names_value(cell(r, r->headings, column)))
			r->time_column = column;
	for (int column = 0; column < width; column++) {
		int own = merit(r, column);

		if (own > best) {
			best = own;
			rivals = 0;
			r->value_column = column;
		} else if (own == best) {
			rivals++;
		}
	}
	if (!best && *r->request->column)
		return FAIL(r, 0, "there is no column '%s'", r->request->column);
	if (!best)
		return FAIL(r, r->first->line, "there are times, but no levels");
	if (rivals)
		return FAIL(r, (r->headings ? r->headings : r->first)->line,
			    "several columns could hold the levels; give 'column' with the heading "
			    "or the number of one");
	return 0;
}

static int find_unit(struct trace_reader *r)
{
	const char *heading =
		r->time_column == NO_COLUMN ? "" : cell(r, r->headings, r->time_column);

	r->unit = r->request->step ? (double)r->request->step : unit_of(heading);
	if (r->request->step && unit_of(heading) > 0 && unit_of(heading) != r->unit)
		return FAIL(r, 0, "'%s' gives the times; leave out 'step'", heading);
	if (r->unit > 0)
		return 0;
	if (r->time_column == NO_COLUMN)
		return FAIL(
			r, 0,
			"it has no time column; give the time between values, as in 'step = 1ms'");
	return FAIL(r, 0, "its time column names no unit; give one, as in 'step = 1s'");
}

/* Samples */

/* A value that is missing leaves the last one in force. */
static int add_sample(struct trace_reader *r, int line, double time, const char *text)
{
	double value = NAN;

	if (!is_missing(text) && (!is_number(text, &value) || fabs(value) > TRACE_LEVEL_MAX))
		return FAIL(r, line, "'%s' is not a level in dB or dBm", text);
	r->samples = xgrow(r->samples, r->count, sizeof(*r->samples));
	r->samples[r->count++] = (struct sample){ time, value };
	return 0;
}

static int read_row(struct trace_reader *r, const struct row *row)
{
	int width = (r->headings ? r->headings : r->first)->width;
	double time = (double)r->count;

	if (row->width > width)
		return FAIL(r, row->line,
			    "%d cells, where %d are expected; a decimal comma needs quotes",
			    row->width, width);
	if (r->time_column != NO_COLUMN) {
		const char *text = cell(r, row, r->time_column);

		if (!is_number(text, &time))
			return FAIL(r, row->line, "the time '%s' is not a plain number", text);
		if (r->count && time < r->samples[r->count - 1].time)
			return FAIL(r, row->line, "the time '%s' is earlier than the one before",
				    text);
	}
	return add_sample(r, row->line, time, cell(r, row, r->value_column));
}

static int read_columns(struct trace_reader *r)
{
	if (find_columns(r) < 0 || find_unit(r) < 0)
		return -EINVAL;
	for (const struct row *row = r->first; row < r->end; row++) {
		const char *text = cell(r, row, r->value_column);

		if (*text && !strcmp(text, cell(r, r->headings, r->value_column))) /* once more */
			continue;
		if (read_row(r, row) < 0)
			return -EINVAL;
	}
	return 0;
}

static int read_line(struct trace_reader *r)
{
	r->headings = NULL;
	r->time_column = NO_COLUMN;
	if (*r->request->column)
		return FAIL(r, 0, "its values stand in one line; leave out 'column'");
	if (find_unit(r) < 0)
		return -EINVAL;
	for (int column = 0; column < r->first->width; column++)
		if (add_sample(r, r->first->line, column, cell(r, r->first, column)) < 0)
			return -EINVAL;
	return 0;
}

static bool has_words(const struct trace_reader *r, const struct row *row)
{
	int plain = numbers_in(r, row);

	for (int column = 0; column < row->width; column++)
		plain += is_missing(cell(r, row, column));
	return plain < row->width;
}

/* A title such as "Run, 3" has a number too, but stands under no headings of its own width. */
static bool begins_data(const struct trace_reader *r, const struct row *row)
{
	const struct row *above = row > r->table.rows ? row - 1 : NULL;

	if (!has_words(r, row) || row + 1 == r->end)
		return !has_words(r, row) || numbers_in(r, row);
	return numbers_in(r, row) && numbers_in(r, row + 1) &&
	       (!above || (above->width >= row->width && !numbers_in(r, above)));
}

static bool names_values(const struct trace_reader *r, const struct row *row)
{
	for (int column = 0; column < row->width; column++)
		if (names_value(cell(r, row, column)))
			return true;
	return false;
}

/* What stands right under plain headings is data, however spoilt, unless it gives their units. */
static bool is_spoilt_data(const struct trace_reader *r, const struct row *row)
{
	return row > r->table.rows && row[-1].line + 1 == row->line &&
	       row[-1].width == row->width && names_values(r, row - 1) && !names_values(r, row);
}

static int read_samples(struct trace_reader *r)
{
	if (!r->table.row_count)
		return FAIL(r, 0, "the file is empty");
	r->end = r->table.rows + r->table.row_count;
	while (r->end > r->table.rows && !numbers_in(r, r->end - 1)) /* notes at the foot */
		r->end--;
	for (r->first = r->table.rows;
	     r->first < r->end && !begins_data(r, r->first) && !is_spoilt_data(r, r->first);)
		r->headings = r->first++;
	if (r->first == r->end)
		return FAIL(r, 0, "the file holds no numbers between commas, semicolons or tabs");
	if (r->first + 1 == r->end && r->first->width > 1 &&
	    (!r->headings || r->headings->width < r->first->width))
		return read_line(r);
	return read_columns(r);
}

/* Losses */

static int by_value(const void *a, const void *b)
{
	const double *p = a, *q = b;

	return (*p > *q) - (*p < *q);
}

/* Of the values times @sign. NAN if all are missing. */
static double usual_level(const struct trace_reader *r, int sign)
{
	double *levels = xcalloc(r->count + 1, sizeof(*levels)), level = NAN;
	size_t count = 0;

	for (size_t i = 0; i < r->count; i++)
		if (!isnan(r->samples[i].value))
			levels[count++] = sign * r->samples[i].value;
	qsort(levels, count, sizeof(*levels), by_value);
	if (count)
		level = levels[count * CLEAR_PERCENTILE / 100];
	free(levels);
	return level;
}

static void add_step(struct loss_trace *trace, double at, double db)
{
	struct loss_step step = { llround(at), db };

	if (trace->count && trace->steps[trace->count - 1].at == step.at)
		trace->count--;
	trace->steps[trace->count++] = step;
}

static int make_trace(const struct trace_reader *r, struct loss_trace **ret)
{
	int sign = names_loss(cell(r, r->headings, r->value_column)) ? -1 : 1;
	double clear = usual_level(r, sign), start, length;
	struct loss_trace *trace;

	if (r->count < 2 || isnan(clear))
		return FAIL(r, 0, "a trace needs at least two values");
	if (!isnan(r->request->clear))
		clear = sign * r->request->clear;
	/* The last value lasts as long as the others do on average. */
	start = r->samples[0].time;
	length = (r->samples[r->count - 1].time - start) * r->unit * (double)r->count /
		 (double)(r->count - 1);
	if (!(length >= 1 && length <= (double)SCENARIO_TIME_MAX))
		return FAIL(r, 0, "the trace lasts %g s, and must last from 1us to 24h",
			    length / SEC);

	trace = xcalloc(1, sizeof(*trace) + (r->count + 2) * sizeof(*trace->steps));
	add_step(trace, 0, 0);
	for (const struct sample *sample = r->samples; sample < r->samples + r->count; sample++) {
		double db = fmax(clear - sign * sample->value, 0);

		if (!isnan(sample->value) && db != trace->steps[trace->count - 1].db)
			add_step(trace, (sample->time - start) * r->unit, db);
	}
	add_step(trace, length, 0);
	*ret = trace;
	return 0;
}

int trace_parse(const struct trace_request *request, const char *data, size_t size,
		struct loss_trace **ret, struct ini_error *error)
{
	struct trace_reader reader = { request, .error = error };
	char *text = NULL;
	int r = text_decode(request->path, data, size, NULL, &text, error);

	if (r == 0)
		r = split(&reader, text);
	if (r == 0)
		r = read_samples(&reader);
	if (r == 0)
		r = make_trace(&reader, ret);
	free(reader.samples);
	free(reader.table.rows);
	free(reader.table.cells);
	free(reader.table.texts);
	free(text);
	return r;
}

/* Returns a descriptor or -errno. It does not wait for a pipe's writer. */
static int open_beside(const char *path, const char *beside)
{
	const char *slash = *path == '/' ? NULL : strrchr(beside, '/');
	int directory = slash ? (int)(slash + 1 - beside) : 0, fd;
	size_t size = directory + strlen(path) + 1;
	char *whole = xmalloc(size);

	snprintf(whole, size, "%.*s%s", directory, beside, path);
	fd = open(whole, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	if (fd < 0)
		fd = -errno;
	free(whole);
	return fd;
}

static int load_from(int fd, const struct trace_request *request, size_t *bytes,
		     struct loss_trace **ret, struct ini_error *error)
{
	struct stat status;
	ssize_t size;
	char *data;
	int r;

	if (fstat(fd, &status) < 0 || !S_ISREG(status.st_mode))
		return ini_fail_at(error, request->path, 0, "this is not a plain file");
	if ((size_t)status.st_size > TRACE_BYTES_MAX - *bytes)
		return ini_fail_at(error, request->path, 0,
				   "a scenario's traces may have %d MiB in all",
				   TRACE_BYTES_MAX >> 20);
	*bytes += status.st_size;
	data = xmalloc(status.st_size + 1);
	size = read(fd, data, status.st_size);
	if (size < 0)
		r = ini_fail_at(error, request->path, 0, "%s", strerror(errno));
	else
		r = trace_parse(request, data, size, ret, error);
	free(data);
	return r;
}

int trace_load(const struct trace_request *request, const char *beside, size_t *bytes,
	       struct loss_trace **ret, struct ini_error *error)
{
	int fd = open_beside(request->path, beside), r;

	if (fd < 0)
		return ini_fail_at(error, request->path, 0, "%s", strerror(-fd));
	r = load_from(fd, request, bytes, ret, error);
	close(fd);
	return r;
}

void trace_cut_short(struct loss_trace *trace, usec_t length)
{
	if (length >= loss_trace_length(trace))
		return;
	trace->count = loss_trace_find(trace, length - 1) + 1;
	trace->steps[trace->count++] = (struct loss_step){ length, 0 };
}
