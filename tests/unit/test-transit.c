/* The transit check on a model street, whose kernels and links drop what they are told to. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "proto/transit/transit.h"
#include "test.h"

enum {
	NODES = 12,
	RELAY = 5,
	IN_FLIGHT = 4096,
	IPV4 = 1 << FAMILY_IPV4,
	IPV6 = 1 << FAMILY_IPV6,
	BOTH = IPV4 | IPV6,
};

struct pole {
	struct transit check;
	struct transit_view view;
	struct auth *auth;
	bool absent, deaf; /* an older daemon is as good as absent */
	unsigned drops[2]; /* the families that its kernel does not forward, by their way */
	unsigned refuses;  /* and those in which its firewall takes no test */
	int changes;	   /* of .check.unfit */
};

struct packet {
	usec_t at;
	int to;
	bool routed;
	size_t len;
	uint8_t data[NOTE_BYTES_MAX];
};

static struct {
	usec_t now, delay; /* of data on each link */
	int loss;	   /* likewise, in per cent */
	uint64_t random;
	struct pole poles[NODES];
	int count, sent, runs;
	struct packet packets[IN_FLIGHT];
	struct packet last_twin; /* the answer that told the relay of it */
} street;

static bool lost(void)
{
	return (int)(random_next(&street.random) % 100) < street.loss;
}

static void post(int to, bool routed, usec_t delay, const uint8_t *data, size_t len)
{
	struct packet *packet = &street.packets[street.count++];

	assert_true(street.count < IN_FLIGHT);
	*packet = (struct packet){ street.now + delay + 100, to, routed, .len = len };
	memcpy(packet->data, data, len);
}

static void op_send(void *ctx, int peer, bool as_data, const uint8_t *data, size_t len)
{
	struct pole *pole = ctx;
	struct note note;

	street.sent++;
	assert_int_equal(note_decode(data, len, pole->auth, &note), 0);
	if (as_data && lost())
		return;
	post(peer, false, as_data ? street.delay : 0, data, len);
	if (note.type == NOTE_SEEN && note.twin && peer == RELAY)
		street.last_twin = street.packets[street.count - 1];
}

static void op_inject(void *ctx, int peer, const struct transit_route *route, const uint8_t *data,
		      size_t len)
{
	bool relayed = peer != route->destination;
	unsigned family = 1U << route->family;

	street.sent++;
	assert_int_not_equal(route->source, route->destination);
	if (lost() || street.poles[route->destination].refuses & family ||
	    (relayed && (street.poles[peer].drops[route->destination > peer] & family || lost())))
		return;
	post(route->destination, true, (1 + relayed) * street.delay, data, len);
}

/* Pole @place runs as node @self. */
static void start_as(int place, int self)
{
	static const struct auth_keys keys = { .count = 1, .key = { "any key" } };
	struct pole *pole = &street.poles[place];
	const struct topology around = { self, NODES };

	auth_free(pole->auth);
	pole->auth = auth_new(&(struct auth_config){ .seed = { (uint8_t)++street.runs } });
	auth_set_keys(pole->auth, &keys);
	transit_init(
		&pole->check,
		&(struct transit_config){ around, 7, pole->auth, { op_send, op_inject }, pole },
		street.now);
	pole->view = (struct transit_view){
		.takes = BOTH,
		.needed = BOTH,
		.on_path = true,
		.next_hop = { topology_step(&around, WEST, 1), topology_step(&around, EAST, 1) },
		.direct = (1 << NEIGHBOURS) - 1,
		.hold = 1 * SEC,
		.hold_max = 60 * SEC,
	};
}

static void deliver(const struct packet *packet)
{
	struct pole *pole = &street.poles[packet->to];

	if (!pole->absent && !pole->deaf)
		transit_receive(&pole->check, street.now, packet->routed, packet->data,
				packet->len);
}

