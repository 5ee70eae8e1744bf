/*
 * A link in use that fails is probed before anything else happens. That costs one hop, and keeps
 * a lost slot, or a neighbour that changes its polarity a moment earlier, from moving traffic.
 */
#include "proto/internal.h"

enum {
	STRIKES = 3, /* a link that answers probes but carries no data is blocked after all */
	/* In probe intervals: */
	START_WAIT = 10,    /* for a neighbour that has not been heard since this node started */
	DEGRADED_TIME = 50, /* for which a link counts as degraded after a false alarm */
};

usec_t watch_grace(const struct node *node)
{
	return slots(node, 2) + hops(node, 30) + slack(node);
}

bool watch_good(const struct node *node, enum side side)
{
	return node->beams[side].tx == HEALTH_GOOD && node->beams[side].rx == HEALTH_GOOD;
}

static bool failing(const struct beam *beam)
{
	return beam->tx == HEALTH_FAILED || beam->rx == HEALTH_FAILED;
}

bool watch_disowned(const struct node *node)
{
	return node->view.last == node->self;
}

static bool disowned(const struct node *node, enum side side)
{
	return side == EAST && watch_disowned(node);
}

/* From sending the @nth keepalive in a row until the last is overdue. */
static usec_t answer_limit(const struct node *node, int nth)
{
	return (KEEPALIVES - nth) * retry_time(node) + hops(node, 2);
}

/* Radios without slots: how long the peer may be silent. The western end should notice first. */
static usec_t silence_limit(const struct node *node, enum side side)
{
	if (side == EAST)
		return node->settings.keepalive + answer_limit(node, 1);
	return (KEEPALIVES + 1) * node->settings.keepalive + hops(node, 2);
}

void watch_steered(struct node *node, enum side side)
{
	struct beam *beam = &node->beams[side];
	struct link *link = link_to(node, beam->peer);
	usec_t wait = watch_grace(node);

	beam->tx = beam->rx = HEALTH_UNKNOWN;
	beam->proven = beam->complaint = false;
	beam->strikes = beam->nacks = beam->unanswered = 0;
	beam->t0 = NEVER;

	if (!node->slotted)
		wait = MAX(wait, silence_limit(node, side));
	node->timers[TIMER_CHECK + side] = beam->peer == NO_NODE ? NEVER : node->now + wait;
	if (side == EAST && !node->slotted)
		node->timers[TIMER_KEEPALIVE] = beam->peer == NO_NODE ? NEVER : node->now;
	/* A base station that said BYE will give no sign of life, and needs none. */
	if (link && link_base_away(node, link))
		watch_alive(node, link);
}

static void carried_data(struct node *node, struct link *link, usec_t when)
{
	enum side side = link_side(link);
	struct beam *beam = &node->beams[side];

	if (!beam->proven && side == EAST)
		episode_resumed(node, when);
	beam->proven = true;
	if (failing(beam))
		return;
	if (beam->nacks)
		link->degraded_until = node->now + intervals(node, DEGRADED_TIME);
	beam->strikes = beam->nacks = 0;
	beam->t0 = NEVER;
	if (watch_good(node, side)) /* one direction may be all that works */
		beam->lost = NEVER;
	link_set_state(node, link, LINK_OPEN);
}

static void suspect(struct node *node, enum side side, usec_t t0)
{
	node->beams[side].t0 = t0;
	node->beams[side].noticed = node->now;
	node->timers[TIMER_CHECK + side] = node->now;
}

static void slot_failed(struct node *node, enum side side, const struct slot_report *report)
{
	if (side == WEST && node->settings.mode == MODE_FAST)
		/* The western end leads; keep out of its way. */
		timer_no_later(node, TIMER_CHECK + side, node->now + watch_grace(node));
	else if (side == EAST && !report->tx)
		/* t0 is the end of this node's own failed slot, which should come next. */
		timer_no_later(node, TIMER_CHECK + side, node->now + slots(node, 2));
	else
		suspect(node, side, report->at);
}

void watch_slot(struct node *node, const struct slot_report *report)
{
	struct link *link = link_to(node, report->peer);
	enum health *health, before;
	struct beam *beam;
	enum side side;

	if (!link || !link_in_use(node, link))
		return;
	side = link_side(link);
	beam = &node->beams[side];
	health = report->tx ? &beam->tx : &beam->rx;
	before = *health;
	*health = report->ok ? HEALTH_GOOD : HEALTH_FAILED;

	if (report->ok) {
		carried_data(node, link, report->at);
		if (watch_good(node, side))
			node->timers[TIMER_CHECK + side] = NEVER;
		/* The rate of a slot includes interference, so a probe's is better for comparing.
		 */
		link_measured(node, link, report->signal, link->rate ? -1 : report->rate);
		watch_signal(node, link);
	} else if (beam->proven && before != HEALTH_FAILED) {
		link->misses++;
		slot_failed(node, side, report);
	}
}

