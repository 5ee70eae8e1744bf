/*
 * The guard's programs in the real kernel, one frame at a time. Each test sets the shared memory as
 * time would have left it. tests/ethernet/guard.sh runs them on a street.
 */
#include <arpa/inet.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <linux/pkt_cls.h>
#include <net/ethernet.h>
#include <sched.h>
#include <sys/mman.h>

#include "kernel/guard/object.h"
#include "kernel/guard/shared.h"
#include "kernel/guard/trust.h"
#include "lib/clock.h"
#include "test.h"

#define MS ((int64_t)1000000)

enum {
	EXIT_SKIP = 77,
	LOOPBACK = 1, /* the interface of a test run */
	SELF = 10,
	WEST_1 = 0,
	EAST_1 = GUARD_SPANS,
	EAST_2,
	EAST_3,
};

static struct bpf_object *object;
static struct guard_link *links;

static int64_t now(void)
{
	return clock_now(CLOCK_MONOTONIC) * 1000;
}

/* Every link is good, and was last asked a second ago. */
static int set_up(void **state)
{
	for (int id = 0; id < 2 * GUARD_SPANS; id++) {
		int span = id % GUARD_SPANS + 1, peer = id < EAST_1 ? SELF - span : SELF + span;
		int64_t then = now() - 1000 * MS;

		links[id] = (struct guard_link){
			.ifindex = LOOPBACK,
			.request = { .to_mac = { 2, 0, peer },
				     .from_mac = { 2, 0, SELF },
				     .ether_type = htons(ETHERTYPE_IPV6),
				     .protocol = ECHO_PROTOCOL,
				     .from = { htons(0xfe80), .node = SELF },
				     .to = { htons(0xfe80), .node = peer },
				     .type = ECHO_REQUEST,
				     .id = htons(ECHO_ID),
				     .way_on = htons(1) },
			.primary = span == 1,
			.backup = true,
			.id = id,
			.sent = then,
			.asked = then,
			.answered = then,
		};
	}
	return 0;
}

static void silence(int id)
{
	links[id].answered -= MS;
}

/* @port is where the frame came in, or 0. */
static int run_from(const char *name, struct echo *frame, uint32_t port)
{
	struct __sk_buff context = { .ingress_ifindex = port };
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame, .data_size_in = sizeof(*frame),
		    .data_out = frame, .data_size_out = sizeof(*frame), .ctx_in = &context,
		    .ctx_size_in = sizeof(context));

	assert_int_equal(
		bpf_prog_test_run_opts(
			bpf_program__fd(bpf_object__find_program_by_name(object, name)), &options),
		0);
	return (int)options.retval;
}

static int run(const char *name, struct echo *frame)
{
	return run_from(name, frame, 0);
}

static void store(const char *map, const void *key, const void *value)
{
	assert_int_equal(bpf_map_update_elem(bpf_object__find_map_fd_by_name(object, map), key,
					     value, BPF_ANY),
			 0);
}

/* Sends a packet to the next pole east. Returns how far east it really goes, or 0 if nowhere. */
static int send_packet(struct guard_ways ways, uint32_t port)
{
	struct echo packet = links[EAST_1].request;
	struct guard_prefix key = { 8 * (sizeof(key) - sizeof(key.length)), 6, { 0 } };
	uint32_t destination = GUARD_DESTINATIONS - 1;
	int verdict;

	packet.protocol = IPPROTO_UDP;
	packet.to.network = htons(0xfd00);
	memcpy(key.address, &packet.to, sizeof(key.address));
	store("owners", &key, &destination);
	store("ways", &destination, &ways);
	verdict = run_from("guard_egress", &packet, port);
	if (verdict == TC_ACT_SHOT)
		return 0;
	assert_int_equal(verdict, packet.to_mac[2] == SELF + 1 ? TC_ACT_UNSPEC : TC_ACT_REDIRECT);
	return packet.to_mac[2] - SELF;
}

/* Likewise for the node @distance away, whose backups are those on the way there. */
static int first_hop(int32_t distance)
{
	struct guard_ways ways = { 0 };

	for (int id = EAST_2; id <= EAST_3 && id - EAST_1 < distance; id++)
		ways.backups |= links[id].backup << id;
	return send_packet(ways, 0);
}

/* By span: good, silent, dead end, not a backup, has never answered, or silent and doubted. */
static void set_links(int first, const char *kinds)
{
	for (int id = first; *kinds; id++, kinds++) {
		links[id].doubted = *kinds == 'S';
		if (*kinds == 's' || *kinds == 'S')
			silence(id);
		if (*kinds == 'u')
			links[id].answered = 0;
		links[id].dead_end = *kinds == 'd';
		links[id].backup = *kinds != 'n';
	}
}

/* An echo from the neighbour at @id. */
static struct echo arriving(int id, uint8_t type, int64_t sent)
{
	const struct echo *own = &links[id].request;
	struct echo echo = *own;

