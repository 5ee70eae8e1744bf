/* The control messages and their encoding. docs/wire.md gives the layout. */
#pragma once

#include "proto/model/path-records.h"
#include "proto/model/status.h"
#include "proto/model/vector.h"

enum {
	WIRE_VERSION = 1,
	WIRE_MAX = 1100,
	WIRE_RECORDS = 72, /* in one PRM */
	WIRE_TURNS = 16,   /* a failed link and two more on each side, all three nodes long */
};

enum message_type {
	MESSAGE_HELLO = 1, /* a probe outside an episode */
	MESSAGE_ACK,
	MESSAGE_STS,
	MESSAGE_LUS,
	MESSAGE_LBS,
	MESSAGE_BTDP,
	MESSAGE_DS,
	MESSAGE_TABLE,
	MESSAGE_PRM,
	MESSAGE_BYE,
	MESSAGE_VECTOR,
	MESSAGE_TYPE_END,
};

enum {
	FLAG_JOINING = 1 << 0, /* the sender's path may be behind */
	FLAG_PAUSED = 1 << 1,  /* its beams are off the path on purpose */
	FLAG_ANSWER = 1 << 2,  /* this BTDP, TABLE or VECTOR wants one; HELLO: they are missing */
	FLAG_MESH = 1 << 3,    /* the sender's daemon knows the mesh */
	FLAG_ROUTING = 1 << 4, /* it has a vector to give */
	FLAG_BEHIND = 1 << 5,  /* the receiver's copy of that may promise too much */
	FLAG_DOUBT = 1 << 6, /* HELLO: the sender's link away from the receiver has fallen silent */
	FLAG_URGENT = 1 << 7, /* VECTOR: the street's traffic may be waiting for the answer */
};

/* The optional fields. A message has field F if .fields & 1 << F. */
enum field {
	FIELD_PHASE = 1,
	FIELD_ACK,
	FIELD_ADVERT,
	FIELD_STOP,
	FIELD_EPISODE,
	FIELD_TABLE,
	FIELD_RESUMED,
	FIELD_RECORDS,
	FIELD_DELAY,
	FIELD_PACE,
	FIELD_VECTOR,
	FIELD_END,
};

/* The link advert: what a node last saw of its own links. */
struct link_advert {
	struct link_result links[MAX_SPAN]; /* eastward */
	int8_t signal[MAX_SPAN];
	uint16_t inbound;
};

enum {
	EPISODE_STOPS = 1 << 0,	  /* classic: those who take part are quiet */
	EPISODE_TO_ALL = 1 << 1,  /* results go to every neighbour */
	EPISODE_DECIDED = 1 << 2, /* the path is chosen; only the table is being filled in */
	EPISODE_URGENT = 1 << 3,  /* a review that traffic waits for */
};

/* An episode's description: the five fields of BTDP, and what later rounds need. */
struct announcement {
	uint16_t leader; /* NID */
	uint32_t id;
	uint8_t cause;
	uint8_t flags;
	int16_t link[2];	   /* BLID; NO_NODE twice if no link failed */
	uint16_t first, last;	   /* the nodes that take part */
	uint8_t number;		   /* of the round, from 0 */
	uint8_t depth;		   /* the sender's hops from the leader */
	int32_t start;		   /* STD, in microseconds from when the message was sent */
	uint32_t length;	   /* DTL */
	uint32_t turn;		   /* the time from one turn to the next */
	uint8_t turns;		   /* 0: all probe at once */
	int16_t order[WIRE_TURNS]; /* DO; NO_NODE for an empty turn */
};

struct message {
	uint8_t type;
	uint8_t flags;
	uint32_t chain;
	uint16_t from, to;
	uint32_t boot;	 /* changes when the sender restarts */
	uint32_t seq;	 /* counts its messages to this receiver */
	uint32_t digest; /* of its path */

	unsigned fields;
	uint32_t phase; /* microseconds since the cycle of slots began */
	struct {
		uint8_t type;
		uint32_t seq;
	} ack;
	struct link_advert advert;
	struct {
		uint16_t leader;
		uint16_t signs; /* westward STS: how many signs to return. LUS: which one this is */
	} stop;
	struct announcement episode;
	int32_t resumed; /* when the first data crossed the new link, from when this was sent */
	int32_t delay;	 /* when the path of a PRM starts, likewise */
	uint32_t pace;	 /* the time between keepalives that the sender would agree to */
	int record_count;
	/* The large fields come last; message_init() leaves them alone. */
	struct link_table table;
	struct record records[WIRE_RECORDS];
	struct vector vector;
};

void message_init(struct message *message, enum message_type type);

static inline bool message_has(const struct message *message, enum field field)
{
	return message->fields >> field & 1;
}

static inline void message_add(struct message *message, enum field field)
{
	message->fields |= 1U << field;
}

/* These messages offer a pace, or withdraw the offer by leaving the field out. */
static inline bool message_sets_pace(const struct message *message)
{
	return message->type == MESSAGE_HELLO || message->type == MESSAGE_ACK;
}

/* Is @a the same as @b or later, on a counter that wraps? */
static inline bool serial_reached(uint32_t a, uint32_t b)
{
	return a - b < UINT32_C(1) << 31;
}

/* Does @ack answer a message of @type, numbered @first or later? */
static inline bool message_answers(const struct message *ack, enum message_type type,
				   uint32_t first)
{
	return ack->ack.type == type && serial_reached(ack->ack.seq, first);
}

const char *message_type_name(enum message_type type);

/* Returns the length. */
size_t wire_encode(const struct message *message, uint8_t data[WIRE_MAX]);

/*
 * Decodes and checks a whole datagram for a street of @count nodes. Unknown fields, and unknown
 * bytes at the end of a known one, are passed over. Returns 0, -EPROTONOSUPPORT for an unknown
 * version or type, or -EBADMSG.
 */
int wire_decode(const uint8_t *data, size_t len, int count, struct message *ret);
