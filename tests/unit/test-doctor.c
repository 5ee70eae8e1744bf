/* btdctl doctor, on a made-up machine: a healthy one, then one fault at a time. */
#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <pwd.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ctl/doctor/doctor.h"
#include "test.h"

#define IPV4 "proc/sys/net/ipv4/conf/"
#define IPV6 "proc/sys/net/ipv6/conf/"
#define NODE "[node]\nnumber = 2\nkey = key\n[radios]\nwest = w0\neast = w1\n"

static char root[32];
static struct radio_info radios[2];
static struct doctor_interface interfaces[2];
static int radio_error, interface_error, nexthop_error;
static json_t *status;
static const char *managed; /* by NetworkManager; NULL if it does not run */

static int inspect_radio(const char *ifname, uint32_t port, struct radio_info *ret)
{
	*ret = radios[ifname[1] - '0'];
	return radio_error;
}

static int inspect_interface(const char *ifname, struct doctor_interface *ret)
{
	*ret = interfaces[ifname[1] - '0'];
	return interface_error;
}

static int list_nexthops(void)
{
	return nexthop_error;
}

static int ask_network_manager(const char *ifname)
{
	return managed ? strstr(managed, ifname) != NULL : -ENXIO;
}

static const struct doctor_machine machine = { root, inspect_radio, inspect_interface,
					       list_nexthops, ask_network_manager };

static char *path_of(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", root, name);
	return path;
}

static void put(const char *name, const char *text)
{
	char *path = path_of(name);
	FILE *f;

	for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(path, 0700);
		*slash = '/';
	}
	f = fopen(path, "we");
	assert_non_null(f);
	fputs(text, f);
	assert_int_equal(fclose(f), 0);
}

static int setup(void **state)
{
	strcpy(root, "/tmp/btdd-doctor-XXXXXX");
	assert_non_null(mkdtemp(root));
	put("btdd.conf", NODE);
	put("street.conf", "[street]\nname = Elm\n[node 0]\nx = 0\ny = 0\n"
			   "address = 10.0.0.1, fd00::1\n[node 1]\nx = 77\ny = 16\n"
			   "[node 2]\nx = 154\ny = 0\n[node 3]\nx = 231\ny = 16\n");
	put("key", "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=\n");
	chmod(path_of("key"), 0640);
	put(IPV4 "all/forwarding", "1\n");
	put(IPV4 "all/rp_filter", "0\n");
	put(IPV4 "w1/rp_filter", "0\n");
	put(IPV6 "all/forwarding", "1\n");
	put(IPV6 "all/disable_ipv6", "0\n");
	for (int i = 0; i < 2; i++) {
		interfaces[i] = (struct doctor_interface){ .up = true, .mtu = 1500 };
		radios[i] = (struct radio_info){ .profile = PROFILE_SCHEDULED,
						 .band_60ghz = true,
						 .caps = { 1, MSEC, 3, 361, -45, 0.25 } };
		config_default_mac(2, i, radios[i].mac);
	}
	radio_error = interface_error = nexthop_error = 0;
	status = NULL;
	managed = NULL;
	return 0;
}

/* The key belongs to whoever runs the test, so it must not matter whether btdd has a user here. */
struct passwd *getpwnam(const char *name)
{
	static struct passwd user;

	user = (struct passwd){ .pw_uid = geteuid() + 1, .pw_gid = getegid() };
	return &user;
}

static int remove_file(const char *path, const struct stat *st, int type, struct FTW *ftw)
{
	return remove(path);
}

static int teardown(void **state)
{
	json_decref(status);
	return nftw(root, remove_file, 8, FTW_DEPTH | FTW_PHYS);
}

/* Checks the totals, that each problem has a remedy, and that the report holds @words. */
static void expect(int errors, int warnings, const char *words)
{
	json_t *report = doctor_examine(&machine, path_of("btdd.conf"), status, "not running");
	static char text[8192];
	FILE *out = fmemopen(text, sizeof(text), "w");
	const json_t *finding;
	size_t i;

	doctor_view(out, report);
	fclose(out);
	if (get_int(report, "errors") != errors || get_int(report, "warnings") != warnings ||
	    !strstr(text, words))
		fail_msg("wanted %d, %d and \"%s\":\n%s", errors, warnings, words, text);
	json_array_foreach(json_object_get(report, "findings"), i, finding)
		assert_int_equal(get_equals(finding, "level", "ok"),
				 get_equals(finding, "fix", ""));
	json_decref(report);
}

