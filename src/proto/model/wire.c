#include "proto/model/wire.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/bytes.h"

enum {
	MAGIC = 'B' << 8 | 'T',
	ABSENT = 0xffff, /* NO_NODE on the wire */

	/* A vector has a byte for each node: half its route's excess, then the two flags. */
	CODE_UNREACHABLE = (EXCESS_MAX + 2) * 2,
	CODE_REPEAT = 0xff, /* the next byte says how many more nodes are like the last */
	CODES_MAX = 720,    /* the nodes that do not fit read as unreachable */
};

/* The fields without which a message means nothing. */
static const struct {
	const char *name;
	unsigned needs;
} types[MESSAGE_TYPE_END] = {
	[MESSAGE_HELLO] = { "HELLO", 0 },
	[MESSAGE_ACK] = { "ACK", 1 << FIELD_ACK },
	[MESSAGE_STS] = { "STS", 1 << FIELD_STOP },
	[MESSAGE_LUS] = { "LUS", 1 << FIELD_STOP },
	[MESSAGE_LBS] = { "LBS", 1 << FIELD_STOP },
	[MESSAGE_BTDP] = { "BTDP", 1 << FIELD_EPISODE },
	[MESSAGE_DS] = { "DS", 0 },
	[MESSAGE_TABLE] = { "TABLE", 1 << FIELD_EPISODE | 1 << FIELD_TABLE },
	[MESSAGE_PRM] = { "PRM", 1 << FIELD_RECORDS },
	[MESSAGE_BYE] = { "BYE", 0 },
	[MESSAGE_VECTOR] = { "VECTOR", 1 << FIELD_VECTOR },
};

void message_init(struct message *message, enum message_type type)
{
	memset(message, 0, offsetof(struct message, table));
	message->type = type;
}

const char *message_type_name(enum message_type type)
{
	return types[type].name;
}

/* Writing. WIRE_MAX holds a table, a page of records or a vector beside every small field. */

static uint8_t *put_result(uint8_t *at, const struct link_result *result)
{
	at = bytes_put(at, result->state | result->avoid << 2, 1);
	at = bytes_put(at, result->serial, 1);
	return bytes_put(at, result->rate, 2);
}

static uint8_t *put_advert(uint8_t *at, const struct link_advert *advert)
{
	for (int i = 0; i < MAX_SPAN; i++)
		at = bytes_put(put_result(at, &advert->links[i]), (uint8_t)advert->signal[i], 1);
	return bytes_put(at, advert->inbound, 2);
}

static uint8_t *put_episode(uint8_t *at, const struct announcement *episode)
{
	at = bytes_put(at, episode->leader, 2);
	at = bytes_put(at, episode->id, 4);
	at = bytes_put(at, episode->cause, 1);
	at = bytes_put(at, episode->flags, 1);
	at = bytes_put(at, (uint16_t)episode->link[0], 2);
	at = bytes_put(at, (uint16_t)episode->link[1], 2);
	at = bytes_put(at, episode->first, 2);
	at = bytes_put(at, episode->last, 2);
	at = bytes_put(at, episode->number, 1);
	at = bytes_put(at, episode->depth, 1);
	at = bytes_put(at, (uint32_t)episode->start, 4);
	at = bytes_put(at, episode->length, 4);
	at = bytes_put(at, episode->turn, 4);
	at = bytes_put(at, episode->turns, 1);
	for (int i = 0; i < episode->turns; i++)
		at = bytes_put(at, (uint16_t)episode->order[i], 2);
	return at;
}

static uint8_t *put_table(uint8_t *at, const struct link_table *table)
{
	at = bytes_put(at, table->first, 2);
	at = bytes_put(at, table->last - table->first + 1, 1);
	for (int row = 0; row <= table->last - table->first; row++) {
		for (int i = 0; i < MAX_SPAN; i++)
			at = put_result(at, &table->rows[row][i]);
		at = bytes_put(at, table->inbound[row], 2);
	}
	return at;
}

