/* Routes and next hops against the real kernel, in a namespace. iproute2 is the judge. */
#include <errno.h>
#include <event2/event.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "kernel/local-routes.h"
#include "kernel/routes.h"
#include "test.h"

enum {
	SELF = 2,
	COUNT = 8,
	EXIT_SKIP = 77,
};

static struct config config;
static struct ports ports;
static struct rtnl rtnl, monitor;
static struct routes routes;

static const int straight[COUNT] = { 1, 1, NO_NODE, 3, 3, 3, 3, 3 };
static const int detour[COUNT] = { 1, 1, NO_NODE, NO_NODE, 4, 4, 4, 4 };
static const int cut[COUNT] = { 1, 1, NO_NODE, NO_NODE, NO_NODE, NO_NODE, NO_NODE, NO_NODE };

static const char *ip(const char *arguments)
{
	static char output[1 << 14];
	char command[300];
	FILE *f;

	snprintf(command, sizeof(command), "ip %s 2>&1", arguments);
	f = popen(command, "r");
	assert_non_null(f);
	output[fread(output, 1, sizeof(output) - 1, f)] = '\0';
	pclose(f);
	return output;
}

static void run(const char *arguments)
{
	assert_string_equal(ip(arguments), "");
}

static void expect(const char *arguments, const char *text)
{
	const char *output = ip(arguments);

	if (!strstr(output, text))
		fail_msg("'ip %s' gave '%s', without '%s'", arguments, output, text);
}

/* Checks both families' way to @node. */
static void expect_via(int node, int via)
{
	for (int v6 = 0; v6 < 2; v6++) {
		char arguments[64], text[64] = "No route to host";

		snprintf(arguments, sizeof(arguments), "route get %s%d", v6 ? "fd00::" : "10.0.0.",
			 node + 1);
		if (via != NO_NODE)
			snprintf(text, sizeof(text), "fe80::b7dd:%d dev %s", via,
				 via < SELF ? "west0" : "east0");
		expect(arguments, text);
	}
}

static void expect_all(const int *next_hops)
{
	for (int node = 0; node < COUNT; node++)
		if (node != SELF)
			expect_via(node, next_hops[node]);
}

static int sync_all(void)
{
	const char *failed;
	int r;

	do
		r = routes_sync(&routes, 3, &failed);
	while (r > 0);
	return r;
}

static int refresh(void)
{
	assert_int_equal(ports_read(&ports, &rtnl), 0);
	assert_int_equal(ports_configure(&ports, &rtnl), 0);
	assert_int_equal(routes_read(&routes), 0);
	return sync_all();
}

static struct fib *table_of(const int *next_hops)
{
	static struct fib fib;

	fib_clear(&fib, COUNT);
	fib.next_hop[WEST] = next_hops[0];
	fib.next_hop[EAST] = next_hops[COUNT - 1];
	for (int to = 0; to < COUNT; to++)
		fib.to[to] = (struct fib_entry){ ports_peer(next_hops[to]),
						 .standby = next_hops[to] >= PORTS_STANDBY };
	return &fib;
}

static void follow(const int *next_hops)
{
	assert_int_equal(routes_switch(&routes, WEST, next_hops[0]), 0);
	assert_int_equal(routes_switch(&routes, EAST, next_hops[COUNT - 1]), 0);
	routes_want(&routes, table_of(next_hops));
	assert_int_equal(sync_all(), 0);
}

static void restart(void)
{
	routes_close(&routes);
	routes_init(&routes, &ports, &rtnl);
	assert_int_equal(refresh(), 0);
}

struct counts {
	int deleted, concerned;
};

static void count(void *ctx, struct nlmsghdr *message)
{
	struct counts *counts = ctx;

	counts->deleted += message->nlmsg_type == RTM_DELROUTE;
	counts->concerned += routes_concerned(&routes, message) || ports_concerned(&ports, message);
}

/* Counts the notifications since the last call. */
static struct counts notifications(void)
{
	struct counts counts = { 0 };

	while (rtnl_read(&monitor, count, &counts) != -EAGAIN)
		continue;
	return counts;
}

/* Listens to everything that @ignored did not cause. */
static void listen_except(const struct rtnl *ignored)
{
	static const int groups[] = { RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE,  RTNLGRP_NEXTHOP,
				      RTNLGRP_NEIGH,	  RTNLGRP_IPV6_IFADDR, 0 };

	rtnl_close(&monitor);
	assert_int_equal(rtnl_open(&monitor), 0);
	assert_int_equal(rtnl_subscribe(&monitor, groups, ignored), 0);
}

