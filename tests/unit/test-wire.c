#include "test.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "proto/model/wire.h"

enum {
	NODES = 13,
	HEADER = 25,
};

/* Version 1, written out from docs/wire.md. Every later release must read these bytes. */
/* clang-format off */
static const uint8_t prm[] = {
	'B', 'T', 1, 9, 0x11, 0x22, 0x33, 0x44, 0, 4, 0, 6, /* PRM, chain, from 4 to 6 */
	0xb0, 0x07, 0, 1, 0, 0, 1, 2, 0xd1, 0x6e, 0x57, 0, 2, /* boot, number, digest, paused */
	1, 0, 4, 0, 0, 1, 0xf4, /* phase 500 */
	5, 0, 35, 0, 4, 0, 0, 0, 7, 0, 5, /* leader 4, id 7, blocked, stops and decided */
	0, 4, 0, 5, 0, 2, 0, 7, 0, 1, /* link 4-5, nodes 2 to 7, round 0, depth 1 */
	0xff, 0xff, 0xff, 0x9c, 0, 0, 0x2c, 0x88, 0, 0, 7, 8, /* start -100, length, turn */
	2, 0, 4, 0xff, 0xff, /* two turns: node 4, and an empty one */
	8, 0, 13, 1, 0, 4, 1, 2, 0, 0, 0, 0, 0, 3, 0, 4, /* 4 points two on; epoch 3, by 4 */
	9, 0, 4, 0, 0, 1, 0x2c, /* delay 300 */
};
/* clang-format on */

static void assert_is_prm(const uint8_t *data, size_t len)
{
	uint8_t again[WIRE_MAX];
	struct message message;

	assert_int_equal(wire_decode(data, len, NODES, &message), 0);
	assert_int_equal(message.type, MESSAGE_PRM);
	assert_int_equal(message.chain, 0x11223344);
	assert_int_equal(message.to, 6);
	assert_int_equal(message.seq, 0x102);
	assert_int_equal(message.phase, 500);
	assert_int_equal(message.episode.start, -100);
	assert_int_equal(message.episode.length, 11400);
	assert_int_equal(message.episode.order[1], NO_NODE);
	assert_int_equal(message.record_count, 1);
	assert_int_equal(message.records[0].stamp, 3 << 16 | 4);
	assert_int_equal(message.delay, 300);
	assert_int_equal(wire_encode(&message, again), sizeof(prm));
	assert_memory_equal(again, prm, sizeof(prm));
}

static void version_1_reads_and_writes_the_same(void **state)
{
	assert_is_prm(prm, sizeof(prm));
}

static void later_versions_may_add_and_lengthen_fields(void **state)
{
	static const uint8_t more[] = { 0xaa, 0xbb, 200, 0, 3, 1, 2, 3 };
	uint8_t data[sizeof(prm) + sizeof(more)];

	memcpy(data, prm, sizeof(prm));
	memcpy(data + sizeof(prm), more, sizeof(more));
	data[sizeof(prm) - 5] += 2; /* the length of the last field */
	assert_is_prm(data, sizeof(data));
}

static void bad_messages_are_refused(void **state)
{
	static const struct {
		size_t offset;
		uint8_t value;
		int error;
	} faults[] = {
		{ 0, 'X', -EBADMSG },
		{ 2, 2, -EPROTONOSUPPORT },
		{ 3, 0, -EPROTONOSUPPORT },
		{ 3, MESSAGE_TYPE_END, -EPROTONOSUPPORT },
		{ 3, MESSAGE_TABLE, -EBADMSG }, /* without a table */
		{ 9, NODES, -EBADMSG },		/* the sender */
		{ 36, 1, -EBADMSG },		/* a leader outside its window */
		{ 65, 17, -EBADMSG },		/* turns */
		{ 73, 2, -EBADMSG },		/* more records than there are bytes for */
		{ 75, 11, -EBADMSG },		/* a successor beyond the last node */
		{ 77, 0, -EBADMSG },		/* a node that is its own successor */
	};
	struct message message;

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		uint8_t data[sizeof(prm)];

		memcpy(data, prm, sizeof(prm));
		data[faults[i].offset] = faults[i].value;
		assert_int_equal(wire_decode(data, sizeof(data), NODES, &message), faults[i].error);
	}
	/* Only the last field is optional. */
	for (size_t len = 0; len < sizeof(prm); len++)
		assert_int_equal(wire_decode(prm, len, NODES, &message),
				 len == sizeof(prm) - 7 ? 0 : -EBADMSG);
}

