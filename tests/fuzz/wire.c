/* What arrives over the air: the envelope, the messages in it, and their effect on live cores. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "chain.h"
#include "proto/auth/auth.h"
#include "proto/census/census.h"
#include "proto/discovery/discovery.h"
#include "proto/model/wire.h"
#include "proto/rollout/rollout.h"
#include "proto/transit/transit.h"

enum {
	RECORDED_MAX = 16,
	SEEDS_OF_A_TYPE = 3,
};

/* Whatever is accepted can be written, and then reads back the same. */
static void decode(struct input input)
{
	int count = MIN_NODES + (int)(input_number(&input, 2) % (MAX_NODES - MIN_NODES + 1));
	uint8_t first[WIRE_MAX], second[WIRE_MAX];
	struct message message;
	size_t len;

	if (wire_decode(input.data, input.size, count, &message) < 0)
		return;
	assert(message.from < count && message.to < count && message_type_name(message.type));
	len = wire_encode(&message, first);
	assert(wire_decode(first, len, count, &message) == 0);
	assert(wire_encode(&message, second) == len && !memcmp(first, second, len));
}

static void cores(struct input input)
{
	chain_play(input, NULL);
}

/* Nodes 0 and 1 share a key. The script holds their datagrams, and replays and damages them. */

enum move {
	MOVE_SEND,
	MOVE_DELIVER,
	MOVE_DAMAGE,
	MOVE_RAW,
	MOVE_RESTART,
	MOVE_KEYS,
	MOVE_END,
};

static struct {
	struct auth *ends[2];
	uint8_t restarts;
	unsigned count;
	struct recording {
		int to;
		bool accepted;
		size_t len;
		uint8_t data[AUTH_DATAGRAM_MAX];
	} recorded[RECORDED_MAX];
} pair;

static void record(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct recording *recording = &pair.recorded[pair.count++ % RECORDED_MAX];

	*recording = (struct recording){ .to = peer, .len = len };
	memcpy(recording->data, data, len);
}

static void set_keys(int end, unsigned choice)
{
	struct auth_keys keys = { .count = 1 + (choice & 1) };

	keys.key[choice >> 1 & 1][0] = 1;
	auth_set_keys(pair.ends[end], &keys);
}

static void restart(int end)
{
	struct auth_config config = { .self = end, .seed = { ++pair.restarts }, .send = record };

	auth_free(pair.ends[end]);
	pair.ends[end] = auth_new(&config);
	assert(pair.ends[end]);
	set_keys(end, 0);
}

static bool is_accepted(int to, int from, usec_t now, struct input datagram)
{
	uint8_t *copy = input_copy(datagram);
	const uint8_t *payload;
	enum auth_reject reject;
	int len = auth_receive(pair.ends[to], now, from, copy, datagram.size, &payload, &reject);

	assert(len < 0 ? auth_reject_name(reject) != NULL : payload + len <= copy + datagram.size);
	free(copy);
	return len >= 0;
}

/* Nothing is accepted twice, and nothing that was changed. */
static void replay(struct input *script, usec_t now, bool damage)
{
	struct recording *original = &pair.recorded[input_number(script, 1) % RECORDED_MAX];
	struct recording copy = *original;
	unsigned count = pair.count;
	bool accepted;

	if (copy.len == 0)
		return;
	if (damage) {
		size_t offset = input_number(script, 1) % copy.len;

		copy.data[offset] ^= 1 + input_number(script, 1) % UINT8_MAX;
	}
	accepted = is_accepted(copy.to, !copy.to, now, (struct input){ copy.data, copy.len });
	assert(!accepted || (!damage && !copy.accepted));
	/* Its place may have gone to an answer. */
	if (pair.count == count || original != &pair.recorded[count % RECORDED_MAX])
		original->accepted |= accepted;
}