static void add_radio(const char *name)
{
	char arguments[128];

	snprintf(arguments, sizeof(arguments), "link add name %s type veth peer name air-%s", name,
		 name);
	run(arguments);
	snprintf(arguments, sizeof(arguments), "link set dev air-%s up", name);
	run(arguments);
	snprintf(arguments, sizeof(arguments), "link set dev %s up", name);
	run(arguments);
}

static void load(const char *extra)
{
	char text[8192] = "[street]\nname = s\n";
	struct ini_error error;

	for (int node = 0; node < COUNT; node++)
		snprintf(text + strlen(text), sizeof(text) - strlen(text),
			 "[node %d]\nx = %d\ny = 0\naddress = 10.0.0.%d fd00::%d\n%s", node, node,
			 node + 1, node + 1, node == SELF ? extra : "");
	config_free(&config);
	assert_int_equal(street_config_parse("f", text, strlen(text), &config.street, &error), 0);
}

static int set_up(void **state)
{
	assert_int_equal(unshare(CLONE_NEWNET), 0);
	run("link set dev lo up");
	add_radio("west0");
	add_radio("east0");
	run("route add default dev air-west0");
	run("-6 route add default dev air-west0");
	local_config_init(&config.local);
	config.local.self = SELF;
	snprintf(config.local.interface[WEST], IF_NAMESIZE, "west0");
	snprintf(config.local.interface[EAST], IF_NAMESIZE, "east0");
	load("");
	ports_init(&ports, &config, PROFILE_SCHEDULED);
	assert_int_equal(rtnl_open(&rtnl), 0);
	restart();
	follow(straight);
	listen_except(&monitor);
	return 0;
}

static int tear_down(void **state)
{
	routes_close(&routes);
	routes = (struct routes){ 0 };
	rtnl_close(&rtnl);
	rtnl_close(&monitor);
	config_free(&config);
	return 0;
}

static void test_start(void **state)
{
	expect_all(straight);
	expect("address show dev east0", "fe80::b7dd:2/64");
	expect("address show dev lo", "10.0.0.3/32");
	expect("neigh show dev east0", "fe80::b7dd:5 lladdr 02:b7:dd:00:00:05 PERMANENT");
	expect("neigh show dev west0", "fe80::b7dd:0 lladdr 02:b7:dd:01:00:00 PERMANENT");
}

static void test_one_request_moves_only_far_nodes(void **state)
{
	assert_int_equal(routes_switch(&routes, EAST, 5), 0);
	expect_all((int[]){ 1, 1, NO_NODE, 3, 3, 5, 5, 5 });
}

static void test_reachable_prefix_is_never_deleted(void **state)
{
	static const int managed[COUNT] = { 0, 1, NO_NODE, 3, 4, 5, 4, 4 };

	follow(managed);
	expect_all(managed);
	follow(straight);
	expect_all(straight);
	assert_int_equal(notifications().deleted, 0);
}

static void test_cut_is_withdrawn_and_unreachable(void **state)
{
	follow(cut);
	assert_int_equal(notifications().deleted, 2 * 5);
	expect_all(cut);
	assert_null(strstr(ip("nexthop"), "160002"));
	follow(detour);
	expect_all(detour);
}

/* Node 6 cannot follow the others to the new next hop, so the object must not take it along. */
static void test_an_object_moves_only_once_it_is_left(void **state)
{
	static const int mixed[COUNT] = { 1, 1, NO_NODE, 3, 4, 4, 3, 4 };
	const char *failed;

	routes_want(&routes, table_of(mixed));
	while (routes_sync(&routes, 1, &failed) > 0)
		expect_via(6, 3);
	expect_all(mixed);
	expect("route show 10.0.0.8", "nhid 160002");
}

static void test_what_is_given_up_goes_to_the_refuge(void **state)
{
	struct fib *fib = table_of(cut);

	fib->refuge = 0;
	fib->to[7].given_up = true;
	routes_want(&routes, fib);
	assert_int_equal(sync_all(), 0);
	expect_all((int[]){ 1, 1, NO_NODE, NO_NODE, NO_NODE, NO_NODE, NO_NODE, 1 });
	expect("route show 10.0.0.8", "metric 4294967293");
	follow(straight);
	assert_null(strstr(ip("route"), "4294967293"));
}

static void test_restart_changes_nothing(void **state)
{
	int16_t found[MAX_DESTINATIONS];

	follow(detour);
	listen_except(&monitor);
	restart();
	expect_all(detour);
	routes_found(&routes, found);
	for (int node = 0; node < COUNT; node++)
		assert_int_equal(found[node], node == SELF ? NO_NODE : detour[node]);
	assert_int_equal(notifications().concerned, 0);
	follow(detour);
	assert_int_equal(notifications().deleted, 0);
	expect_all(detour);
}

