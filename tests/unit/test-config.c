#include <errno.h>
#include <stdlib.h>

#include "config/exits.h"
#include "test.h"

#define HEAD "[street]\nname = s\n[node 0]\nx = 0\ny = 0\n"
#define TWO HEAD "[node 1]\nx = 80\ny = 16\n" /* 8 lines */
#define SOME_KEY "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA="
#define LOCAL "[node]\nnumber = 1\nkey = none\n"
#define ETHERNET LOCAL "[radios]\nprofile = ethernet\n"
#define UNPLACED "[street]\nname = s\n[node 0]\n[node 1]\n"

static struct street_config parse(const char *text)
{
	struct street_config street;
	struct ini_error error;

	if (street_config_parse("f", text, strlen(text), &street, &error) < 0)
		fail_msg("%s", error.text);
	return street;
}

static uint64_t hash_of(const char *text)
{
	struct street_config street = parse(text);
	uint64_t hash = street_config_hash(&street);

	street_config_free(&street);
	return hash;
}

static void assert_starts(const char *text, const char *start)
{
	if (strncmp(text, start, strlen(start)) != 0)
		fail_msg("'%s' does not start with '%s'", text, start);
}

static void test_bad_streets(void **state)
{
	static const char *const cases[][2] = {
		{ "", "f: [street] has no 'name'" },
		{ "x = 1\n", "f:1: this line stands before any [section]" },
		{ "\xff\xfe[", "f:1: the file is in UTF-16" },
		{ HEAD, "f:3: [node 1] is missing" },
		{ UNPLACED "x = 1\ny = 1\n", "f:3: [node 0] has no 'x': give x and y for every" },
		{ UNPLACED "east_rate = 5\n", "f:4: [node 1] has a rate for a link to node 2" },
		{ UNPLACED "east_rate = 1G\n", "f:5: bad value '1G' for east_rate" },
		{ TWO "colour = red\n", "f:9: unknown key 'colour' in [node]" },
		{ TWO "X = 3\n", "f:9: duplicate key 'x'" },
		{ TWO "just words\n", "f:9: expected 'key = value'" },
		{ TWO "name = \"open\n", "f:9: a value that starts with a quote" },
		{ TWO "name = a\x01\n", "f:9: byte 0x01" },
		{ TWO "[node 2\n", "f:9: a heading is written" },
		{ TWO "[nodes]\n", "f:9: unknown section [nodes]" },
		{ TWO "[node 1]\n", "f:9: duplicate section [node 1]; the first is on line 6" },
		{ TWO "[node 1024]\n", "f:9: expected [node N], with N from 0 to 1023" },
		{ TWO "[node 3]\nx = 1\ny = 1\n", "f:9: [node 2] is missing" },
		{ TWO "[node 2]\n", "f:9: [node 2] has no 'x'" },
		{ TWO "[node 2]\nx = 1\n", "f:9: [node 2] has no 'y'" },
		{ TWO "[node 2]\nx = 0\ny = 0\n",
		  "f:9: node 2 stands at the same position as node 0" },
		{ TWO "[node 2]\nx = 1,5\n", "f:10: bad value '1,5' for x" },
		{ TWO "[node 2]\nx = nan\n", "f:10: bad value 'nan' for x" },
		{ TWO "[protocol]\nslot = 1\n",
		  "f:10: bad value '1' for slot: expected a duration" },
		{ TWO "[protocol]\nmode = x\n",
		  "f:10: bad value 'x' for mode: expected one of classic" },
		{ TWO "[protocol]\nhold = 2min\n", "f:9: hold is longer than hold_max" },
		{ TWO "[protocol]\nkeepalive_retry = 6ms\n",
		  "f:9: keepalive_retry is longer than keepalive" },
		{ TWO "west_mac = 01:00:00:00:00:01\n", "f:9: bad value" },
		{ TWO "west_mac = 02:b7:dd:01:00:00\n",
		  "f:9: duplicate MAC address: a radio of node 0" },
		{ TWO "address =\n", "f:9: bad address ''" },
		{ TWO "address = 10.0.0.0/8\n",
		  "f:9: bad address '10.0.0.0/8': a network belongs" },
		{ TWO "address = fe80::1\n", "f:9: bad address 'fe80::1': it cannot be routed" },
		{ TWO "prefix = 10.0.0.1/8\n", "f:9: bad prefix '10.0.0.1/8': it has bits set" },
		{ TWO "prefix = 10.0.0.0/33\n", "f:9: bad prefix" },
		{ HEAD "address = fd00::1\n[node 1]\nx = 1\ny = 1\naddress = FD00:0::1\n",
		  "f:10: duplicate address fd00::1: node 0 has it on line 6" },
		{ HEAD "prefix = 0.0.0.0/0, 10.0.0.0/8, 10.1.0.0/16\n[node 1]\nx = 1\ny = 1\n"
		       "address = 10.2.0.1\n",
		  "f:10: 10.2.0.1 overlaps 10.0.0.0/8 of node 0 on line 6" },
		{ TWO "prefix = 10.0.0.0/8\nprefix = 10.0.0.0/8\n",
		  "f:10: duplicate prefix 10.0.0.0/8: node 1 has it on line 9" },
		{ HEAD "address = 10.0.0.1\n[node 1]\nx = 1\ny = 1\nprefix = 10.0.0.1/32\n",
		  "f:10: duplicate prefix 10.0.0.1/32: node 0 has it on line 6" },
		{ HEAD "name = a\n[node 1]\nx = 1\ny = 1\nname = a\n", "f:7: duplicate name 'a'" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct street_config street;
		struct ini_error error;

		assert_int_equal(
			street_config_parse("f", cases[i][0], strlen(cases[i][0]), &street, &error),
			-EINVAL);
		assert_starts(error.text, cases[i][1]);
	}
}

static int parse_shared(int count, struct config *ret, struct ini_error *error)
{
	char text[4096], list[1024];
	int len = 0;

	for (int i = 0; i < count; i++)
		len += sprintf(list + len, ", 10.%d.0.0/16", i);
	snprintf(text, sizeof(text),
		 "[street]\nname = s\n[node 0]\nprefix = ::/0%s\n[node 1]\naddress = 10.0.0.1\n"
		 "[node 2]\n[node 3]\nprefix = %s\n",
		 list, list + 2);
	return street_config_parse("f", text, strlen(text), &ret->street, error);
}

static void test_exits(void **state)
{
	struct exit_config exits[MAX_EXITS];
	struct config config = { 0 };
	struct ini_error error;

	assert_int_equal(parse_shared(MAX_EXITS, &config, &error), -EINVAL);
	assert_starts(error.text, "f:4: a street has at most 32 default routes and prefixes");
	assert_int_equal(parse_shared(2, &config, &error), 0);
	assert_int_equal(config.street.exit_count, 3);

	/* A shared prefix needs a route, and the only default route does not. */
	config_exits(&config, 1 << 1, exits);
	assert_true(!exits[0].offered && exits[1].offered && exits[2].offered);
	assert_true(exits[0].id != exits[1].id && exits[2].sole && !exits[0].sole);
	config.local.self = 2;
	config_exits(&config, ~0U, exits);
	assert_true(!exits[0].offered && exits[0].nearest == 3 && exits[2].nearest == 0);
	config_free(&config);
}

static void test_bad_node_files(void **state)
{
	static const char *const cases[][2] = {
		{ "[node]\nkey = none\n", "f:1: [node] has no 'number'" },
		{ "[node]\nnumber = 1\n", "f:1: [node] has no 'key'" },
		{ "[node]\nkey = " SOME_KEY "\n",
		  "f:2: 'key' takes the name of a file, not the key" },
		{ SOME_KEY "\n", "f:1: this line stands before any [section]" },
		{ LOCAL "[node]\n", "f:4: duplicate section [node]" },
		{ LOCAL "[node 1]\n", "f:4: unknown section [node 1]" },
		{ LOCAL "[radios]\nwest = a\neast = a\n", "f:6: duplicate interface a" },
		{ LOCAL "[radios]\nwest = a b\n", "f:5: bad value 'a b' for west" },
		{ LOCAL "[radios]\nwest = 0123456789abcdef\n", "f:5: bad value" },
		{ LOCAL "[radios]\nwest2 = a\nprofile = scheduled\n",
		  "f:5: the scheduled profile" },
		{ LOCAL "[radios]\neast = a, b\n", "f:5: bad value 'a, b' for east: expected one" },
		{ ETHERNET "east = a, b, a\n", "f:6: duplicate interface a: east lists it twice" },
		{ ETHERNET "east = a b c d e f g h i\n", "f:6: east lists more than 8" },
		{ ETHERNET "east = a, 0123456789abcdef\n", "f:6: bad value '0123456789abcdef'" },
		{ ETHERNET "east = ,\n", "f:6: east lists no interface" },
		{ ETHERNET "west2 = a\n", "f:6: the ethernet profile has no 'west2' radio" },
		{ LOCAL "[routes]\nprotocol = 4\n", "f:5: bad value '4' for protocol" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct local_config local;
		struct ini_error error;

		assert_int_equal(
			local_config_parse("f", cases[i][0], strlen(cases[i][0]), &local, &error),
			-EINVAL);
		assert_starts(error.text, cases[i][1]);
	}
}

static void test_spelling_makes_no_difference(void **state)
{
	static const char *const same[] = {
		"\xef\xbb\xbf[street]\r\nname = s\r\n[node 0]\r\nx = 0\r\ny = 0\r\n"
		"[node 1]\r\nx = 80\r\ny = 16",
		"[street]\rname = s\r[node 0]\rx = 0\ry = 0\r[node 1]\rx = 80\ry = 16\r",
		"  [ NODE\t1 ] ; east\n\tY=16.0\n\t  X : 8e1 # metres\n[Street]\nNAME "
		"=\xc2\xa0\"s\"\n"
		"# x = 5\n[node 0]\nx = -0\ny = 0 ;\n",
		TWO "West-MAC = 02-B7-DD-00-00-01\n[protocol]\nmode = FAST\nslot = 1000 US\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(same); i++)
		assert_int_equal(hash_of(same[i]), hash_of(TWO));
	assert_int_equal(hash_of(TWO "prefix = 10.0.0.0/8 fd00::/8\n"),
			 hash_of(TWO "prefix = FD00:0::/8\nprefix = 10.0.0.0/8\n"));
}

static void test_meaning_changes_the_hash(void **state)
{
	static const char *const texts[] = {
		TWO,
		TWO "name = a\n",
		TWO "east_azimuth = 0\n",
		TWO "west_azimuth = 0\n",
		TWO "west_mac = 02:00:00:00:00:01\n",
		TWO "address = 10.0.0.1\n",
		TWO "prefix = 10.0.0.1/32\n",
		TWO "[protocol]\nhop = 101us\n",
		HEAD "address = 10.0.0.1\n[node 1]\nx = 80\ny = 16\n",
		HEAD "[node 1]\nx = 80.001\ny = 16\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		for (size_t j = 0; j < i; j++)
			assert_int_not_equal(hash_of(texts[i]), hash_of(texts[j]));
}

/* Poles with different versions of btdd compare these. */
static void test_digests_are_stable(void **state)
{
	struct street_config street = parse(TWO "address = 10.0.0.1\n");

	assert_int_equal(street_config_chain(&street), 0x2961e56e);
	assert_int_equal(street_config_hash(&street), 0xc608397e47cc75d2);
	assert_int_equal(hash_of(TWO "[protocol]\nkeepalive = 5ms\nkeepalive_retry = 0\n"),
			 hash_of(TWO));
	street_config_free(&street);
}

static void test_street_round_trip(void **state)
{
	static const char name[] = " \"Pole\" # 7 ; [north] = \xc3\xa9";
	struct street_config street, again;
	char *text;
	size_t size;
	FILE *f = open_memstream(&text, &size);

	assert_int_equal(street_config_init(&street, "Main St", MAX_NODES), 0);
	street_zigzag(street.poles, MAX_NODES, 16, 11.7);
	street.settings.mode = MODE_CLASSIC;
	street.sites[3].azimuth[EAST] = -12.5;
	snprintf(street.sites[3].name, sizeof(street.sites[3].name), "%s", name);
	assert_int_equal(street_config_add(&street, 9, "fd00::9", true), 0);
	assert_int_equal(street_config_add(&street, 0, "0.0.0.0/0", false), 0);
	assert_int_equal(street_config_add(&street, 9, "10.9.0.0/17", false), 0);
	street_config_write(&street, f);
	fclose(f);

	again = parse(text);
	assert_int_equal(street_config_hash(&again), street_config_hash(&street));
	assert_string_equal(again.sites[3].name, name);
	assert_int_equal(again.settings.mode, MODE_CLASSIC);
	assert_int_equal(again.settings.keepalive, NOT_GIVEN);
	assert_int_equal(again.settings.keepalive_retry, NOT_GIVEN);
	assert_int_equal(again.prefix_count, 3);
	assert_float_equal(again.poles[1023].x, street.poles[1023].x, 1e-3);
	assert_float_equal(street_config_facing(&again, 3, EAST), -12.5, 0);
	assert_float_equal(street_config_facing(&again, 3, WEST),
			   street_facing(street.poles, MAX_NODES, 3, WEST), 1e-4);
	street_config_free(&street);
	street_config_free(&again);
	free(text);
}

static void test_node_file_round_trip(void **state)
{
	struct local_config local, again;
	struct ini_error error;
	char *text;
	size_t size;
	FILE *f = open_memstream(&text, &size);

	local_config_init(&local);
	local.self = 0;
	local.netlink_port = 0xfffffff0;
	local.system_bus = false;
	snprintf(local.key, sizeof(local.key), "%s", "secret");
	snprintf(local.bus_socket, sizeof(local.bus_socket), "%s", "/run/x");
	snprintf(local.interface[CONFIG_WEST3], sizeof(local.interface[CONFIG_WEST3]), "%s", "w3");
	local_config_write(&local, f);
	fclose(f);

	assert_int_equal(local_config_parse("/a/b.conf", text, size, &again, &error), 0);
	assert_int_equal(again.self, 0);
	assert_int_equal(again.netlink_port, 0xfffffff0);
	assert_false(again.system_bus);
	assert_string_equal(again.street, "/a/street.conf");
	assert_string_equal(again.key, "/a/secret");
	assert_string_equal(again.bus_socket, "/run/x");
	assert_string_equal(again.interface[CONFIG_WEST3], "w3");
	free(text);
}

static void test_limits(void **state)
{
	char *text = malloc(INI_FILE_MAX + 1);
	struct street_config street;
	struct ini_error error;
	size_t len = sprintf(text, TWO);

	for (int i = 0; i <= CONFIG_MAX_PREFIXES; i++)
		len += sprintf(text + len, "address = 10.0.%d.%d\n", i / 256, i % 256);
	assert_int_equal(street_config_parse("f", text, len, &street, &error), -EINVAL);
	assert_starts(error.text, "f:8201: a street has at most 8192");

	len = sprintf(text, TWO "%0300d = 1", 0);
	assert_int_equal(street_config_parse("f", text, len, &street, &error), -EINVAL);
	assert_starts(error.text, "f:9: the key is longer than 100");
	sprintf(text, TWO "[protocol] # %0300d\nhold%300s= 1s", 0, "");
	assert_int_equal(hash_of(text), hash_of(TWO));

	len = sprintf(text, TWO "prefix = %*s", INI_LINE_MAX - 9, "10.0.0.0/8");
	assert_int_equal(hash_of(text), hash_of(TWO "prefix = 10.0.0.0/8"));
	memset(text + len, ' ', INI_FILE_MAX + 1 - len);
	assert_int_equal(street_config_parse("f", text, len + 1, &street, &error), -EINVAL);
	assert_starts(error.text, "f:9: the line is longer than 1000");
	assert_int_equal(street_config_parse("f", text, INI_FILE_MAX + 1, &street, &error), -EFBIG);
	assert_int_equal(street_config_load("/dev/zero", &street, &error), -EFBIG);
	free(text);
}

static void test_derived_addresses(void **state)
{
	struct in6_addr address = config_link_local(0x123);
	struct prefix expected;
	uint8_t mac[6];

	assert_int_equal(prefix_parse("fe80::b7dd:123", &expected), 0);
	assert_memory_equal(&address, expected.bytes, 16);
	assert_int_equal(config_link_local_node(&address), 0x123);
	address.s6_addr[9] = 1;
	assert_int_equal(config_link_local_node(&address), NO_NODE);
	config_default_mac(0x123, CONFIG_WEST2, mac);
	assert_memory_equal(mac, "\x02\xb7\xdd\x02\x01\x23", 6);
}

static int ports_of(const char *text, struct config_port *ret)
{
	struct local_config local;
	struct ini_error error;

	if (local_config_parse("f", text, strlen(text), &local, &error) < 0)
		fail_msg("%s", error.text);
	return local_config_ports(&local, ret);
}

static void test_lists_of_interfaces(void **state)
{
	struct config_port ports[CONFIG_PORTS_MAX];

	assert_int_equal(
		ports_of(LOCAL "[radios]\neast = b c.7,\nwest = a,b\nprofile = ethernet\n", ports),
		3);
	assert_string_equal(config_port_role(&ports[0]), "west");
	assert_string_equal(config_port_role(&ports[1]), "both");
	assert_string_equal(config_port_role(&ports[2]), "east");
	assert_string_equal(ports[2].name, "c.7");
	/* Linux allows a comma in a name, and so does every profile without lists. */
	assert_int_equal(ports_of(LOCAL "[radios]\nwest = a,b\n", ports), 1);
	assert_string_equal(ports[0].name, "a,b");
}

static void test_a_street_without_positions(void **state)
{
	struct street_config street =
		parse(UNPLACED "east2_rate = 700\neast_mac = 02:b7:dd:01:00:01\n"
			       "east3_mac = 02:00:00:00:00:03\n[node 2]\n[node 3]\n");
	uint8_t macs[MAX_SPAN][6];

	assert_non_null(config_profile_conflict(&street, PROFILE_SCHEDULED));
	assert_null(config_profile_conflict(&street, PROFILE_ETHERNET));
	assert_int_equal(street_config_rate(&street, 3, 1), 700);
	assert_int_equal(street_config_rate(&street, 1, 2), 0);
	assert_int_equal(street_config_macs(&street, 1, WEST, macs), 0);
	assert_int_equal(street_config_macs(&street, 1, EAST, macs), 2);
	assert_memory_equal(macs, "\x02\xb7\xdd\x01\0\x01\x02\0\0\0\0\x03", 12);
	street_config_free(&street);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_bad_streets),
		cmocka_unit_test(test_exits),
		cmocka_unit_test(test_bad_node_files),
		cmocka_unit_test(test_spelling_makes_no_difference),
		cmocka_unit_test(test_meaning_changes_the_hash),
		cmocka_unit_test(test_digests_are_stable),
		cmocka_unit_test(test_street_round_trip),
		cmocka_unit_test(test_node_file_round_trip),
		cmocka_unit_test(test_lists_of_interfaces),
		cmocka_unit_test(test_a_street_without_positions),
		cmocka_unit_test(test_limits),
		cmocka_unit_test(test_derived_addresses),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
