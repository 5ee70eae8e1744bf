/* One node, and messages that a simulated neighbour would never send. */
#include "test.h"

#include <errno.h>

#include "proto/model/wire.h"
#include "proto/node.h"

enum {
	NODES = 10,
	SELF = 4,
	FAR = SELF + 3,
	CHAIN = 77,
};

struct fixture {
	struct node *node;
	usec_t now;
	uint32_t seq;
	int beam[2];
	enum drop drop;
	int soundings;
	struct message sounding; /* the last of those, which went to FAR */
};

static void on_send(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct fixture *f = ctx;

	if (!sounding || peer != FAR)
		return;
	f->soundings++;
	assert_int_equal(wire_decode(data, len, NODES, &f->sounding), 0);
}

static void on_steer(void *ctx, enum side side, int peer, int polarity)
{
	((struct fixture *)ctx)->beam[side] = peer;
}

static void on_route(void *ctx, enum side side, int peer)
{
}

static void on_event(void *ctx, const struct node_event *event)
{
}

static void run_for(struct fixture *f, usec_t time)
{
	usec_t end = f->now + time;

	while (node_deadline(f->node) <= end) {
		f->now = MAX(f->now, node_deadline(f->node));
		node_tick(f->node, f->now);
	}
	f->now = end;
}

static void address(struct fixture *f, struct message *message, enum message_type type)
{
	message_init(message, type);
	message->chain = CHAIN;
	message->from = SELF - 1;
	message->to = SELF;
	message->seq = ++f->seq;
}

static int deliver(struct fixture *f, const struct message *message)
{
	uint8_t data[WIRE_MAX];

	return node_receive(f->node, f->now, data, wire_encode(message, data), &f->drop);
}

static void deliver_record(struct fixture *f, int node, int span, uint64_t epoch, usec_t delay)
{
	struct message prm;

	address(f, &prm, MESSAGE_PRM);
	message_add(&prm, FIELD_RECORDS);
	prm.record_count = 1;
	prm.records[0] = (struct record){ node, RECORD_SUCCESSOR, span, epoch << 16 };
	if (delay)
		message_add(&prm, FIELD_DELAY);
	prm.delay = (int32_t)delay;
	assert_int_equal(deliver(f, &prm), 0);
}

static const struct node_ops ops = { on_send, on_steer, on_route, .event = on_event };

static int set_up(void **state)
{
	static struct fixture f;
	struct node_config config = { SELF, NODES, CHAIN, 1, SETTINGS_DEFAULT, true, false };

	f = (struct fixture){ .node = node_new(&config, &ops, &f) };
	run_for(&f, 200 * MSEC);
	for (int i = 0; i < 4; i++)
		node_slot_report(f.node, f.now,
				 &(struct slot_report){ i < 2 ? 3 : 5, i % 2, true, f.now,
							NO_SIGNAL, 4620 });
	*state = &f;
	return f.beam[EAST] == 5 ? 0 : -1;
}

static int tear_down(void **state)
{
	node_free(((struct fixture *)*state)->node);
	return 0;
}

static void assert_dropped(struct fixture *f, const struct message *message, enum drop drop)
{
	assert_int_equal(deliver(f, message), -EBADMSG);
	assert_int_equal(f->drop, drop);
}

static enum link_state state_of(const struct fixture *f, int peer)
{
	struct node_status status;

	node_status(f->node, &status);
	return status.links[peer - SELF + MAX_SPAN - 1].state;
}

/* Runs until the next sounding leaves for FAR. */
static void await_sounding(struct fixture *f)
{
	for (int before = f->soundings; f->soundings == before;)
		run_for(f, 10);
}

static void answer_sounding(struct fixture *f)
{
	struct message ack;

	address(f, &ack, MESSAGE_ACK);
	ack.from = FAR;
	message_add(&ack, FIELD_ACK);
	ack.ack.type = f->sounding.type;
	ack.ack.seq = f->sounding.seq;
	assert_int_equal(deliver(f, &ack), 0);
}

