/*
 * Writes nested a{sv} dictionaries into a message. The first failure sticks and later calls do
 * nothing, so a caller checks once, at the end.
 */
#pragma once

#include <systemd/sd-bus.h>

#include "lib/base.h"

struct dict {
	sd_bus_message *message;
	int error; /* 0 or a negative errno */
};

/* Opens a dictionary under @key; with NULL, the outermost one or an item of a list. */
void dict_open(struct dict *d, const char *key);
void dict_close(struct dict *d, const char *key);

/* A list of dictionaries. */
void dict_open_list(struct dict *d, const char *key);
/* A list of lists of numbers, each added by dict_ints() with no key. */
void dict_open_rows(struct dict *d, const char *key);
/* A list of strings, each added by dict_string() with no key. */
void dict_open_strings(struct dict *d, const char *key);
void dict_close_list(struct dict *d);

void dict_null(struct dict *d, const char *key);
void dict_bool(struct dict *d, const char *key, bool value);
void dict_int(struct dict *d, const char *key, int64_t value);
void dict_double(struct dict *d, const char *key, double value);
void dict_ints(struct dict *d, const char *key, const int32_t *values, size_t count);

/* Writes null unless @known. */
void dict_int_if(struct dict *d, const char *key, bool known, int64_t value);

/* Writes null for NULL, and mends other text. */
void dict_string(struct dict *d, const char *key, const char *text);
