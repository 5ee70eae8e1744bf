/*
 * Writes nested dictionaries, in whichever format its ops give: a D-Bus message or JSON. The first
 * failure sticks, so a caller checks once, at the end. An item of a list has a NULL key.
 */
#pragma once

#include "lib/base.h"

enum dict_type {
	DICT_NULL,
	DICT_BOOL,   /* int */
	DICT_INT,    /* int64_t */
	DICT_STRING, /* char[] */
	DICT_INTS,   /* int32_t[] */

	/* These have no value: they stay open, and take what follows until they are closed. */
	DICT_DICT,
	DICT_DICT_LIST,
	DICT_INTS_LIST,
	DICT_STRING_LIST,
};

struct dict {
	void (*put)(struct dict *d, const char *key, enum dict_type type, const void *value,
		    size_t count);
	void (*close)(struct dict *d, bool keyed);
	void *out;
	int error; /* 0 or a negative errno */
};

static inline void dict_open(struct dict *d, const char *key)
{
	d->put(d, key, DICT_DICT, NULL, 0);
}

static inline void dict_close(struct dict *d, const char *key)
{
	d->close(d, key);
}

/* A list has a key, and a @type that holds even while it is empty. */
static inline void dict_open_list(struct dict *d, const char *key, enum dict_type type)
{
	d->put(d, key, type, NULL, 0);
}

static inline void dict_close_list(struct dict *d)
{
	d->close(d, true);
}

static inline void dict_null(struct dict *d, const char *key)
{
	d->put(d, key, DICT_NULL, "", 1);
}

static inline void dict_bool(struct dict *d, const char *key, bool value)
{
	d->put(d, key, DICT_BOOL, &(int){ value }, 1);
}

static inline void dict_int(struct dict *d, const char *key, int64_t value)
{
	d->put(d, key, DICT_INT, &value, 1);
}

/* Writes null unless @known. */
static inline void dict_int_if(struct dict *d, const char *key, bool known, int64_t value)
{
	if (known)
		dict_int(d, key, value);
	else
		dict_null(d, key);
}

static inline void dict_ints(struct dict *d, const char *key, const int32_t *values, size_t count)
{
	d->put(d, key, DICT_INTS, values, count);
}

/* Writes null for NULL. */
static inline void dict_string(struct dict *d, const char *key, const char *text)
{
	if (text)
		d->put(d, key, DICT_STRING, text, 1);
	else
		dict_null(d, key);
}
