#include "proto/discovery/wiring.h"

#include <stdio.h>

/* Every pole calls once a second. */
#define MEMORY (3500 * MSEC)
/* For a proper neighbour to answer, before others are held against the interface. */
#define PATIENCE (1 * SEC)

void wiring_served(struct wiring *wiring, usec_t now)
{
	wiring->served_until = now + MEMORY;
}

static bool is_stale(const struct wiring *wiring, usec_t now)
{
	return wiring->suspected == WIRING_OK || now - wiring->last > MEMORY;
}

void wiring_suspect(struct wiring *wiring, usec_t now, enum wiring_fault fault, int node)
{
	if (is_stale(wiring, now) || fault > wiring->suspected) {
		wiring->suspected = fault;
		wiring->node = node;
		wiring->first = now;
	}
	if (fault == wiring->suspected && node == wiring->node)
		wiring->last = now;
}

enum wiring_fault wiring_diagnosis(const struct wiring *wiring, usec_t now)
{
	bool in_vain = wiring->last - MAX(wiring->first, wiring->served_until) >= PATIENCE;

	if (is_stale(wiring, now) || (wiring->suspected < WIRING_TWINS && !in_vain))
		return WIRING_OK;
	return wiring->suspected;
}

const char *wiring_name(enum wiring_fault fault)
{
	static const char *const names[] = {
		[WIRING_OK] = "ok",
		[WIRING_OTHER_STREET] = "other_street",
		[WIRING_OTHER_KEY] = "other_key",
		[WIRING_OTHER_ROSTER] = "other_poles",
		[WIRING_TOO_FAR] = "too_far",
		[WIRING_FAR_END] = "far_end_wrong_side",
		[WIRING_WRONG_SIDE] = "wrong_side",
		[WIRING_TWINS] = "duplicate_number",
		[WIRING_OWN_NUMBER] = "own_number",
	};

	return names[fault];
}

void wiring_explain(enum wiring_fault fault, int self, int node, char ret[WIRING_TEXT_MAX])
{
	const char *side = node < self ? "west" : "east", *other = node < self ? "east" : "west";

	switch (fault) {
	case WIRING_OK:
		snprintf(ret, WIRING_TEXT_MAX, "no longer hears anything amiss");
		break;
	case WIRING_OTHER_STREET:
		snprintf(ret, WIRING_TEXT_MAX,
			 "hears only a pole of another street: compare the street files' names");
		break;
	case WIRING_OTHER_KEY:
		snprintf(ret, WIRING_TEXT_MAX,
			 "hears only a pole with another key, or none: compare the key files");
		break;
	case WIRING_OTHER_ROSTER:
		snprintf(ret, WIRING_TEXT_MAX,
			 "hears only a pole that runs another list of poles: give every pole the "
			 "same street file, and reload");
		break;
	case WIRING_TOO_FAR:
		snprintf(ret, WIRING_TEXT_MAX,
			 "leads to node %d, more than %d poles from node %d: check both numbers, "
			 "since two poles may have one number",
			 node, MAX_SPAN, self);
		break;
	case WIRING_FAR_END:
		snprintf(ret, WIRING_TEXT_MAX,
			 "leads to node %d, where it is cabled to the wrong side: that pole lists "
			 "its port under '%s'",
			 node, side);
		break;
	case WIRING_WRONG_SIDE:
		snprintf(ret, WIRING_TEXT_MAX,
			 "is cabled to the wrong side: it is listed under '%s' and leads to node "
			 "%d, to the %s",
			 other, node, side);
		break;
	case WIRING_TWINS:
		snprintf(ret, WIRING_TEXT_MAX, "hears a second node %d: two poles have one number",
			 node);
		break;
	case WIRING_OWN_NUMBER:
		snprintf(ret, WIRING_TEXT_MAX,
			 "leads to another node %d: two poles have one number, and this is one of "
			 "them",
			 self);
		break;
	}
}
