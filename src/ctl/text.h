/* What the views share: reading replies, and writing for a terminal. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "lib/base.h"

/* A missing or null value reads as -1, false, "" or an empty list. */
int64_t get_int(const json_t *object, const char *key);
bool get_bool(const json_t *object, const char *key);
const char *get_text(const json_t *object, const char *key);
int64_t get_item(const json_t *object, const char *key, size_t index);
size_t get_count(const json_t *object, const char *key);
bool get_equals(const json_t *object, const char *key, const char *text);
bool get_contains(const json_t *object, const char *key, int64_t number);
bool get_lists(const json_t *object, const char *key, const char *text);

/*
 * Returns a copy of @text, for free(), in which whatever the locale cannot print, or could steer
 * a terminal, is written as \xNN. Returns NULL if memory is short.
 */
char *text_escape(const char *text);

/* Escapes every string in @value, so that no view can forget one. Returns 0 or -ENOMEM. */
int text_escape_all(json_t *value);

/* Prints "btdctl: MESSAGE", escaped, to stderr. Returns EXIT_FAILURE. */
int text_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

enum tone {
	TONE_PLAIN,
	TONE_GOOD,
	TONE_WARNING,
	TONE_BAD,
	TONE_HEADING,
};

/* Like fprintf(), in colour if @out is a terminal that wants it. */
void text_print(FILE *out, enum tone tone, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Short text that lasts until the end of the expression in which it was made. */
struct word {
	char text[40];
};

/* To about three digits: "850 us", "2.10 ms", "3 h 20 min". Negative gives "-". */
struct word text_duration(usec_t duration);

/* Local date and time, to the millisecond. */
struct word text_time(usec_t unix_time);

/* The number under @key with @unit after it, or "-" if there is none. */
struct word text_number(const json_t *object, const char *key, const char *unit);

/* Rising node numbers, with runs shortened: "0..4 6 7 9..12". */
void text_nodes(FILE *out, const json_t *nodes);

/* The strings of @list, with commas between. */
void text_list(FILE *out, const json_t *list);

/* The number under @key, and the object's "name" in brackets if it has one. */
void text_node(FILE *out, const json_t *object, const char *key);