void watch_signal(struct node *node, struct link *link)
{
	struct beam *beam = &node->beams[EAST];

	if (link->peer != beam->peer || link_fade(node, link) < 1 ||
	    link->probe.purposes & FOR_WATCH || node->now < beam->fade_after ||
	    forward_pending(node, EAST))
		return;
	beam->noticed = node->now;
	probe_start(node, link, FOR_WATCH);
}

/* Radios without slots */

static bool retry_planned(const struct beam *beam)
{
	return beam->unanswered > 0 && beam->unanswered < KEEPALIVES;
}

void watch_keepalive(struct node *node)
{
	struct beam *beam = &node->beams[EAST];
	usec_t *check = &node->timers[TIMER_CHECK + EAST];
	struct message hello;

	if (beam->unanswered < KEEPALIVES) {
		beam->unanswered++;
		/* If this node is late, the peer still gets its time to answer. */
		if (watch_good(node, EAST) && beam->t0 == NEVER && !beam->complaint)
			*check = MAX(*check, node->now + answer_limit(node, beam->unanswered));
	}
	node->timers[TIMER_KEEPALIVE] =
		node->now + (retry_planned(beam) ? retry_time(node) : node->settings.keepalive);
	message_init(&hello, MESSAGE_HELLO);
	node_send(node, link_to(node, beam->peer), &hello, true);
}

void watch_alive(struct node *node, struct link *link)
{
	enum side side = link_side(link);
	struct beam *beam = &node->beams[side];

	if (node->slotted || !link_in_use(node, link) || link->lost)
		return;
	if (retry_planned(beam))
		node->timers[TIMER_KEEPALIVE] += node->settings.keepalive - retry_time(node);
	beam->unanswered = 0;
	beam->tx = beam->rx = HEALTH_GOOD;
	/* A complaint stands until a probe takes it up. */
	if (!beam->complaint || link->probe.purposes & FOR_WATCH)
		node->timers[TIMER_CHECK + side] =
			MAX(node->now + silence_limit(node, side), link->away_until);
	carried_data(node, link, node->now);
}

void watch_delivered(struct node *node, struct link *link)
{
	link->lost = false;
	watch_alive(node, link);
}

void watch_dead(struct node *node, struct link *link)
{
	if (!node->slotted && link_in_use(node, link) && !failing(&node->beams[link_side(link)]))
		suspect(node, link_side(link), node->now);
}

void watch_nack(struct node *node, struct link *link)
{
	struct beam *beam = &node->beams[EAST];

	if (node->slotted || link->peer != beam->peer || beam->nacks >= KEEPALIVES)
		return;
	link->misses++;
	if (++beam->nacks < KEEPALIVES)
		node->timers[TIMER_KEEPALIVE] = node->now;
	else
		watch_dead(node, link);
}

/* Other radios report their losses. */
void watch_gap(struct node *node, struct link *link)
{
	if (!node->blind || !link_in_use(node, link))
		return;
	link->misses++;
	link->degraded_until = node->now + intervals(node, DEGRADED_TIME);
}

/* From suspicion to verdict */

void watch_greeted(struct node *node, struct link *link)
{
	if (link_in_use(node, link) && !watch_good(node, link_side(link)))
		timer_no_later(node, TIMER_CHECK + link_side(link), node->now + watch_grace(node));
}

void watch_path_changed(struct node *node)
{
	struct link *link = link_to(node, node->beams[EAST].peer);

	if (!link || !disowned(node, EAST) || !watch_good(node, EAST))
		return;
	if (node->slotted)
		suspect(node, EAST, NEVER);
	else /* the radio's ACKs may come back where data does not */
		watch_complaint(node, link);
}

void watch_complaint(struct node *node, struct link *link)
{
	if (!link_in_use(node, link) || link->probe.purposes & FOR_WATCH)
		return;
	node->beams[EAST].complaint = true;
	suspect(node, EAST, NEVER);
}

static void check_later(struct node *node, enum side side, usec_t when)
{
	node->beams[side].t0 = NEVER;
	node->timers[TIMER_CHECK + side] = when;
}

/* The western blockage goes first. */
static bool must_defer(const struct node *node)
{
	const struct announcement *is = &node->episode.is;

	if (node->quiet.on || (node->beams[WEST].proven && failing(&node->beams[WEST])))
		return true;
	return episode_repairing(node) && (is->leader < node->self || (is->leader == node->self &&
								       is->cause == CAUSE_BLOCKED));
}

