#include "air/standby.h"

#include <errno.h>
#include <math.h>

#include "air/beam.h"

static struct topology street_of(const struct standby *standby, int node)
{
	return (struct topology){ node, standby->channel->medium->config.count };
}

static struct standby_link *link_of(const struct standby *standby, int from, int to)
{
	const struct topology street = street_of(standby, from);

	return &standby->sites[from].links[topology_index(&street, to)];
}

static double measure(const struct standby *standby, int from, int to)
{
	const struct medium *medium = standby->channel->medium;

	if (!control_channel_heard(standby->channel, from, to) ||
	    beam_signal(medium, to, from) < BUDGET_CONTROL_SENSITIVITY)
		return 0;
	return fmax(beam_burst_rate(medium, from, to), BUDGET_CONTROL_RATE);
}

double standby_rate(struct standby *standby, int from, int to)
{
	struct standby_link *link = link_of(standby, from, to);
	uint64_t changes = standby->channel->medium->changes;

	if (!link->rate_known || link->rate_changes != changes) {
		link->rate = measure(standby, from, to);
		link->rate_known = true;
		link->rate_changes = changes;
	}
	return link->rate;
}

/* A burst lasts its share of a slot, or for one frame. A request that fails costs one frame. */
static void send_burst(struct standby *standby, int from, int to)
{
	struct medium *medium = standby->channel->medium;
	struct standby_link *link = link_of(standby, from, to);
	double rate = standby_rate(standby, from, to), used = AIR_STANDBY_SETUP;
	double room = (double)medium->config.slot / AIR_STANDBY_SHARE;
	usec_t airtime;

	do {
		struct air_item *item = queue_pop(&link->queue);

		if (rate > 0)
			used += medium_airtime(medium, item->frame.len, rate);
		outbox_sent(standby->channel->outbox, item,
			    rate > 0 && medium_attempt(medium, from, to));
	} while (rate > 0 && link->queue.length && used < room);

	airtime = (usec_t)ceil(used);
	medium_charge(medium, &(struct air_frame){ .from = from, .to = to }, airtime);
	link->served = medium->now;
	standby->sites[from].may_send = medium->now + AIR_STANDBY_SHARE * airtime;
	if (rate > 0)
		standby->sites[to].may_receive = standby->sites[from].may_send;
}

/* When the shares of both ends allow a burst, or NEVER if no frame waits. */
static usec_t due(const struct standby *standby, int from, int to)
{
	if (!link_of(standby, from, to)->queue.length)
		return NEVER;
	return MAX(standby->sites[from].may_send, standby->sites[to].may_receive);
}

/* Could another sender begin a burst to @to, that has waited longer than @from? */
static bool has_rival(const struct standby *standby, int from, int to)
{
	const struct topology street = street_of(standby, to);

	for_each_peer(rival, &street)
		if (due(standby, rival, to) <= standby->channel->medium->now &&
		    link_of(standby, rival, to)->served < link_of(standby, from, to)->served)
			return true;
	return false;
}

/* Of the peers whose burst may begin, the one that has waited longest; or NO_NODE. */
static int pick_peer(const struct standby *standby, int node)
{
	const struct topology street = street_of(standby, node);
	int best = NO_NODE;

	if (control_channel_wanted(standby->channel, node))
		return NO_NODE;
	for_each_peer(peer, &street)
		if (due(standby, node, peer) <= standby->channel->medium->now &&
		    !control_channel_wanted(standby->channel, peer) &&
		    !has_rival(standby, node, peer) &&
		    (best == NO_NODE ||
		     link_of(standby, node, peer)->served < link_of(standby, node, best)->served))
			best = peer;
	return best;
}

static void on_turn(void *ctx, void *owner)
{
	struct standby *standby = ctx;
	struct standby_site *site = owner;
	struct medium *medium = standby->channel->medium;
	const struct topology street = street_of(standby, (int)(site - standby->sites));
	usec_t next = NEVER;
	int chosen;

	for (int i = 0; i < NEIGHBOURS; i++)
		queue_expire(standby->channel->outbox, &site->links[i].queue);
	chosen = pick_peer(standby, street.self);
	if (chosen != NO_NODE)
		send_burst(standby, street.self, chosen);
	for_each_peer(peer, &street)
		next = MIN(next, due(standby, street.self, peer));
	/* What could have gone has given way, to a control frame or to a rival. */
	if (next <= medium->now)
		next = medium->now + AIR_STANDBY_SETUP;
	alarm_set(&medium->alarms, &site->turn, next);
}

/* Drops early and at random under overload, for the same reason as the data slots do. */
static bool sheds_load(struct standby *standby, int from, int to)
{
	struct medium *medium = standby->channel->medium;
	const struct frame_queue *queue = &link_of(standby, from, to)->queue;
	double rate = queue->length ? standby_rate(standby, from, to) : 0, wait, fill;

	if (rate == 0)
		return false;
	wait = AIR_STANDBY_SHARE * medium_airtime(medium, queue->bytes, rate);
	fill = fmax((double)queue->length / medium->config.queue_limit,
		    wait / (double)(AIR_EXPIRY_SLOTS * medium->config.slot));
	return fill > 0.5 && random_chance(&medium->chance, 2 * fill - 1);
}

int standby_send(struct standby *standby, const struct air_frame *frame)
{
	struct medium *medium = standby->channel->medium;
	struct alarm *turn = &standby->sites[frame->from].turn;
	usec_t at;
	int r;

	if (sheds_load(standby, frame->from, frame->to))
		return -ENOBUFS;
	r = queue_frame(standby->channel->outbox, &link_of(standby, frame->from, frame->to)->queue,
			frame, false);
	at = MAX(due(standby, frame->from, frame->to), medium->now);
	if (at < turn->at)
		alarm_set(&medium->alarms, turn, at);
	return r;
}

void standby_reset(struct standby *standby, const struct air_radio *radio)
{
	for (int i = 0; i < NEIGHBOURS; i++)
		queue_reset(standby->channel->outbox, &standby->sites[radio->node].links[i].queue,
			    radio->index);
}

void standby_init(struct standby *standby)
{
	struct medium *medium = standby->channel->medium;

	for (struct standby_site *site = standby->sites;
	     site < standby->sites + medium->config.count; site++) {
		for (int i = 0; i < NEIGHBOURS; i++) {
			queue_init(&site->links[i].queue);
			site->links[i].served = medium->now - 1;
		}
		site->may_send = site->may_receive = medium->now;
		alarm_register(&medium->alarms, &site->turn, PHASE_DATA, on_turn, standby, site);
	}
}