static void envelope(struct input script)
{
	memset(&pair, 0, sizeof(pair));
	restart(0);
	restart(1);
	for (usec_t now = 0; script.size > 0 && now < 100 * MSEC; now += 500) {
		unsigned byte = input_number(&script, 1);
		enum move move = (byte >> 1) % MOVE_END;
		int end = byte & 1;
		struct input data;

		switch (move) {
		case MOVE_SEND:
			data = input_take(&script, input_number(&script, 2) % (WIRE_MAX + 1));
			auth_send(pair.ends[end], now, !end, data.data, data.size, false);
			break;
		case MOVE_DELIVER:
		case MOVE_DAMAGE:
			replay(&script, now, move == MOVE_DAMAGE);
			break;
		case MOVE_RAW:
			data = input_take(&script, input_number(&script, 2));
			is_accepted(end, (int)(input_number(&script, 1) % 8) - 1, now, data);
			break;
		case MOVE_RESTART:
			restart(end);
			break;
		case MOVE_KEYS:
			set_keys(end, input_number(&script, 1));
			break;
		case MOVE_END:
			break;
		}
	}
	auth_free(pair.ends[0]);
	auth_free(pair.ends[1]);
}

static void census_sent(void *ctx, int peer, const uint8_t *data, size_t len)
{
	struct census_message message;

	assert(census_decode(data, len, 0, &message) == 0);
}

static void census_describe(void *ctx, struct census_record *own)
{
}

/* A census that takes the input from a neighbour sends only what can be read, and falls silent. */
static void census(struct input input)
{
	struct census c = {
		.config = { .count = MIN_NODES, .send = census_sent, .describe = census_describe }
	};
	struct census_result *result = NULL;

	census_receive(&c, 0, 1, input.data, input.size);
	census_ask(&c, 0, &result);
	free(result);
	for (usec_t now = 0; census_deadline(&c) != NEVER; now += SEC / 2) {
		assert(now <= census_round_length(MAX_NODES) + SEC);
		census_tick(&c, now);
	}
	census_close(&c);
}

static void call_sent(void *ctx, int port, const uint8_t *mac, const uint8_t *data, size_t len)
{
	struct call call;

	assert(port == 0 && call_decode(data, len, &call) == 0);
}

static void call_found(void *ctx, int peer, const struct place *place)
{
	assert(place->port == 0 && peer >= 2 && peer < CHAIN_NODES && peer <= 1 + MAX_SPAN &&
	       !(place->mac[0] & 1));
}

static void call_wiring(void *ctx, int port, enum wiring_fault fault, int node)
{
	char text[WIRING_TEXT_MAX];

	wiring_explain(fault, 1, node, text);
	assert(strlen(text) < sizeof(text) - 1);
}

/* Node 1 has no key, and one interface that faces east. It finds only eastern neighbours there. */
static void calls(struct input input)
{
	static const struct discovery_ops ops = { call_sent, call_found, call_wiring };
	struct auth *auth = auth_new(&(struct auth_config){ 0 });
	struct discovery *d =
		discovery_new(&(struct discovery_config){ 1, CHAIN_NODES, 0, auth }, &ops, NULL);
	enum auth_reject reject;

	assert(auth && d);
	discovery_set_port(d, 0, &(struct discovery_port){ .ifindex = 1, .faces[EAST] = true });
	for (usec_t now = 0; input.size > 0; now += input_number(&input, 1) * 10 * MSEC) {
		struct input datagram = input_take(&input, input_number(&input, 1));
		uint8_t *copy = input_copy(datagram);

		discovery_tick(d, now);
		assert(discovery_deadline(d) > now);
		discovery_receive(d, now, 0, copy, datagram.size, &reject);
		free(copy);
	}
	discovery_free(d);
	auth_free(auth);
}

static void notice_asked(void *ctx, int peer, struct notice *notice)
{
	assert(peer == NO_NODE || (peer != 1 && peer >= 0 && peer <= 1 + MAX_SPAN));
}

static void notice_answered(void *ctx, int port, const uint8_t *mac, struct notice *notice)
{
	assert(port == 0 && !(mac[0] & 1));
}

static int notice_drains(void *ctx, bool drain)
{
	return -EBUSY;
}

