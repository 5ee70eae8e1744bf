#include "air/control-channel.h"

#include <errno.h>
#include <math.h>

#include "air/beam.h"

/* The level of @frame at the receiver of @wanted, which listens with its present beam. */
static double heard_by(const struct medium *medium, const struct air_frame *frame,
		       const struct air_frame *wanted)
{
	const struct air_radio *sender = radio_toward(medium, frame->from, frame->to);
	const struct air_radio *listener = radio_toward(medium, wanted->to, wanted->from);

	if (!radio_running(medium, sender) || !radio_running(medium, listener))
		return -INFINITY;
	return medium_signal(medium, frame->from, wanted->to,
			     beam_gain(medium, sender, frame->to, wanted->to) +
				     beam_gain(medium, listener, listener->peer, frame->from));
}

/* Would the frames in flight stop @frame, where it would pass alone? */
static bool drowned(const struct control_channel *channel, const struct air_frame *frame)
{
	struct medium *medium = channel->medium;
	int last = MIN(frame->to + REACH, medium->config.count - 1);
	double signal = heard_by(medium, frame, frame), others = 0;

	if (signal < BUDGET_CONTROL_SENSITIVITY)
		return false;
	for (int node = MAX(frame->to - REACH, 0); node <= last; node++) {
		const struct air_item *other = channel->sites[node].sending;

		if (other && node != frame->from)
			others += budget_mw(heard_by(medium, &other->frame, frame));
	}
	return budget_level(&medium->config.budget, signal, others) < BUDGET_CONTROL_SENSITIVITY;
}

/* Puts the site's next frame in the air, and sees whether every frame around survives that. */
static bool fits(const struct control_channel *channel, struct channel_site *site)
{
	struct air_item *item = queue_head(&site->control);
	int from = item->frame.from;
	int last = MIN(from + REACH + MAX_SPAN, channel->medium->config.count - 1);
	bool ok = true;

	if (site->busy || channel->sites[item->frame.to].busy)
		return false;
	if (!channel->in_flight)
		return true;
	site->sending = item;
	for (int node = MAX(from - REACH - MAX_SPAN, 0); node <= last && ok; node++)
		ok = !channel->sites[node].sending ||
		     !drowned(channel, &channel->sites[node].sending->frame);
	site->sending = NULL;
	return ok;
}

/* Does one of the attempts at @frame reach its receiver's present beam? */
static bool carries(struct control_channel *channel, const struct air_frame *frame)
{
	return heard_by(channel->medium, frame, frame) >= BUDGET_CONTROL_SENSITIVITY &&
	       medium_attempt(channel->medium, frame->from, frame->to);
}

static void conclude(struct control_channel *channel, struct air_item *item)
{
	struct medium *medium = channel->medium;
	const struct air_frame *frame = &item->frame;
	int from = frame->from, to = frame->to;
	bool heard = carries(channel, frame);

	if (frame->kind == AIR_SOUNDING) {
		double back = beam_signal(medium, to, from);
		struct quality quality = { .signal = fmin(beam_signal(medium, from, to), back) };
		bool acked = heard && back >= BUDGET_CONTROL_SENSITIVITY;

		if (!fault_of(medium, from, to)->no_data && !fault_of(medium, to, from)->no_data)
			quality.rate = budget_rate(quality.signal);
		outbox_add_status(channel->outbox, item, acked ? &quality : NULL);
	}
	outbox_sent(channel->outbox, item, heard);
}

static void on_access(void *ctx, void *unused)
{
	struct control_channel *channel = ctx;
	struct medium *medium = channel->medium;
	struct channel_site *site, *following;

	for (site = TAILQ_FIRST(&channel->waiting); site; site = following) {
		following = TAILQ_NEXT(site, waiting);
		if (!fits(channel, site))
			continue;
		TAILQ_REMOVE(&channel->waiting, site, waiting);
		site->sending = queue_pop(&site->control);
		site->busy = channel->sites[site->sending->frame.to].busy = true;
		channel->in_flight++;
		medium_charge(medium, &site->sending->frame, medium->config.control_airtime);
		alarm_set(&medium->alarms, &site->control_sent,
			  medium->now + medium->config.control_airtime);
	}
}

/* Frees the channel of the site's frame in flight, and returns that. */
static struct air_item *release(struct control_channel *channel, struct channel_site *site)
{
	struct air_item *item = site->sending;

