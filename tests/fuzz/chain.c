#include "chain.h"

#include <stdlib.h>
#include <string.h>

#include "proto/model/wire.h"
#include "proto/node.h"

enum {
	QUEUE_MAX = 128,
	STEPS_MAX = 800, /* keeps every input short */
	TRANSIT = 5,	 /* microseconds */
	SIGNAL = -50,
	RATE = 2000,
};

struct datagram {
	size_t len;
	int from, to;
	uint8_t data[WIRE_MAX];
	bool sounding;
};

struct member {
	int self;
	struct node *node;
	unsigned unheard_by;
	struct {
		int peer;
		bool reported, ok;
		usec_t since;
	} beams[2];
};

static struct {
	struct node_config config;
	struct member members[CHAIN_NODES];
	chain_tap tap;
	usec_t now;
	int steps;
	unsigned head, tail, losses;
	struct {
		int after; /* negative when there is none to do */
		size_t offset;
		uint8_t value;
	} damage;
} chain;

static struct datagram queue[QUEUE_MAX];

static bool is_neighbour(int self, int peer)
{
	return peer >= 0 && peer < CHAIN_NODES && peer != self && abs(peer - self) <= MAX_SPAN;
}

static bool hears(int to, int from)
{
	return !(chain.members[from].unheard_by >> to & 1);
}

/* Whatever a core was told, what it asks of its owner must make sense. */

static void on_send(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	const struct member *member = ctx;
	struct datagram *datagram = &queue[chain.tail % QUEUE_MAX];

	assert(is_neighbour(member->self, peer) && len <= WIRE_MAX);
	if (chain.tap)
		chain.tap(peer, data, len);
	if (chain.tail - chain.head == QUEUE_MAX)
		return;
	chain.tail++;
	datagram->from = member->self;
	datagram->to = peer;
	datagram->sounding = sounding;
	datagram->len = len;
	memcpy(datagram->data, data, len);
}

static void on_route(void *ctx, enum side side, int peer)
{
	const struct member *member = ctx;

	assert(peer == NO_NODE ||
	       (is_neighbour(member->self, peer) && (peer > member->self) == (side == EAST)));
}

static void on_steer(void *ctx, enum side side, int peer, int polarity)
{
	struct member *member = ctx;

	on_route(ctx, side, peer);
	assert(peer == NO_NODE || polarity == 0 || polarity == 1);
	member->beams[side].peer = peer;
	member->beams[side].reported = false;
	member->beams[side].since = chain.now;
}

static void on_event(void *ctx, const struct node_event *event)
{
	const struct member *member = ctx;
	char names[MAX_TYPES][TYPE_NAME_MAX];
	struct node_status status;

	if (event->kind == EVENT_EPISODE) {
		assert(cause_name(event->episode->cause));
		type_names(event->episode->types, event->episode->k, names);
	}
	if (event->kind != EVENT_PATH)
		return;
	node_status(member->node, &status);
	assert(status.path.first >= 0 && status.path.last < CHAIN_NODES);
	for (int i = 0; i < CHAIN_NODES; i++) {
		int hop = i == member->self ? node_fib(member->node)->attachment
					    : node_fib(member->node)->to[i].next_hop;

		assert(hop == NO_NODE || is_neighbour(member->self, hop));
	}
}

static void start(struct member *member)
{
	static const struct node_ops ops = {
		.send = on_send, .steer = on_steer, .route = on_route, .event = on_event
	};

	node_free(member->node);
	chain.config.self = member->self;
	chain.config.seed++;
	member->node = node_new(&chain.config, &ops, member);
	assert(member->node);
	node_tick(member->node, chain.now);
}

static void deliver(void)
{
	struct datagram datagram = queue[chain.head++ % QUEUE_MAX];
	bool arrives = hears(datagram.to, datagram.from) && chain.losses == 0;
	enum drop drop;

	if (chain.losses > 0)
		chain.losses--;
	if (chain.damage.after-- == 0)
		datagram.data[chain.damage.offset % datagram.len] = chain.damage.value;
	if (arrives)
		node_receive(chain.members[datagram.to].node, chain.now, datagram.data,
			     datagram.len, &drop);
	if (datagram.sounding)
		node_tx_status(chain.members[datagram.from].node, chain.now, datagram.to,
			       arrives && hears(datagram.from, datagram.to), SIGNAL, RATE);
}

/* Reports a change on one radio as an honest one would. Returns when to look again. */
static usec_t report_slots(struct member *member, enum side side)
{
	int self = member->self, peer = member->beams[side].peer;
	usec_t due = member->beams[side].since + 2 * chain.config.settings.slot;
	bool ok;

	if (peer == NO_NODE || !chain.config.slotted)
		return NEVER;
	ok = chain.members[peer].beams[!side].peer == self && hears(peer, self) &&
	     hears(self, peer);
	if (member->beams[side].reported && member->beams[side].ok == ok)
		return NEVER;
	if (!ok && chain.now < due)
		return due;
	member->beams[side].reported = true;
	member->beams[side].ok = ok;
	for (int tx = 0; tx < 2; tx++)
		node_slot_report(member->node, chain.now,
				 &(struct slot_report){ peer, tx, ok, chain.now, SIGNAL, RATE });
	return chain.now;
}

