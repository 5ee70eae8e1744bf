/* Discovery between poles whose interfaces share segments, with a clock that the test moves. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "proto/discovery/discovery.h"
#include "test.h"

enum {
	POLES = 4,
	PORTS = 3,
	NODES = 10,
	CHAIN = 0x11223344,
	FRAMES_MAX = 4096,
	W = 1 << WEST,
	E = 1 << EAST,
};

struct pole {
	struct auth *auth;
	struct discovery *discovery;
	struct discovery_port ports[PORTS];
	int segment[PORTS]; /* 0: not cabled */
	int found_port[NODES], finds, sent;
	uint8_t found_mac[NODES][6];
	enum wiring_fault fault[PORTS];
};

struct frame {
	int segment;
	bool broadcast;
	uint8_t to[6], data[CALL_BYTES];
};

static struct {
	struct pole poles[POLES];
	struct frame frames[FRAMES_MAX];
	int queued, delivered, serial;
	bool no_broadcasts;
	usec_t now;
} net;

static void op_send(void *ctx, int port, const uint8_t *mac, const uint8_t *data, size_t len)
{
	struct frame *frame = &net.frames[net.queued++];
	struct pole *pole = ctx;

	assert_true(net.queued <= FRAMES_MAX);
	assert_int_equal(len, CALL_BYTES);
	*frame = (struct frame){ .segment = pole->segment[port], .broadcast = !mac };
	if (mac)
		memcpy(frame->to, mac, 6);
	memcpy(frame->data, data, len);
	pole->sent++;
}

static void op_found(void *ctx, int peer, const struct place *place)
{
	struct pole *pole = ctx;

	pole->found_port[peer] = place->port;
	memcpy(pole->found_mac[peer], place->mac, 6);
	pole->finds++;
}

static void op_wiring(void *ctx, int port, enum wiring_fault fault, int node)
{
	((struct pole *)ctx)->fault[port] = fault;
}

/* A @key of 0 is none. */
static struct pole *boot(int index, int number, uint32_t chain, uint8_t key)
{
	static const struct discovery_ops ops = { op_send, op_found, op_wiring };
	struct pole *pole = &net.poles[index];

	auth_free(pole->auth);
	discovery_free(pole->discovery);
	*pole = (struct pole){
		.auth = auth_new(&(struct auth_config){
			.self = number, .chain = chain, .seed = { ++net.serial } })
	};
	auth_set_keys(pole->auth, &(struct auth_keys){ .count = key != 0, .key = { { key } } });
	pole->discovery = discovery_new(
		&(struct discovery_config){ number, NODES, chain, pole->auth }, &ops, pole);
	memset(pole->found_port, -1, sizeof(pole->found_port));
	return pole;
}

static struct pole *start(int index, int number)
{
	return boot(index, number, CHAIN, 1);
}

/* Fits a new interface, with a new address. */
static void plug(struct pole *pole, int port, int sides, int segment)
{
	net.serial++;
	pole->ports[port] = (struct discovery_port){ net.serial,
						     { sides & W, sides & E },
						     { 2, [5] = net.serial } };
	pole->segment[port] = segment;
	discovery_set_port(pole->discovery, port, &pole->ports[port]);
}

static void deliver(const struct frame *frame)
{
	enum auth_reject reject;

	if (!frame->segment || (frame->broadcast && net.no_broadcasts))
		return;
	for (struct pole *pole = net.poles; pole < net.poles + POLES; pole++)
		for (int port = 0; port < PORTS; port++)
			if (pole->segment[port] == frame->segment &&
			    (frame->broadcast || !memcmp(frame->to, pole->ports[port].mac, 6)))
				discovery_receive(pole->discovery, net.now, port, frame->data,
						  CALL_BYTES, &reject);
}

static void run(usec_t duration)
{
	for (usec_t end = net.now + duration; net.now < end; net.now += MSEC) {
		for (int last = net.queued; net.delivered < last;)
			deliver(&net.frames[net.delivered++]);
		for (struct pole *pole = net.poles; pole < net.poles + POLES; pole++)
			if (pole->discovery && net.now >= discovery_deadline(pole->discovery))
				discovery_tick(pole->discovery, net.now);
	}
}

static void assert_found(const struct pole *pole, int number, int port, const struct pole *peer,
			 int its_port)
{
	assert_int_equal(pole->found_port[number], port);
	assert_memory_equal(pole->found_mac[number], peer->ports[its_port].mac, 6);
}

static int clear(void **state)
{
	for (struct pole *pole = net.poles; pole < net.poles + POLES; pole++) {
		auth_free(pole->auth);
		discovery_free(pole->discovery);
	}
	memset(&net, 0, sizeof(net));
	return 0;
}

/* Nodes 3 and 4, with a cable between their first ports. */
static void pair(struct pole **a, struct pole **b)
{
	plug(*a = start(0, 3), 0, E, 1);
	plug(*b = start(1, 4), 0, W, 1);
}

