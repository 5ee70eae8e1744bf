#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "lib/clock.h"
#include "lib/log.h"
#include "lib/thread.h"
#include "lib/utf8.h"

#define WINDOW (30 * SEC)

enum {
	LINES = 32,
	MESSAGE_BYTES = 900,
	MAX_FIELDS = 24,
	KINDS = 64,
	PRINT_BURST = 10, /* lines of a kind in a window */
	EVENT_BURST = 300,
};

struct kind {
	const char *format;
	usec_t window_end;
	unsigned written;
	uint64_t suppressed;
};

/* The loop's thread fills the ring and the writer empties it; they share no lock. */
static struct {
	bool running, journal;
	int node;
	pthread_t writer;
	sem_t waiting;
	atomic_uint head, tail;
	atomic_uint lost; /* since the writer last said so */
	atomic_uint unwritten;
	uint64_t dropped;
	struct kind kinds[KINDS];
	struct log_fields lines[LINES]; /* each has MESSAGE first */
} state;

const char *log_add(struct log_fields *fields, const char *format, ...)
{
	char *field = fields->text + fields->used;
	size_t room = sizeof(fields->text) - fields->used;
	va_list args;
	int len;

	va_start(args, format);
	len = vsnprintf(field, room, format, args);
	va_end(args);
	if (len < 0 || (size_t)len >= room || fields->count == MAX_FIELDS)
		return "";
	utf8_defuse(field);
	fields->used += strlen(field) + 1;
	fields->count++;
	return field + strcspn(field, "=") + 1;
}

void log_set_node(int node)
{
	state.node = node;
}

static void begin_line(struct log_fields *line, int priority, const char *message)
{
	line->used = line->count = 0;
	log_add(line, "MESSAGE=%s", message);
	log_add(line, "PRIORITY=%d", priority);
	log_add(line, "SYSLOG_IDENTIFIER=btdd");
}

static void write_line(struct log_fields *line)
{
	struct iovec fields[MAX_FIELDS];
	char *field = line->text, plain[MESSAGE_BYTES + 80];
	int len;

	for (int i = 0; i < line->count; i++) {
		fields[i] = (struct iovec){ field, strlen(field) };
		field += fields[i].iov_len + 1;
	}
	if (state.journal && sd_journal_sendv(fields, line->count) >= 0)
		return;
	/* Not through stdio: a writer that is stuck there would hold a lock that exit() needs. */
	len = snprintf(plain, sizeof(plain), "btdd: %.*s\n", MESSAGE_BYTES + 64,
		       line->text + strlen("MESSAGE="));
	if (write(STDERR_FILENO, plain, len) < 0)
		state.unwritten++;
}

static void report_lost(void)
{
	unsigned lost = atomic_exchange(&state.lost, 0);
	char message[80];
	struct log_fields line;

	if (lost == 0)
		return;
	snprintf(message, sizeof(message), "%u log lines were lost: the log did not keep up", lost);
	begin_line(&line, LOG_WARNING, message);
	write_line(&line);
}

/* A wake-up without a line is the request to stop. */
static void *run_writer(void *arg)
{
	for (;;) {
		if (sem_wait(&state.waiting) < 0)
			continue;
		if (state.tail == state.head)
			return NULL;
		write_line(&state.lines[state.tail % LINES]);
		if (++state.tail == state.head)
			report_lost();
	}
}

static bool stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	char ours[48];
	struct stat st;

	if (!stream || fstat(STDERR_FILENO, &st) < 0)
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)st.st_dev, (uintmax_t)st.st_ino);
	return !strcmp(stream, ours);
}

int log_start(void)
{
	int r;

	state.journal = stderr_is_journal();
	sem_init(&state.waiting, 0, 0);
	r = thread_start(&state.writer, NULL, run_writer, NULL);
	state.running = r == 0;
	return r;
}

void log_stop(void)
{
	const struct timespec limit = clock_timespec(clock_now(CLOCK_MONOTONIC) + SEC);

	if (!state.running)
		return;
	sem_post(&state.waiting);
	state.running = pthread_clockjoin_np(state.writer, NULL, CLOCK_MONOTONIC, &limit) != 0;
}

/* Returns NULL if the kind has had its share for now. */
static struct kind *admit(const char *format, unsigned burst)
{
	struct kind *kind = state.kinds;
	usec_t now = clock_now(CLOCK_MONOTONIC);

	while (kind < state.kinds + KINDS - 1 && kind->format && kind->format != format)
		kind++;
	kind->format = format;
	if (now >= kind->window_end) {
		kind->window_end = now + WINDOW;
		kind->written = 0;
	}
	if (kind->written < burst) {
		kind->written++;
		return kind;
	}
	kind->suppressed++;
	state.dropped++;
	return NULL;
}

__attribute__((format(printf, 4, 0))) static void submit(int priority, const char *id,
							 const struct log_fields *fields,
							 const char *format, va_list args)
{
	struct kind *kind = admit(format, id ? EVENT_BURST : PRINT_BURST);
	struct log_fields *line = &state.lines[state.head % LINES];
	char message[MESSAGE_BYTES + 64];

	if (!kind)
		return;
	if (state.head - state.tail == LINES) {
		state.lost++;
		state.dropped++;
		return;
	}
	vsnprintf(message, MESSAGE_BYTES, format, args);
	if (kind->suppressed)
		snprintf(message + strlen(message), 64, " (%" PRIu64 " similar lines suppressed)",
			 kind->suppressed);
	kind->suppressed = 0;
	begin_line(line, priority, message);
	if (id) {
		log_add(line, "MESSAGE_ID=%s", id);
		log_add(line, "BTDD_NODE=%d", state.node);
	}
	for (size_t at = 0; fields && at < fields->used; at += strlen(fields->text + at) + 1)
		log_add(line, "%s", fields->text + at);

	if (!state.running) {
		write_line(line);
		return;
	}
	state.head++;
	sem_post(&state.waiting);
}

void log_print(int priority, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	submit(priority, NULL, NULL, format, args);
	va_end(args);
}

void log_event(int priority, const char *id, const struct log_fields *fields, const char *format,
	       ...)
{
	va_list args;

	va_start(args, format);
	submit(priority, id, fields, format, args);
	va_end(args);
}

uint64_t log_suppressed(void)
{
	return state.dropped + state.unwritten;
}