static void run(usec_t duration)
{
	for (usec_t end = street.now + duration; street.now < end;) {
		usec_t next = end;

		for (int i = 0; i < street.count; i++) {
			if (street.packets[i].at <= street.now) {
				struct packet packet = street.packets[i];

				street.packets[i--] = street.packets[--street.count];
				deliver(&packet);
			}
		}
		for (struct pole *pole = street.poles; pole < street.poles + NODES; pole++) {
			bool unfit = pole->check.unfit;

			if (pole->absent)
				continue;
			if (transit_deadline(&pole->check) <= street.now)
				transit_tick(&pole->check, street.now, &pole->view);
			pole->changes += unfit != pole->check.unfit;
			assert_true(transit_deadline(&pole->check) > street.now);
			next = MIN(next, transit_deadline(&pole->check));
		}
		for (int i = 0; i < street.count; i++)
			next = MIN(next, street.packets[i].at);
		street.now = next;
	}
}

static unsigned known_at(int node, int of)
{
	struct findings findings;

	transit_findings(&street.poles[node].check, street.now, &findings);
	return findings_get(&findings, of);
}

/* Every pole that can hear knows of these faults of @node, and of no others. */
static void assert_known(int node, unsigned faults)
{
	for (int at = 0; at < NODES; at++)
		for (int of = 0; of < NODES && !street.poles[at].absent && !street.poles[at].deaf;
		     of++)
			assert_int_equal(known_at(at, of), of == node ? faults : 0);
}

static void drop(int node, unsigned families)
{
	street.poles[node].drops[WEST] = street.poles[node].drops[EAST] = families;
}

static bool unfit(void)
{
	return street.poles[RELAY].check.unfit;
}

static usec_t time_until(bool wanted)
{
	usec_t start = street.now;

	while (unfit() != wanted && street.now - start < 100 * SEC)
		run(10 * MSEC);
	return street.now - start;
}

static int setup(void **state)
{
	memset(&street, 0, sizeof(street));
	street.now = 1000 * SEC;
	for (int node = 0; node < NODES; node++)
		start_as(node, node);
	return 0;
}

static int teardown(void **state)
{
	for (int node = 0; node < NODES; node++)
		auth_free(street.poles[node].auth);
	return 0;
}

static void test_a_sound_street_is_quiet(void **state)
{
	run(2 * SEC);
	street.sent = 0;
	run(9 * SEC);
	assert_known(0, 0);
	for (int node = 0; node < NODES; node++)
		assert_int_equal(transit_passed(&street.poles[node].check, street.now), BOTH);
	assert_in_range(street.sent / 9 / NODES, 15, 25);
}

static void test_each_way_and_family_is_found_in_time(void **state)
{
	for (int i = 0; i < 24; i++) {
		enum family family = i % 2;

		run(12 * SEC + i * 25 * MSEC);
		street.poles[RELAY].drops[i / 2 % 2] = 1U << family;
		assert_in_range(time_until(true), 500 * MSEC, 1400 * MSEC);
		run(100 * MSEC);
		assert_known(RELAY, FAULT(IPV4_DROPPED) << family | FAULT_STOPS);
		drop(RELAY, 0);
		assert_in_range(time_until(false), 1 * SEC, 2 * SEC);
		run(100 * MSEC);
		assert_known(0, 0);
	}
}

static void test_loss_and_delay_accuse_nobody(void **state)
{
	static const int losses[] = { 10, 50, 80, 100 };

	for (size_t i = 0; i < ARRAY_SIZE(losses) * 2; i++) {
		street.loss = losses[i / 2];
		street.delay = i % 2 ? 900 * MSEC : 0;
		street.sent = 0;
		run(30 * SEC);
		assert_in_range(street.sent / 30 / NODES, 10, 150);
		assert_known(0, 0);
	}
	for (int node = 0; node < NODES; node++)
		assert_int_equal(street.poles[node].changes, 0);
}

