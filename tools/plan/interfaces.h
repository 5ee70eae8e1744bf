/* The value of --interfaces. */
#pragma once

#include "config/config.h"

/*
 * Fills the empty @ret with the keys of a node file, from @text or with NULL from the defaults.
 * @profile may be PROFILE_AUTO. Returns 0, or -EINVAL with the cause in @error.
 */
int interfaces_parse(const char *text, enum profile profile,
		     char ret[CONFIG_RADIOS][CONFIG_LIST_MAX], struct ini_error *error);
