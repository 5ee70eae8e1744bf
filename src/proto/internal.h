/*
 * The inside of a node, shared by the files that make it up:
 *
 *   node.c     entry points, timers and sending
 *   receive.c  screening and dispatching messages
 *   join.c     starting up
 *   link.c     what is known of each link: state, signal, hold
 *   probe.c    testing one link
 *   watch.c    the two links in use: when to start an episode
 *   quiet.c    classic mode's preparation phase
 *   episode.c  taking part in an episode
 *   follow.c   choosing which
 *   lead.c     leading one
 *   decide.c   the leader's decision
 *   review.c   when and where to look for a better path
 *   spread.c   passing the path on (PRM)
 *   forward.c  turning the path into beams and next hops
 *   reach.c    routes to skipped nodes
 *   status.c   queries
 */
#pragma once

#include "proto/model/path-search.h"
#include "proto/model/wire.h"
#include "proto/node.h"

enum {
	NEIGHBOURS = 2 * MAX_SPAN,
	PAST_EPISODES = 4,
	KEEPALIVES = 3, /* unanswered in a row, and the link has failed */
};

/* Timers that are due together fire in this order. */
enum timer {
	TIMER_JOIN,
	TIMER_SWITCH,	/* a planned path starts */
	TIMER_RESUME,	/* quiet ends */
	TIMER_SILENCE,	/* the leader has missed too many LUS */
	TIMER_ANNOUNCE, /* NPT is over */
	TIMER_LEAD,	/* the leader's round is over */
	TIMER_EXPIRE,	/* the episode is over */
	TIMER_TURN,
	TIMER_REPORT,
	TIMER_SIGN,
	TIMER_REVIEW,
	TIMER_KEEPALIVE,
	TIMER_GATEWAY,
	TIMER_MUTE,		       /* one for each side */
	TIMER_STOP = TIMER_MUTE + 2,   /* likewise */
	TIMER_CHECK = TIMER_STOP + 2,  /* likewise */
	TIMER_PROBE = TIMER_CHECK + 2, /* one for each neighbour */
	TIMER_PUSH = TIMER_PROBE + NEIGHBOURS,
	TIMER_HELLO = TIMER_PUSH + NEIGHBOURS,
	TIMER_COUNT = TIMER_HELLO + NEIGHBOURS,
};

/* Who waits for a probe's result. */
enum {
	FOR_UPKEEP = 1 << 0,
	FOR_WATCH = 1 << 1,
	FOR_EPISODE = 1 << 2,
};

struct probe {
	unsigned purposes;  /* FOR_* bits; 0 if none is under way */
	uint8_t type;	    /* of the message that awaits its ACK */
	uint32_t seq;	    /* of its first copy */
	usec_t began, sent; /* its first copy, and its last */
	int tries, nacks;
	unsigned earlier; /* verdicts still to come that are on soundings from before it began */
	bool queued;	  /* the radio's verdict on the last copy is due */
	bool judged;	  /* it has given one */
	bool answered;	  /* by the peer's daemon */
	bool acked;	  /* by its radio */
	int signal, rate;
};

/* A PRM that awaits its ACK. */
struct push {
	uint32_t seq; /* of its first copy */
	int tries;    /* left */
	int index;    /* of the page's first record */
	int pages;    /* left after this one */
	bool vital;   /* the peer is the next node on the path */
};

struct link {
	int peer;  /* NO_NODE if there is no such node */
	int index; /* in node->links */

	/* From the peer's messages. */
	usec_t heard;	    /* -1 if never */
	uint32_t boot, seq; /* its newest message */
	uint64_t window;    /* bit i: message seq - i has arrived */
	uint32_t digest;
	uint8_t flags;
	struct link_advert advert;
	usec_t away_until; /* it said BYE */
	uint32_t sent;	   /* the number of our last message to it */
	uint32_t sounded;  /* and of our last sounding */
	unsigned unjudged; /* soundings that await the radio's verdict */

