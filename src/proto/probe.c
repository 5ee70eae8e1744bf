/*
 * A link is open if the peer's daemon answers, and the radio, where it can tell, finds the signal
 * good enough for data. In a classic turn that takes BTDP, ACK, DS and ACK. Elsewhere the first
 * exchange is enough, because the radio's own ACK comes with both ends aimed.
 *
 * Copies go out at the pace of `hop`, so a lost one costs little. The last wait is the long one,
 * and an answer to any copy ends it.
 */
#include "proto/internal.h"

enum {
	TRIES = 3,
	TRIES_DELIVERED = 6, /* the radio got through, so the peer is slow or messages get lost */
	NACKS_DEGRADED = 4,  /* on a link that is known to lose frames, one NACK proves little */
};

/* Nobody waits for a background probe. */
static int leisure(const struct probe *probe)
{
	return probe->purposes == FOR_UPKEEP ? 4 : 1;
}

static usec_t patience(const struct node *node, const struct probe *probe)
{
	/* A slotted radio reports a blocked link at once, so waiting long costs nothing. */
	usec_t wait = hops(node, node->slotted ? 12 : 5) * leisure(probe);

	/* An answer may be late because the channel is full, which more copies would make worse. */
	return node->slotted || probe->acked ? wait * MIN(probe->tries, 4) : wait;
}

static void transmit(struct node *node, struct link *link)
{
	struct probe *probe = &link->probe;
	struct message message;

	message_init(&message, probe->type);
	if (probe->type == MESSAGE_BTDP) {
		message.flags = FLAG_ANSWER;
		episode_describe(node, &message);
	} else if (probe->type == MESSAGE_HELLO) {
		link_describe(node, &message);
	}
	probe->tries++;
	probe->sent = node->now;
	probe->queued = node->slotted;
	node->timers[TIMER_PROBE + link->index] = node->now + patience(node, probe);
	node_send(node, link, &message, true);
}

static void begin(struct node *node, struct link *link, unsigned purposes, enum message_type type)
{
	link->probe = (struct probe){
		.purposes = purposes,
		.type = type,
		.seq = link->sent + 1,
		.began = node->now,
		.earlier = link->unjudged,
		.signal = NO_SIGNAL,
		.rate = -1,
	};
	transmit(node, link);
}

void probe_start(struct node *node, struct link *link, unsigned purpose)
{
	const struct probe *old = &link->probe;
	unsigned purposes = old->purposes | purpose;
	/* Otherwise fresh starts could keep a daemon that is down from ever being found out. */
	bool silent = old->purposes && old->acked && link->heard < old->began;
	int tries = silent ? old->tries : 0;

	begin(node, link, purposes, purposes & FOR_EPISODE ? MESSAGE_BTDP : MESSAGE_HELLO);
	link->probe.tries += tries;
}

/* Does a failed probe outweigh the data that the link seems to carry? */
static bool failure_counts(const struct node *node, const struct link *link, unsigned purposes)
{
	if (!link_in_use(node, link))
		return true;
	/* In a detection, the radio may not have noticed yet. */
	return purposes & FOR_EPISODE &&
	       (cause_is_detection(node->episode.is.cause) || !watch_good(node, link_side(link)));
}

static void conclude(struct node *node, struct link *link, bool open)
{
	struct probe *probe = &link->probe;
	/* The episode may start this probe afresh. */
	unsigned purposes = probe->purposes;
	bool answered = probe->answered;
	/* A radio that has hung reports no failed slots either. */
	bool mute = node->slotted && !probe->judged && !probe->answered;

	probe->purposes = 0;
	node->timers[TIMER_PROBE + link->index] = NEVER;

	link->unanswered = !probe->acked && !probe->answered;
	open = open && probe->rate != 0;
	link->misses += !open;
	if (open) {
		link_measured(node, link, probe->signal, probe->rate);
		link_set_state(node, link, LINK_OPEN);
	} else if (failure_counts(node, link, purposes)) {
		link_set_state(node, link, LINK_BLOCKED);
	}

	if (purposes & FOR_EPISODE)
		episode_probed(node, link);
	if (purposes & FOR_WATCH)
		watch_probed(node, link, open);
	else if (link_side(link) == EAST &&
		 (mute ||
		  (!answered && (link_unattended(node, link) || watch_disowned(node)))))
		watch_complaint(node, link);
	if (open && link->peer == forward_lost(node) && !node->joining)
		forward_notice(node, RECORD_SPAN, 0);
	link_plan(node, link);
}

static void advance(struct node *node, struct link *link)
{
	struct probe *probe = &link->probe;

	if (!probe->answered || (node->slotted && !probe->acked))
		return;
	if (probe->type == MESSAGE_BTDP && node->episode.is.turns)
		begin(node, link, probe->purposes, MESSAGE_DS);
	else
		conclude(node, link, true);
}

void probe_answered(struct node *node, struct link *link, const struct message *ack)
{
	struct probe *probe = &link->probe;

	/* Frames leave in order, so the verdicts still missing were on frames that never left. */
	if (serial_reached(ack->ack.seq, link->sounded))
		link->unjudged = probe->earlier = 0;
	if (!probe->purposes || ack->ack.type != probe->type ||
	    !serial_reached(ack->ack.seq, probe->seq))
		return;
	probe->answered = true;
	advance(node, link);
}

void probe_status(struct node *node, struct link *link, bool acked, int signal, int rate)
{
	struct probe *probe = &link->probe;

	link->unjudged -= link->unjudged > 0;
	if (!probe->purposes)
		return;
	if (probe->earlier) {
		probe->earlier--;
		if (!acked)
			return;
	}
	probe->queued = false;
	probe->judged = true;
	if (acked) {
		probe->acked = true;
		probe->signal = signal;
		probe->rate = rate;
		if (rate == 0)
			conclude(node, link, false);
		else
			advance(node, link);
	} else if (link->degraded_until > node->now && ++probe->nacks < NACKS_DEGRADED) {
		transmit(node, link);
	} else {
		conclude(node, link, false);
	}
}

/* A base station without its daemon: the link that carries its data is the only one it can use. */
static bool carries_on(const struct node *node, const struct link *link)
{
	return is_base_station(node, link->peer) && link_in_use(node, link) &&
	       !watch_disowned(node) && watch_good(node, link_side(link)) &&
	       (link->probe.acked || link_base_away(node, link));
}

void probe_timeout(struct node *node, struct link *link)
{
	struct probe *probe = &link->probe;
	int tries = probe->purposes == FOR_UPKEEP ? 2 * TRIES_DELIVERED : TRIES_DELIVERED;
	/* No answer is on its way over a link that the radio has given up. */
	usec_t overdue = probe->sent + (link->lost ? 0 : slack(node) * leisure(probe));

	if (probe->queued) {
		/* The radio has not got to it yet. */
		probe->queued = false;
		node->timers[TIMER_PROBE + link->index] = node->now + 3 * patience(node, probe);
	} else if (probe->tries < (probe->acked ? tries : TRIES)) {
		transmit(node, link);
	} else if (node->now < overdue) {
		node->timers[TIMER_PROBE + link->index] = overdue;
	} else {
		conclude(node, link, probe->answered || carries_on(node, link));
	}
}
