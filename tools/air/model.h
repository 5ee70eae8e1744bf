/*
 * The air's state, shared by its parts and by nobody else.
 *
 * Nothing here calls the owner. Whatever it must hear of goes into the outbox, which
 * air_advance() empties between steps, when the state is whole. That makes callbacks safe.
 */
#pragma once

#include <sys/queue.h>

#include "air/agenda.h"
#include "air/air.h"
#include "air/arith.h"

enum {
	REACH = 8, /* nodes further apart in the chain do not interfere */
};

enum parcel_kind {
	PARCEL_DELIVERED,
	PARCEL_DROPPED,
	PARCEL_SLOT_REPORT,
	PARCEL_ASSOCIATION,
	PARCEL_RESTARTED,
};

/* A frame on its way, or news for the owner. A frame becomes its own news. */
struct parcel {
	STAILQ_ENTRY(parcel) next;
	struct air_frame frame;
	uint8_t *buffer; /* stays with the parcel in the pool */
	size_t capacity;
	usec_t expires;
	bool broadcast; /* one of its copies */

	enum parcel_kind kind;
	usec_t at;
	const struct radio *radio; /* the one that has the news */
	unsigned resets;	   /* of that radio, at the time */
	enum air_drop why;
	bool has_status;
	unsigned sender_resets;
	union {
		struct air_tx_status status;
		struct air_slot_report report;
		struct {
			int peer;
			bool up;
		} association;
	};
};

struct fifo {
	STAILQ_HEAD(, parcel) parcels;
	int length;
	size_t bytes; /* of the frames */
};

/* What a receiver makes of a sender. */
struct quality {
	double signal;
	double level; /* see budget_level() */
	int rate;     /* 0 if data does not pass, or its ACK does not */
};

struct last_report {
	bool known, ok;
	double signal;
	usec_t at;
};

struct scheduled_radio {
	int sectors[MAX_SPAN]; /* the peer table, by span - 1 */
	struct fifo held[MAX_SPAN];
	int peer, polarity;
	int last_peer; /* the latest one that was not NO_NODE */

	int64_t slot; /* the one that the next five describe */
	bool good;    /* a poll got through */
	bool lost;    /* and then a frame did not */
	bool polled;  /* sender: nothing changed since the last poll */
	bool open;    /* sender: data may go */
	double used;  /* sender: microseconds of data */

	int64_t awake_until;	    /* the last slot whose result may be news */
	struct last_report last[2]; /* by tx */
	bool quality_known;
	struct quality quality; /* toward the peer */
	struct alarm service, slot_end;
};

struct wil_radio {
	struct fifo control, data;
	double backlog; /* microseconds of data sent ahead of the rate */
	usec_t backlog_at;
	struct alarm control_sent, data_room;
};

struct radio {
	int node, index;
	enum side side;
	double facing, mounting_error;
	bool hung;
	unsigned resets;
	uint64_t data_dropped;
	struct alarm recovery;
	union {
		struct scheduled_radio scheduled;
		struct wil_radio wil;
	};
};

/* The line of sight to another pole. */
struct sight {
	double loss, bearing;
};

struct site {
	bool powered;
	struct radio *radios;
	struct sight sights[2 * REACH + 1]; /* by other - self + REACH */
	struct air_counters counters;

	/* Scheduled radios' control channel. */
	struct fifo control;
	struct parcel *sending;
	bool busy; /* sending or receiving */
	TAILQ_ENTRY(site) waiting;
	struct alarm control_sent;
	int64_t control_slot;
	usec_t control_used; /* of that slot */

	struct fifo standby;
	usec_t standby_free; /* when its share of the time allows the next */
	struct alarm standby_turn;
};

/* One direction's faults. */
struct fault {
	double fade_from, fade_to;
	usec_t fade_start, fade_end;
	double frame_loss;
	bool no_data;
};

/* One end of a link without slots. */
struct wil_end {
	bool associated;
	int locks[2];		    /* by tx */
	double signal;		    /* from the other end */
	double last_heard;	    /* the last such level that was audible */
	struct air_station station; /* only its counters */
};

struct link {
	int ends[2];			     /* by enum side */
	struct fault faults[2];		     /* by the sender's end */
	TAILQ_HEAD(shadows, shadow) shadows; /* in order of their beginning */
	double loss[2];			     /* dB of vehicles and faults, by the sender */
	struct alarm change;
	int rate_limit; /* Mbit/s, or 0 */