	enum link_state state;
	int signal, rate;
	bool lost;    /* polled radios: our frames do not arrive, though the peer's may */
	double usual; /* signal level */
	int samples;  /* behind that level, counted up to a few */
	double noise; /* the mean deviation from that level */
	usec_t sampled;
	bool weak;
	bool unanswered; /* the last probe got no ACK of any kind */
	bool was_good;	 /* so its next recovery is held */
	usec_t checked, changed;
	usec_t hold, held_until;
	usec_t adopted; /* when it last came into use; -1 if never */
	bool abandoned; /* since then */
	usec_t degraded_until;
	uint32_t failures, misses;

	struct probe probe;
	struct push push;
};

enum health {
	HEALTH_UNKNOWN,
	HEALTH_GOOD,
	HEALTH_FAILED,
};

/* One radio, and the link that it is steered to. */
struct beam {
	bool set; /* the radio has been told at least once */
	int peer, polarity;
	int wanted; /* the peer by the path, even while the node is quiet */
	enum health tx, rx;
	bool proven;	/* it has carried data since it was steered */
	bool complaint; /* it is doubted, though the radio reports no failure */
	int strikes;	/* times in a row that it failed, yet answered a probe */
	int nacks;	/* keepalives in a row that the radio could not deliver */
	int unanswered; /* keepalives since the last sign of life, up to the number that counts */
	usec_t t0;	/* the end of the failed slot; NEVER if the suspicion has another cause */
	usec_t noticed; /* when the suspicion arose */
	usec_t lost;	/* west: since when the predecessor is gone, or NEVER */
	usec_t fade_after; /* no fade is acted on before this */
};

struct quiet {
	bool on;
	int leader;
	bool muted[2];
	struct {
		bool begun;
		uint8_t type;
		uint32_t seq;
		int tries;
	} stop[2];
	int signs_owed, signs_sent; /* to the successor; its last data counts as the first */
	int signs_due, signs_heard; /* from the predecessor */
};

struct episode {
	bool known; /* .is describes one, perhaps a past one */
	bool live;
	struct announcement is; /* .depth is this node's; .start is not used */
	usec_t start;
	int parent; /* the neighbour nearest to the leader */
	unsigned
		waiting; /* bit n: the link of span n has yet to be probed, or its result to come */
	unsigned deferred; /* those of them that can wait */
	bool turn_over;
	usec_t reported;     /* when the table last went out */
	uint32_t report_seq; /* of that message */
	int report_tries;    /* since the table last changed */
	usec_t resumed;	     /* when the first data crossed the new link, or NEVER */
	struct link_table table;
	/* The last few that this node left. Their late messages do not bring it back. */
	struct {
		uint32_t id;
		uint16_t leader;
		uint8_t rounds; /* that it saw */
	} past[PAST_EPISODES];
	unsigned past_next;
};

struct lead {
	bool active;
	bool insist;	 /* the last attempt gave way to a silence, and nobody else led */
	bool draining;	 /* CAUSE_DRAIN: out of the path, not back in */
	bool moved;	 /* the decision changed the path */
	bool publishing; /* it is being put into effect, so the episode cannot end yet */
	int asks;	 /* rounds at this width */
	int widenings;
	uint32_t next_id;
	bool review_owed;
	usec_t review_after; /* no review of its own accord before this */
	struct episode_report report;
};

struct node {
	int self, count;
	uint32_t chain, boot;
	bool slotted, blind;
	struct settings settings;
	struct node_ops ops;
	void *ctx;

	usec_t now;
	usec_t origin; /* of the slots */
	uint64_t random;
	usec_t timers[TIMER_COUNT];

	bool joining;
	int join_rounds;
	usec_t joined;
	usec_t skipped_since;  /* when this node last left the path */
	enum node_state state; /* as last reported */
	const char *reason;    /* for the next change of state */
	bool path_news;	       /* EVENT_PATH is owed */

	struct path path;
	struct path_view view;
	struct position position;
	struct {
		struct announcement episode; /* whose decision the PRM carries */
		usec_t until;
	} spread;

	struct link links[NEIGHBOURS]; /* west to east */
	struct beam beams[2];
	bool routed[2];
	int next_hop[2];
	struct fib fib;

	struct quiet quiet;
	struct episode episode;
	struct lead lead;
	struct node_counters counters;
};

