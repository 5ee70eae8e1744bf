/* An episode of a daemon's history, back in the form that the report of a run takes. */
#pragma once

#include <jansson.h>

#include "proto/model/status.h"

/* @count is the number of nodes. Of the table only blocked links come back. Returns 0 or -EBADMSG.
 */
int episode_from_json(json_t *json, int count, struct episode_report *ret);
