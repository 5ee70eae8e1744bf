/* The path from one node's point of view: the records, and what follows from them. */
#pragma once

#include "lib/topology.h"
#include "proto/model/path-records.h"
#include "proto/model/status.h"

enum {
	NO_POLARITY = -1,
};

/* Where one node stands. A skipped node's neighbours are the ends of the link that skips it. */
struct position {
	bool on_path;
	int polarity;
	int neighbour[2]; /* by enum side, across a cut too; NO_NODE at the street's ends */
};

/* Do they differ in more than polarity? */
static inline bool position_rerouted(const struct position *a, const struct position *b)
{
	return a->on_path != b->on_path || a->neighbour[WEST] != b->neighbour[WEST] ||
	       a->neighbour[EAST] != b->neighbour[EAST];
}

struct path {
	struct topology street;
	struct path_records records;
	/* As of the last path_locate(). */
	struct path_view view;
	struct position position;
	int old; /* a node whose daemon is too old for the mesh, or NO_NODE */
};

/* Works out the view and the position from the records. */
void path_locate(struct path *path);

/* The nearest node on the path toward @side of @node, across a cut too, or NO_NODE. */
int path_view_step(const struct path_view *view, int node, enum side side);

/* The neighbour with which this node should exchange data on @side, or NO_NODE. */
int path_peer(const struct path *path, enum side side);

/* Has a leader found that no path leads on from @node? */
bool path_cut_after(const struct path *path, int node);
bool path_drained(const struct path *path, int node);

/* The predecessor that this node has given up, or NO_NODE. */
int path_lost(const struct path *path);

/* The end of the skipping link through which @skipped asks to be reached, or NO_NODE. */
int path_attachment(const struct path *path, int skipped);

/* The polarity that the eastern base station has to keep, or NO_POLARITY. */
int path_pin(const struct path *path);

/* Is this node its predecessor, on a path that gives it the other one? */
bool path_breaks_pin(const struct path *path);

/* Is @node drained, or does it lead anywhere but to the next pole? */
bool path_disturbed(const struct path *path, int node);

/*
 * Moves both @bounds, by enum side, @links further out along the path, as far as one link table
 * reaches. Returns whether either moved.
 */
bool path_widen(const struct path *path, int bounds[2], int links, bool past_cuts);

/* Finds the bounds of the detours around this node, with a margin. Returns whether there are any.
 */
bool path_detours(const struct path *path, bool reschedule, int ret[2]);
