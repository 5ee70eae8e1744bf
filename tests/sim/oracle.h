/*
 * What the protocol must arrive at, by brute force over the air's truth. It shares no code with
 * the core, and takes nothing from it but the limits in base.h.
 */
#pragma once

#include "air/air.h"
#include "scenario/scenario.h"

enum {
	ORACLE_LINKS = 6,
	ORACLE_TEXT_MAX = 64,
};

struct verdict {
	char types[ORACLE_TEXT_MAX];   /* such as "II@4 III" */
	char skipped[ORACLE_TEXT_MAX]; /* such as "5 6", or "cut" */
	bool in_window;		       /* there is a path without widening the stretch */
};

/* The ends of P1 to P6 (@index 0 to 5) at @k. Returns whether that link exists. */
bool oracle_link(int count, int k, int index, int ends[2]);

/*
 * Writes the links of @pattern as btd-sim's --block takes them: P1, and P2 to P6 for its bits 0 to
 * 4. Returns false if one of them does not exist.
 */
bool oracle_pattern(int count, int k, unsigned pattern, char text[ORACLE_TEXT_MAX]);

/* For a chain on its original path that found (@k, @k + 1) blocked in @air as it is @now. */
void oracle_judge(const struct scenario *scenario, struct air *air, usec_t now, int k,
		  struct verdict *ret);

/* The fewest nodes that any path along the whole street skips, or -1 if there is no path. */
int oracle_fewest_skipped(struct air *air, usec_t now);

/* The nodes' preparation time, in slots. */
int oracle_npt(int count, int k);
