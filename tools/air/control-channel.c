#include "air/control-channel.h"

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

bool control_channel_heard(const struct control_channel *channel, int from, int to)
{
	const struct air_frame frame = { .from = from, .to = to };

	return heard_by(channel->medium, &frame, &frame) >= BUDGET_CONTROL_SENSITIVITY;
}

static void conclude(struct control_channel *channel, struct air_item *item)
{
	struct medium *medium = channel->medium;
	const struct air_frame *frame = &item->frame;
	int from = frame->from, to = frame->to;
	bool heard = control_channel_heard(channel, from, to) && medium_attempt(medium, from, to);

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

int control_channel_send(struct control_channel *channel, const struct air_frame *frame)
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

void control_channel_reset(struct control_channel *channel, const struct air_radio *radio)
{
	struct channel_site *site = &channel->sites[radio->node];
	int queued = site->control.length;

	if (site->sending && site->sending->frame.radio == radio->index)
		outbox_drop(channel->outbox, release(channel, site), AIR_DROP_RESET);

	queue_reset(channel->outbox, &site->control, radio->index);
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
		alarm_register(&medium->alarms, &site->control_sent, PHASE_END, on_sent, channel,
			       site);
	}
}
