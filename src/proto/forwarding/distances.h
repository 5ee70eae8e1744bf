/*
 * A node's route to every destination, chosen from its neighbours' vectors. This is arithmetic
 * only: mesh.c brings the vectors and takes the changes away.
 *
 * No loop can form, even for a moment, by the rule of J. J. Garcia-Luna-Aceves's diffusing update
 * algorithm (DUAL). Each route has a bound, which is no more than any distance that a neighbour may
 * still believe of this node. A new next hop must have given a distance below the bound, so bounds
 * fall along every route. A bound rises only when all neighbours have confirmed the longer
 * distance, and none holds it down. Until then, packets keep to the old next hop.
 *
 * DUAL takes a neighbour that cannot be asked to be gone. Here its packets may still arrive,
 * because its daemon is down or only messages were lost. So a node has to know who routes through
 * it, and a route moves off the path only once the new next hop has taken note.
 */
#pragma once

#include "lib/topology.h"
#include "proto/model/vector.h"

enum {
	NO_WAY = -1,
	COST_LAST_RESORT = 32, /* even, as the wire needs */
};

/* What a neighbour has to say in the rise of a bound. */
enum say {
	SAY_NONE,
	/* It cannot be asked, but its packets may still arrive: the routes that it may have
	 * through this node keep their bounds down. */
	SAY_ABSENT,
	SAY_FULL,
};

/* One neighbour, as a next hop. */
struct way {
	int peer;	   /* NO_NODE past the street's end */
	uint16_t *entries; /* its vector */
	bool bypassed;	   /* a bound has risen without its consent; the owner clears this */

	/* The owner sets these. */
	struct way_terms {
		uint8_t cost;	  /* of the link; 0 if it cannot be used */
		uint8_t rank;	  /* of two equal routes, the lower wins */
		bool on_path;	  /* the path's next hop, which is kept until the path changes */
		bool was_on_path; /* since its last vector: it may have moved routes here unasked */
		bool dropped;	  /* its link is blocked, and no route may wait for that to end */
		bool lapsed;	  /* its probes bring no verdict, so it gets only its own packets */
		bool presumed;	  /* it has given no vector */
		bool outdated;	  /* its vector may promise too much */
		bool overruled;	  /* its bounds have risen without this node's consent */
		bool unattended;  /* its daemon is down */
		bool silent; /* or may be, as it does not answer; but routes still lead to it */
		bool mute;   /* it would not take note of a route that is to move there */
		uint8_t say; /* enum say */
	} terms;
	bool confirmed; /* it has taken in every rise of a distance */
	bool current;	/* and everything else */
};

struct route {
	uint16_t distance, bound;
	int8_t way;    /* an index, or NO_WAY */
	int8_t wish;   /* the way that it moves to once that has taken note, or NO_WAY */
	bool holds;    /* the way's own bound may not rise yet */
	int16_t found; /* the node that an earlier run sent it to, or NO_NODE */
};

struct distances {
	struct topology street;
	int count; /* of destinations */
	struct exit_config exits[MAX_EXITS];
	struct route *routes;
	struct way ways[NEIGHBOURS]; /* by topology_index() */
	int surcharge;		     /* on every route through this node */
	bool inherited; /* a presumed way may have only the routes that were found to use it */
	bool claiming;	/* after a start: give the distances that would hold once the bounds rise */
	bool waiting;	/* some bound has yet to rise, or some route to move */
};

/* What an update has changed. The masks have a bit for each way. */
struct news {
	unsigned tell; /* these need the vector again */
	bool rose;     /* a distance has: no way is .confirmed any more */
	unsigned used; /* these carry a route now */
};

/* Returns 0 or -ENOMEM. */
int distances_init(struct distances *table, const struct topology *street);
void distances_done(struct distances *table);

/* Forgets the routes, and gives each the lowest bound that an earlier run can have had. */
void distances_reset(struct distances *table);

/* An exit whose id was there before keeps its route. */
void distances_set_exits(struct distances *table, const struct exit_config *exits, int count);

/* Notes the routes of an earlier run, if there are any. */
void distances_inherit(struct distances *table, const int16_t *next_hops);

/*
 * Takes in a neighbour's vector, and returns whether it differs from the last. One that is
 * @starting still has the routes of its last run, so it is no nearer than it was.
 */
bool distances_hear(struct distances *table, int index, const struct vector *vector, bool starting);

/* Writes all of the vector for a neighbour but its serials. */
void distances_describe(const struct distances *table, int index, struct vector *ret);

/* Chooses every route again, and raises the bounds that may rise. */
struct news distances_update(struct distances *table);

/* Could packets for @to go to that neighbour at once, with no risk of a loop? */
bool distances_permit(const struct distances *table, int index, int to);

/* Does some node still send packets to the neighbour at @index, whose daemon does not answer it? */
bool distances_kept(const struct distances *table, int index);

/* Is @to out of reach, of the neighbours too, and does none still send its packets here? */
bool distances_given_up(const struct distances *table, int to);

static inline int way_distance(const struct way *way, int to)
{
	return entry_distance(way->entries[to]);
}
