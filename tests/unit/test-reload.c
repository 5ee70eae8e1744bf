#include <stdlib.h>
#include <unistd.h>

#include "daemon/reload.h"
#include "test.h"

static char directory[] = "/tmp/test-reload-XXXXXX";
static struct ini_error error;

/* One side of a reload. */
struct files {
	const char *node;  /* the line that says which node this is */
	const char *poles; /* a letter for each name, or ? for a node without one */
	const char *more;  /* the end of the street file */
	const char *ports;
};

static int read_files(struct files files, enum profile profile, struct config *ret)
{
	FILE *node = fopen("btdd.conf", "w"), *street = fopen("street.conf", "w");
	struct auth_keys keys;

	assert_true(node && street);
	fprintf(node, "[node]\n%s\nkey = none\n[radios]\nprofile = %s\nwest = w\neast = %s\n",
		files.node, profile_name(profile), files.ports ? files.ports : "e");
	fputs("[street]\nname = s\n", street);
	for (int i = 0; files.poles[i]; i++) {
		fprintf(street, "[node %d]\nx = %d\ny = 0\n", i,
			files.poles[i] == '?' ? i : files.poles[i]);
		if (files.poles[i] != '?')
			fprintf(street, "name = %c\n", files.poles[i]);
	}
	fputs(files.more ? files.more : "", street);
	fclose(node);
	fclose(street);
	return reload_read_again("btdd.conf", ret, &keys, &error);
}

/* Returns "staged", "changed", "same", or why it is refused. */
static const char *outcome(enum profile profile, struct files before, struct files after)
{
	const char *result = error.text;
	struct config old, new;

	assert_int_equal(read_files(before, profile, &old), 0);
	if (read_files(after, profile, &new) == 0) {
		if (reload_check("btdd.conf", &old, profile, &new, &error) == 0)
			result = reload_stages(&old, &new)    ? "staged"
				 : reload_changes(&old, &new) ? "changed"
							      : "same";
		config_free(&new);
	}
	config_free(&old);
	return result;
}

#define FILES(...) ((struct files){ .node = __VA_ARGS__ })

static void expect(enum profile profile, struct files before, struct files after, const char *text)
{
	const char *result = outcome(profile, before, after);

	if (!strstr(result, text))
		fail_msg("%s to %s: got \"%s\", and not \"%s\"", before.poles, after.poles, result,
			 text);
}

static void a_keepalive_counts_though_the_digest_ignores_it(void **state)
{
	static const char *const keys[] = { "[protocol]\nkeepalive = 5ms\n",
					    "[protocol]\nkeepalive_retry = 0\n" };
	const struct files plain = FILES("number = 1", "abc");

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		const struct files given = FILES("number = 1", "abc", keys[i]);

		expect(PROFILE_ETHERNET, plain, given, "changed");
		expect(PROFILE_ETHERNET, given, plain, "changed");
		expect(PROFILE_ETHERNET, given, given, "same");
	}
}

static void other_poles_are_staged_or_refused(void **state)
{
	static const char *const cases[][5] = {
		{ "name = b", "abcd", "name = b", "abcd", "same" },
		{ "number = 1", "abcd", "name = b", "abcd", "same" },
		{ "name = b", "abcd", "number = 1", "abcd", "same" },
		{ "number = 1", "abcd", "number = 1", "axyd", "changed" },
		{ "number = 1", "?b??", "name = b", "abcd", "changed" },
		{ "name = b", "abcd", "name = b", "xaybczd", "staged" },
		{ "number = 1", "abcd", "name = b", "axbcd", "staged" },
		{ "name = b", "abcd", "name = b", "acd", "staged" },
		{ "name = b", "abcd", "name = x", "axcd", "staged" },
		{ "name = b", "abcd", "name = b", "abxycd", "staged" },
		{ "name = b", "abcd", "name = b", "abxyzcd",
		  "3 new poles stand between 'b' and 'c'" },
		{ "name = b", "abcd", "name = b", "acbd", "'b' and 'c' change places" },
		{ "name = b", "abcd", "name = b", "xyz", "every pole needs a restart" },
		{ "name = b", "abcd", "name = x", "abcd",
		  "btdd.conf:2: street.conf has no node with the name 'x'" },
		{ "name = b", "abcd", "name = x", "abc", "has no node with the name 'x'" },
		{ "name = b", "abcd", "name = c", "abcd", "a change of name needs a restart" },
		{ "name = b", "abcd", "name = c", "acd", "this pole is 'b'" },
		{ "name = b", "abcd", "name = x", "abxcd", "this pole is 'b'" },
		{ "number = 1", "abcd", "number = 2", "abcd",
		  "a change of number needs a restart" },
		{ "number = 1", "abcd", "number = 1", "abc", "unless the node file says 'name'" },
		{ "name = b", "abcd", "name = b", "ab?cd", "unless every node has a name" },
		{ "name = b", "abcd", "name = b\nnumber = 1", "abcd",
		  "btdd.conf:3: [node] has both" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		expect(PROFILE_ETHERNET, FILES(cases[i][0], cases[i][1]),
		       FILES(cases[i][2], cases[i][3]), cases[i][4]);
}

static void ports_change_only_with_the_poles(void **state)
{
	const struct files before = FILES("name = b", "abc");

	expect(PROFILE_ETHERNET, before, FILES("name = b", "abcd", NULL, "e, f"), "staged");
	expect(PROFILE_ETHERNET, before, FILES("name = b", "abc", NULL, "e, f"), "needs a restart");
}

static void listed_radios_keep_their_addresses(void **state)
{
	const char *macs = "west_mac = 02:b7:dd:00:00:02\neast_mac = 02:b7:dd:01:00:02\n";
	const struct files before = FILES("name = a", "abc");

	expect(PROFILE_SCHEDULED, before, FILES("name = a", "abcd"), "staged");
	expect(PROFILE_SCHEDULED, before, FILES("name = a", "ac"),
	       "pole 'c' would change its default MAC addresses: give it 'west_mac = "
	       "02:b7:dd:00:00:02'");
	expect(PROFILE_SCHEDULED, before, FILES("name = a", "ac", macs), "staged");
	expect(PROFILE_WIL6210, before, FILES("name = a", "abcd"), "staged");
	expect(PROFILE_WIL6210, before, FILES("name = a", "ac", macs), "other access points");
}

static int set_up(void **state)
{
	return mkdtemp(directory) ? chdir(directory) : -1;
}

static int tear_down(void **state)
{
	return unlink("btdd.conf") || unlink("street.conf") || rmdir(directory);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_keepalive_counts_though_the_digest_ignores_it),
		cmocka_unit_test(other_poles_are_staged_or_refused),
		cmocka_unit_test(ports_change_only_with_the_poles),
		cmocka_unit_test(listed_radios_keep_their_addresses),
	};

	return cmocka_run_group_tests(tests, set_up, tear_down);
}
