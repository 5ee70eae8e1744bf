/* The street file, the node's file and the key file. What is accepted must survive rewriting. */
#include <math.h>
#include <stdlib.h>

#include "config/config.h"
#include "config/key-file.h"
#include "fuzz.h"

#define NAME "/etc/file"

static bool is_refused(int r, const struct ini_error *error)
{
	assert(r == 0 || !strncmp(error->text, NAME ":", strlen(NAME ":")));
	return r < 0;
}

static void street(struct input input)
{
	struct street_config first, second;
	struct ini_error error;
	char *text;
	size_t size;
	FILE *f;

	if (is_refused(
		    street_config_parse(NAME, (const char *)input.data, input.size, &first, &error),
		    &error))
		return;
	for (int i = 0; i < first.prefix_count; i++)
		assert(street_config_find(&first, &first.prefixes[i]) == &first.prefixes[i]);
	for (int i = 1; i < first.count; i++)
		assert(isfinite(street_config_facing(&first, i, WEST)));

	f = open_memstream(&text, &size);
	street_config_write(&first, f);
	fclose(f);
	assert(street_config_parse(NAME, text, size, &second, &error) == 0);
	assert(street_config_hash(&first) == street_config_hash(&second));
	assert(street_config_chain(&first) == street_config_chain(&second));
	free(text);
	street_config_free(&first);
	street_config_free(&second);
}

static void node(struct input input)
{
	struct local_config first, second;
	struct ini_error error;
	char *text;
	size_t size;
	FILE *f;

	if (is_refused(
		    local_config_parse(NAME, (const char *)input.data, input.size, &first, &error),
		    &error))
		return;
	f = open_memstream(&text, &size);
	local_config_write(&first, f);
	fclose(f);
	assert(local_config_parse(NAME, text, size, &second, &error) == 0);
	assert(first.self == second.self && first.route_table == second.route_table);
	assert(!strcmp(first.street, second.street) && !strcmp(first.key, second.key));
	for (int radio = 0; radio < CONFIG_RADIOS; radio++)
		assert(!strcmp(first.interface[radio], second.interface[radio]));
	free(text);
}

static void keys(struct input input)
{
	struct ini_error error;
	struct auth_keys read;

	if (!is_refused(auth_keys_parse(NAME, (const char *)input.data, input.size, &read, &error),
			&error))
		assert(read.count >= 1 && read.count <= AUTH_MAX_KEYS);
}

const fuzz_target fuzz_targets[] = { street, node, keys, NULL };

void fuzz_make_seeds(void)
{
	char key[2][AUTH_KEY_TEXT_MAX], text[3 * AUTH_KEY_TEXT_MAX];

	fuzz_seed_files(street, "etc/street.conf");
	fuzz_seed_files(node, "etc/btdd.conf");
	fuzz_seed_text(street, "[street]\nname = \"a \"\"b\"\"\"\n[protocol]\nhold = 2 s\n"
			       "[node 0]\nx = 0\ny = 0\naddress = 10.0.0.1\nprefix = ::/0\n"
			       "[node 1]\nx = 70\ny = 16\nwest_mac = 02:00:00:00:00:01\n");
	fuzz_seed_text(node, "[node]\nnumber = 1\nkey = k\n[radios]\nwest = a\neast = b\n");
	assert(auth_keygen(key[0]) == 0 && auth_keygen(key[1]) == 0);
	snprintf(text, sizeof(text), "# two\n%s\n%s\n", key[0], key[1]);
	fuzz_seed_text(keys, text);
}
