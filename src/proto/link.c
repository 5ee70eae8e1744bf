#include "proto/internal.h"

#include <stdlib.h>

enum {
	STANDBY_FACTOR = 5, /* healthy links are probed this much less often than avoided ones */
	SETTLED_SAMPLES = 8,
	FLAP_HOLDS =
		10, /* a link that fails within this many hold times of its return is flapping */
	GUESSED_RATE = 1200, /* Mbit/s over one span, for radios that report no rate */
	/* Blind radios: a link with no rate given. All are alike, so the fewest skipped nodes win.
	 */
	UNRATED = 1000,
	/* Probe intervals that a neighbour's daemon may take to restart. */
	AWAY_INTERVALS = 50,
	AWAY_INTERVALS_BLIND = 40, /* nothing else would show that it has lost power meanwhile */
	AWAY_INTERVALS_BYPASS = 2, /* and there is a way round it */
};

/* The least fade margin, in mean deviations of the signal. */
#define NOISE_MARGIN 7.0

/* How fast the usual level follows the signal. A fade is far quicker than either. */
#define FOLLOW_TIME (16.0 * SEC)
#define FOLLOW_TIME_WEAK (600.0 * SEC)

void link_init(struct node *node)
{
	for (int i = 0; i < NEIGHBOURS; i++) {
		int peer = node->self + i - MAX_SPAN + (i >= MAX_SPAN);

		node->links[i] = (struct link){
			.peer = peer >= 0 && peer < node->count ? peer : NO_NODE,
			.index = i,
			.heard = -1,
			.signal = NO_SIGNAL,
			.checked = -1,
			.changed = -1,
			.adopted = -1,
		};
	}
}

int link_index(const struct node *node, int peer)
{
	return peer - node->self + MAX_SPAN - (peer > node->self);
}

struct link *link_to(struct node *node, int peer)
{
	int offset = peer - node->self;

	if (peer < 0 || peer >= node->count || !offset || offset < -MAX_SPAN || offset > MAX_SPAN)
		return NULL;
	return &node->links[link_index(node, peer)];
}

struct link *link_first(struct node *node)
{
	return link_to(node, node->self ? MAX(node->self - MAX_SPAN, 0) : 1);
}

struct link *link_next(struct node *node, struct link *link)
{
	return link_to(node, link->peer + 1 + (link->peer + 1 == node->self));
}

enum side link_side(const struct link *link)
{
	return link->index < MAX_SPAN ? WEST : EAST;
}

bool link_in_use(const struct node *node, const struct link *link)
{
	return node->beams[link_side(link)].peer == link->peer;
}

bool link_heard_lately(const struct node *node, const struct link *link)
{
	return link->heard >= 0 && node->now - link->heard <= intervals(node, 3 * STANDBY_FACTOR);
}

bool link_agrees(const struct node *node, const struct link *link)
{
	return link->heard >= 0 && link->digest == node->path.digest;
}

usec_t link_absence_limit(const struct node *node, const struct link *link)
{
	/* There is no way round a base station, and no loop through one: leave it to the radio. */
	if (is_base_station(node, link->peer) && !node->blind)
		return NEVER;
	return (link->heard < 0 ? node->joined : link->heard) +
	       intervals(node, node->blind ? AWAY_INTERVALS_BLIND : AWAY_INTERVALS);
}

static bool can_bypass(struct node *node, const struct link *link)
{
	for_each_neighbour(other, node)
		if (link_side(link) == EAST && other->peer > link->peer && !other->away_until &&
		    other->state == LINK_OPEN && path_view_has(&node->view, other->peer))
			return true;
	return false;
}

void link_await(struct node *node, struct link *link)
{
	/* A reboot begins with a BYE too, and a blind radio would not show when forwarding ends. */
	link->away_until = node->blind && can_bypass(node, link)
				   ? link->heard + intervals(node, AWAY_INTERVALS_BYPASS)
				   : link_absence_limit(node, link);
}

bool link_base_away(const struct node *node, const struct link *link)
{
	return is_base_station(node, link->peer) && link->away_until > node->now;
}

bool link_unattended(const struct node *node, const struct link *link)
{
	if (is_base_station(node, link->peer))
		return false;
	return node->now > link_absence_limit(node, link) ||
	       (link->heard >= 0 && !link_agrees(node, link));
}

static bool good(const struct link *link)
{
	return link->state == LINK_OPEN && !link->weak;
}

/* A link that recovers is held for a while, and then the path is reviewed. */
static void note_recovery(struct node *node, struct link *link, bool was_good)
{
	if (link_side(link) == WEST || good(link) == was_good)
		return;
	link->held_until = 0;
	if (was_good)
		return;

	if (link->was_good && !link_in_use(node, link))
		link->held_until = node->now + MAX(link->hold, node->settings.hold);
	link->was_good = true;
	/* Any link is better than none, unless it has been failing as soon as it was used. */
	if (path_view_connected(&node->view) || link->hold > node->settings.hold)
		timer_no_later(node, TIMER_REVIEW, MAX(link->held_until, node->now));
	else
		timer_no_later(node, TIMER_REVIEW, node->now);
}