static void the_largest_messages_fit(void **state)
{
	static const enum field large[] = { FIELD_TABLE, FIELD_RECORDS, FIELD_VECTOR };
	uint8_t data[2 * WIRE_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(large); i++) {
		struct message message = { .type = MESSAGE_HELLO, .record_count = WIRE_RECORDS };
		size_t len;

		message.fields = (1U << FIELD_END) - 2;
		for (size_t other = 0; other < ARRAY_SIZE(large); other++)
			message.fields &= other == i ? ~0U : ~(1U << large[other]);
		message.vector.nodes = MAX_NODES;
		message.vector.exits = MAX_EXITS;
		for (int node = 0; node < MAX_NODES; node++)
			message.vector.entries[node] = node + 2 * (node % 3);
		message.episode.turns = WIRE_TURNS;
		link_table_init(&message.table, MAX_NODES, 0, TABLE_ROWS - 1);
		len = wire_encode(&message, data);
		assert_in_range(len, HEADER + 850, WIRE_MAX);
		assert_int_equal(wire_decode(data, len, MAX_NODES, &message), 0);
	}
}

static void a_vector_survives_the_wire(void **state)
{
	uint64_t random = 1;

	for (int round = 0; round < 2000; round++) {
		int count = round % 2 ? MAX_NODES : 2 + round % 300, excess = 0, flags = 0;
		struct message sent, got;
		struct vector *vector = &sent.vector;
		uint8_t data[WIRE_MAX];

		message_init(&sent, MESSAGE_VECTOR);
		message_add(&sent, FIELD_VECTOR);
		sent.from = random_next(&random) % count;
		*vector = (struct vector){ .nodes = count, .exits = round % (MAX_EXITS + 1) };
		for (int to = 0; to < count + vector->exits; to++) {
			if (random_next(&random) % (8 + round % 500) == 0) {
				excess = 2 * (int)(random_next(&random) % (EXCESS_MAX / 2 + 2));
				flags = (int)(random_next(&random) % 4) << VECTOR_SHIFT;
			}
			vector->entries[to] =
				(excess > EXCESS_MAX ? UNREACHABLE : abs(to - sent.from) + excess) |
				flags;
		}
		assert_int_equal(wire_decode(data, wire_encode(&sent, data), count, &got), 0);
		assert_memory_equal(got.vector.entries, vector->entries,
				    (count + vector->exits) * sizeof(uint16_t));
	}
}

static void an_odd_excess_is_rounded_up(void **state)
{
	struct message sent, got;
	uint8_t data[WIRE_MAX];

	message_init(&sent, MESSAGE_VECTOR);
	message_add(&sent, FIELD_VECTOR);
	sent.from = 0;
	sent.vector = (struct vector){ .nodes = 2, .entries = { 0, 2 | VECTOR_USES } };
	assert_int_equal(wire_decode(data, wire_encode(&sent, data), 2, &got), 0);
	assert_int_equal(got.vector.entries[1], 3 | VECTOR_USES);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(version_1_reads_and_writes_the_same),
		cmocka_unit_test(later_versions_may_add_and_lengthen_fields),
		cmocka_unit_test(bad_messages_are_refused),
		cmocka_unit_test(a_vector_survives_the_wire),
		cmocka_unit_test(an_odd_excess_is_rounded_up),
		cmocka_unit_test(the_largest_messages_fit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