static void test_a_fault_is_found_under_load(void **state)
{
	street.loss = 10;
	street.delay = 30 * MSEC;
	run(5 * SEC);
	drop(RELAY, BOTH);
	assert_in_range(time_until(true), 500 * MSEC, 1900 * MSEC);
}

static void test_a_witness_that_takes_no_tests_accuses_nobody(void **state)
{
	street.poles[RELAY + 1].refuses = IPV4;
	run(20 * SEC);
	assert_known(0, 0);
	assert_int_equal(transit_passed(&street.poles[RELAY].check, street.now), IPV6);
}

static void test_a_family_that_is_not_in_use_is_not_tried(void **state)
{
	for (int node = 0; node < NODES; node++)
		street.poles[node].view.takes = IPV4;
	drop(RELAY, IPV6);
	run(10 * SEC);
	assert_known(0, 0);
}

static void test_another_street_file_makes_no_witness(void **state)
{
	street.poles[RELAY].view.street = 1;
	drop(RELAY, BOTH);
	run(10 * SEC);
	assert_known(0, 0);
}

static void test_news_passes_older_daemons(void **state)
{
	street.poles[2].absent = street.poles[3].absent = street.poles[8].absent = true;
	drop(RELAY, IPV4);
	run(5 * SEC);
	assert_known(RELAY, FAULT(IPV4_DROPPED) | FAULT_STOPS);
}

static void test_one_firewall_on_all_poles_moves_nothing(void **state)
{
	for (int node = 0; node < NODES; node++)
		drop(node, IPV4);
	run(10 * SEC);
	for (int node = 1; node < NODES - 1; node++) {
		assert_int_equal(street.poles[node].changes, 0);
		assert_int_equal(known_at(0, node), FAULT(IPV4_UNTESTABLE));
	}
	assert_int_equal(known_at(0, 0), 0);

	/* But tests that used to pass are believed. */
	for (int node = 0; node < NODES; node++)
		drop(node, BOTH);
	run(2 * SEC);
	assert_int_equal(known_at(0, RELAY),
			 FAULT(IPV4_UNTESTABLE) | FAULT(IPV6_DROPPED) | FAULT_STOPS);
	assert_int_equal(known_at(RELAY, 0), FAULT(NO_TURNING));
	assert_false(street.poles[0].check.unfit);
}

static void test_nor_does_it_while_the_poles_are_upgraded(void **state)
{
	for (int node = 0; node < NODES; node++) {
		drop(node, BOTH);
		street.poles[node].absent = true;
	}
	for (int node = 0; node < NODES; node++) {
		street.poles[node].absent = false;
		start_as(node, node);
		run(4 * SEC);
	}
	for (int node = 1; node < NODES - 1; node++) {
		assert_int_equal(street.poles[node].changes, 0);
		assert_int_equal(known_at(0, node),
				 FAULT(IPV4_UNTESTABLE) | FAULT(IPV6_UNTESTABLE));
	}
}

static void test_a_pole_that_boots_faulty_stays_out(void **state)
{
	drop(RELAY, IPV4);
	assert_in_range(time_until(true), 500 * MSEC, 1400 * MSEC);
	for (int node = 0; node < NODES; node++)
		street.poles[node].view.needed = node == RELAY ? BOTH : 0;
	run(10 * SEC);
	assert_known(RELAY, FAULT(IPV4_DROPPED) | FAULT_STOPS);
}

static void test_the_hold_doubles(void **state)
{
	for (usec_t hold = 1 * SEC; hold <= 16 * SEC; hold *= 2) {
		street.poles[RELAY].view.faults = FAULT(IPV6_OFF) | FAULT_STOPS;
		assert_in_range(time_until(true), 0, 310 * MSEC);
		street.poles[RELAY].view.faults = 0;
		run(500 * MSEC);
		assert_known(RELAY, FAULT(MENDED));
		assert_in_range(time_until(false), hold - 500 * MSEC, hold + 200 * MSEC);
	}
}

