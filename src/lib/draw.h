/*
 * A part of the street as ASCII art, west on the left. The links in use join the nodes:
 *
 *	     3        (5)        7
 *	   /  \                /
 *	  /    \    x         /
 *	 /      \            /
 *	2         4---------6
 */
#pragma once

#include <stdio.h>

#include "lib/street.h"

enum draw_node {
	DRAW_NODE_ACTIVE,  /* 4 */
	DRAW_NODE_SKIPPED, /* (4) */
	DRAW_NODE_DOWN,	   /* #4# */
	DRAW_NODE_SELF,	   /* [4] */
};

enum draw_style {
	DRAW_LINK_ACTIVE,  /* a solid line */
	DRAW_LINK_BLOCKED, /* an x in the middle */
};

struct draw_link {
	int west, east;
	enum draw_style style;
};

struct drawing {
	int first, last;	       /* the nodes to show */
	const enum draw_node *nodes;   /* by node number; NULL if all are active */
	const bool *far_side;	       /* by node number, for the upper row; NULL: the odd nodes */
	const struct draw_link *links; /* those with an end outside first..last are left out */
	size_t link_count;
	int indent;
};

enum {
	DRAW_NODES_MAX = 15, /* more than these continue in a further block of lines */
};

void draw_street(FILE *out, const struct drawing *drawing);

/* Works out from the positions which side of the road each of @count poles stands on. */
void draw_sides(const struct pole *poles, int count, bool *ret_far_side);