static void test_stale_routes_go_after_joining(void **state)
{
	char arguments[80];

	for (int i = 0; i < 70; i++) {
		snprintf(arguments, sizeof(arguments), "route add 10.9.%d.0/24 dev lo proto 160",
			 i);
		run(arguments);
	}
	run("route add fd09::/64 dev east0 proto 160 table 1000");
	run("route add 10.8.0.0/16 dev east0");
	follow(detour);
	restart();
	expect("route", "10.9.69.0/24");
	follow(straight);
	expect_all(straight);
	assert_null(strstr(ip("route"), "10.9."));
	assert_null(strstr(ip("-6 route show table all"), "fd09"));
	expect("route", "10.8.0.0/16");
}

static void test_foreign_changes_are_seen_and_undone(void **state)
{
	static const char *const changes[] = {
		"nexthop del id 160002",
		"nexthop replace id 160002 via fe80::1 dev west0",
		"route del 10.0.0.8 metric 20",
		"route del fd00::4 metric 20",
		"neigh del fe80::b7dd:3 dev east0",
		"neigh replace fe80::b7dd:3 dev east0 lladdr 02:00:00:00:00:01 nud permanent",
		"address del fe80::b7dd:2/64 dev east0",
	};

	listen_except(&rtnl);
	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		run(changes[i]);
		assert_true(notifications().concerned > 0);
		assert_int_equal(refresh(), 0);
		test_start(state);
		assert_int_equal(notifications().concerned, 0);
	}
	run("route add 10.8.0.0/16 dev east0");
	assert_int_equal(notifications().concerned, 0);
}

static void test_foreign_route_is_not_replaced(void **state)
{
	run("route replace 10.0.0.8 dev west0 metric 20");
	assert_true(notifications().concerned > 0);
	assert_int_equal(refresh(), -EEXIST);
	expect("route get 10.0.0.8", "dev west0");
	run("route del 10.0.0.8 dev west0 metric 20");
	assert_int_equal(refresh(), 0);
	expect_all(straight);
}