static void test_a_restart_brings_no_faulty_pole_back(void **state)
{
	drop(RELAY, IPV6);
	run(5 * SEC);
	start_as(RELAY, RELAY);
	street.poles[RELAY].view.on_path = false;
	run(1);
	street.poles[RELAY].changes = 0;
	run(10 * SEC);
	assert_true(unfit());
	assert_int_equal(street.poles[RELAY].changes, 0);

	drop(RELAY, 0);
	start_as(RELAY, RELAY);
	street.poles[RELAY].view.on_path = false;
	run(1);
	assert_in_range(time_until(false), 0, 700 * MSEC);
}

static void test_restarts_and_stalls_are_no_faults(void **state)
{
	for (int i = 0; i < 60; i++) {
		street.poles[RELAY].absent = true;
		run(i % 6 * i * 10 * MSEC);
		street.poles[RELAY].absent = false;
		if (i % 4)
			start_as(RELAY, RELAY);
		for (int n = 0; n < 2 + i; n++) {
			run(30 * MSEC);
			assert_known(0, 0);
		}
	}
}

static void test_a_deaf_pole_is_named(void **state)
{
	run(2 * SEC);
	street.poles[RELAY].deaf = true;
	run(2100 * MSEC);
	assert_known(RELAY, FAULT(DEAF));
	assert_int_equal(known_at(RELAY, RELAY), FAULT(DEAF));
	assert_true(transit_estranged(&street.poles[RELAY - 1].check, street.now, RELAY));
	street.poles[RELAY].deaf = false;
	run(2 * SEC);
	assert_known(0, 0);
}

/* Such as older daemons, and those that may not make frames. They still hear the pole. */
static void test_neighbours_that_seldom_speak_make_no_pole_deaf(void **state)
{
	struct pole *relay = &street.poles[RELAY];

	relay->deaf = true;
	relay->view.quiet = 15 * SEC;
	for (int i = 1; i <= 200; i++) {
		run(100 * MSEC);
		if (i % 50 == 0) {
			transit_heard(&relay->check, street.now, RELAY - 1);
			transit_heard(&relay->check, street.now, RELAY + 1);
		}
		assert_known(0, 0);
		assert_int_equal(known_at(RELAY, RELAY), 0);
	}
	run(17 * SEC);
	assert_known(RELAY, FAULT(DEAF));
}

static void test_a_pole_without_links_is_not_deaf(void **state)
{
	run(2 * SEC);
	for (int node = 1; node < NODES; node++)
		street.poles[node].absent = true;
	street.poles[0].view.next_hop[EAST] = NO_NODE;
	run(10 * SEC);
	assert_known(0, 0);
}

/* For @duration, the relay's firewall passes only what is for the neighbours up to @span away. */
static void send_east(usec_t duration, int span)
{
	for (usec_t end = street.now + duration; street.now < end; run(50 * MSEC))
		for (int n = 1; n <= MAX_SPAN; n++)
			transit_sent(&street.poles[RELAY].check, street.now, RELAY + n, n > span);
}

static void test_a_pole_is_mute_only_if_a_whole_side_stays_shut(void **state)
{
	send_east(3 * SEC, 1);
	assert_known(0, 0);
	send_east(400 * MSEC, 0);
	run(1 * SEC);
	assert_known(0, 0);
	send_east(1 * SEC, 0);
	assert_known(RELAY, FAULT(MUTE));
	assert_true(transit_estranged(&street.poles[RELAY - 1].check, street.now, RELAY));
	send_east(400 * MSEC, MAX_SPAN);
	assert_known(0, 0);
}

