#include "core-rig.h"

#include <string.h>

enum {
	CHAIN = 77,
	RATE = 2000,
	ROWS_MAX = 80,
};

static struct rig the_rig;

static void on_send(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct rig *rig = ctx;
	struct message message;

	assert_int_equal(wire_decode(data, len, NODES, &message), 0);
	rig->peers[peer].sent[message.type]++;
	if (message.type == MESSAGE_BTDP && message.episode.leader == message.from)
		rig->rounds = message.episode.number + 1;
	if (rig->peers[peer].echoes)
		rig->peers[peer].echo = rig->now;
	if (message_sets_pace(&message))
		rig->peers[peer].offered = message.pace;
	if (!sounding)
		return;
	rig->peers[peer].sounding = message;
	rig->peers[peer].unreplied = true;
}

static void on_steer(void *ctx, enum side side, int peer, int polarity)
{
}

static void on_route(void *ctx, enum side side, int peer)
{
}

static void on_event(void *ctx, const struct node_event *event)
{
	struct rig *rig = ctx;

	if (event->kind != EVENT_EPISODE)
		return;
	rig->report = *event->episode;
	rig->reports++;
}

static void on_upcall(struct env *env, const struct upcall *upcall)
{
	struct rig *rig = env->ctx;

	rig->upcalls[upcall->kind]++;
	if (upcall->kind == UP_PROBE_DONE)
		rig->probe = *upcall->probe;
	if (upcall->kind == UP_LINK_FAILED)
		rig->failure = upcall->failure.cause;
	if (upcall->kind < rig->withheld)
		dispatch_upcall(env, upcall);
}

/* As the daemon does, before another call. */
static void report_echoes(struct rig *rig)
{
	for (int peer = 0; peer < NODES; peer++) {
		if (rig->peers[peer].echo)
			node_link_echo(rig->node, rig->now, peer, rig->peers[peer].echo);
		rig->peers[peer].echo = 0;
	}
}

/* The neighbours always hold the same path as the node. */
static void deliver(struct rig *rig, int from, struct message *message)
{
	uint8_t data[WIRE_MAX];

	message->chain = CHAIN;
	message->from = from;
	message->to = rig->node->env.street.self;
	message->seq = ++rig->peers[from].seq;
	message->digest = rig->node->pathdb.path.records.digest;
	message->pace = rig->peers[from].pace;
	if (message->pace && message_sets_pace(message))
		message_add(message, FIELD_PACE);
	report_echoes(rig);
	assert_int_equal(node_receive(rig->node, rig->now, data, wire_encode(message, data), NULL),
			 0);
}

static void deliver_plain(struct rig *rig, int from, enum message_type type)
{
	struct message message;

	message_init(&message, type);
	if (type == MESSAGE_STS || type == MESSAGE_LUS || type == MESSAGE_LBS) {
		message_add(&message, FIELD_STOP);
		message.stop.leader = from;
	}
	deliver(rig, from, &message);
}

static void answer(struct rig *rig, int peer, int age)
{
	struct message ack;

	message_init(&ack, MESSAGE_ACK);
	message_add(&ack, FIELD_ACK);
	ack.ack.type = rig->peers[peer].sounding.type;
	ack.ack.seq = rig->peers[peer].sounding.seq - age;
	deliver(rig, peer, &ack);
}

/* A western neighbour sends the whole round's results, but for the node's own. */
static void deliver_results(struct rig *rig, int from, int cut)
{
	struct message message;
	const struct announcement *round = &message.episode;

	message_init(&message, MESSAGE_TABLE);
	episode_describe(&rig->node->participant.episode, rig->now, &message);
	message.episode.depth = 1;
	message_add(&message, FIELD_TABLE);
	link_table_init(&message.table, NODES, round->first, round->last);
	for (int west = round->first; west <= round->last; west++)
		for (int east = west + 1; east <= west + MAX_SPAN && west != round->leader; east++)
			link_table_put(&message.table, west, east,
				       (struct link_result){
					       west < cut && east >= cut ? LINK_BLOCKED : LINK_OPEN,
					       .serial = round->number + 1,
					       .rate = RATE / (east - west) });
	deliver(rig, from, &message);
}

static void announce(struct rig *rig, int leader, enum cause cause, int round)
{
	struct message btdp;

	message_init(&btdp, MESSAGE_BTDP);
	message_add(&btdp, FIELD_EPISODE);
	btdp.episode = (struct announcement){ .leader = leader,
					      .cause = cause,
					      .link = { leader, leader + 1 },
					      .last = NODES - 1,
					      .number = round,
					      .length = 10 * MSEC };
	deliver(rig, leader, &btdp);
}

/* Returns whether there was anything to reply to. */
static bool reply(struct rig *rig)
{
	for (int peer = 0; peer < NODES; peer++) {
		enum reply how = rig->peers[peer].reply;

		if (!rig->peers[peer].unreplied)
			continue;
		rig->peers[peer].unreplied = false;
		if (how != REPLY_NOTHING && !rig->node->env.blind)
			node_tx_status(rig->node, rig->now, peer, how != REPLY_NACK,
				       rig->peers[peer].signal, RATE);
		if (how == REPLY_OPEN)
			answer(rig, peer, 0);
		return true;
	}
	return false;
}