/* The end of this node's last slot. */
static usec_t last_slot_end(const struct node *node)
{
	int parity = !node->beams[EAST].polarity;
	usec_t end = node_slot_start(node, node_slot_ahead(node, node->now, parity));

	if (!node->slotted)
		return node->now;
	return end > node->now ? end - slots(node, 2) : end;
}

static void east_blocked(struct node *node, struct link *link)
{
	struct beam *beam = &node->beams[EAST];
	usec_t t0 = beam->t0 != NEVER ? beam->t0 : last_slot_end(node);
	usec_t noticed = beam->t0 != NEVER ? beam->noticed : node->now;

	/* If this node does not lead, or the episode comes to nothing, it looks again. */
	check_later(node, EAST, node->now + hops(node, 6));
	if (must_defer(node))
		return;
	link_abandoned(node, link);
	lead_detection(node, CAUSE_BLOCKED, t0, noticed);
}

/* The predecessor leads. If no new path comes of it, this node heads the part beyond a cut. */
static void west_blocked(struct node *node, struct link *link)
{
	struct beam *beam = &node->beams[WEST];
	usec_t patience = slots(node, 4) + hops(node, 300) + slack(node);

	if (node->settings.mode == MODE_CLASSIC)
		patience += quiet_limit(node);
	if (beam->lost == NEVER) {
		beam->lost = node->now;
		if (node->settings.mode == MODE_CLASSIC)
			quiet_follow(node);
	}
	if (node->now < beam->lost + patience)
		check_later(node, WEST, beam->lost + patience);
	else
		forward_notice(node, RECORD_SPAN, node->self - link->peer);
}

static void blocked(struct node *node, struct link *link)
{
	link_set_state(node, link, LINK_BLOCKED);
	if (link_side(link) == EAST)
		east_blocked(node, link);
	else
		west_blocked(node, link);
}

void watch_check(struct node *node, enum side side)
{
	struct beam *beam = &node->beams[side];
	struct link *link = link_to(node, beam->peer);

	/* If its probe finds a fade, the episode dates from here. */
	if (beam->t0 == NEVER)
		beam->noticed = node->now;
	if (!node->slotted && !beam->complaint) {
		if (watch_good(node, side) && beam->t0 == NEVER)
			beam->t0 = node->now;
		beam->tx = beam->rx = HEALTH_FAILED;
	}

	if (link->heard < 0 && !beam->proven &&
	    node->now < node->joined + intervals(node, START_WAIT))
		check_later(node, side, node->joined + intervals(node, START_WAIT));
	else if (forward_pending(node, side) || (side == EAST && must_defer(node)))
		check_later(node, side, node->now + hops(node, 6));
	else if (node->slotted || side == WEST || beam->complaint)
		probe_start(node, link, FOR_WATCH);
	else
		blocked(node, link); /* the keepalives were the probes */
}

static void complain(struct node *node, struct link *link)
{
	struct message lbs;

	message_init(&lbs, MESSAGE_LBS);
	message_add(&lbs, FIELD_STOP);
	lbs.stop.leader = link->peer;
	node_send(node, link, &lbs, false);
}

/* The link answers, but carries no data. */
static void false_alarm(struct node *node, struct link *link)
{
	enum side side = link_side(link);
	struct beam *beam = &node->beams[side];
	bool explained =
		link->flags & (FLAG_JOINING | FLAG_PAUSED) || link->digest != node->path.digest;

	if (!explained && ++beam->strikes >= STRIKES && side == EAST) {
		blocked(node, link);
		return;
	}
	if (!explained && side == WEST && beam->strikes > 1)
		complain(node, link);
	if (!explained && beam->proven) {
		link->degraded_until = node->now + intervals(node, DEGRADED_TIME);
		node->counters.false_alarms += side == EAST;
	}
	if (!watch_good(node, side) || disowned(node, side))
		check_later(node, side, node->now + watch_grace(node));
	else if (link->away_until) /* no answer will come to set the timer again */
		timer_no_later(node, TIMER_CHECK + side, link->away_until);
}

static void fading(struct node *node, struct link *link)
{
	struct beam *beam = &node->beams[EAST];

	if (must_defer(node) || forward_pending(node, EAST))
		return;
	beam->fade_after = node->now + intervals(node, 1);
	link_abandoned(node, link);
	lead_detection(node, CAUSE_FADING, beam->noticed, beam->noticed);
}

void watch_probed(struct node *node, struct link *link, bool open)
{
	enum side side = link_side(link);
	struct beam *beam = &node->beams[side];
	bool troubled = !watch_good(node, side) || beam->complaint || disowned(node, side);

	if (!link_in_use(node, link))
		return;
	beam->complaint = false;

	if (troubled && !open)
		blocked(node, link);
	else if (side == EAST && open && link_fade(node, link) >= 0.75 && !failing(beam))
		fading(node, link);
	else if (troubled)
		false_alarm(node, link);
}
