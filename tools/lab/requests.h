/* The commands that a running lab carries out. They are parsed here, since it knows the street. */
#pragma once

#include <jansson.h>

#include "lab/lab.h"

struct reply {
	json_t *json; /* may stay NULL */
	struct ini_error error;
};

bool requests_known(const char *name);

/* Returns the exit status, and unless that is 0 the cause in @reply->error. */
int requests_serve(struct lab *lab, int argc, char **argv, struct reply *reply);

/* The reply to "status": what the lab itself knows, without asking the daemons. */
json_t *requests_status(struct lab *lab);
