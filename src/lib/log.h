/*
 * The log: the journal if stderr leads there, and stderr otherwise. A thread does the writing, so
 * no call here blocks. Each kind of line is limited in rate, and says how many were suppressed.
 */
#pragma once

#include <string.h>
#include <syslog.h>

#include "lib/base.h"
#include "lib/message-ids.h"

/* Before log_start() and after log_stop(), lines go straight to stderr. */
int log_start(void);
void log_stop(void);

/* Lines with the same @format are of one kind. */
void log_print(int priority, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Logs "Cannot @what" and the negative errno @error, and returns that. */
static inline int log_cannot(int error, const char *what)
{
	log_print(LOG_ERR, "Cannot %s: %s", what, strerror(-error));
	return error;
}

/* "NAME=value" strings, one after another. Starts zeroed. */
struct log_fields {
	size_t used;
	int count;
	char text[6144]; /* room for the path of the longest street */
};

/* Adds "NAME=value", and returns the value. A field that does not fit is left out. */
const char *log_add(struct log_fields *fields, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Every event from now on has @node as its BTDD_NODE. */
void log_set_node(int node);

/* As log_print(), with an @id from message-ids.h, and @fields unless that is NULL. */
void log_event(int priority, const char *id, const struct log_fields *fields, const char *format,
	       ...) __attribute__((format(printf, 4, 5)));

/* Lines dropped so far, by the rate limit or because the log did not keep up. */
uint64_t log_suppressed(void);
