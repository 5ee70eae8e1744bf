#include "scenario/json-dict.h"

#include <assert.h>

static json_t *new_value(enum dict_type type, const void *value, size_t count)
{
	json_t *array;

	switch (type) {
	case DICT_NULL:
		return json_null();
	case DICT_BOOL:
		return json_boolean(*(const int *)value);
	case DICT_INT:
		return json_integer(*(const int64_t *)value);
	case DICT_STRING:
		return json_string(value);
	case DICT_DICT:
		return json_object();
	default:
		array = json_array();
		for (size_t i = 0; i < count; i++)
			json_array_append_new(array, json_integer(((const int32_t *)value)[i]));
		return array;
	}
}

static void put(struct dict *d, const char *key, enum dict_type type, const void *value,
		size_t count)
{
	struct json_dict *json = d->out;
	json_t *parent = json->open[json->depth], *item = new_value(type, value, count);

	if (key ? json_object_set_new(parent, key, item) : json_array_append_new(parent, item))
		item = NULL;
	if (type >= DICT_DICT) {
		assert(json->depth + 1 < (int)ARRAY_SIZE(json->open));
		json->open[++json->depth] = item;
	}
}

static void leave(struct dict *d, bool keyed)
{
	((struct json_dict *)d->out)->depth--;
}

struct dict *json_dict_begin(struct json_dict *json)
{
	*json = (struct json_dict){ .dict = { put, leave, json }, .open = { json_object() } };
	return &json->dict;
}

json_t *json_dict_end(struct json_dict *json)
{
	return json->open[0];
}
