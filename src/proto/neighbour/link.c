#include "proto/neighbour/link.h"

#include "proto/env/timing.h"
#include "proto/neighbour/probe.h"

enum {
	SETTLED_SAMPLES = 8,
	BARREN_HOPS = 100,	 /* the first time; it doubles */
	BARREN_INTERVALS = 25,	 /* up to this many probe intervals */
	BARREN_RISE = 6,	 /* dB, which end it */
	STALE_INTERVALS = 25,	 /* probe intervals for which a level stands */
	FLAP_HOLDS = 10,	 /* a link that fails within this many holds of its return flaps */
	DEGRADED_INTERVALS = 50, /* probe intervals for which a loss is remembered */
	GUESSED_RATE = 1200,	 /* Mbit/s over one span, for radios that report no rate */
	UNRATED = 1000,		 /* blind radios: all alike, so the fewest skipped nodes win */
};

/* The least fade margin, in mean deviations of the signal. */
#define NOISE_MARGIN 7.0

/* How fast the usual level follows the signal. A fade is far quicker than either. */
#define FOLLOW_TIME (16.0 * SEC)
#define FOLLOW_TIME_WEAK (600.0 * SEC)

void link_init(struct link *link, struct env *env, int index)
{
	int peer = topology_peer(&env->street, index);

	*link = (struct link){ .env = env,
			       .peer = peer,
			       .side = topology_side(&env->street, peer),
			       .span = topology_span(&env->street, peer),
			       .signal = NO_SIGNAL,
			       .checked = -1,
			       .changed = -1,
			       .echoed = -1,
			       .adopted = -1 };
}

/* A link that recovers is held for a while, and then the path is reviewed. */
static void note_recovery(struct link *link, bool was_good)
{
	struct env *env = link->env;

	if (link->side == WEST || link_good(link) == was_good)
		return;
	link->held_until = 0;
	if (was_good)
		return;

	if (link->was_good && !link->in_use && !link->acquitted)
		link->held_until = env->now + MAX(link->hold, env->settings.hold);
	link->was_good = true;
	env_upcall(env, UP_LINK_RECOVERED, .link = link);
}

void link_set_state(struct link *link, enum link_state state)
{
	enum link_state before = link->state;
	bool was_good = link_good(link);

	link->checked = link->env->now;
	if (state == before)
		return;
	link->state = state;
	link->changed = link->env->now;
	link->failures += before == LINK_OPEN;
	note_recovery(link, was_good);
	if (state == LINK_OPEN && link->side == EAST && link_poor(link))
		env_upcall(link->env, UP_LINK_RECOVERED, .link = link);
	link->acquitted = false;
	if (before != LINK_UNCHECKED)
		env_emit(link->env, EVENT_LINK, .link = { link->peer, state });
}

double link_fade(const struct link *link)
{
	const struct settings *settings = &link->env->settings;
	/* On a noisy radio it takes more than the margin to be sure. */
	double margin = MAX(settings->fade_margin, NOISE_MARGIN * link->noise);

	if (settings->mode != MODE_FAST || !settings->fade_margin || link->signal == NO_SIGNAL)
		return 0;
	return (link->usual - link->signal) / margin;
}

/* The signal has just risen by @rise. */
static void follow_signal(struct link *link, int rise)
{
	usec_t now = link->env->now;
	double fade, weight, below;

	if (!link->samples)
		link->usual = link->signal;
	fade = link_fade(link);
	if (fade < -1) {
		/* The usual level was learnt behind an obstacle. Or this is noise: go halfway. */
		link->usual = (link->usual + link->signal) / 2;
		link->samples = 1;
	}
	link->weak = fade >= (link->weak ? 0.5 : 0.75);

	weight = (double)(now - link->sampled) / (link->weak ? FOLLOW_TIME_WEAK : FOLLOW_TIME);
	weight = MIN(weight, 1.0 / SETTLED_SAMPLES);
	if (link->samples < SETTLED_SAMPLES && fade < 0.5)
		weight = 1.0 / ++link->samples;
	below = link->usual - link->signal;
	link->usual -= weight * below;
	link->sampled = now;
	/* Noise goes both ways, and a fade only down. */
	if (below <= 0 && fade >= -1)
		link->noise += (-below - link->noise) / SETTLED_SAMPLES;
	else if (rise > 0 && !link->in_use) /* noise may have made the usual level too high */
		link->noise += (MIN(rise, link->env->settings.fade_margin) - link->noise) /
			       SETTLED_SAMPLES;
}

void link_set_rate(struct link *link, int rate)
{
	link->rate = MIN(rate, UINT16_MAX - 1);
}

