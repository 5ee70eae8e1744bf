/* Dictionaries as JSON objects. */
#pragma once

#include <jansson.h>

#include "output/dict.h"

struct json_dict {
	struct dict dict;
	json_t *open[4]; /* the outermost first */
	int depth;
};

/* Starts an object. Returns the dictionary through which to fill it. */
struct dict *json_dict_begin(struct json_dict *json);

/* Returns the object. */
json_t *json_dict_end(struct json_dict *json);