static void a_late_pole_is_found_both_ways_within_two_round_trips(void **state)
{
	struct pole *a = start(0, 3), *b;

	plug(a, 0, E, 1);
	run(5300 * MSEC);
	assert_false(discovery_admits(a->discovery, net.now, 4, 0));
	plug(b = start(1, 4), 0, W, 1);
	run(4 * MSEC);
	assert_found(a, 4, 0, b, 0);
	assert_found(b, 3, 0, a, 0);
	assert_true(discovery_admits(a->discovery, net.now, 4, 0));

	run(5 * SEC);
	a->sent = 0;
	run(10 * SEC);
	assert_int_equal(a->sent, 20);
	assert_int_equal(a->finds, 1);
}

static void a_new_radio_or_another_port_is_followed(void **state)
{
	struct pole *a, *b;

	pair(&a, &b);
	plug(a, 1, E, 0);
	run(5300 * MSEC);
	plug(b, 0, W, 1);
	run(60 * MSEC);
	assert_found(a, 4, 0, b, 0);

	/* Behind a switch, no carrier tells of this. */
	run(5 * SEC);
	a->segment[0] = 0;
	a->segment[1] = 1;
	run(2100 * MSEC);
	assert_found(a, 4, 1, b, 0);
	assert_found(b, 3, 0, a, 1);
}

static void a_neighbour_on_two_ports_stays_until_one_fails(void **state)
{
	struct pole *a, *b;

	pair(&a, &b);
	plug(a, 1, E, 2);
	plug(b, 1, W, 2);
	run(20 * SEC);
	assert_int_equal(a->finds, 1);
	assert_found(a, 4, 0, b, 0);
	assert_true(discovery_admits(a->discovery, net.now, 4, 1));
	a->segment[0] = 0;
	run(1100 * MSEC);
	assert_found(a, 4, 1, b, 1);
}

static void recordings_place_nobody(void **state)
{
	struct pole *a, *b;
	int recorded;

	pair(&a, &b);
	plug(a, 1, E, 2);
	run(3 * SEC);
	b->segment[0] = 0;
	recorded = net.queued;
	for (int restarted = 0; restarted < 2; restarted++) {
		a->finds = a->sent = 0;
		for (int i = 0; i < 20 * recorded; i++) {
			struct frame frame = net.frames[i % recorded];

			frame.segment = 2;
			frame.broadcast = true;
			deliver(&frame);
		}
		assert_in_range(a->sent, 1, 40);
		run(2 * SEC);
		assert_int_equal(a->finds, 0);
		plug(a = start(0, 3), 1, E, 2);
		run(MSEC);
	}
}

static void every_bit_is_signed(void **state)
{
	struct pole *a, *b;
	enum auth_reject reject;

	pair(&a, &b);
	run(MSEC);
	b->sent = 0;
	for (int bit = 0; bit < 8 * CALL_BYTES; bit++) {
		struct frame frame = net.frames[0];

		frame.data[bit / 8] ^= 1 << bit % 8;
		deliver(&frame);
	}
	assert_int_equal(b->sent, 0);
	assert_int_equal(discovery_receive(b->discovery, net.now, 0, net.frames[0].data,
					   CALL_BYTES_MIN - 1, &reject),
			 -EBADMSG);
	assert_int_equal(reject, AUTH_MALFORMED);
	deliver(&net.frames[0]);
	assert_int_not_equal(b->sent, 0);
}

static void the_layout_is_as_documented_and_may_grow(void **state)
{
	static const uint8_t expected[CALL_BYTES] = "BD\1\x15\1\2\2\3\4\5\6\7\x11\x22\x33\x44"
						    "\0\0\0\0\0\0\0\x08\0\0\0\0\0\0\0\x09\1\2\3\4";
	struct call call = {
		true,  false, false, true,	{ false, true }, 258, { 2, 3, 4, 5, 6, 7 },
		CHAIN, 8,     9,     0x01020304
	};
	uint8_t data[CALL_BYTES + 5] = { 0 };
	struct auth *auth = start(0, 3)->auth;
	enum auth_reject reject;

	call_encode(&call, boot(1, 4, CHAIN, 0)->auth, data);
	assert_memory_equal(data, expected, CALL_BYTES);
	data[3] |= 0x80;
	auth_sign(auth, data, sizeof(data) - AUTH_SIGNATURE_BYTES);
	assert_int_equal(call_decode(data, sizeof(data), &call), 0);
	assert_int_equal(auth_check(auth, data, sizeof(data), &reject), 0);
	assert_int_equal(call.nonce, 9);
}

static void one_listed_address_does_without_broadcasts(void **state)
{
	struct pole *a, *b;

	pair(&a, &b);
	net.no_broadcasts = true;
	run(3 * SEC);
	assert_int_equal(a->finds + b->finds, 0);
	discovery_set_macs(a->discovery, 4, b->ports[0].mac, 1);
	run(1100 * MSEC);
	assert_found(a, 4, 0, b, 0);
	assert_found(b, 3, 0, a, 0);
}