static void notice_halts(void *ctx)
{
	bool *halted = ctx;

	assert(!*halted);
	*halted = true;
}

/* Node 1 has no key, and runs roster 1. It waits with roster 2, which drops node 3. */
static void notices(struct input input)
{
	static const struct rollout_ops ops = { notice_asked, notice_answered, notice_drains,
						notice_halts };
	static const struct renumbering map = { CHAIN_NODES,
						CHAIN_NODES - 1,
						{ 0, 1, 2, NO_NODE, 3, 4, 5 } };
	const struct node_config core = { 1, CHAIN_NODES, .settings = SETTINGS_DEFAULT };
	struct node *node = node_new(&core, &(struct node_ops){ 0 }, NULL);
	struct auth *auth = auth_new(&(struct auth_config){ 0 });
	struct rollout rollout;
	bool halted = false;

	assert(node && auth);
	rollout_init(&rollout, 0,
		     &(struct rollout_config){
			     { 1, CHAIN_NODES }, .roster = 1, .auth = auth, .node = node },
		     &ops, &halted);
	rollout_stage(&rollout, 2, 1, &map);
	for (usec_t now = SEC; input.size > 0; now += input_number(&input, 1) * 10 * MSEC) {
		struct input datagram = input_take(&input, input_number(&input, 1));
		uint8_t *copy = input_copy(datagram);

		rollout_tick(&rollout, now);
		assert(rollout_deadline(&rollout, now) > now);
		rollout_receive(&rollout, now, 0, copy, datagram.size);
		free(copy);
	}
	node_free(node);
	auth_free(auth);
}

static void note_sent(void *ctx, int peer, bool as_data, const uint8_t *data, size_t len)
{
	struct note note;

	assert(topology_index(&(struct topology){ 1, CHAIN_NODES }, peer) >= 0);
	assert(note_decode(data, len, ctx, &note) == 0);
}

static void note_injected(void *ctx, int peer, const struct transit_route *route,
			  const uint8_t *data, size_t len)
{
	note_sent(ctx, peer, true, data, len);
}

/* Node 1 has no key. Whatever it is told, it sends only to neighbours, and names only poles. */
static void notes(struct input input)
{
	const struct transit_view view = {
		.takes = 3, .needed = 3, .next_hop = { 0, 2 }, .direct = 0x3f
	};
	struct auth *auth = auth_new(&(struct auth_config){ 0 });
	struct findings findings;
	struct transit t;

	assert(auth);
	transit_init(&t,
		     &(struct transit_config){
			     { 1, CHAIN_NODES }, 0, auth, { note_sent, note_injected }, auth },
		     SEC);
	for (usec_t now = SEC; input.size > 0; now += input_number(&input, 1) * 10 * MSEC) {
		struct input datagram = input_take(&input, input_number(&input, 1));
		uint8_t *copy = input_copy(datagram);

		transit_receive(&t, now, false, copy, datagram.size);
		transit_receive(&t, now, true, copy, datagram.size);
		transit_tick(&t, now, &view);
		assert(transit_deadline(&t) > now);
		transit_findings(&t, now, &findings);
		assert(findings.count == 0 || findings.all[findings.count - 1].node < CHAIN_NODES);
		free(copy);
	}
	auth_free(auth);
}

const fuzz_target fuzz_targets[] = { decode, envelope, cores, census, calls, notices, notes, NULL };

static void seed_datagram(int to, const uint8_t *data, size_t len)
{
	static int saved[MESSAGE_TYPE_END][1 << FIELD_END];
	uint8_t seed[5 + WIRE_MAX] = { 0, CHAIN_NODES - MIN_NODES };
	struct message message;

	assert(wire_decode(data, len, CHAIN_NODES, &message) == 0);
	if (saved[message.type][message.fields]++ >= SEEDS_OF_A_TYPE)
		return;
	memcpy(seed + 2, data, len);
	fuzz_seed(decode, seed, 2 + len);

	message.boot++; /* or it would be dropped as a repeat */
	len = wire_encode(&message, seed + 5);
	memcpy(seed, (uint8_t[]){ 0, DO_INJECT, to, len >> 8, len & 0xff }, 5);
	fuzz_seed(cores, seed, 5 + len);
}