	struct wil_end wil[2]; /* by enum side */
	struct alarm association;
};

struct air {
	struct air_config config;
	struct radio_traits traits;
	struct air_ops ops;
	void *ctx;
	usec_t now;
	int64_t slot;		/* the present one */
	uint64_t chance, noise; /* two streams, so that noisy reports do not move the losses */
	uint64_t changes;	/* see air_truth_changes() */
	bool advancing;
	struct agenda agenda;
	struct fifo outbox, pool;

	struct pole *poles;
	struct site *sites;
	struct radio *radios;
	struct link *links; /* MAX_SPAN for each western end; some at the east end are unused */
	struct vehicle **vehicles;
	int vehicle_ids;

	TAILQ_HEAD(, site) waiting; /* with a control frame to send, longest first */
	struct alarm access;
	int in_flight;
};

static inline int span_of(int a, int b)
{
	return a < b ? b - a : a - b;
}

static inline bool node_exists(const struct air *air, int node)
{
	return node >= 0 && node < air->config.count;
}

static inline bool link_exists(const struct air *air, int a, int b)
{
	return node_exists(air, a) && node_exists(air, b) && a != b && span_of(a, b) <= MAX_SPAN;
}

static inline struct link *link_between(const struct air *air, int a, int b)
{
	return &air->links[MIN(a, b) * MAX_SPAN + span_of(a, b) - 1];
}

/* Which end of its link with @peer is @node? */
static inline enum side end_of(int node, int peer)
{
	return node < peer ? WEST : EAST;
}

static inline struct fault *fault_of(const struct air *air, int from, int to)
{
	return &link_between(air, from, to)->faults[end_of(from, to)];
}

static inline struct radio *radio_toward(const struct air *air, int node, int peer)
{
	if (air->traits.slotted)
		return &air->sites[node].radios[node < peer ? EAST : WEST];
	return &air->sites[node].radios[node < peer ? AIR_WIL_AP : node - peer];
}

static inline bool radio_serves(const struct air *air, const struct radio *radio, int peer)
{
	return link_exists(air, radio->node, peer) && radio_toward(air, radio->node, peer) == radio;
}

static inline bool radio_running(const struct air *air, const struct radio *radio)
{
	return air->sites[radio->node].powered && !radio->hung;
}

/* A bridge keeps what it knows of its link to itself. */
static inline bool radios_report(const struct air *air)
{
	return air->traits.tx_status != TX_STATUS_NONE;
}

/* What is left of @rate on the link between @a and @b. */
static inline int limited_rate(const struct air *air, int a, int b, int rate)
{
	int limit = link_between(air, a, b)->rate_limit;

	return limit ? MIN(rate, limit) : rate;
}

static inline usec_t next_slot_start(const struct air *air)
{
	return air->config.origin + (air->slot + 1) * air->config.slot;
}

/* air.c */

/* Runs what comes before the owner's actions at @now. */
void air_catch_up(struct air *air, usec_t now);
struct radio *air_find_radio(const struct air *air, int node, int index); /* or NULL */

/* Catches up, and finds a radio that is fit to take a command of @profile. */
int air_command(struct air *air, usec_t now, enum profile profile, int node, int index,
		struct radio **ret);

/* outbox.c */

void fifo_init(struct fifo *queue);
void fifo_push(struct fifo *queue, struct parcel *parcel);
struct parcel *fifo_pop(struct fifo *queue); /* or NULL */
void fifo_drop_all(struct air *air, struct fifo *queue, enum air_drop why);

void fifo_drop_radio(struct air *air, struct fifo *queue, int radio); /* as AIR_DROP_RESET */

static inline struct parcel *fifo_head(const struct fifo *queue)
{
	return STAILQ_FIRST(&queue->parcels);
}

/* Adds a copy of @frame. Returns 0, -ENOBUFS or -ENOMEM. */
int fifo_frame(struct air *air, struct fifo *queue, const struct air_frame *frame, bool broadcast);

/* Posts news from @radio, for the caller to fill in. NULL if memory is short. */
struct parcel *outbox_news(struct air *air, const struct radio *radio, enum parcel_kind kind);