static void run_for(struct rig *rig, usec_t duration)
{
	const struct env *env = &rig->node->env;

	for (usec_t end = rig->now + duration;; rig->now += HOP) {
		const struct neighbour *west = rig->node->neighbours.in_use[WEST];

		if (west && !env->slotted && rig->now >= rig->hello &&
		    rig->peers[west->peer].reply == REPLY_OPEN) {
			deliver_plain(rig, west->peer, MESSAGE_HELLO);
			rig->hello = rig->now + MAX(MIN(rig->peers[west->peer].pace,
							rig->peers[west->peer].offered),
						    KEEPALIVE_USUAL);
		}
		if (node_deadline(rig->node) <= rig->now)
			report_echoes(rig);
		do
			node_tick(rig->node, rig->now);
		while (reply(rig));
		if (rig->now >= end)
			return;
	}
}

static void report_slot(struct rig *rig, int peer, bool tx, bool ok)
{
	node_slot_report(
		rig->node, rig->now,
		&(struct slot_report){ peer, tx, ok, rig->now, rig->peers[peer].signal, RATE });
}

static void act(struct rig *rig, const struct action *action)
{
	int peer = action->peer, n = action->n;

	switch (action->op) {
	case END:
		break;
	case WAIT:
		run_for(rig, n);
		break;
	case REPLY:
		rig->peers[peer].reply = n;
		break;
	case SIGNAL:
		rig->peers[peer].signal = n;
		node_link_quality(rig->node, rig->now, peer, n, RATE);
		break;
	case TX_SLOT:
	case RX_SLOT:
		report_slot(rig, peer, action->op == TX_SLOT, n);
		break;
	case RADIO_LOST:
		node_link_lost(rig->node, rig->now, peer);
		break;
	case TX_ACK:
	case TX_NACK:
		node_tx_status(rig->node, rig->now, peer, action->op == TX_ACK, USUAL_SIGNAL, n);
		break;
	case ANSWER:
		answer(rig, peer, n);
		break;
	case MESSAGE:
		deliver_plain(rig, peer, n);
		break;
	case RESULTS:
		deliver_results(rig, peer, n);
		break;
	case ANNOUNCE:
	case ASK_AGAIN:
		announce(rig, peer, n, action->op == ASK_AGAIN);
		break;
	case ECHOES:
		rig->peers[peer].echoes = n;
		break;
	case OFFERS:
		rig->peers[peer].pace = n;
		break;
	case ECHO:
		node_link_echo(rig->node, rig->now, peer, rig->now - n);
		break;
	case OVERDUE:
		report_echoes(rig);
		node_link_silent(rig->node, rig->now, peer);
		break;
	case CALL:
		action->call(rig);
		break;
	}
}

struct rig *rig_play(const struct script *script, enum upcall_kind withheld)
{
	static const struct node_ops ops = { on_send, on_steer, on_route, .event = on_event };
	int self = script->self ? script->self : 4;
	struct node_config config = { self,
				      NODES,
				      CHAIN,
				      1,
				      SETTINGS_DEFAULT,
				      script->radio == SLOTS,
				      script->radio == BLIND };
	struct rig *rig = &the_rig;

	config.settings.mode = script->classic ? MODE_CLASSIC : MODE_FAST;
	*rig = (struct rig){ .node = node_new(&config, &ops, rig), .withheld = WITHHOLD_NONE };
	assert_non_null(rig->node);
	rig->node->env.upcall = on_upcall;
	for (int peer = 0; peer < NODES; peer++)
		rig->peers[peer].signal = USUAL_SIGNAL;

	run_for(rig, 0);
	for (int i = 0; i < 4 && script->radio == SLOTS; i++)
		report_slot(rig, i < 2 ? self - 1 : self + 1, i % 2, true);
	run_for(rig, 10 * MSEC);
	assert_true(node_settled(rig->node));

	memset(rig->upcalls, 0, sizeof(rig->upcalls));
	for (int peer = 0; peer < NODES; peer++)
		memset(rig->peers[peer].sent, 0, sizeof(rig->peers[peer].sent));
	rig->withheld = withheld;
	for (size_t i = 0; i < ARRAY_SIZE(script->actions); i++)
		act(rig, &script->actions[i]);
	return rig;
}

static int tear_down(void **state)
{
	node_free(the_rig.node);
	the_rig.node = NULL;
	return 0;
}

int rig_run_table(const void *rows, size_t count, size_t size, CMUnitTestFunction test)
{
	struct CMUnitTest tests[ROWS_MAX];

	assert_true(count <= ROWS_MAX);
	for (size_t i = 0; i < count; i++) {
		const struct script *script = (const void *)((const char *)rows + i * size);

		tests[i] =
			(struct CMUnitTest){ script->name, test, NULL, tear_down, (void *)script };
	}
	return _cmocka_run_group_tests("table", tests, count, NULL, NULL);
}
