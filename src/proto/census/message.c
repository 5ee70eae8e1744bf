#include "proto/census/message.h"

#include <endian.h>
#include <errno.h>
#include <string.h>

#include "lib/bytes.h"

#define NO_AGE UINT32_MAX

enum {
	FIELD_HAVE = 1,
	FIELD_RECORD = 2,
	FIELD_HEADER = 3, /* bytes: type and length */
};

enum {
	FLAG_HEARD = 1 << 0,
	FLAG_ANSWER = 1 << 1,
};

enum {
	RECORD_ON_PATH = 1 << 0,
	RECORD_DRAINED = 1 << 1,
};

enum {
	LINK_TX_DOWN = 1 << 0,
	LINK_RX_DOWN = 1 << 1,
	LINK_DEGRADED = 1 << 2,
};

struct __attribute__((packed)) wire_header {
	uint8_t magic[2], version, flags;
	uint32_t chain, round, left;
};

struct __attribute__((packed)) wire_link {
	uint8_t role, state, avoid, flags;
	int8_t signal;
	uint16_t rate;
	uint32_t age;
};

/* The version's text follows. */
struct __attribute__((packed)) wire_record {
	uint16_t node;
	uint32_t age;
	uint8_t partners, state, flags;
	uint64_t street_hash;
	struct wire_link links[MAX_SPAN];
	uint8_t version_len;
};

_Static_assert(sizeof(struct wire_record) * CENSUS_PAGE >= NODE_DATAGRAM_MAX, "a page has room");

/* To the nearest millisecond, so that a thousand relays add no bias. */
static uint32_t pack_age(usec_t age)
{
	return htobe32(age < 0 ? NO_AGE : MIN((age + MSEC / 2) / MSEC, NO_AGE - 1));
}

static usec_t unpack_age(uint32_t age)
{
	return age == NO_AGE ? -1 : be32toh(age) * MSEC;
}

static uint8_t *open_field(uint8_t *at, int type, size_t len)
{
	return bytes_put(bytes_put(at, type, 1), len, 2);
}

static struct wire_link pack_link(const struct census_link *link)
{
	return (struct wire_link){
		.role = link->role,
		.state = link->state,
		.avoid = link->avoid,
		.flags = link->tx_down * LINK_TX_DOWN | link->rx_down * LINK_RX_DOWN |
			 link->degraded * LINK_DEGRADED,
		.signal = link->signal,
		.rate = htobe16(link->rate),
		.age = pack_age(link->age),
	};
}

/* Returns how many bytes it wrote, which is 0 if they exceed @room. */
static size_t put_record(uint8_t *at, size_t room, const struct census_record *record, usec_t now)
{
	struct wire_record wire = {
		.node = htobe16(record->node),
		.age = pack_age(MAX(now - record->taken, 0)),
		.partners = record->partners,
		.state = record->state,
		.flags = record->on_path * RECORD_ON_PATH | record->drained * RECORD_DRAINED,
		.street_hash = htobe64(record->street_hash),
		.version_len = strnlen(record->version, CENSUS_VERSION_MAX - 1),
	};
	size_t len = sizeof(wire) + wire.version_len;

	if (FIELD_HEADER + len > room)
		return 0;
	for (int i = 0; i < MAX_SPAN; i++)
		wire.links[i] = pack_link(&record->links[i]);
	at = mempcpy(open_field(at, FIELD_RECORD, len), &wire, sizeof(wire));
	memcpy(at, record->version, wire.version_len);
	return FIELD_HEADER + len;
}

size_t census_encode(const struct census_message *message, usec_t now,
		     uint8_t data[NODE_DATAGRAM_MAX])
{
	const struct wire_header header = {
		.magic = { 'B', 'C' },
		.version = CENSUS_WIRE_VERSION,
		.flags = message->heard * FLAG_HEARD | message->answer * FLAG_ANSWER,
		.chain = htobe32(message->chain),
		.round = htobe32(message->round),
		.left = htobe32(message->left / MSEC),
	};
	uint8_t *at = mempcpy(data, &header, sizeof(header));
	size_t len = sizeof(message->have.bits);

	while (len > 0 && !message->have.bits[len - 1])
		len--;
	at = mempcpy(open_field(at, FIELD_HAVE, len), message->have.bits, len);
	for (int i = 0; i < message->count; i++)
		at += put_record(at, data + NODE_DATAGRAM_MAX - at, &message->records[i], now);
	return at - data;
}

static struct census_link unpack_link(struct wire_link wire)
{
	return (struct census_link){
		.role = wire.role,
		.state = wire.state,
		.avoid = wire.avoid,
		.tx_down = wire.flags & LINK_TX_DOWN,
		.rx_down = wire.flags & LINK_RX_DOWN,
		.degraded = wire.flags & LINK_DEGRADED,
		.signal = wire.signal,
		.rate = be16toh(wire.rate),
		.age = unpack_age(wire.age),
	};
}

static int get_record(const uint8_t *at, size_t len, usec_t now, struct census_record *ret)
{
	struct wire_record wire;

	if (len < sizeof(wire))
		return -EBADMSG;
	memcpy(&wire, at, sizeof(wire));
	if (be16toh(wire.node) >= MAX_NODES || wire.version_len >= CENSUS_VERSION_MAX ||
	    wire.version_len > len - sizeof(wire))
		return -EBADMSG;
	*ret = (struct census_record){
		.node = be16toh(wire.node),
		.taken = now - be32toh(wire.age) * MSEC,
		.partners = wire.partners,
		.state = wire.state,
		.on_path = wire.flags & RECORD_ON_PATH,
		.drained = wire.flags & RECORD_DRAINED,
		.street_hash = be64toh(wire.street_hash),
	};
	memcpy(ret->version, at + sizeof(wire), wire.version_len);
	for (int i = 0; i < MAX_SPAN; i++)
		ret->links[i] = unpack_link(wire.links[i]);
	return 0;
}

static int get_fields(const uint8_t *at, const uint8_t *end, usec_t now, struct census_message *ret)
{
	while (end - at >= FIELD_HEADER) {
		size_t len = bytes_get(at + 1, 2);
		int type = at[0];

		at += FIELD_HEADER;
		if (len > (size_t)(end - at))
			return -EBADMSG;
		if (type == FIELD_HAVE)
			memcpy(ret->have.bits, at, MIN(len, sizeof(ret->have.bits)));
		if (type == FIELD_RECORD && get_record(at, len, now, &ret->records[ret->count++]))
			return -EBADMSG;
		at += len;
	}
	return at == end ? 0 : -EBADMSG;
}

int census_decode(const uint8_t *data, size_t len, usec_t now, struct census_message *ret)
{
	struct wire_header header;

	if (len < sizeof(header) || len > NODE_DATAGRAM_MAX || !census_owns(data, len))
		return -EBADMSG;
	memcpy(&header, data, sizeof(header));
	if (header.version != CENSUS_WIRE_VERSION)
		return -EPROTONOSUPPORT;
	memset(ret, 0, offsetof(struct census_message, records));
	ret->chain = be32toh(header.chain);
	ret->round = be32toh(header.round);
	ret->left = be32toh(header.left) * MSEC;
	ret->heard = header.flags & FLAG_HEARD;
	ret->answer = header.flags & FLAG_ANSWER;
	return get_fields(data + sizeof(header), data + len, now, ret);
}
