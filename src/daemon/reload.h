/* Reads the configuration, at the start and again while running. */
#pragma once

#include "config/config.h"
#include "config/key-file.h"

/* Reads both files and the keys. */
int reload_read(const char *path, struct config *ret, struct auth_keys *ret_keys,
		struct ini_error *error);

/* Likewise, but as config_read(): the street file may have dropped this pole. */
int reload_read_again(const char *path, struct config *ret, struct auth_keys *ret_keys,
		      struct ini_error *error);

/*
 * Refuses @new, from @path, if a daemon that runs with @old and @profile cannot change to it.
 * @error comes as reload_read_again() has left it.
 */
int reload_check(const char *path, const struct config *old, enum profile profile,
		 const struct config *new, struct ini_error *error);

/* Does @new have other poles, so that it must wait for the whole street? */
bool reload_stages(const struct config *old, const struct config *new);

/* If it does not: do the core, the radios or the kernel have to hear of @new? */
bool reload_changes(const struct config *old, const struct config *new);
