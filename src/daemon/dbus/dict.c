#include "daemon/dbus/dict.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "client/bus-names.h"
#include "lib/utf8.h"

static void note(struct dict *d, int result)
{
	if (result < 0)
		d->error = result;
}

static void enter(struct dict *d, char type, const char *contents)
{
	if (!d->error)
		note(d, sd_bus_message_open_container(d->message, type, contents));
}

static void leave(struct dict *d)
{
	if (!d->error)
		note(d, sd_bus_message_close_container(d->message));
}

static void append(struct dict *d, char type, const void *value)
{
	if (!d->error)
		note(d, sd_bus_message_append_basic(d->message, type, value));
}

static void enter_entry(struct dict *d, const char *key, const char *signature)
{
	if (!key)
		return;
	enter(d, SD_BUS_TYPE_DICT_ENTRY, "sv");
	append(d, SD_BUS_TYPE_STRING, key);
	enter(d, SD_BUS_TYPE_VARIANT, signature);
}

static void leave_entry(struct dict *d, bool keyed)
{
	if (!keyed)
		return;
	leave(d);
	leave(d);
}

static void put(struct dict *d, const char *key, const char *signature, const void *value)
{
	enter_entry(d, key, signature);
	append(d, signature[0], value);
	leave_entry(d, key);
}

static void open_array(struct dict *d, const char *key, const char *signature)
{
	enter_entry(d, key, signature);
	enter(d, SD_BUS_TYPE_ARRAY, signature + 1);
}

void dict_open(struct dict *d, const char *key)
{
	open_array(d, key, "a{sv}");
}

void dict_close(struct dict *d, const char *key)
{
	leave(d);
	leave_entry(d, key);
}

void dict_open_list(struct dict *d, const char *key)
{
	open_array(d, key, "aa{sv}");
}

void dict_open_rows(struct dict *d, const char *key)
{
	open_array(d, key, "aai");
}

void dict_open_strings(struct dict *d, const char *key)
{
	open_array(d, key, "as");
}

void dict_close_list(struct dict *d)
{
	leave(d);
	leave_entry(d, true);
}

void dict_null(struct dict *d, const char *key)
{
	put(d, key, BUS_TYPE_NULL, "");
}

void dict_bool(struct dict *d, const char *key, bool value)
{
	put(d, key, "b", &(int){ value });
}

void dict_int(struct dict *d, const char *key, int64_t value)
{
	put(d, key, "x", &value);
}

void dict_double(struct dict *d, const char *key, double value)
{
	put(d, key, "d", &value);
}

void dict_ints(struct dict *d, const char *key, const int32_t *values, size_t count)
{
	enter_entry(d, key, "ai");
	if (!d->error)
		note(d, sd_bus_message_append_array(d->message, SD_BUS_TYPE_INT32, values,
						    count * sizeof(*values)));
	leave_entry(d, key);
}

void dict_int_if(struct dict *d, const char *key, bool known, int64_t value)
{
	if (known)
		dict_int(d, key, value);
	else
		dict_null(d, key);
}

void dict_string(struct dict *d, const char *key, const char *text)
{
	char *mended;

	if (!text) {
		dict_null(d, key);
		return;
	}
	mended = strdup(text);
	if (!mended) {
		note(d, -ENOMEM);
		return;
	}
	utf8_mend(mended);
	put(d, key, "s", mended);
	free(mended);
}