void link_measured(struct link *link, int signal, int rate)
{
	bool was_good = link_good(link);

	if (rate > 0)
		link_set_rate(link, rate);
	if (signal != NO_SIGNAL) {
		int before = link->signal;

		link->signal = MAX(MIN(signal, INT8_MAX), NO_SIGNAL + 1);
		follow_signal(link, before == NO_SIGNAL ? 0 : link->signal - before);
	} else if (link->weak && !link->in_use && link->env->slotted &&
		   link->env->now > link->sampled + probe_intervals(link->env, STALE_INTERVALS)) {
		/* The soundings give no level, so only using the link can show how it is now. */
		link->signal = NO_SIGNAL;
		link->weak = false;
	}
	note_recovery(link, was_good);
}

void link_set_in_use(struct link *link, bool in_use)
{
	link->in_use = in_use;
}

void link_set_unanswered(struct link *link)
{
	link->unanswered = true;
}

void link_set_routed(struct link *link, bool routed)
{
	link->routed = routed;
}

void link_set_radio_lost(struct link *link, bool lost)
{
	link->radio_lost = lost;
	link->found |= !lost;
}

void link_probed(struct link *link, enum link_state found, const struct probe_result *probe)
{
	link->unanswered = !probe->acked && !probe->answered;
	if (probe->acked && link->barren_signal != NO_SIGNAL &&
	    probe->signal >= link->barren_signal + BARREN_RISE)
		link_set_barren(link, false);
	if (probe->acked && probe->rate >= 0)
		link->rateless_until =
			probe->rate ? 0 : link->env->now + probe_intervals(link->env, 2);
	if (found == LINK_OPEN)
		link_measured(link, probe->signal, probe->rate);
	else
		link_missed(link);
	if (found != LINK_UNCHECKED)
		link_set_state(link, found);
}

void link_echoed(struct link *link, usec_t sent)
{
	link->echoed = MAX(link->echoed, sent);
}

/* An idle link has one echo for each keepalive, and the news of it may be a keepalive late. */
bool link_guarded(const struct link *link)
{
	return link->echoed >= 0 &&
	       link->env->now - link->echoed < (usec_t)KEEPALIVES * KEEPALIVE_GUARDED;
}

void link_missed(struct link *link)
{
	link->misses++;
}

void link_degrade(struct link *link)
{
	link->degraded_until = link->env->now + probe_intervals(link->env, DEGRADED_INTERVALS);
}

void link_count(struct link *link, int passed, bool lost)
{
	bool was_good = link_good(link);
	const struct env *env = link->env;

	if (link->side == WEST ||
	    !(link->in_use || (link->loss.lossy && env->now >= link->trial_after)))
		return;
	loss_count(&link->loss, passed, lost);
	if (!link->loss.lossy) {
		link->trial_wait = 0;
	} else if (lost && !link->in_use) {
		link->trial_wait = MIN(MAX(2 * link->trial_wait, probe_intervals(env, 1)),
				       env->settings.hold_max);
		link->trial_after = env->now + link->trial_wait;
	}
	note_recovery(link, was_good);
}

void link_retract(struct link *link)
{
	loss_retract(&link->loss);
}

void link_suspect(struct link *link)
{
	loss_suspect(&link->loss);
}

void link_adopted(struct link *link)
{
	link->adopted = link->env->now;
	link->abandoned = false;
	link->held_until = 0;
}

void link_abandoned(struct link *link)
{
	const struct settings *settings = &link->env->settings;
	usec_t lasted = link->env->now - link->adopted;

	if (link->abandoned)
		return;
	link->abandoned = true;
	link->hold_before = link->hold;
	/* Overlapping decisions may put a link on the path that has never returned. */
	if (link->hold && link->state == LINK_BLOCKED && link->changed <= link->adopted)
		return;
	/* If the test grew with the hold, passing traffic would keep a good link held for ever. */
	if (link->hold && lasted < MAX(FLAP_HOLDS * settings->hold, link->hold))
		link->hold = MAX(MIN(2 * link->hold, settings->hold_max), settings->hold);
	else
		link->hold = settings->hold;
}

void link_set_barren(struct link *link, bool barren)
{
	const struct env *env = link->env;
	usec_t longest = probe_intervals(env, BARREN_INTERVALS);
	bool again = link->barren_for && env->now < link->barren_until + longest;
	usec_t wait = again ? 2 * link->barren_for : hop_times(env, BARREN_HOPS);

	link->barren_for = barren ? MIN(wait, longest) : 0;
	link->barren_until = env->now + link->barren_for;
	link->barren_signal = link->signal;
}

void link_acquit(struct link *link)
{
	link->acquitted = true;
	if (link->abandoned)
		link->hold = link->hold_before;
}

struct link_result link_summary(const struct link *link)
{
	struct link_result result = { .state = link->state, .rate = link->rate };

	if (link->env->blind && !result.rate)
		result.rate = UNRATED;
	if (link->state != LINK_OPEN)
		return result;
	if (!result.rate)
		result.rate = GUESSED_RATE / link->span;
	if (link_poor(link))
		result.avoid |= AVOID_WEAK;
	if (link_held(link))
		result.avoid |= AVOID_HELD;
	if (link->env->unfit)
		result.avoid |= AVOID_DRAINED;
	return result;
}