/* A radio without slots, which has given no TX status yet for any probe of the blocked link to FAR.
 */
static int set_up_unslotted(void **state)
{
	static struct fixture f;
	struct node_config config = { SELF, NODES, CHAIN, 1, SETTINGS_DEFAULT, false, false };

	f = (struct fixture){ .node = node_new(&config, &ops, &f) };
	run_for(&f, 200 * MSEC);
	*state = &f;
	return state_of(&f, FAR) == LINK_BLOCKED ? 0 : -1;
}

static void late_nacks_fail_no_newer_probe(void **state)
{
	struct fixture *f = *state;
	int earlier = f->soundings;

	await_sounding(f);
	while (earlier--)
		node_tx_status(f->node, f->now, FAR, false, NO_SIGNAL, -1);
	answer_sounding(f);
	assert_int_equal(state_of(f, FAR), LINK_OPEN);
}

/* The whole machine may have stood still, and the peer with it. */
static void a_stall_shortens_no_probe(void **state)
{
	struct fixture *f = *state;

	for (int copies = 1; copies <= 3; copies++) {
		node_link_lost(f->node, f->now, FAR);
		node_link_quality(f->node, f->now, FAR, NO_SIGNAL, -1);
		for (int i = 0; i < copies; i++)
			await_sounding(f);
		node_stalled(f->node, f->now, f->now + 50 * MSEC);
		f->now += 50 * MSEC;
		run_for(f, 20 * MSEC);
		answer_sounding(f);
		assert_int_equal(state_of(f, FAR), LINK_OPEN);
	}
}

static void tx_statuses_that_never_come_excuse_no_later_nack(void **state)
{
	struct fixture *f = *state;

	await_sounding(f);
	answer_sounding(f);
	assert_int_equal(state_of(f, FAR), LINK_OPEN);
	await_sounding(f);
	node_tx_status(f->node, f->now, FAR, false, NO_SIGNAL, -1);
	assert_int_equal(state_of(f, FAR), LINK_BLOCKED);
}

static void strangers_and_repeats_are_dropped(void **state)
{
	struct fixture *f = *state;
	struct message hello;

	address(f, &hello, MESSAGE_HELLO);
	assert_int_equal(deliver(f, &hello), 0);
	assert_dropped(f, &hello, DROP_STALE);
	hello.from = SELF + MAX_SPAN + 1;
	assert_dropped(f, &hello, DROP_SENDER);
	hello.chain++;
	assert_dropped(f, &hello, DROP_CHAIN);
}

/* After two quick restarts the order may mislead, so the older run is not shut out for good. */
static void late_messages_of_an_earlier_run_are_dropped(void **state)
{
	struct fixture *f = *state;
	struct message hello;

	for (int boot = 1; boot <= 2; boot++) {
		address(f, &hello, MESSAGE_HELLO);
		hello.boot = boot;
		assert_int_equal(deliver(f, &hello), 0);
	}
	hello.boot = 1;
	assert_dropped(f, &hello, DROP_STALE);
	run_for(f, 200 * MSEC);
	assert_int_equal(deliver(f, &hello), 0);
}

static void no_record_can_use_up_the_epochs(void **state)
{
	struct fixture *f = *state;

	deliver_record(f, SELF, 3, UINT64_MAX >> 16, 0);
	assert_int_equal(f->beam[EAST], 5);
	deliver_record(f, SELF, 2, 1, 0);
	assert_int_equal(f->beam[EAST], 6);
}