/* Posts the fate of a frame that was sent; one that was @heard may still meet control_loss. */
void outbox_sent(struct air *air, struct parcel *parcel, bool heard);
void outbox_drop(struct air *air, struct parcel *parcel, enum air_drop why);

/* Adds the sender's verdict to a frame. @quality is NULL without an ACK. */
void outbox_add_status(struct air *air, struct parcel *parcel, const struct quality *quality);

/* Hands the oldest parcel to the owner. Returns false if there is none. */
bool outbox_dispatch(struct air *air);
void outbox_free(struct air *air);

/* medium.c */

void medium_survey(struct air *air, int node); /* fills in its sights */
void medium_init_link(struct air *air, int west, int east);

/* The link after @link, or the first after NULL; NULL after the last. */
struct link *medium_next_link(const struct air *air, const struct link *link);

/* Takes up the link's present faults and vehicles, and tells the radios. */
void medium_update(struct air *air, struct link *link);
double medium_fault_loss(const struct fault *fault, usec_t at);

/* The gain toward @other of a beam that points @angle off @radio's real facing. */
double medium_gain(const struct air *air, const struct radio *radio, double angle, int other);

/* Where @other lies, off @radio's real facing. */
double medium_angle(const struct air *air, const struct radio *radio, int other);

/* The level at @to, at most REACH away, given the sum of both ends' gains. */
double medium_signal(const struct air *air, int from, int to, double gains);

/* The microseconds that @len bytes of data take on a link of @rate, which is not 0. */
double medium_airtime(const struct air *air, size_t len, int rate);

/* Does one of AIR_ATTEMPTS escape the link's random loss? */
bool medium_attempt(struct air *air, int from, int to);
bool medium_chance(struct air *air, double probability);
int medium_reported_signal(struct air *air, double signal);

/* fault.c */

void fault_init_radio(struct air *air, struct radio *radio);
void fault_reset_radio(struct air *air, struct radio *radio);

/* shadow.c */

/* The dB that vehicles take now. Lowers @next to when that may change. */
double shadow_loss(struct air *air, struct link *link, usec_t *next);
void shadow_free_all(struct air *air);

/* beam.c: scheduled radios */

double beam_angle(const struct air *air, int sector);

/* The gain toward @other while @radio aims at @peer by its table. NO_NODE: quasi-omni. */
double beam_gain(const struct air *air, const struct radio *radio, int peer, int other);

/* The level at @to while both ends aim at each other by their tables. */
double beam_signal(const struct air *air, int from, int to);

/* The radio that @radio names and that names it back with the other polarity, or NULL. */
struct radio *beam_partner(const struct air *air, const struct radio *radio);

/* Data from @sender to its partner, among the other senders of its slots. */
struct quality beam_quality(const struct air *air, const struct radio *sender);

/* slot.c */

void slot_init(struct air *air, struct radio *radio);
void slot_reset(struct air *air, struct radio *radio);
int slot_send(struct air *air, struct radio *radio, const struct air_frame *frame);

/* Something changed for the radios of the nodes within @reach of @node. */
void slot_disturb(struct air *air, int node, int reach);

/* As beam_quality(), but worked out only once after each slot_disturb(). */
const struct quality *slot_quality(const struct air *air, struct radio *sender);

/* channel.c */

void channel_init(struct air *air);
void channel_reset(struct air *air, const struct radio *radio);
int channel_send(struct air *air, const struct air_frame *frame);

/* Charges a control frame's airtime to both its ends. */
void channel_account(struct air *air, const struct air_frame *frame);
void channel_charge(struct air *air, const struct air_frame *frame, usec_t airtime);

/* Does one of the attempts at @frame reach its receiver's present beam? */
bool channel_carries(struct air *air, const struct air_frame *frame);

/* standby.c */

void standby_init(struct air *air, struct site *site);
int standby_send(struct air *air, const struct air_frame *frame);

/* firmware.c */

void firmware_init_radio(struct air *air, struct radio *radio);
void firmware_init_link(struct air *air, struct link *link);
void firmware_reset(struct air *air, struct radio *radio);
void firmware_update(struct air *air, struct link *link);
int firmware_send(struct air *air, struct radio *radio, const struct air_frame *frame);
int firmware_rate(const struct air *air, int from, int to); /* 0 unless data is acknowledged */

/* The rate at which frames arrive, acknowledged or not. */
int firmware_forward_rate(const struct air *air, int from, int to);