/* Runs the radios and timers of this instant. Returns when the next are due. */
static usec_t run_members(void)
{
	usec_t next = NEVER;

	for (int i = 0; i < CHAIN_NODES; i++) {
		struct member *member = &chain.members[i];
		usec_t due = node_deadline(member->node);

		if (due <= chain.now)
			node_tick(member->node, chain.now);
		next = MIN(next, due);
		for (enum side side = WEST; side <= EAST; side++) {
			due = report_slots(member, side);
			next = MIN(next, due);
		}
	}
	return next;
}

static void run_for(usec_t duration)
{
	usec_t until = chain.now + duration;

	while (chain.now < until && chain.steps++ < STEPS_MAX) {
		usec_t next;

		for (int i = 0; i < CHAIN_NODES && chain.head != chain.tail; i++)
			deliver();
		next = run_members();
		if (chain.head != chain.tail)
			next = chain.now;
		chain.now = MAX(chain.now + TRANSIT, MIN(next, until));
	}
}

static usec_t take_duration(struct input *script)
{
	return (usec_t)1 << input_number(script, 1) % 24;
}

/* Values are those that the netlink parsers let through. */
static void radio_event(struct node *node, enum action action, struct input *script)
{
	int peer = (int)(input_number(script, 1) % CHAIN_NODES);
	unsigned flags = input_number(script, 1);
	int signal = (int)input_number(script, 1) + NO_SIGNAL;
	int rate = (int)input_number(script, 2) - 1;
	usec_t at = chain.now - (flags >> 2) * 100;

	if (action == DO_SLOT)
		node_slot_report(
			node, chain.now,
			&(struct slot_report){ peer, flags & 2, flags & 1, at, signal, rate });
	else if (action == DO_STATUS)
		node_tx_status(node, chain.now, peer, flags & 1, signal, rate);
	else if (action == DO_QUALITY)
		node_link_quality(node, chain.now, peer, signal, rate);
	else
		node_link_lost(node, chain.now, peer);
}

static void inject(struct node *node, struct input *script)
{
	struct input datagram = input_take(script, input_number(script, 2) % (WIRE_MAX + 1));

	node_receive(node, chain.now, datagram.data, datagram.size, NULL);
}

static void act(enum action action, struct member *member, struct input *script)
{
	struct settings settings = chain.config.settings;
	usec_t before = chain.now;

	switch (action) {
	case DO_WAIT:
		run_for(take_duration(script));
		break;
	case DO_BLOCK:
		member->unheard_by = input_number(script, 1);
		break;
	case DO_INJECT:
		inject(member->node, script);
		break;
	case DO_DAMAGE:
		chain.damage.after = (int)input_number(script, 1);
		chain.damage.offset = input_number(script, 1);
		chain.damage.value = input_number(script, 1);
		break;
	case DO_DROP:
		chain.losses = input_number(script, 1);
		break;
	case DO_SLOT:
	case DO_STATUS:
	case DO_QUALITY:
	case DO_LOST:
		radio_event(member->node, action, script);
		break;
	case DO_TIMING:
		node_slot_timing(member->node, chain.now - input_number(script, 2));
		break;
	case DO_STALL:
		chain.now += take_duration(script);
		node_stalled(member->node, before, chain.now);
		break;
	case DO_RESTART:
		if (input_number(script, 1) & 1)
			node_leave(member->node, chain.now);
		start(member);
		break;
	case DO_DRAIN:
		node_drain(member->node, chain.now, input_number(script, 1) & 1);
		break;
	case DO_SURVEY:
		node_probe(member->node, chain.now);
		break;
	case DO_MODE:
		settings.mode = settings.mode == MODE_FAST ? MODE_CLASSIC : MODE_FAST;
		node_configure(member->node, &settings);
		break;
	case DO_END:
		break;
	}
}

void chain_play(struct input script, chain_tap tap)
{
	unsigned flags = input_number(&script, 1);
	struct settings settings = SETTINGS_DEFAULT;

	settings.mode = flags & CHAIN_CLASSIC ? MODE_CLASSIC : MODE_FAST;
	settings.reschedule = !(flags & CHAIN_FIXED_POLARITY);
	settings.hold = 20 * MSEC;
	memset(&chain, 0, sizeof(chain));
	chain.config =
		(struct node_config){ .count = CHAIN_NODES,
				      .settings = settings,
				      .slotted = !(flags & CHAIN_UNSLOTTED),
				      .blind = flags & CHAIN_UNSLOTTED && flags & CHAIN_BLIND };
	chain.tap = tap;
	chain.now = SEC;
	chain.damage.after = -1;
	for (int i = 0; i < CHAIN_NODES; i++) {
		chain.members[i] =
			(struct member){ .self = i,
					 .beams = { { .peer = NO_NODE }, { .peer = NO_NODE } } };
		start(&chain.members[i]);
	}
	if (!(flags & CHAIN_COLD))
		run_for(10 * MSEC);

	while (script.size > 0 && chain.steps++ < STEPS_MAX) {
		enum action action = input_number(&script, 1) % DO_END;

		act(action, &chain.members[input_number(&script, 1) % CHAIN_NODES], &script);
	}
	run_for(10 * MSEC);
	for (int i = 0; i < CHAIN_NODES; i++)
		node_free(chain.members[i].node);
}
