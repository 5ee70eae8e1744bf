/*
 * The one reader of INI files, over inih.
 *
 * A BOM, any line ending, indentation and spacing make no difference. Section names and keys reach
 * the handler in lower case, with '-' in a key read as '_'. A comment is a line that starts with
 * '#' or ';', or follows a value after " ;" or " # ". A value may stand in double quotes, inside
 * which "" is a quote. There are no continuation lines.
 */
#pragma once

#include <stdio.h>

#include "lib/base.h"

enum {
	INI_FILE_MAX = 1 << 20, /* bytes */
	INI_LINE_MAX = 1000,
	INI_ERROR_MAX = 640,
	INI_VALUE_TEXT_MAX = 32,
};

struct ini_error {
	char text[INI_ERROR_MAX]; /* "FILE:LINE: cause", or "FILE: cause" */
};

/* A key with its value, or a section's heading. Valid during the handler's call only. */
struct ini_entry {
	const char *file;
	int line;
	const char *section; /* "node" of [node 4] */
	const char *label;   /* "4" of [node 4]; "" if there is none */
	const char *key;     /* NULL for the heading itself */
	const char *value;
	struct ini_error *error;
};

/* Returns 0, or the result of ini_fail(), which ends the reading. */
typedef int (*ini_entry_fn)(void *ctx, const struct ini_entry *entry);

/* These return 0, or a negative errno with the cause in @error. @name stands in messages. */
int ini_read_buffer(const char *name, const char *data, size_t size, ini_entry_fn fn, void *ctx,
		    struct ini_error *error);
int ini_read_file(const char *path, ini_entry_fn fn, void *ctx, struct ini_error *error);

/* Reads a whole file of at most INI_FILE_MAX bytes. The caller frees @ret_data. */
int ini_slurp(const char *path, char **ret_data, size_t *ret_size, struct ini_error *error);

/* These write the message and return -EINVAL. A @line of 0 means the file as a whole. */
int ini_fail(const struct ini_entry *entry, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
int ini_fail_at(struct ini_error *error, const char *file, int line, const char *format, ...)
	__attribute__((format(printf, 4, 5)));

/* Writes "key = value", in quotes if it would not otherwise read back the same. */
void ini_write(FILE *f, const char *key, const char *value);

/* Tables of keys. Each key is stored at an offset in some structure. */

enum ini_type {
	INI_INT,      /* int */
	INI_UINT32,   /* uint32_t */
	INI_DOUBLE,   /* double */
	INI_BOOL,     /* bool */
	INI_DURATION, /* usec_t; a negative one stands for none, and is not written */
	INI_CHOICE,   /* an enum: the index in .choices */
	INI_TEXT,     /* char[.max + 1], of at least .min bytes */
	INI_MAC,      /* uint8_t[6], unicast */
};

struct ini_key {
	const char *name; /* NULL ends a table, which holds at most 64 keys */
	enum ini_type type;
	size_t offset;
	const char *fallback; /* the default as a user would write it, or NULL */
	double min, max;
	const char *const *choices; /* ends with NULL */
};

/* Stores the default of every key that has one. */
void ini_defaults(const struct ini_key *keys, void *base);

/*
 * Stores @entry's value. Fails for an unknown key, a bad value, or a key whose bit (its index in
 * @keys) is already set in @seen, which may be NULL.
 */
int ini_store(const struct ini_key *keys, void *base, uint64_t *seen,
	      const struct ini_entry *entry);

/* Returns a key's value as text, which is in @text unless it already exists elsewhere. */
const char *ini_format(const struct ini_key *key, const void *base, char text[INI_VALUE_TEXT_MAX]);

/* Writes the keys whose values differ from those in @defaults, or all if that is NULL. */
void ini_write_keys(FILE *f, const struct ini_key *keys, const void *base, const void *defaults);
