/* The table of a node's neighbours, and the one way to send to them. */
#pragma once

#include "proto/neighbour/link.h"
#include "proto/neighbour/probe.h"
#include "proto/neighbour/round-trip.h"
#include "proto/neighbour/session.h"

struct neighbour {
	struct neighbours *table;
	struct env *env;
	int peer;  /* NO_NODE past the street's end */
	int index; /* in the table */
	enum side side;
	uint32_t sent;	/* the number of our last message to it */
	usec_t offered; /* the pace in our last HELLO or ACK, or 0 */
	bool behind;	/* our messages to it have FLAG_BEHIND */

	struct session session; /* with its daemon */
	struct link link;
	struct probe probe;
	struct round_trip round_trip;
};

/* What every message's header says of this node. The module that knows keeps it current. */
enum own_flag {
	OWN_JOINING,
	OWN_SWITCHING,
	OWN_STOPPED,
	OWN_ASIDE_WEST, /* the radio is off the path for a moment */
	OWN_ASIDE_EAST,
	OWN_ROUTING,
	OWN_FLAG_COUNT,
};

struct neighbours {
	struct env *env;
	const struct path *path;
	struct neighbour all[NEIGHBOURS]; /* as topology_peer() counts them */
	struct neighbour *in_use[2];	  /* by enum side: whom the beam is on, or NULL */
	bool own[OWN_FLAG_COUNT];
	usec_t joined; /* when this node did */
};

/* Visits those that exist, west to east. */
#define for_each_neighbour(var, table)                                                             \
	for (struct neighbour * (var) = neighbours_from(table, 0); (var);                          \
	     (var) = neighbours_from(table, (var)->index + 1))

static inline struct neighbour *neighbours_from(struct neighbours *table, int index)
{
	while (index < NEIGHBOURS && table->all[index].peer == NO_NODE)
		index++;
	return index < NEIGHBOURS ? &table->all[index] : NULL;
}

/* Returns NULL unless @peer is a neighbour. */
static inline struct neighbour *neighbours_find(struct neighbours *table, int peer)
{
	int index = topology_index(&table->env->street, peer);

	return index < 0 ? NULL : &table->all[index];
}

/* The neighbour @span poles away on @side, or NULL past the street's end. */
static inline struct neighbour *neighbours_step(struct neighbours *table, enum side side, int span)
{
	return neighbours_find(table, topology_step(&table->env->street, side, span));
}

/* Call probe_init() next. */
void neighbours_init(struct neighbours *table, struct env *env, const struct path *path);
void neighbours_set_own(struct neighbours *table, enum own_flag flag, bool on);
void neighbour_set_behind(struct neighbour *neighbour, bool behind);

/* The beam on @side is now on @peer, which may be NO_NODE. */
void neighbours_use(struct neighbours *table, enum side side, int peer);

/* The rate of the path's link from the west, or 0. */
int neighbours_inbound_rate(struct neighbours *table);

/* Adds this node's link advert to @message. */
void neighbours_advertise(struct neighbours *table, struct message *message);

/* What a western neighbour last said of its link to this node. */
static inline const struct link_result *neighbour_advert(const struct neighbour *neighbour)
{
	return &neighbour->session.advert.links[neighbour->link.span - 1];
}

/* Has it a reason of its own to carry no data: a start, a pause, or another idea of the path? */
static inline bool neighbour_excused(const struct neighbour *neighbour)
{
	return neighbour->session.flags & (FLAG_JOINING | FLAG_PAUSED) ||
	       neighbour->session.digest != neighbour->table->path->records.digest;
}

/* The time between keepalives on the link to @neighbour. */
usec_t neighbour_pace(const struct neighbour *neighbour);

/* How late an answer from @neighbour may be: if traffic waits for the verdict, and if not. */
usec_t neighbour_patience(const struct neighbour *neighbour);
usec_t neighbour_slack(const struct neighbour *neighbour);

/* Fills in the header and sends. Returns the message's number. Soundings go by probe_sound(). */
uint32_t neighbour_send(struct neighbour *neighbour, struct message *message, bool sounding);
void neighbour_acknowledge(struct neighbour *neighbour, const struct message *message);

/* Learns from @ack, however late it is. */
void neighbour_answered(struct neighbour *neighbour, const struct message *ack);

/* Sends a message of @type that carries only the stop field. */
void neighbour_send_sign(struct neighbour *neighbour, enum message_type type, int leader,
			 int signs);