static void seed_script(uint8_t *script, size_t size)
{
	for (script[0] = 0; script[0] <= (CHAIN_CLASSIC | CHAIN_UNSLOTTED); script[0]++) {
		fuzz_seed(cores, script, size);
		chain_play((struct input){ script, size }, seed_datagram);
	}
}

static void seed_census(void)
{
	const struct census_message message = { .left = SEC, .heard = true, .count = 2 };
	uint8_t data[NODE_DATAGRAM_MAX];

	fuzz_seed(census, data, census_encode(&message, 0, data));
}

/* One of each type, with the token of notes(), whose nonces follow from the same seed. */
static void seed_notes(void)
{
	struct auth *auth = auth_new(&(struct auth_config){ 0 });
	struct note note = {
		.from = 2, .to = 1, .relay = 2, .target = 3, .families = 3, .twin = true
	};
	uint8_t data[1 + NOTE_BYTES_MAX];

	note.own = note.echo = (struct token){ auth_nonce(auth), SEC };
	findings_add(&note.findings, 3, FAULT(DEAF));
	for (note.type = NOTE_REPORT; note.type <= NOTE_SEEN; note.type++) {
		data[0] = note_encode(&note, auth, data + 1);
		fuzz_seed(notes, data, 1 + data[0]);
	}
	auth_free(auth);
}

/* The answer to the first call of calls(), whose nonces follow from the same seed. */
static void seed_calls(void)
{
	struct call answer = { .answer = true, .faces[WEST] = true, .sender = 2, .instance = 1 };
	struct auth *auth = auth_new(&(struct auth_config){ 0 });
	uint8_t data[1 + CALL_BYTES] = { CALL_BYTES };

	auth_nonce(auth);
	answer.nonce = auth_nonce(auth);
	call_encode(&answer, auth, data + 1);
	fuzz_seed(calls, data, sizeof(data));
	auth_free(auth);
}

static void seed_notices(void)
{
	struct notice answer = { .answer = true, .halted = true, .running = 1, .staged = 2 };
	struct auth *auth = auth_new(&(struct auth_config){ 0 });
	uint8_t data[1 + NOTICE_BYTES] = { NOTICE_BYTES };

	answer.nonce = auth_nonce(auth);
	notice_encode(&answer, auth, data + 1);
	fuzz_seed(notices, data, sizeof(data));
	auth_free(auth);
}

void fuzz_make_seeds(void)
{
	/* clang-format off */
	uint8_t repair[] = { 0, DO_BLOCK, 2, 1 << 3, DO_WAIT, 0, 16, DO_BLOCK, 2, 0, DO_WAIT, 0, 19 };
	uint8_t cut[] = { 0, DO_BLOCK, 1, 0x70, DO_BLOCK, 2, 0x70, DO_BLOCK, 3, 0x70, DO_WAIT, 0, 17 };
	uint8_t upkeep[] = { 0, DO_DRAIN, 3, 1, DO_WAIT, 0, 15, DO_RESTART, 3, 1, DO_SURVEY, 1 };
	const uint8_t handshake[] = {
		MOVE_SEND << 1, 0, 2, 'B', 'T',
		MOVE_DELIVER << 1, 0, MOVE_DELIVER << 1, 1, MOVE_DELIVER << 1, 2,
		MOVE_DAMAGE << 1, 2, 20, 1, MOVE_RESTART << 1, MOVE_DELIVER << 1, 1,
	};
	/* clang-format on */

	seed_script(repair, sizeof(repair));
	seed_script(cut, sizeof(cut));
	seed_script(upkeep, sizeof(upkeep));
	fuzz_seed(envelope, handshake, sizeof(handshake));
	seed_census();
	seed_notices();
	seed_calls();
	seed_notes();
}