#define for_each_neighbour(var, node)                                                              \
	for (struct link * (var) = link_first(node); (var); (var) = link_next(node, var))

/* node.c */

/* Fills in the header and sends. Returns the message's number. */
uint32_t node_send(struct node *node, struct link *link, struct message *message, bool sounding);
void node_emit(struct node *node, const struct node_event *event);
/* Ends every entry point. The urgent work is done by now; this tells the owner about it. */
void node_finish(struct node *node);
/* How far @time is into its cycle of slots. */
usec_t node_phase(const struct node *node, usec_t time);
/* The time at this very moment if the owner can tell, else that of the current event. */
usec_t node_stopwatch(const struct node *node);
/* Between 80 and 100 % of @period, so that neighbours do not fall into step. */
usec_t node_jitter(struct node *node, usec_t period);
/* The start of the slot that @time lies in. */
usec_t node_slot_start(const struct node *node, usec_t time);
/* @time if it lies in a slot of @parity, else the start of the next such slot. */
usec_t node_slot_ahead(const struct node *node, usec_t time, int parity);

static inline usec_t hops(const struct node *node, int n)
{
	return n * node->settings.hop;
}

static inline usec_t slots(const struct node *node, int n)
{
	return n * node->settings.slot;
}

static inline usec_t intervals(const struct node *node, int n)
{
	return n * node->settings.probe_interval;
}

/* From an unanswered keepalive to the next. */
static inline usec_t retry_time(const struct node *node)
{
	const struct settings *settings = &node->settings;

	return settings->keepalive_retry ? settings->keepalive_retry : settings->keepalive;
}

/*
 * How late an answer may be. Without slots, messages queue behind data and cross bridges, so `hop`
 * only sets the pace of sending. Whatever takes silence for evidence allows this much more, which
 * is what a keepalive is allowed.
 */
static inline usec_t slack(const struct node *node)
{
	return node->slotted ? 0 : (KEEPALIVES - 1) * retry_time(node);
}

static inline bool is_base_station(const struct node *node, int number)
{
	return number == 0 || number == node->count - 1;
}

static inline bool timer_set(const struct node *node, int timer)
{
	return node->timers[timer] != NEVER;
}

static inline void timer_no_later(struct node *node, int timer, usec_t when)
{
	node->timers[timer] = MIN(node->timers[timer], when);
}

static inline void timer_no_sooner(struct node *node, int timer, usec_t when)
{
	node->timers[timer] = timer_set(node, timer) ? MAX(node->timers[timer], when) : when;
}

/* Is @a the same as @b or later, on a counter that wraps? */
static inline bool serial_reached(uint32_t a, uint32_t b)
{
	return a - b < UINT32_C(1) << 31;
}

/* join.c */

void join_round(struct node *node);
void join_if_current(struct node *node);

/* link.c */

void link_init(struct node *node);
/* Where neighbour @peer is in node->links. */
int link_index(const struct node *node, int peer);
/* Returns NULL unless @peer is a neighbour. */
struct link *link_to(struct node *node, int peer);
struct link *link_first(struct node *node);
struct link *link_next(struct node *node, struct link *link);
enum side link_side(const struct link *link);
bool link_in_use(const struct node *node, const struct link *link);
/* Has the peer been heard within the time of a few background probes? */
bool link_heard_lately(const struct node *node, const struct link *link);
/* When last heard, the peer held the path records that this node holds now. */
bool link_agrees(const struct node *node, const struct link *link);
/* Until when the peer may forward without its daemon; NEVER if there is no limit. */
usec_t link_absence_limit(const struct node *node, const struct link *link);