	site->sending = NULL;
	site->busy = channel->sites[item->frame.to].busy = false;
	channel->in_flight--;
	if (site->control.length)
		TAILQ_INSERT_TAIL(&channel->waiting, site, waiting);
	alarm_set(&channel->medium->alarms, &site->control_sent, NEVER);
	if (!TAILQ_EMPTY(&channel->waiting))
		alarm_set(&channel->medium->alarms, &channel->access, channel->medium->now);
	return item;
}

static void on_sent(void *ctx, void *site)
{
	conclude(ctx, release(ctx, site));
}

static bool wants_channel(const struct channel_site *site)
{
	return site->busy || site->control.length;
}

static void on_standby_turn(void *ctx, void *owner)
{
	struct control_channel *channel = ctx;
	struct medium *medium = channel->medium;
	struct channel_site *site = owner;
	struct frame_queue *queue = &site->standby;
	const struct air_frame *frame;
	usec_t airtime;

	queue_expire(channel->outbox, queue);
	if (!queue->length)
		return;
	frame = &queue_head(queue)->frame;
	if (wants_channel(site) || wants_channel(&channel->sites[frame->to])) {
		alarm_set(&medium->alarms, &site->standby_turn,
			  medium->now + medium->config.control_airtime);
		return;
	}
	airtime = medium_control_airtime(frame->len);
	airtime = MAX(airtime, medium->config.control_airtime);
	medium_charge(medium, frame, airtime);
	outbox_sent(channel->outbox, queue_pop(queue), carries(channel, frame));
	site->standby_free = medium->now + AIR_STANDBY_SHARE * airtime;
	if (queue->length)
		alarm_set(&medium->alarms, &site->standby_turn, site->standby_free);
}

static int send_standby(struct control_channel *channel, const struct air_frame *frame)
{
	struct channel_site *site = &channel->sites[frame->from];
	int r;

	if (site->standby.length >= AIR_STANDBY_QUEUE)
		return -ENOBUFS;
	r = queue_frame(channel->outbox, &site->standby, frame, false);
	if (r == 0)
		alarm_set(&channel->medium->alarms, &site->standby_turn,
			  MAX(channel->medium->now, site->standby_free));
	return r;
}

static int send_control(struct control_channel *channel, const struct air_frame *frame)
{
	struct medium *medium = channel->medium;
	struct channel_site *site = &channel->sites[frame->from];
	int r = queue_frame(channel->outbox, &site->control, frame, false);

	if (r < 0)
		return r;
	if (!medium->config.control_airtime) {
		medium_charge(medium, frame, medium->config.control_airtime);
		conclude(channel, queue_pop(&site->control));
	} else if (!site->sending && site->control.length == 1) {
		TAILQ_INSERT_TAIL(&channel->waiting, site, waiting);
		alarm_set(&medium->alarms, &channel->access, medium->now);
	}
	return 0;
}

int control_channel_send(struct control_channel *channel, const struct air_frame *frame)
{
	return frame->kind == AIR_STANDBY ? send_standby(channel, frame)
					  : send_control(channel, frame);
}

void control_channel_reset(struct control_channel *channel, const struct air_radio *radio)
{
	struct channel_site *site = &channel->sites[radio->node];
	int queued = site->control.length;

	if (site->sending && site->sending->frame.radio == radio->index)
		outbox_drop(channel->outbox, release(channel, site), AIR_DROP_RESET);

	queue_reset(channel->outbox, &site->control, radio->index);
	queue_reset(channel->outbox, &site->standby, radio->index);
	if (!queued || site->sending)
		return;
	if (site->control.length)
		alarm_set(&channel->medium->alarms, &channel->access, channel->medium->now);
	else
		TAILQ_REMOVE(&channel->waiting, site, waiting);
}

void control_channel_init(struct control_channel *channel)
{
	struct medium *medium = channel->medium;

	TAILQ_INIT(&channel->waiting);
	alarm_register(&medium->alarms, &channel->access, PHASE_ACCESS, on_access, channel, NULL);
	for (struct channel_site *site = channel->sites;
	     site < channel->sites + medium->config.count; site++) {
		queue_init(&site->control);
		queue_init(&site->standby);
		site->standby_free = medium->now;
		alarm_register(&medium->alarms, &site->standby_turn, PHASE_DATA, on_standby_turn,
			       channel, site);
		alarm_register(&medium->alarms, &site->control_sent, PHASE_END, on_sent, channel,
			       site);
	}
}