/* Without a key, nothing else keeps a customer from accusing a pole. */
static void test_a_routed_address_takes_only_tests(void **state)
{
	const struct note report = { .type = NOTE_REPORT,
				     .chain = 7,
				     .from = RELAY,
				     .to = RELAY - 1,
				     .own = { 1, 1 },
				     .faults = FAULT(MUTE) };
	struct pole *pole = &street.poles[RELAY - 1];
	uint8_t data[NOTE_BYTES_MAX];
	size_t len = note_encode(&report, pole->auth, data);

	assert_int_equal(transit_receive(&pole->check, street.now, true, data, len), -EBADMSG);
	assert_int_equal(known_at(RELAY - 1, RELAY), 0);
	assert_int_equal(transit_receive(&pole->check, street.now, false, data, len), 0);
	assert_int_equal(known_at(RELAY - 1, RELAY), FAULT(MUTE));
}

/* The second pole with the number is heard, and hears nothing. */
static void test_a_duplicate_is_named(void **state)
{
	run(2 * SEC);
	start_as(NODES - 1, RELAY);
	street.poles[NODES - 1].deaf = true;
	run(3 * SEC);
	assert_known(RELAY, FAULT(DUPLICATE));
	assert_false(transit_estranged(&street.poles[RELAY - 1].check, street.now, RELAY));
	street.poles[NODES - 1].absent = true;
	run(5 * SEC);
	assert_known(0, 0);
}

static void test_recordings_and_forgeries_accuse_nobody(void **state)
{
	struct packet *twin = &street.last_twin;
	struct pole *relay = &street.poles[RELAY];

	run(2 * SEC);
	drop(RELAY, IPV4);
	while (!twin->len)
		run(1 * MSEC);
	for (int i = 0; i < 100; i++)
		assert_int_equal(
			transit_receive(&relay->check, street.now, false, twin->data, twin->len),
			0);
	assert_false(unfit());
	for (size_t i = 0; i < twin->len; i++) {
		assert_int_equal(transit_receive(&relay->check, street.now, false, twin->data, i),
				 -EBADMSG);
		twin->data[i] ^= 1;
		assert_int_equal(
			transit_receive(&relay->check, street.now, false, twin->data, twin->len),
			-EBADMSG);
		twin->data[i] ^= 1;
	}
}

static void test_a_full_list_keeps_what_stops_traffic(void **state)
{
	struct findings findings = { 0 };

	for (int node = 200; node > 0; node--)
		findings_add(&findings, node, FAULT(DEAF) | (node == 9 ? FAULT_STOPS : 0));
	assert_int_equal(findings.count, FINDINGS_MAX);
	assert_int_equal(findings.all[0].node, 9);
	assert_int_equal(findings_get(&findings, 200), FAULT(DEAF));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(test_a_sound_street_is_quiet),
		TEST(test_each_way_and_family_is_found_in_time),
		TEST(test_loss_and_delay_accuse_nobody),
		TEST(test_a_fault_is_found_under_load),
		TEST(test_a_witness_that_takes_no_tests_accuses_nobody),
		TEST(test_a_family_that_is_not_in_use_is_not_tried),
		TEST(test_another_street_file_makes_no_witness),
		TEST(test_news_passes_older_daemons),
		TEST(test_one_firewall_on_all_poles_moves_nothing),
		TEST(test_nor_does_it_while_the_poles_are_upgraded),
		TEST(test_a_pole_that_boots_faulty_stays_out),
		TEST(test_the_hold_doubles),
		TEST(test_a_restart_brings_no_faulty_pole_back),
		TEST(test_restarts_and_stalls_are_no_faults),
		TEST(test_a_deaf_pole_is_named),
		TEST(test_neighbours_that_seldom_speak_make_no_pole_deaf),
		TEST(test_a_pole_without_links_is_not_deaf),
		TEST(test_a_pole_is_mute_only_if_a_whole_side_stays_shut),
		TEST(test_a_routed_address_takes_only_tests),
		TEST(test_a_duplicate_is_named),
		TEST(test_recordings_and_forgeries_accuse_nobody),
		TEST(test_a_full_list_keeps_what_stops_traffic),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