	/* All zeros is the loopback interface's address. */
	memset(echo.to_mac, 0, ETH_ALEN);
	memcpy(echo.from_mac, own->to_mac, ETH_ALEN);
	echo.from = own->to;
	echo.to = own->from;
	echo.type = type;
	for (int i = 0; i < 4; i++)
		echo.sent[i] = sent >> 16 * i;
	return echo;
}

/* The timed echo is answered after at least @round_trip, and @elapsed after the one before. */
static void answer_after(int64_t round_trip, int64_t elapsed)
{
	struct guard_link *link = &links[EAST_1];
	struct echo echo;

	link->sent = link->asked = now() - round_trip;
	link->answered = link->sent - elapsed;
	echo = arriving(EAST_1, ECHO_REPLY, link->sent);
	assert_int_equal(run("guard_ingress", &echo), TC_ACT_SHOT);
	assert_int_equal(link->answered, link->sent);
}

static bool tells_of_dead_end(void)
{
	struct echo echo = arriving(WEST_1, ECHO_REQUEST, 1);

	assert_int_equal(run("guard_ingress", &echo), TC_ACT_UNSPEC);
	assert_int_equal(echo.way_on + echo.dead_end, htons(1));
	return echo.dead_end;
}

static void packets_take_the_nearest_good_link_short_of_their_destination(void **state)
{
	static const struct {
		const char *links;
		int distance, hop;
	} rows[] = {
		{ "ggg", 9, 1 }, { "sgg", 9, 2 }, { "ssg", 9, 3 },  { "sss", 9, 1 },
		{ "dgg", 9, 2 }, { "sdg", 9, 3 }, { "sds", 9, 2 },  { "ddd", 9, 1 },
		{ "sng", 9, 3 }, { "sug", 9, 3 }, { "ugg", 9, 1 },  { "sgg", 1, 1 },
		{ "sgg", 2, 2 }, { "ssg", 2, 1 }, { "sgg", -9, 1 }, { "sgg", 0, 1 },
		{ "Sgg", 9, 1 }, { "sSg", 9, 3 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		int hop;

		set_up(state);
		set_links(EAST_1, rows[i].links);
		hop = first_hop(rows[i].distance);
		if (hop != rows[i].hop)
			fail_msg("%s, %d away: the hop spans %d", rows[i].links, rows[i].distance,
				 hop);
	}
}

static void a_packet_passes_its_destination_or_turns_back_only_once(void **state)
{
	enum {
		WEST_PORT = 2,
		EAST_PORT = LOOPBACK,
		CUSTOMER = 3,
	};
	static const struct guard_ways next = { .beyond = 1 << EAST_2,
						.behind = 1 << WEST_1,
						.direct = 1 << EAST_1 };
	static const struct guard_ways far = { 1 << EAST_2 | 1 << EAST_3, .behind = 1 << WEST_1 };
	static const struct {
		const char *links; /* west, then east */
		const struct guard_ways *ways;
		int port, hop;
	} rows[] = {
		{ "gggsgg", &next, WEST_PORT, 2 }, { "gggsgg", &next, EAST_PORT, 1 },
		{ "gggsdg", &next, WEST_PORT, 2 }, { "gggdgg", &next, CUSTOMER, 1 },
		{ "gggssg", &next, WEST_PORT, 1 }, { "gggssg", &next, CUSTOMER, -1 },
		{ "gggsss", &far, CUSTOMER, -1 },  { "gggsss", &far, 0, -1 },
		{ "gggsss", &far, WEST_PORT, 1 },  { "gggsss", &far, EAST_PORT, 1 },
		{ "sggsss", &far, CUSTOMER, 1 },   { "gggssg", &far, CUSTOMER, 3 },
		{ "gggdgg", &far, EAST_PORT, 2 },  { "gggdss", &far, EAST_PORT, 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		int hop;

		set_up(state);
		set_links(WEST_1, rows[i].links);
		for (int id = WEST_1; id < EAST_1; id++)
			links[id].ifindex = WEST_PORT;
		hop = send_packet(*rows[i].ways, rows[i].port);
		if (hop != rows[i].hop)
			fail_msg("row %zu: the hop spans %d", i, hop);
	}
}

static void a_silence_raises_one_alarm_and_ends_with_any_answer(void **state)
{
	silence(EAST_1);
	assert_int_equal(first_hop(9) + first_hop(9), 4);
	assert_int_equal(links[EAST_1].alarms, 1);
	assert_int_equal(links[EAST_1].diverted, 2);
	answer_after(0, MS);
	assert_int_equal(first_hop(9), 1);
}

/* Another processor's stamp can be newer than this one's "now". */
static void an_echo_from_the_future_is_not_overdue(void **state)
{
	links[EAST_1].sent = links[EAST_1].asked = now() + 60000 * MS;
	links[EAST_1].dead_end = links[EAST_2].dead_end = links[EAST_3].dead_end = true;
	assert_int_equal(first_hop(9), 1);
	assert_int_equal(links[EAST_1].alarms, 0);
}

static void only_answers_to_new_echoes_count(void **state)
{
	const int64_t sent = links[EAST_1].sent, answered = sent - MS;
	const int64_t times[] = { answered - 1, sent + 1 };
	struct echo echo = arriving(EAST_1, ECHO_REPLY, sent);

	silence(EAST_1);
	echo.to_mac[2] = htons(1); /* for another interface, which this one would not forward */
	assert_int_equal(run("guard_ingress", &echo), TC_ACT_UNSPEC);
	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		echo = arriving(EAST_1, ECHO_REPLY, times[i]);
		run("guard_ingress", &echo);
	}
	assert_int_equal(links[EAST_1].answered, answered);
}

static void data_causes_echoes_and_an_answer_does_not(void **state)
{
	struct echo reply = links[EAST_1].request;
	int64_t before = now();

	reply.type = ECHO_REPLY;
	assert_int_equal(run("guard_egress", &reply), TC_ACT_UNSPEC);
	assert_true(links[EAST_1].sent < before);
	first_hop(9);
	for (int id = 0; id < 2 * GUARD_SPANS; id++)
		assert_int_equal(links[id].sent >= before, id >= EAST_1);
}

static void a_node_with_no_way_on_says_so_and_keeps_asking(void **state)
{
	int64_t before = now();

	silence(EAST_1);
	silence(EAST_2);
	assert_false(tells_of_dead_end());
	assert_true(links[EAST_1].sent < before);
	links[EAST_3].dead_end = true;
	assert_true(tells_of_dead_end());
	assert_true(links[EAST_1].sent >= before);

	/* A base station, or the end of a cut. */
	links[EAST_1].primary = false;
	assert_false(tells_of_dead_end());
}

static void one_late_answer_only_doubles_the_wait(void **state)
{
	answer_after(500 * MS, MS);
	assert_int_equal(links[EAST_1].allowance, GUARD_MARGIN);
}

static void pauses_that_recur_are_allowed_for(void **state)
{
	for (int pause = 0; pause < 12; pause++) {
		answer_after(2 * MS, MS);
		answer_after(0, 100 * MS);
	}
	assert_true(links[EAST_1].allowance + GUARD_MARGIN > 2 * MS);
}

static void the_allowance_falls_again(void **state)
{
	links[EAST_1].allowance = 100 * MS;
	for (int i = 0; i < 20; i++)
		answer_after(0, 500 * MS);
	/* A test that is held up measures a long round trip. */
	assert_true(links[EAST_1].allowance < 50 * MS);
}

static void trust_goes_with_lasting_loss_and_returns(void **state)
{
	/* A letter for each 100 ms: all answered, 2 % or 10 % lost, a blockage, or idle. */
	static const struct {
		const char *spells;
		bool lost;
	} rows[] = {
		{ "aaa", false },
		{ "222222", false },
		{ "XXaXXaXX", false },
		{ "XXX", true },
		{ "XbbbbbbbbXa", false },
		{ "XiXiX", true },
		{ "XXXaaaaaaaaaaaaaaaaaaa", true },
		{ "XXXaaaaaaaaaaaaaaaaaaaa", false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		uint32_t echoes = UINT32_MAX - 150, answers = echoes;
		struct trust trust = { .echoes = echoes, .answers = answers };
		usec_t time = 0;

		for (const char *spell = rows[i].spells; *spell; spell++) {
			time += 100 * MSEC;
			echoes += *spell == 'i' ? 0 : 100;
			answers += *spell == 'a'   ? 100
				   : *spell == '2' ? 98
				   : *spell == 'X' ? 90
						   : 0;
			if (*spell != 'b')
				trust_update(&trust, time, echoes, answers);
		}
		if (trust.lost != rows[i].lost)
			fail_msg("%s", rows[i].spells);
	}
}

#define TEST(name) cmocka_unit_test_setup(name, set_up)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(packets_take_the_nearest_good_link_short_of_their_destination),
		TEST(a_packet_passes_its_destination_or_turns_back_only_once),
		TEST(a_silence_raises_one_alarm_and_ends_with_any_answer),
		TEST(an_echo_from_the_future_is_not_overdue),
		TEST(only_answers_to_new_echoes_count),
		TEST(data_causes_echoes_and_an_answer_does_not),
		TEST(a_node_with_no_way_on_says_so_and_keeps_asking),
		TEST(one_late_answer_only_doubles_the_wait),
		TEST(pauses_that_recur_are_allowed_for),
		TEST(the_allowance_falls_again),
		TEST(trust_goes_with_lasting_loss_and_returns),
	};
	int r = unshare(CLONE_NEWNET) < 0 ? -errno : 0;

	object = bpf_object__open_mem(guard_object, guard_object_size, NULL);
	if (r == 0)
		r = object ? bpf_object__load(object) : -errno;
	if (r == -EPERM) {
		puts("skipped: this user may not load BPF programs");
		r = EXIT_SKIP;
	} else if (r == 0) {
		links = mmap(NULL, sizeof(struct guard_shared), PROT_READ | PROT_WRITE, MAP_SHARED,
			     bpf_object__find_map_fd_by_name(object, ".bss"), 0);
		r = links == MAP_FAILED || cmocka_run_group_tests(tests, NULL, NULL);
	}
	bpf_object__close(object);
	return r;
}