/* Sets how long a neighbour that has said BYE may be silent. */
void link_await(struct node *node, struct link *link);
/* Is the peer a base station that said BYE, and may still forward? */
bool link_base_away(const struct node *node, const struct link *link);
/* For a peer whose daemon does not answer: is it no longer safe to let it forward? */
bool link_unattended(const struct node *node, const struct link *link);
void link_set_state(struct node *node, struct link *link, enum link_state state);
/* Takes in a measurement. Unknown parts are NO_SIGNAL and -1. */
void link_measured(struct node *node, struct link *link, int signal, int rate);
/* How far the last signal was below the usual level, in fade margins. */
double link_fade(const struct node *node, const struct link *link);
/* The link came into use. */
void link_adopted(struct node *node, struct link *link);
/* The link failed while in use: sets its next hold time. */
void link_abandoned(struct node *node, struct link *link);
struct link_result link_entry(const struct node *node, const struct link *link);
/* Adds this node's row to @message. */
void link_describe(const struct node *node, struct message *message);
/* The rate of the link in use from the west, or 0. */
int link_inbound(const struct node *node);
/* Sets the time of the link's next background probe. */
void link_plan(struct node *node, struct link *link);

/* probe.c */

/* Starts afresh if a probe is under way; all who wait get the new result. */
void probe_start(struct node *node, struct link *link, unsigned purpose);
void probe_answered(struct node *node, struct link *link, const struct message *ack);
void probe_status(struct node *node, struct link *link, bool acked, int signal, int rate);
void probe_timeout(struct node *node, struct link *link);

/* watch.c */

void watch_steered(struct node *node, enum side side);
void watch_slot(struct node *node, const struct slot_report *report);
void watch_signal(struct node *node, struct link *link);
/* Radios without slots: there is evidence that @link works, or that it does not. */
void watch_alive(struct node *node, struct link *link);
void watch_delivered(struct node *node, struct link *link); /* in this node's direction */
void watch_nack(struct node *node, struct link *link);
/* Some of the peer's messages are missing. */
void watch_gap(struct node *node, struct link *link);
void watch_dead(struct node *node, struct link *link);
void watch_keepalive(struct node *node);
/* The peer was heard for the first time. */
void watch_greeted(struct node *node, struct link *link);
void watch_path_changed(struct node *node);
void watch_complaint(struct node *node, struct link *link);
void watch_check(struct node *node, enum side side);
void watch_probed(struct node *node, struct link *link, bool open);
/* The successor has given the link up, perhaps while this node's radio says nothing at all. */
bool watch_disowned(const struct node *node);
/* Is the link on @side known to carry data both ways? */
bool watch_good(const struct node *node, enum side side);
/* How long a newly steered link has to come up. */
usec_t watch_grace(const struct node *node);

/* quiet.c */

void quiet_lead(struct node *node, usec_t t0);
/* The link from the predecessor is blocked. */
void quiet_follow(struct node *node);
/* A BTDP stops the node until at least @until. */
void quiet_hold(struct node *node, int leader, usec_t until);
void quiet_receive(struct node *node, struct link *link, const struct message *message);
void quiet_answered(struct node *node, struct link *link, const struct message *ack);
/* @leader has decided; the chain resumes at @when. */
void quiet_release(struct node *node, int leader, usec_t when);
usec_t quiet_limit(const struct node *node);
void quiet_send_stop(struct node *node, enum side side);
void quiet_send_sign(struct node *node);
void quiet_mute(struct node *node, enum side side);
void quiet_silence(struct node *node);
void quiet_end(struct node *node);

/* episode.c */

/* Leaves the current episode, if any, for a new one. */
void episode_enter(struct node *node, const struct announcement *announcement);
/* Starts the round that node->episode.is describes. */
void episode_round(struct node *node, usec_t start);
/* Adds the current episode's description to @message. */
void episode_describe(const struct node *node, struct message *message);
void episode_turn(struct node *node);
void episode_probed(struct node *node, struct link *link);
/* The first data crossed the link to the east at @when. */
void episode_resumed(struct node *node, usec_t when);
void episode_report(struct node *node);
/* Reports now, or together with whatever else comes in soon. */
void episode_report_soon(struct node *node);
/* When a round is given up. The leader may start another before that. */
usec_t episode_expiry(const struct node *node, const struct announcement *is, usec_t start);
void episode_answered(struct node *node, struct link *link, const struct message *ack);
void episode_leave(struct node *node);
/* Is an episode under way that has not come to a decision? */
bool episode_open(const struct node *node);
/* And is it a detection? */
bool episode_repairing(const struct node *node);
/* And in the first round of fast mode? */
bool episode_hurried(const struct node *node);

