/* What a node tells its owner. Everything here is plain data, safe to copy and keep. */
#pragma once

#include "lib/topology.h"
#include "proto/model/link-table.h"
#include "proto/model/vector.h"

/* The path, as one node knows it. */
struct path_view {
	int count;	 /* nodes in the street */
	int first, last; /* the ends of the part that this node is in; 0 and count - 1 unless cut */
	uint64_t epoch;	 /* grows with every decision; 0 before the first */
	uint64_t skipped[MAX_NODES / 64];
};

static inline bool path_view_connected(const struct path_view *view)
{
	return view->first == 0 && view->last == view->count - 1;
}

static inline bool path_view_skips(const struct path_view *view, int node)
{
	return view->skipped[node / 64] >> (node % 64) & 1;
}

/* Is it the original path, with every node on it? */
static inline bool path_view_whole(const struct path_view *view)
{
	for (size_t i = 0; i < ARRAY_SIZE(view->skipped); i++)
		if (view->skipped[i])
			return false;
	return path_view_connected(view);
}

static inline void path_view_skip(struct path_view *view, int node)
{
	view->skipped[node / 64] |= (uint64_t)1 << (node % 64);
}

/* Is @node on the path, in the part between first and last? */
static inline bool path_view_has(const struct path_view *view, int node)
{
	return node >= view->first && node <= view->last && !path_view_skips(view, node);
}

enum cause {
	CAUSE_BLOCKED, /* a link in use failed: a detection */
	CAUSE_FADING,  /* a link in use was about to: a detection */
	CAUSE_RESTORE, /* a better path opened, or one across a cut */
	CAUSE_DRAIN,   /* node_drain() */
	CAUSE_MANUAL,  /* node_probe() */
};

/* The steps of an episode, in order; but a node sets its next hops just before its beams. */
enum step {
	STEP_DETECT, /* the radio's report reached the core */
	STEP_TELL,   /* the first BTDP left */
	STEP_PROBE,  /* the last result that the decision used came in */
	STEP_DECIDE,
	STEP_ROUTE, /* the leader's next hops were set */
	STEP_STEER, /* the leader's beams were set */
	STEP_COUNT,
};

/* One episode, as its leader saw it. A duration that does not apply is -1. */
struct episode_report {
	uint32_t id; /* with the leader's number, the episode's identity */
	enum cause cause;
	int leader;
	int link[2]; /* the failed link, west end first; NO_NODE twice if none */
	int k; /* the types are those of a blockage of (k, k+1): the leader, unless a detour failed
		*/
	unsigned types; /* TYPE_* bits, for type_names(); 0 if no link failed */
	struct link_table table;
	struct path_view path;	  /* after the decision */
	usec_t t0;		  /* on the owner's clock */
	usec_t npt;		  /* the wait that took place between t0 and the announcement */
	usec_t recovery;	  /* from t0 to the first data over the new link; -1 if cut */
	usec_t steps[STEP_COUNT]; /* from t0 */
};

enum node_state {
	STATE_JOINING,	 /* learning the path from its neighbours; touches no beam or route */
	STATE_RUNNING,	 /* in service, on the path or skipped */
	STATE_QUIET,	 /* classic: stopped by STS, listening */
	STATE_PREPARING, /* classic: the leader, waiting out NPT */
	STATE_DETECTING, /* taking part in a detection */
	STATE_SWITCHING, /* knows the new path, waits for its start */
};

enum link_role {
	ROLE_ABSENT,  /* there is no such neighbour */
	ROLE_ACTIVE,  /* carries the traffic */
	ROLE_STANDBY, /* not in use */
};

/* One of a node's six links. The western end probes a link, so it knows more about it. */
struct link_status {
	int peer;
	enum link_role role;
	enum link_state state;
	unsigned avoid; /* AVOID_* */
	bool tx_down;	/* active links: the radio reports this direction as failing */
	bool rx_down;
	bool degraded;	   /* it works, but has lately lost slots or probes */
	int signal;	   /* dBm, or NO_SIGNAL */
	int rate;	   /* Mbit/s, or 0 */
	usec_t checked;	   /* when the last evidence came; -1 if never */
	usec_t changed;	   /* when the state last changed; -1 if never */
	usec_t held_until; /* 0 unless held */
	usec_t round_trip; /* of a probe or keepalive and its answer, smoothed; -1 if unknown */
	uint32_t failures; /* times it went from open to blocked */
	uint32_t misses;   /* failed slots and probes */
};

/* Why a datagram was dropped. */
enum drop {
	DROP_MALFORMED,
	DROP_VERSION,
	DROP_CHAIN,  /* from another street */
	DROP_SENDER, /* not from a neighbour, or not for this node */
	DROP_STALE,  /* old or repeated */
	DROP_COUNT,
};

struct node_counters {
	uint64_t sent, received;
	uint64_t dropped[DROP_COUNT];
	uint64_t detections;   /* episodes led because a link failed or faded */
	uint64_t false_alarms; /* triggers withdrawn because the link answered a probe */
	uint64_t switches;     /* changes of this node's next hops */
};

struct exit_status {
	bool offered; /* by this node */
	int next_hop; /* NO_NODE if it is offered here, or out of reach */
	int distance; /* in poles; -1 if unknown */
};

struct node_status {
	int self;
	enum node_state state;
	bool on_path;
	bool drained;
	int next_hop[2]; /* by enum side; NO_NODE if none */
	int polarity;
	int held_back_by; /* a node whose daemon is too old for the mesh, or NO_NODE */
	struct path_view path;
	uint64_t unreachable[MAX_NODES / 64]; /* a bit for each other node that has no route */
	struct exit_status exits[MAX_EXITS];
	struct link_status links[NEIGHBOURS]; /* as topology_peer() counts them */
	struct node_counters counters;
};

enum event_kind {
	EVENT_STATE,   /* .state: the node's state changed */
	EVENT_LINK,    /* .link: a link went from open to blocked, or back */
	EVENT_PATH,    /* the path changed, or with .table_only just node_fib() */
	EVENT_EPISODE, /* .episode: one that this node led is over. Valid during the call only */
};

struct node_event {
	enum event_kind kind;
	union {
		struct state_event {
			enum node_state from, to;
			const char *reason; /* static text */
		} state;
		struct link_event {
			int peer;
			enum link_state state;
		} link;
		const struct episode_report *episode;
		bool table_only;
	};
};

/* Stable lower-case names, as users' programs see them. */
const char *cause_name(enum cause cause);
const char *step_name(enum step step);
const char *node_state_name(enum node_state state);
const char *link_role_name(enum link_role role);
const char *drop_name(enum drop drop);

/* Is @cause a detection, as opposed to a planned move or node_probe()? */
static inline bool cause_is_detection(enum cause cause)
{
	return cause == CAUSE_BLOCKED || cause == CAUSE_FADING;
}