static void test_interface_comes_and_goes(void **state)
{
	static const char *const away_and_back[][2] = {
		{ "link set dev east0 down", "link set dev east0 up" },
		{ "link set dev air-east0 down", "link set dev air-east0 up" },
		{ "link set dev east0 down name other", "link set dev other name east0 up" },
		{ "link del dev east0", NULL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(away_and_back); i++) {
		run(away_and_back[i][0]);
		assert_int_equal(refresh(), 0);
		expect_all(cut);
		if (away_and_back[i][1])
			run(away_and_back[i][1]);
		else
			add_radio("east0");
		assert_int_equal(refresh(), 0);
		test_start(state);
	}
}

static void test_reload(void **state)
{
	run("address add 10.7.0.1/32 dev lo");
	load("address = 10.6.0.1\nprefix = 10.5.0.0/16\n");
	config.local.route_metric = 30;
	assert_int_equal(refresh(), 0);
	expect_all(straight);
	assert_null(strstr(ip("route"), "metric 20"));
	assert_null(strstr(ip("route"), "10.5."));
	expect("address show dev lo", "10.6.0.1");

	load("");
	assert_int_equal(ports_remove_stale(&ports, &rtnl), 0);
	assert_null(strstr(ip("address"), "10.6.0.1"));
	expect("address show dev lo", "10.7.0.1");
	test_start(state);
}

static void test_skipped_neighbour(void **state)
{
	static const int hops[COUNT] = { 1, 1, NO_NODE, PORTS_STANDBY + 3, 4, 4, 4, 4 };

	follow(hops);
	expect("route get 10.0.0.4", "fe80::b7dd:1003 dev east0");
	expect("route get fd00::4", "fe80::b7dd:1003 dev east0");
	expect("neighbour show fe80::b7dd:1003", "03:b7:dd:00:00:03");
	notifications();
	restart();
	follow(hops);
	assert_int_equal(notifications().deleted, 0);
	run("neighbour delete fe80::b7dd:1003 dev east0");
	assert_true(notifications().concerned > 0);
}

static void test_local_routes(void **state)
{
	struct event_base *base = event_base_new();
	uint64_t errors = 0;
	struct local_routes local;
	char extra[4096] = "prefix = 0.0.0.0/0 ::/0\n";

	local_routes_init(&local, base, &ports, &rtnl, &errors);
	/* The street's default routes lead to node SELF, which is now a neighbour. */
	for (int i = 0; i < 100; i++)
		sprintf(extra + strlen(extra), "prefix = 10.9.%d.0/24\n", i);
	load(extra);
	config.local.self = ports.street.self = SELF + 1;
	run("route delete default");
	run("-6 route delete default");
	run("route add 192.0.2.0/24 dev air-west0");
	assert_int_equal(refresh(), 0);
	local_routes_want(&local, 4);
	event_base_dispatch(base);
	assert_int_equal(refresh(), 0);
	expect("route get 10.9.99.1", "fe80::b7dd:1004 dev east0");
	expect("route get 198.51.100.1", "fe80::b7dd:1004 dev east0");
	expect("route get fd00::1", "fe80::b7dd:1004 dev east0");
	expect("route get 192.0.2.1", "dev air-west0");
	assert_null(strstr(ip("route get fe80::b7dd:5 oif east0"), "via"));

	load("");
	local_routes_want(&local, 2);
	event_base_dispatch(base);
	expect("route get 10.0.0.8", "fe80::b7dd:1002 dev west0");
	assert_null(strstr(ip("route show table 160003"), "10.9."));

	local_routes_want(&local, NO_NODE);
	event_base_dispatch(base);
	assert_null(strstr(ip("route show table all"), "160003"));
	assert_null(strstr(ip("-4 rule"), "160003"));
	assert_null(strstr(ip("-6 rule"), "iif lo"));
	assert_null(strstr(ip("nexthop"), "160003"));
	assert_int_equal(errors, 0);
	local_routes_close(&local);
	event_base_free(base);
}

static void test_local_routes_beside_changing_ones(void **state)
{
	const struct rtmsg foreign = { .rtm_family = AF_INET,
				       .rtm_table = RT_TABLE_MAIN,
				       .rtm_protocol = RTPROT_BIRD };
	struct event_base *base = event_base_new();
	uint64_t errors = 0;
	struct local_routes local;
	struct rtnl_request change;

	local_routes_init(&local, base, &ports, &rtnl, &errors);
	rtnl_begin(&change, RTM_NEWROUTE, 0, &foreign, sizeof(foreign));
	local_routes_want(&local, 3);
	for (int i = 0; i < 500 && !strstr(ip("-4 rule"), "160003"); i++) {
		local_routes_notice(&local, &change.header);
		event_base_loop(base, EVLOOP_NONBLOCK);
	}
	expect("route get 10.0.0.8", "fe80::b7dd:1003 dev east0");

	run("route add 192.0.2.0/24 dev air-west0");
	local_routes_notice(&local, &change.header);
	event_base_dispatch(base);
	expect("route show table 160003", "throw 192.0.2.0/24");
	local_routes_close(&local);
	event_base_free(base);
}

static void test_too_many_foreign_routes_are_logged_once(void **state)
{
	struct event_base *base = event_base_new();
	uint64_t errors = 0;
	struct local_routes local;
	int saved = dup(STDERR_FILENO);
	FILE *log = tmpfile(), *batch = popen("ip -batch -", "w");
	char line[300];

	local_routes_init(&local, base, &ports, &rtnl, &errors);
	for (int i = 0; i < 300; i++)
		fprintf(batch, "route add 172.%d.%d.0/24 dev air-west0\n", 16 + i / 256, i % 256);
	assert_int_equal(pclose(batch), 0);
	dup2(fileno(log), STDERR_FILENO);
	local_routes_want(&local, 3);
	event_base_dispatch(base);
	local_routes_refresh(&local);
	event_base_dispatch(base);
	dup2(saved, STDERR_FILENO);
	close(saved);

	rewind(log);
	assert_non_null(fgets(line, sizeof(line), log));
	assert_non_null(strstr(line, "more than 256 routes"));
	assert_null(fgets(line, sizeof(line), log));
	expect("route show table 160003 172.16.0.0/24", "throw");
	expect("route get 10.0.0.8", "fe80::b7dd:1003 dev east0");
	fclose(log);
	local_routes_close(&local);
	event_base_free(base);
}

static bool map_root(int uid)
{
	FILE *f = fopen("/proc/self/uid_map", "we");

	if (!f)
		return false;
	fprintf(f, "0 %d 1", uid);
	return fclose(f) == 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(test_start, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_one_request_moves_only_far_nodes, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_reachable_prefix_is_never_deleted, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_cut_is_withdrawn_and_unreachable, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_an_object_moves_only_once_it_is_left, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_what_is_given_up_goes_to_the_refuge, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_restart_changes_nothing, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_stale_routes_go_after_joining, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_foreign_changes_are_seen_and_undone, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_foreign_route_is_not_replaced, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_interface_comes_and_goes, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_reload, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_skipped_neighbour, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_too_many_foreign_routes_are_logged_once,
						set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_local_routes, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_local_routes_beside_changing_ones, set_up,
						tear_down),
	};
	int uid = getuid();

	if (unshare(CLONE_NEWUSER | CLONE_NEWNET) < 0 || !map_root(uid) ||
	    system("ip link add name radio type veth") != 0) {
		puts("Skipped: this needs user namespaces, veth and iproute2.");
		return EXIT_SKIP;
	}
	return cmocka_run_group_tests(tests, NULL, NULL);
}