static void test_files(void **state)
{
	expect(0, 0, "node 2, one of 4 on Elm");
	status = json_pack("{ss ss}", "config", path_of("btdd.conf"), "street_hash", "0");
	expect(0, 1, "fix: btdctl reload");
	json_object_clear(status);
	chmod(path_of("key"), 0644);
	expect(1, 0, "mode 640");
	chmod(path_of("key"), 0600);
	expect(0, 1, "cannot read it");
	put("key", "secret\n");
	expect(1, 0, "key:1: this is not a key");
	put("btdd.conf", "[node]\nnumber = 2\nkey = none\n[radios]\nwest = w0\neast = w1\n");
	expect(0, 1, "btdctl keygen");
	put("btdd.conf", NODE "caf\xe9 = 1\n");
	expect(1, 0, "btdd.conf:7: ");
	unlink(path_of("btdd.conf"));
	expect(1, 0, "fix: write the file");
}

static void test_kernel(void **state)
{
	nexthop_error = -EOPNOTSUPP;
	expect(1, 0, "Linux 5.3");
	put(IPV6 "w0/disable_ipv6", "1\n");
	expect(2, 0, "IPv6 is off on w0");
	put(IPV4 "w1/forwarding", "0\n");
	expect(3, 0, "IPv4 forwarding is off on w1");
	put(IPV6 "all/forwarding", "0\n");
	expect(4, 0, "sysctl net.ipv6.conf.all.forwarding=1");
	unlink(path_of(IPV6 "all/disable_ipv6"));
	expect(3, 0, "the kernel has no IPv6");
}

static void test_rp_filter(void **state)
{
	static const char *const values[] = { "0\n", "1\n", "2\n" };

	for (int all = 0; all < 3; all++) {
		for (int own = 0; own < 3; own++) {
			char words[32] = "rp_filter  off";

			if (all || own)
				snprintf(words, sizeof(words), "%d on %s,", all ? all : own,
					 all ? "all" : "w1");
			put(IPV4 "all/rp_filter", values[all]);
			put(IPV4 "w1/rp_filter", values[own]);
			expect(0, all || own, words);
		}
	}
}

static void test_networkd(void **state)
{
	put("run/systemd/netif/state", "");
	expect(0, 1, "may delete btdd's routes");
	put("etc/systemd/networkd.conf", "[Network]\nManageForeignRoutes=no\n");
	expect(0, 1, "may delete btdd's next hops");
	put("usr/lib/systemd/networkd.conf.d/50.conf", "[Network]\nManageForeignNextHops=no\n");
	put("etc/systemd/networkd.conf.d/10.conf", "[Network]\nManageForeignNextHops=yes\n");
	put("etc/systemd/networkd.conf.d/90.conf.old", "[Network]\nManageForeignRoutes=yes\n");
	expect(0, 1, "may delete btdd's rules");
	put("etc/systemd/networkd.conf.d/20.conf",
	    "[Network]\nManageForeignRoutingPolicyRules=no\n");
	expect(0, 0, "told to leave");
	assert_int_equal(symlink("/dev/null", path_of("etc/systemd/networkd.conf.d/50.conf")), 0);
	expect(0, 1, "may delete btdd's next hops");
}

static void test_network_manager(void **state)
{
	managed = "eth0";
	expect(0, 0, "NetworkManager leaves the radios alone");
	managed = "w0 w1";
	expect(0, 2, "unmanaged-devices+=interface-name:w1 ");
}

static void test_full_table(void **state)
{
	put("proc/net/fib_triestat",
	    "Main:\n\tPrefixes:       99999\nLocal:\n\tPrefixes:       99999\n");
	expect(0, 0, "");
	put("proc/net/fib_triestat",
	    "Id 7:\n\tPrefixes:       950000\nMain:\n\tPrefixes:       9\n");
	expect(0, 1, "walk 950000 IPv4 routes");
	put("proc/sys/net/ipv4/nexthop_compat_mode", "0\n");
	expect(0, 0, "");
}