static void one_segment_for_all_draws_no_complaint(void **state)
{
	static const int numbers[POLES] = { 2, 3, 5, 8 };

	for (int i = 0; i < POLES; i++) {
		plug(start(i, numbers[i]), 0, W, 1);
		plug(&net.poles[i], 1, E, 1);
	}
	run(10 * SEC);
	assert_found(&net.poles[2], 2, 0, &net.poles[0], 1);
	assert_found(&net.poles[2], 8, 1, &net.poles[3], 0);
	assert_int_equal(net.poles[2].finds, 3);
	for (int i = 1; i < 3; i++)
		assert_int_equal(net.poles[i].fault[0] + net.poles[i].fault[1], WIRING_OK);
}

static void each_mistake_is_named_until_it_is_mended(void **state)
{
	static const struct {
		int number, sides;
		uint32_t chain;
		uint8_t key;
		enum wiring_fault here, there;
	} cases[] = {
		{ 4, W, CHAIN, 1, WIRING_OK, WIRING_OK },
		{ 4, E, CHAIN, 1, WIRING_FAR_END, WIRING_WRONG_SIDE },
		{ 2, E, CHAIN, 1, WIRING_WRONG_SIDE, WIRING_FAR_END },
		{ 3, W, CHAIN, 1, WIRING_OWN_NUMBER, WIRING_OWN_NUMBER },
		{ 7, W, CHAIN, 1, WIRING_TOO_FAR, WIRING_TOO_FAR },
		{ 4, W, CHAIN, 2, WIRING_OTHER_KEY, WIRING_OTHER_KEY },
		{ 4, W, CHAIN, 0, WIRING_OTHER_KEY, WIRING_OTHER_KEY },
		{ 4, W, CHAIN + 1, 1, WIRING_OTHER_STREET, WIRING_OTHER_STREET },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++, clear(state)) {
		struct pole *a = start(0, 3),
			    *b = boot(1, cases[i].number, cases[i].chain, cases[i].key);

		plug(a, 0, E, 1);
		plug(b, 0, cases[i].sides, 1);
		run(4 * SEC);
		assert_int_equal(a->fault[0], cases[i].here);
		assert_int_equal(b->fault[0], cases[i].there);
		assert_int_equal(a->finds + b->finds, cases[i].here == WIRING_OK ? 2 : 0);
		plug(b = start(1, 4), 0, W, 1);
		run(5 * SEC);
		assert_int_equal(a->fault[0], WIRING_OK);
		assert_found(a, 4, 0, b, 0);
	}
}

static void a_second_pole_with_the_number_takes_nothing_over(void **state)
{
	struct pole *a, *b;

	pair(&a, &b);
	plug(a, 1, E, 2);
	run(2 * SEC);
	plug(start(2, 4), 0, W, 2);
	run(2 * SEC);
	assert_int_equal(a->fault[1], WIRING_TWINS);
	assert_false(discovery_admits(a->discovery, net.now, 4, 1));
	b->segment[0] = 0;
	run(5 * SEC);
	assert_found(a, 4, 0, b, 0);
}

static void the_stations_of_a_dead_access_point_blame_no_cable(void **state)
{
	struct pole *a, *b;

	pair(&a, &b);
	plug(a, 1, W, 2);
	plug(b, 1, W, 2);
	run(20 * SEC);
	assert_int_equal(a->fault[1], WIRING_OK);
	assert_int_equal(b->fault[1], WIRING_OK);
}

static void a_restart_within_a_round_is_no_second_pole(void **state)
{
	struct pole *a = start(0, 3);

	plug(a, 0, E, 1);
	plug(start(1, 4), 0, E, 1);
	run(4100 * MSEC);
	plug(start(1, 4), 0, W, 1);
	for (int i = 0; i < 50; i++) {
		run(100 * MSEC);
		assert_int_not_equal(a->fault[0], WIRING_TWINS);
	}
	assert_found(a, 4, 0, &net.poles[1], 0);
}

static void the_wrong_side_is_named_without_broadcasts(void **state)
{
	struct pole *a = start(0, 3), *b = start(1, 4);

	net.no_broadcasts = true;
	plug(a, 0, W, 1);
	plug(b, 0, W, 1);
	discovery_set_macs(a->discovery, 4, b->ports[0].mac, 1);
	run(4 * SEC);
	assert_int_equal(a->fault[0], WIRING_WRONG_SIDE);
}

#define TEST(name) cmocka_unit_test_teardown(name, clear)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_late_pole_is_found_both_ways_within_two_round_trips),
		TEST(a_new_radio_or_another_port_is_followed),
		TEST(a_neighbour_on_two_ports_stays_until_one_fails),
		TEST(recordings_place_nobody),
		TEST(every_bit_is_signed),
		TEST(the_layout_is_as_documented_and_may_grow),
		TEST(one_listed_address_does_without_broadcasts),
		TEST(one_segment_for_all_draws_no_complaint),
		TEST(each_mistake_is_named_until_it_is_mended),
		TEST(the_stations_of_a_dead_access_point_blame_no_cable),
		TEST(a_restart_within_a_round_is_no_second_pole),
		TEST(the_wrong_side_is_named_without_broadcasts),
		TEST(a_second_pole_with_the_number_takes_nothing_over),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
