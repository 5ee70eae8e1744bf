#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/key-file.h"

enum {
	KEY_FILE_MAX = 4096,
};

int auth_keygen(char text[AUTH_KEY_TEXT_MAX])
{
	uint8_t key[AUTH_KEY_BYTES];

	if (sodium_init() < 0)
		return -EIO;
	randombytes_buf(key, sizeof(key));
	sodium_bin2base64(text, AUTH_KEY_TEXT_MAX, key, sizeof(key),
			  sodium_base64_VARIANT_ORIGINAL);
	sodium_memzero(key, sizeof(key));
	return 0;
}

static bool says_none(const char *line, const char *end)
{
	while (isspace((unsigned char)end[-1]))
		end--;
	return end - line == 4 && !strncasecmp(line, "none", 4);
}

/* Returns what is wrong with the line, never quoting it, or NULL. */
static const char *add_line(struct auth_keys *keys, const char *line, const char *end)
{
	size_t len;

	while (line < end && isspace((unsigned char)*line))
		line++;
	if (line == end || *line == '#')
		return NULL;
	if (keys->count + (keys->none != AUTH_NONE_ABSENT) == AUTH_MAX_KEYS)
		return keys->none ? "beside 'none', a key file holds only one key"
				  : "a key file holds at most two keys";
	if (says_none(line, end) && keys->none)
		return "'none' is there twice";
	if (says_none(line, end)) {
		keys->none = keys->count ? AUTH_NONE_SECOND : AUTH_NONE_FIRST;
		return NULL;
	}
	if (sodium_base642bin(keys->key[keys->count], AUTH_KEY_BYTES, line, end - line, " \t\r",
			      &len, NULL, sodium_base64_VARIANT_ORIGINAL) < 0 ||
	    len != AUTH_KEY_BYTES)
		return "this is not a key; make one with 'btdctl keygen'";
	keys->count++;
	return NULL;
}

const char *auth_keys_describe(const struct auth_keys *keys)
{
	static const char *const counts[] = { "no key", "one key", "two keys" };

	switch (keys->none) {
	case AUTH_NONE_FIRST:
		return "one key, which does not sign yet";
	case AUTH_NONE_SECOND:
		return "one key, but unsigned messages pass too";
	case AUTH_NONE_ABSENT:
		break;
	}
	return counts[keys->count];
}

int auth_keys_parse(const char *name, const char *data, size_t size, struct auth_keys *ret,
		    struct ini_error *error)
{
	struct auth_keys keys = { 0 };
	const char *problem = NULL;
	size_t at = size >= 3 && !memcmp(data, "\xef\xbb\xbf", 3) ? 3 : 0;
	int line = 0;

	if (size > KEY_FILE_MAX)
		return ini_fail_at(error, name, 0, "the file is larger than %d bytes",
				   KEY_FILE_MAX);
	while (at < size && !problem) {
		const char *end = memchr(data + at, '\n', size - at);

		if (!end)
			end = data + size;
		problem = add_line(&keys, data + at, end);
		at = end - data + 1;
		line++;
	}
	if (!problem && keys.count == 0) {
		problem = keys.none ? "the file holds no key; to run without one, the node file "
				      "says 'key = none'"
				    : "the file holds no key; make one with 'btdctl keygen'";
		line = 0;
	}
	if (!problem)
		*ret = keys;
	sodium_memzero(&keys, sizeof(keys));
	return problem ? ini_fail_at(error, name, line, "%s", problem) : 0;
}

static int system_error(const char *path, struct ini_error *error)
{
	int r = -errno;

	ini_fail_at(error, path, 0, "%s", strerror(-r));
	return r;
}

static int read_keys(int fd, const char *path, struct auth_keys *ret, struct ini_error *error)
{
	char data[KEY_FILE_MAX + 1];
	struct stat st;
	ssize_t len;
	int r;

	if (fstat(fd, &st) < 0)
		return system_error(path, error);
	if (!S_ISREG(st.st_mode))
		return ini_fail_at(error, path, 0, "a key file must be a regular file");
	if (st.st_mode & (S_IROTH | S_IWOTH)) {
		ini_fail_at(error, path, 0,
			    "others can read or write this key file (mode %04o); use chmod 640",
			    st.st_mode & 07777);
		return -EPERM;
	}
	len = read(fd, data, sizeof(data));
	if (len < 0)
		return system_error(path, error);
	r = auth_keys_parse(path, data, len, ret, error);
	sodium_memzero(data, sizeof(data));
	return r;
}

int auth_keys_load(const char *path, struct auth_keys *ret, struct ini_error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK), r;

	if (fd < 0)
		return system_error(path, error);
	r = read_keys(fd, path, ret, error);
	close(fd);
	return r;
}
