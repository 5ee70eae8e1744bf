/* Checks whether this machine can run btdd, and says how to fix what it lacks. Changes nothing. */
#pragma once

#include "ctl/doctor/check.h"
#include "ctl/views/view.h"

/*
 * Returns the findings, or NULL if memory is short. @status is the running daemon's, or NULL with
 * the reason in @absence. Without @config_path it checks the daemon's file, or else the default.
 */
json_t *doctor_examine(const struct doctor_machine *machine, const char *config_path,
		       const json_t *status, const char *absence);

view_fn doctor_view;