static inline bool leading(const struct node *node)
{
	return node->episode.is.leader == node->self;
}

static inline bool takes_part(const struct announcement *is, int which)
{
	return which >= is->first && which <= is->last;
}

/* follow.c */

/* Cuts down times that no leader would announce, so that one message cannot stop a node long. */
void episode_limit(const struct node *node, struct announcement *announcement);
void episode_receive(struct node *node, struct link *link, const struct message *message,
		     usec_t sent);
/* A PRM says that @announcement's path starts at @when. */
void episode_decided(struct node *node, const struct announcement *announcement, usec_t when);

/* lead.c */

/* The link to the east failed or is fading. */
void lead_detection(struct node *node, enum cause cause, usec_t t0, usec_t noticed);
/* Examines the nodes @first to @last. */
void lead_survey(struct node *node, enum cause cause, int first, int last);
void lead_announce(struct node *node);
/* The table or the time of resumption changed. */
void lead_progress(struct node *node);
void lead_timeout(struct node *node);
/* Ends the episode that this node leads, if any, and reports it if there is something to tell. */
void lead_close(struct node *node);
void lead_stamp(struct node *node, enum step step);

/* decide.c */

enum verdict {
	VERDICT_WAIT, /* the best path depends on links not yet checked */
	VERDICT_MOVE,
	VERDICT_STAY,
	VERDICT_NO_PATH,
};

/* If @final, no more results will come. With VERDICT_MOVE, @ret is the new path. */
enum verdict decide(const struct node *node, bool final, struct segment *ret);
/* Writes the records that make @segment the path. Returns the first node changed. */
int decide_commit(struct node *node, const struct segment *segment);
bool decide_table_complete(const struct node *node);

/* review.c */

/* Sets the time of the next review, from the path and the holds. */
void review_plan(struct node *node);
/* A review is due, but cannot run or was interrupted. */
void review_postpone(struct node *node);
void review_due(struct node *node);
/* Returns 0 or -EBUSY. */
int review_start(struct node *node, enum cause cause);
/* Moves each bound @links further out along the path, as far as it may. Returns whether any did. */
bool review_widen(const struct node *node, int *first, int *last, int links, bool past_cuts);

/* spread.c */

/* Passes news of node @focus on to those whom it concerns. @before is where this node stood. */
void spread_news(struct node *node, const struct position *before, int focus);
/* Sends the whole path to a neighbour whose copy differs. */
void spread_sync(struct node *node, struct link *link);
/* The next PRMs say that they come from this episode. */
void spread_credit(struct node *node, const struct announcement *announcement);
/* Returns 0, or -errno if a record could not be taken. */
int spread_receive(struct node *node, struct link *link, const struct message *message,
		   usec_t sent);
void spread_answered(struct node *node, struct link *link, const struct message *ack);
void spread_push(struct node *node, struct link *link);

/* forward.c */

/* The records changed, first those of node @focus. The beams follow at @when. */
void forward_path_changed(struct node *node, int focus, usec_t when);
/* Brings beams and next hops in line with the path. */
void forward_apply(struct node *node);
/* The peer that the path wants the radio on @side to face, or NO_NODE. */
int forward_peer(const struct node *node, enum side side);
/* Is the radio on @side waiting for a planned switch? */
bool forward_pending(const struct node *node, enum side side);
/* Writes one record with @stamp. */
void forward_write(struct node *node, int about, enum record_kind kind, unsigned value,
		   uint64_t stamp);
/* Sets the bits @mask of this node's notice to @value, and tells the chain. */
void forward_notice(struct node *node, unsigned mask, unsigned value);
/* The predecessor that this node has given up on, or NO_NODE. */
int forward_lost(const struct node *node);
bool forward_cut_after(const struct node *node, int west);
bool forward_drained(const struct node *node, int which);

/* reach.c */

void reach_plan(struct node *node);
/* A skipped node names its gateway. */
void reach_choose(struct node *node);
/* The peer's digest was @old_digest until now. */
void reach_heard(struct node *node, const struct link *link, uint32_t old_digest);
void reach_publish(struct node *node);