static void test_rings(void **state)
{
	static const char order[] = "sys/module/wil6210/parameters/tx_ring_order";
	static const char drop[] = "sys/kernel/debug/ieee80211/phy7/wil6210/drop_if_ring_full";

	put(order, "12\n");
	put("sys/class/net/w1/phy80211/name", "phy7\n");
	put("sys/class/net/w1/device/vendor", "");
	expect(0, 0, "");
	assert_int_equal(symlink("../drivers/wil6210", path_of("sys/class/net/w1/device/driver")),
			 0);
	expect(0, 1, "w1: drop_if_ring_full is out of reach");
	put(drop, "0\n");
	expect(0, 1, "enable btdd-ring@w1.service");
	put(drop, "1\n");
	expect(0, 1, "tx_ring_order=9");
	put(order, "9\n");
	expect(0, 0, "a full ring stops no other station");
}

static void test_scheduled(void **state)
{
	interfaces[0].mtu = 1400;
	expect(1, 0, "w0 has 1400 and the street 1500");
	interfaces[1].up = false;
	expect(2, 0, "w1 is down");
	radios[1].mac[5] = 0x77;
	expect(3, 0, "east_mac = 02:b7:dd:01:00:77 under [node 2]");
	radios[0].caps.slot = 400;
	expect(4, 0, "slot = 400us");
	radios[0].caps.sector_count = 3;
	expect(5, 1, "w0 cannot aim at node 1");
	radios[0].caps = (struct radio_caps){ 0 };
	expect(3, 0, "slot and sectors not checked");
	radio_error = -ENOENT;
	put("btdd.conf", NODE "profile = scheduled\n");
	expect(4, 0, "name a 60 GHz radio");
	interface_error = -ENODEV;
	expect(2, 0, "w1: there is no such interface");
}

static void test_wil6210(void **state)
{
	radios[0].profile = PROFILE_WIL6210;
	radios[0].role = RADIO_ROLE_STATION;
	radios[0].stations = 1;
	radios[0].locking = LOCKING_REFUSED;
	expect(1, 0, "different kinds");
	radios[1].profile = PROFILE_WIL6210;
	expect(1, 1, "run hostapd");
	radios[1].role = RADIO_ROLE_AP;
	expect(0, 2, "w1: no neighbour is associated");
	radios[1].stations = 1;
	expect(0, 1, "no station faces node 0");
	expect(0, 1, "w0: the driver refuses to lock sectors");
	put("btdd.conf", NODE "profile = scheduled\n");
	expect(2, 0, "lacks the vendor extension");
}

/* btdd does not ask the radios then, so neither may doctor go by their answer. */
static void test_second_station_implies_wil6210(void **state)
{
	put("btdd.conf",
	    "[node]\nnumber = 2\nkey = key\n[radios]\nwest = w0\neast = w1\nwest2 = x0\n");
	radios[0].role = RADIO_ROLE_STATION;
	radios[0].stations = 1;
	expect(2, 0, "w1 is not an access point");
}

static void test_ethernet(void **state)
{
	radio_error = -ENOENT;
	expect(0, 0, "w0: ethernet, with carrier");
	expect(0, 0, "the cabling is not checked");
	interfaces[1].no_carrier = true;
	expect(0, 1, "w1 has no carrier");
	/* The profile is believed, even of an interface that nl80211 knows. */
	radio_error = 0;
	radios[0].mac[5] = 0x77;
	put("btdd.conf", NODE "profile = ethernet\n");
	expect(0, 1, "w0: ethernet");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(test_files),	    TEST(test_kernel),
		TEST(test_rp_filter),	    TEST(test_networkd),
		TEST(test_network_manager), TEST(test_full_table),
		TEST(test_rings),	    TEST(test_scheduled),
		TEST(test_wil6210),	    TEST(test_second_station_implies_wil6210),
		TEST(test_ethernet),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
