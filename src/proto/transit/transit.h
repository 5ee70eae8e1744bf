/*
 * The transit check: does this pole forward, and which poles of the street do not?
 * docs/transit.md describes it. Like the core it does no I/O and reads no clock, and it never
 * allocates. After each call the owner asks transit_deadline(), and acts on the answers below.
 */
#pragma once

#include "lib/topology.h"
#include "proto/transit/note.h"
#include "proto/transit/trial.h"

/* What the owner knows of its machine and its node. The masks of neighbours go by index. */
struct transit_view {
	uint32_t street; /* a digest of the street file */
	uint8_t takes;	 /* the families in which this node can be a witness */
	uint8_t needed;	 /* and those that it has to forward */
	unsigned faults; /* with FAULT_STOPS */
	bool on_path;
	int next_hop[2];
	unsigned direct; /* the neighbours whose own packets are routed straight to them */
	usec_t hold, hold_max;
	usec_t quiet; /* for which a sound neighbour may be silent, if it sends no reports */
};

/* A packet between the addresses of two nodes. */
struct transit_route {
	enum family family;
	int source, destination;
	bool forwarded; /* it is to look as if one kernel had forwarded it */
};

/* An operation must not call into the check. */
struct transit_ops {
	/* Sends to neighbour @peer's daemon: as a control message, or else in the queue for data.
	 */
	void (*send)(void *ctx, int peer, bool as_data, const uint8_t *data, size_t len);
	/* Hands neighbour @peer's kernel a packet of data. */
	void (*inject)(void *ctx, int peer, const struct transit_route *route, const uint8_t *data,
		       size_t len);
};

struct transit_config {
	struct topology street;
	uint32_t chain;
	struct auth *auth;
	struct transit_ops ops;
	void *ctx;
};

struct transit_peer {
	struct note report; /* its newest; .own.run is 0 if there is none */
	usec_t arrived;
	usec_t heard;	 /* a message of any kind */
	usec_t answered; /* when a report last showed that it hears this node; 0 if never */
	usec_t deaf_since;
	struct token rival; /* another run that has used its number */
	usec_t rival_arrived;
	usec_t duplicate_until;
	usec_t sent;
	bool owed;
};

struct transit {
	struct transit_config config;
	struct transit_view view;
	uint64_t run;
	usec_t started, beat;
	usec_t listening; /* since then, without a stall */
	usec_t linked;	  /* when this node last had a next hop */
	int beats;
	struct transit_peer peers[NEIGHBOURS];
	int witness[2];		/* by side, or NO_NODE */
	struct trial trials[2]; /* by the side to which the tests go */
	unsigned proven;	/* the families that have ever passed */
	unsigned proven_near;	/* at a neighbouring relay */
	usec_t favours_since;
	int favours;
	struct refusals {
		usec_t first, last; /* with nothing sent in between; 0 if there are none */
	} refused[2];		    /* by side */

	/* As last told to the neighbours. */
	uint32_t faults;
	struct findings passed_on[2]; /* by the side that gets them */

	bool unfit;
	usec_t hold, held_until, released;
};

void transit_init(struct transit *transit, const struct transit_config *config, usec_t now);

usec_t transit_deadline(const struct transit *transit);
void transit_tick(struct transit *transit, usec_t now, const struct transit_view *view);

/*
 * Takes any datagram of the check. One that is @routed has come to an address that customers can
 * reach too. Returns 0, or -EBADMSG if it is not genuine or not for it.
 */
int transit_receive(struct transit *transit, usec_t now, bool routed, const uint8_t *data,
		    size_t len);

/* Writes the report that tells @pole's neighbour @peer that @pole runs under this node's number. */
size_t transit_confess(const struct transit *transit, usec_t now, int pole, int peer,
		       uint8_t ret[NOTE_BYTES_MAX]);

/* Some other genuine message has come from neighbour @peer. This moves no deadline. */
void transit_heard(struct transit *transit, usec_t now, int peer);

/* The firewall has @refused, or has passed, a control message for neighbour @peer. */
void transit_sent(struct transit *transit, usec_t now, int peer, bool refused);

/* Has neighbour @peer, or any on @side, been heard lately? */
bool transit_hears(const struct transit *transit, usec_t now, int peer);
bool transit_hears_side(const struct transit *transit, usec_t now, enum side side);

/* Has neighbour @peer reported what keeps it from talking with this node? */
bool transit_estranged(const struct transit *transit, usec_t now, int peer);

/* The families whose tests have lately crossed this pole both ways. */
unsigned transit_passed(const struct transit *transit, usec_t now);

/* The faults of the whole street, as far as this node knows them. */
void transit_findings(const struct transit *transit, usec_t now, struct findings *ret);