static uint8_t *put_records(uint8_t *at, const struct record *records, int count)
{
	at = bytes_put(at, count, 1);
	for (int i = 0; i < count; i++) {
		at = bytes_put(at, records[i].node, 2);
		at = bytes_put(at, records[i].kind, 1);
		at = bytes_put(at, records[i].value, 1);
		at = bytes_put(at, records[i].stamp, 8);
	}
	return at;
}

static int code_of(const struct message *message, int node)
{
	uint16_t entry = message->vector.entries[node];
	int excess = entry_distance(entry) - abs(node - message->from);

	/* A route's is even, but a bound may stand in for it. Too long is safe. */
	return MIN((excess + excess % 2) * 2, CODE_UNREACHABLE) | entry >> VECTOR_SHIFT;
}

static uint8_t *put_vector(uint8_t *at, const struct message *message)
{
	const struct vector *vector = &message->vector;
	const uint8_t *end;

	at = bytes_put(bytes_put(at, vector->serial, 4), vector->acked, 4);
	at = bytes_put(at, vector->exits, 1);
	for (int i = 0; i < vector->exits; i++)
		at = bytes_put(bytes_put(at, vector->exit_ids[i], 4),
			       vector->entries[vector->nodes + i], 2);
	end = at + CODES_MAX;
	for (int node = 0, more; node < vector->nodes && at + 3 <= end; node += 1 + more) {
		int code = code_of(message, node);

		for (more = 0; more < UINT8_MAX && node + more + 1 < vector->nodes; more++)
			if (code_of(message, node + more + 1) != code)
				break;
		*at++ = code;
		if (more)
			at = bytes_put(at, CODE_REPEAT << 8 | more, 2);
	}
	return at;
}

static uint8_t *put_field(uint8_t *at, const struct message *message, enum field field)
{
	switch (field) {
	case FIELD_PHASE:
		return bytes_put(at, message->phase, 4);
	case FIELD_ACK:
		return bytes_put(bytes_put(at, message->ack.type, 1), message->ack.seq, 4);
	case FIELD_ADVERT:
		return put_advert(at, &message->advert);
	case FIELD_STOP:
		return bytes_put(bytes_put(at, message->stop.leader, 2), message->stop.signs, 2);
	case FIELD_EPISODE:
		return put_episode(at, &message->episode);
	case FIELD_TABLE:
		return put_table(at, &message->table);
	case FIELD_RESUMED:
		return bytes_put(at, (uint32_t)message->resumed, 4);
	case FIELD_RECORDS:
		return put_records(at, message->records, message->record_count);
	case FIELD_DELAY:
		return bytes_put(at, (uint32_t)message->delay, 4);
	case FIELD_PACE:
		return bytes_put(at, message->pace, 4);
	case FIELD_VECTOR:
		return put_vector(at, message);
	case FIELD_END:
		break;
	}
	return at;
}

size_t wire_encode(const struct message *message, uint8_t data[WIRE_MAX])
{
	uint8_t *at = bytes_put(data, MAGIC, 2);

	at = bytes_put(at, WIRE_VERSION, 1);
	at = bytes_put(at, message->type, 1);
	at = bytes_put(at, message->chain, 4);
	at = bytes_put(at, message->from, 2);
	at = bytes_put(at, message->to, 2);
	at = bytes_put(at, message->boot, 4);
	at = bytes_put(at, message->seq, 4);
	at = bytes_put(at, message->digest, 4);
	at = bytes_put(at, message->flags, 1);

	for (enum field field = FIELD_PHASE; field < FIELD_END; field++) {
		uint8_t *value = at + 3, *end;

		if (!message_has(message, field))
			continue;
		end = put_field(value, message, field);
		bytes_put(bytes_put(at, field, 1), end - value, 2);
		at = end;
	}
	return at - data;
}

/* Reading. A fault sets .bad and yields zeros, so the caller checks once, at the end. */