void link_set_state(struct node *node, struct link *link, enum link_state state)
{
	enum link_state before = link->state;
	bool was_good = good(link);

	link->checked = node->now;
	if (state == before)
		return;
	link->state = state;
	link->changed = node->now;
	link->failures += before == LINK_OPEN;
	note_recovery(node, link, was_good);
	if (before != LINK_UNCHECKED)
		node_emit(node, &(struct node_event){ .kind = EVENT_LINK,
						      .link = { link->peer, state } });
}

double link_fade(const struct node *node, const struct link *link)
{
	/* On a noisy radio it takes more than the margin to be sure. */
	double margin = MAX(node->settings.fade_margin, NOISE_MARGIN * link->noise);

	if (node->settings.mode != MODE_FAST || !node->settings.fade_margin ||
	    link->signal == NO_SIGNAL)
		return 0;
	return (link->usual - link->signal) / margin;
}

static void follow_signal(struct node *node, struct link *link)
{
	double fade, weight, below;

	if (!link->samples)
		link->usual = link->signal;
	fade = link_fade(node, link);
	if (fade < -1) {
		/* The usual level was learnt behind an obstacle. Or this is noise, so go halfway.
		 */
		link->usual = (link->usual + link->signal) / 2;
		link->samples = 1;
	}
	link->weak = fade >= (link->weak ? 0.5 : 0.75);

	weight =
		(double)(node->now - link->sampled) / (link->weak ? FOLLOW_TIME_WEAK : FOLLOW_TIME);
	weight = MIN(weight, 1.0 / SETTLED_SAMPLES);
	if (link->samples < SETTLED_SAMPLES && fade < 0.5)
		weight = 1.0 / ++link->samples;
	below = link->usual - link->signal;
	link->usual -= weight * below;
	link->sampled = node->now;
	/* Noise goes both ways, and a fade only down. */
	if (below <= 0 && fade >= -1)
		link->noise += (-below - link->noise) / SETTLED_SAMPLES;
}

void link_measured(struct node *node, struct link *link, int signal, int rate)
{
	bool was_good = good(link);

	if (rate > 0)
		link->rate = MIN(rate, UINT16_MAX - 1);
	if (signal == NO_SIGNAL)
		return;
	link->signal = MAX(MIN(signal, INT8_MAX), NO_SIGNAL + 1);
	follow_signal(node, link);
	note_recovery(node, link, was_good);
}

void link_adopted(struct node *node, struct link *link)
{
	link->adopted = node->now;
	link->abandoned = false;
	link->held_until = 0;
}

void link_abandoned(struct node *node, struct link *link)
{
	const struct settings *settings = &node->settings;

	if (link->abandoned)
		return;
	link->abandoned = true;
	/* If the test grew with the hold, passing traffic would keep a good link held for ever. */
	if (link->hold && node->now - link->adopted < MAX(FLAP_HOLDS * settings->hold, link->hold))
		link->hold = MAX(MIN(2 * link->hold, settings->hold_max), settings->hold);
	else
		link->hold = settings->hold;
}

struct link_result link_entry(const struct node *node, const struct link *link)
{
	struct link_result entry = { .state = link->state, .rate = link->rate };

	if (node->blind && !entry.rate)
		entry.rate = UNRATED;
	if (link->state != LINK_OPEN)
		return entry;
	if (!entry.rate)
		entry.rate = GUESSED_RATE / abs(link->peer - node->self);
	if (link->weak)
		entry.avoid |= AVOID_WEAK;
	if (link->held_until > node->now)
		entry.avoid |= AVOID_HELD;
	return entry;
}

int link_inbound(const struct node *node)
{
	int west = forward_peer(node, WEST), span = node->self - west;

	return west == NO_NODE ? 0 : node->links[MAX_SPAN - span].advert.links[span - 1].rate;
}

void link_describe(const struct node *node, struct message *message)
{
	message_add(message, FIELD_ADVERT);
	for (int i = 0; i < MAX_SPAN; i++) {
		message->advert.links[i] = link_entry(node, &node->links[MAX_SPAN + i]);
		message->advert.signal[i] = node->links[MAX_SPAN + i].signal;
	}
	message->advert.inbound = link_inbound(node);
}

void link_plan(struct node *node, struct link *link)
{
	usec_t period = node->settings.probe_interval;
	bool original = link->peer == node->self + 1;

	/* The western end probes. A blocked link is tried from the east too: it may work that way.
	 */
	if (link_side(link) == WEST && link->state != LINK_BLOCKED &&
	    link->peer != forward_lost(node))
		return;
	if (link_side(link) == EAST && good(link) && link->held_until <= node->now &&
	    (!original || link_in_use(node, link)))
		period *= STANDBY_FACTOR;
	timer_no_later(node, TIMER_HELLO + link->index, node->now + node_jitter(node, period));
}
