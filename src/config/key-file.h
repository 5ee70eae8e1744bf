/* Key files: one or two keys, a line each in base64. One of two lines may be "none". */
#pragma once

#include "lib/ini.h"
#include "proto/auth/auth.h"

enum {
	AUTH_KEY_TEXT_MAX = 45, /* with the final NUL */
};

/* Writes a new random key as a line of a key file, without the newline. Returns 0 or -EIO. */
int auth_keygen(char text[AUTH_KEY_TEXT_MAX]);

/* Such as "one key". */
const char *auth_keys_describe(const struct auth_keys *keys);

int auth_keys_parse(const char *name, const char *data, size_t size, struct auth_keys *ret,
		    struct ini_error *error);

/* Refuses, with -EPERM, a file that anyone but its owner and group can read or write. */
int auth_keys_load(const char *path, struct auth_keys *ret, struct ini_error *error);