struct reader {
	const uint8_t *at;
	size_t left;
	int count; /* nodes in the street */
	bool bad;
};

static uint64_t get(struct reader *reader, size_t size)
{
	if (reader->left < size) {
		reader->bad = true;
		return 0;
	}
	reader->left -= size;
	reader->at += size;
	return bytes_get(reader->at - size, size);
}

static unsigned get_at_most(struct reader *reader, size_t size, unsigned max)
{
	unsigned value = get(reader, size);

	reader->bad |= value > max;
	return value > max ? 0 : value;
}

static int get_node(struct reader *reader)
{
	return get_at_most(reader, 2, reader->count - 1);
}

static int get_node_or_none(struct reader *reader)
{
	int node = get(reader, 2);

	if (node == ABSENT)
		return NO_NODE;
	reader->bad |= node >= reader->count;
	return node;
}

static void get_result(struct reader *reader, struct link_result *result)
{
	unsigned bits = get(reader, 1);

	result->state = bits & 3;
	result->avoid = bits >> 2 & (AVOID_WEAK | AVOID_HELD | AVOID_DRAINED);
	result->serial = get(reader, 1);
	result->rate = get(reader, 2);
	reader->bad |= result->state > LINK_BLOCKED;
}

static void get_advert(struct reader *reader, struct link_advert *advert)
{
	for (int i = 0; i < MAX_SPAN; i++) {
		get_result(reader, &advert->links[i]);
		advert->signal[i] = (int8_t)get(reader, 1);
	}
	advert->inbound = get(reader, 2);
}

static void get_episode(struct reader *reader, struct announcement *episode)
{
	episode->leader = get_node(reader);
	episode->id = get(reader, 4);
	episode->cause = get(reader, 1);
	if (episode->cause >
	    CAUSE_MANUAL) /* from a later version: take part as in a manual probe */
		episode->cause = CAUSE_MANUAL;
	episode->flags = get(reader, 1);
	episode->link[0] = get_node_or_none(reader);
	episode->link[1] = get_node_or_none(reader);
	episode->first = get_node(reader);
	episode->last = get_node(reader);
	episode->number = get_at_most(reader, 1, UINT8_MAX - 1);
	episode->depth = get_at_most(reader, 1, UINT8_MAX - 1);
	episode->start = (int32_t)get(reader, 4);
	episode->length = get(reader, 4);
	episode->turn = get(reader, 4);
	episode->turns = get_at_most(reader, 1, WIRE_TURNS);
	for (int i = 0; i < episode->turns; i++)
		episode->order[i] = get_node_or_none(reader);

	reader->bad |= episode->first > episode->leader || episode->leader > episode->last ||
		       episode->last - episode->first >= TABLE_ROWS;
}

static void get_table(struct reader *reader, struct link_table *table)
{
	int first = get_node(reader);
	int rows = get_at_most(reader, 1, MIN(TABLE_ROWS, reader->count - first));

	link_table_init(table, reader->count, first, first + rows - 1);
	for (int row = 0; row < rows; row++) {
		for (int i = 0; i < MAX_SPAN; i++)
			get_result(reader, &table->rows[row][i]);
		table->inbound[row] = get(reader, 2);
	}
}

static void get_records(struct reader *reader, struct message *message)
{
	message->record_count = get_at_most(reader, 1, WIRE_RECORDS);
	for (int i = 0; i < message->record_count; i++) {
		struct record *record = &message->records[i];
		int span;

		record->node = get_node(reader);
		record->kind = get_at_most(reader, 1, RECORD_SUCCESSOR);
		record->value = get(reader, 1);
		record->stamp = get(reader, 8);

		span = record->value & RECORD_SPAN;
		if (record->kind == RECORD_SUCCESSOR)
			reader->bad |= !span || record->node + span >= reader->count;
		else
			reader->bad |= span > record->node;
	}
}

