/*
 * What a module tells those above it, without knowing them. dispatch.c says who listens. An upcall
 * is delivered at once, and the listeners may call back down: so a module sets its own state
 * first, and afterwards relies on nothing that it read before.
 */
#pragma once

#include "proto/model/path.h"
#include "proto/model/wire.h"

struct link;
struct neighbour;
struct probe_result;

enum upcall_kind {
	/* From neighbour/. These are about .neighbour. */
	UP_FIRST_HEARD,
	UP_MESSAGES_MISSING,
	UP_ABSENCE_CHANGED, /* its daemon left or came back, or has less time to come back */
	UP_DIGEST_CHANGED,
	UP_PROBE_UNHEARD, /* a probe has reached its radio, and the answer is late */
	/* These two are not. */
	UP_LINK_RECOVERED, /* .link, to the east, is open again, or good again */
	UP_PROBE_DONE,	   /* .probe */

	/* From pathdb/. */
	UP_JOINED,
	UP_PATH_CHANGED,  /* .path */
	UP_SWITCH_DUE,	  /* a planned path starts */
	UP_DECISION_SEEN, /* .round: a PRM says that its path starts .at */
	UP_FLOOD_FAILED,  /* .neighbour, the next on the path, takes no PRM */

	/* From forwarding/. */
	UP_BEAM_TURNED, /* .side */
	UP_STEP_DONE,	/* .step: both next hops are set, or both beams */

	/* From monitor/. */
	UP_FIRST_DATA,	     /* the new link to the east carried data .at */
	UP_LINK_FAILED,	     /* .failure: the link to the east needs a detour */
	UP_PREDECESSOR_LOST, /* .neighbour */

	/* From repair/. */
	UP_EPISODE_YIELDS, /* another is about to take its place */
	UP_RESULTS_GREW,   /* of the episode that this node leads */
	UP_ROUND_STOPS,	   /* .round, a classic one, stops this node until .at or later */
	UP_ROUND_RELEASES, /* .round lets it resume .at */
	UP_LEADER_DONE,	   /* with an episode that began .at */
};

struct upcall {
	enum upcall_kind kind;
	usec_t at;
	union {
		struct neighbour *neighbour;
		const struct link *link;
		const struct probe_result *probe;
		const struct announcement *round;
		enum side side;
		enum step step;
		struct {
			const struct position *before;
			int focus; /* the first node whose records changed */
		} path;
		struct {
			enum cause cause;
			usec_t t0, noticed;
		} failure;
	};
};