static void no_announcement_stops_a_node_for_long(void **state)
{
	struct fixture *f = *state;
	struct message btdp;

	address(f, &btdp, MESSAGE_BTDP);
	message_add(&btdp, FIELD_EPISODE);
	btdp.episode = (struct announcement){ .leader = 3,
					      .flags = EPISODE_STOPS,
					      .link = { 3, 4 },
					      .first = 1,
					      .last = 6,
					      .start = INT32_MAX,
					      .length = UINT32_MAX };
	assert_int_equal(deliver(f, &btdp), 0);
	assert_int_equal(f->beam[EAST], NO_NODE);
	run_for(f, 500 * MSEC);
	assert_int_equal(f->beam[EAST], 5);
}

static void a_change_elsewhere_does_not_hurry_a_planned_switch(void **state)
{
	struct fixture *f = *state;

	deliver_record(f, SELF, 2, 1, 4 * MSEC);
	assert_int_equal(node_fib(f->node)->to[NODES - 1].next_hop, 6);
	deliver_record(f, 7, 2, 2, 0);
	run_for(f, 4 * MSEC - 1);
	assert_int_equal(f->beam[EAST], 5);
	run_for(f, 1);
	assert_int_equal(f->beam[EAST], 6);
}

static void a_radio_that_gives_no_signal_never_fades(void **state)
{
	struct fixture *f = *state;
	struct message ack;

	/* A suspected fade starts with a probe. Answer it, if there was one. */
	node_tx_status(f->node, f->now, SELF + 1, true, NO_SIGNAL, 4620);
	address(f, &ack, MESSAGE_ACK);
	message_add(&ack, FIELD_ACK);
	ack.from = SELF + 1;
	ack.ack.type = MESSAGE_HELLO;
	ack.ack.seq = 1000;
	assert_int_equal(deliver(f, &ack), 0);
	assert_int_equal(node_state(f->node), STATE_RUNNING);
}

static void keepalives_that_were_sent_late_get_their_time(void **state)
{
	struct node_config config = { SELF, NODES, CHAIN, 1, SETTINGS_DEFAULT, false, false };
	struct fixture *f = *state;

	config.settings.keepalive_retry = MSEC;
	node_free(f->node);
	f->node = node_new(&config, &ops, f);
	for (int i = 0; i < 200; i++) {
		run_for(f, MSEC);
		node_tx_status(f->node, f->now, SELF - 1, true, NO_SIGNAL, -1);
		node_tx_status(f->node, f->now, SELF + 1, true, NO_SIGNAL, -1);
	}
	f->now += 8 * MSEC;
	node_tick(f->node, f->now);
	run_for(f, 2 * MSEC);
	assert_int_equal(node_state(f->node), STATE_RUNNING);
	run_for(f, 2 * config.settings.hop);
	assert_int_equal(node_state(f->node), STATE_DETECTING);
}

int main(void)
{
	struct CMUnitTest tests[] = {
		cmocka_unit_test(strangers_and_repeats_are_dropped),
		cmocka_unit_test(late_messages_of_an_earlier_run_are_dropped),
		cmocka_unit_test(a_radio_that_gives_no_signal_never_fades),
		cmocka_unit_test(no_record_can_use_up_the_epochs),
		cmocka_unit_test(no_announcement_stops_a_node_for_long),
		cmocka_unit_test(a_change_elsewhere_does_not_hurry_a_planned_switch),
		cmocka_unit_test(keepalives_that_were_sent_late_get_their_time),
		cmocka_unit_test_setup_teardown(a_stall_shortens_no_probe, set_up_unslotted,
						tear_down),
		cmocka_unit_test_setup_teardown(late_nacks_fail_no_newer_probe, set_up_unslotted,
						tear_down),
		cmocka_unit_test_setup_teardown(tx_statuses_that_never_come_excuse_no_later_nack,
						set_up_unslotted, tear_down),
	};

	for (size_t i = 0; i < ARRAY_SIZE(tests); i++) {
		if (!tests[i].setup_func)
			tests[i].setup_func = set_up;
		tests[i].teardown_func = tear_down;
	}
	return cmocka_run_group_tests(tests, NULL, NULL);
}