static void get_vector(struct reader *reader, struct message *message)
{
	struct vector *vector = &message->vector;
	int code = CODE_UNREACHABLE, repeats = 0;

	vector->serial = get(reader, 4);
	vector->acked = get(reader, 4);
	vector->nodes = reader->count;
	vector->exits = get_at_most(reader, 1, MAX_EXITS);
	for (int i = 0; i < vector->exits; i++) {
		vector->exit_ids[i] = get(reader, 4);
		vector->entries[vector->nodes + i] = get(reader, 2);
	}
	for (int node = 0; node < vector->nodes; node++) {
		int next = repeats ? code : reader->left ? (int)get(reader, 1) : CODE_UNREACHABLE;

		if (next == CODE_REPEAT)
			repeats = get(reader, 1);
		else
			code = next;
		repeats -= repeats > 0;
		vector->entries[node] =
			(code >= CODE_UNREACHABLE ? UNREACHABLE
						  : abs(node - message->from) + code / 4 * 2) |
			(code & 3) << VECTOR_SHIFT;
	}
}

static void get_field(struct reader *reader, struct message *message, enum field field)
{
	switch (field) {
	case FIELD_PHASE:
		message->phase = get(reader, 4);
		break;
	case FIELD_ACK:
		message->ack.type = get(reader, 1);
		message->ack.seq = get(reader, 4);
		break;
	case FIELD_ADVERT:
		get_advert(reader, &message->advert);
		break;
	case FIELD_STOP:
		message->stop.leader = get_node(reader);
		message->stop.signs = get_at_most(reader, 2, MAX_NODES);
		break;
	case FIELD_EPISODE:
		get_episode(reader, &message->episode);
		break;
	case FIELD_TABLE:
		get_table(reader, &message->table);
		break;
	case FIELD_RESUMED:
		message->resumed = (int32_t)get(reader, 4);
		break;
	case FIELD_RECORDS:
		get_records(reader, message);
		break;
	case FIELD_DELAY:
		message->delay = (int32_t)get(reader, 4);
		break;
	case FIELD_PACE:
		message->pace = get(reader, 4);
		break;
	case FIELD_VECTOR:
		get_vector(reader, message);
		break;
	case FIELD_END:
		break;
	}
	message_add(message, field);
}

static void get_fields(struct reader *reader, struct message *message)
{
	while (reader->left && !reader->bad) {
		unsigned field = get(reader, 1);
		size_t len = get(reader, 2);
		struct reader value = { reader->at, len, reader->count, false };

		if (reader->bad || len > reader->left) {
			reader->bad = true;
			return;
		}
		if (field >= FIELD_PHASE && field < FIELD_END)
			get_field(&value, message, field);
		reader->at += len;
		reader->left -= len;
		reader->bad = value.bad;
	}
}

int wire_decode(const uint8_t *data, size_t len, int count, struct message *ret)
{
	struct reader reader = { data, len, count, false };
	unsigned version, type, large;

	if (get(&reader, 2) != MAGIC)
		return -EBADMSG;
	version = get(&reader, 1);
	type = get(&reader, 1);
	if (reader.bad)
		return -EBADMSG;
	if (version != WIRE_VERSION || type < MESSAGE_HELLO || type >= MESSAGE_TYPE_END)
		return -EPROTONOSUPPORT;

	message_init(ret, type);
	ret->chain = get(&reader, 4);
	ret->from = get_node(&reader);
	ret->to = get_node(&reader);
	ret->boot = get(&reader, 4);
	ret->seq = get(&reader, 4);
	ret->digest = get(&reader, 4);
	ret->flags = get(&reader, 1);
	get_fields(&reader, ret);

	if (reader.bad || (ret->fields & types[type].needs) != types[type].needs)
		return -EBADMSG;
	/* No message has two of these, and WIRE_MAX counts on that. */
	large = ret->fields & (1 << FIELD_TABLE | 1 << FIELD_RECORDS | 1 << FIELD_VECTOR);
	return large & (large - 1) ? -EBADMSG : 0;
}
