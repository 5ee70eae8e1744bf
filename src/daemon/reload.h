/* Reads the configuration, at the start and again while running. */
#pragma once

#include "config/config.h"
#include "config/key-file.h"

/* Reads both files and the keys. */
int reload_read(const char *path, struct config *ret, struct auth_keys *ret_keys,
		struct ini_error *error);

/* Refuses @new, from @path, if a daemon that runs with @old and @profile cannot change to it. */
int reload_check(const char *path, const struct config *old, enum profile profile,
		 const struct config *new, struct ini_error *error);
