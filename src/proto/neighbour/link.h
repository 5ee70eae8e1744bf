/* The quality of one link: open or blocked, its signal and rate, and its hold-down. */
#pragma once

#include "proto/env/env.h"
#include "proto/neighbour/loss.h"

struct link {
	struct env *env;
	int peer;
	enum side side;
	int span;
	bool in_use; /* a beam is on it */
	bool routed; /* none is, but routes lead over it */

	enum link_state state;
	usec_t checked, changed; /* -1 if never */
	bool radio_lost; /* the radio says that our frames do not arrive, though the peer's may */
	bool found;	 /* the radio has known the way to the peer */
	bool unanswered; /* the last probe got no ACK of any kind */
	usec_t echoed;	 /* when the newest echo left that the peer's kernel answered; -1 if none */
	usec_t degraded_until;
	uint32_t failures, misses;

	int signal, rate;
	double usual; /* signal level */
	int samples;  /* behind that level, counted up to a few */
	bool weak;
	double noise; /* the mean deviation from that level */
	usec_t sampled;
	struct loss loss; /* judged by the western end, and only in use or to clear it */
	usec_t trial_wait, trial_after; /* from a failed attempt at that to the next */

	usec_t hold, held_until;
	usec_t hold_before; /* it was abandoned */
	usec_t adopted;	    /* when it last came into use; -1 if never */
	bool abandoned;	    /* since then */
	bool was_good;	    /* so its next recovery is held */
	bool acquitted; /* it is blocked by a verdict that a late answer has shown to be false */

	/* It answered probes and carried no data, so for a while probes do not open it. */
	usec_t barren_for, barren_until;
	int barren_signal;
	/* A sounding found it too weak for data, so for a while those without a rate do not. */
	usec_t rateless_until;
};

/* The link to the neighbour at @index, as topology_peer() counts them. */
void link_init(struct link *link, struct env *env, int index);

/* There is fresh evidence that the link is in @state. */
void link_set_state(struct link *link, enum link_state state);

/* Takes in a measurement. Unknown parts are NO_SIGNAL and -1. */
void link_measured(struct link *link, int signal, int rate);

/* Takes the operator's word for the rate. */
void link_set_rate(struct link *link, int rate);
void link_set_in_use(struct link *link, bool in_use);
void link_set_unanswered(struct link *link);
void link_set_routed(struct link *link, bool routed);
void link_set_radio_lost(struct link *link, bool lost);

/* A probe has @found the link open or blocked, or failed without proving anything: unchecked. */
void link_probed(struct link *link, enum link_state found, const struct probe_result *probe);

/* The peer's kernel has answered an echo that left at @sent. */
void link_echoed(struct link *link, usec_t sent);

/* Have echoes been answered lately? Then this node's kernel watches the link. */
bool link_guarded(const struct link *link);

/* A slot or a keepalive has failed. */
void link_missed(struct link *link);

/* The link works, but loses frames. */
void link_degrade(struct link *link);

/* As loss_count(), loss_retract() and loss_suspect(). */
void link_count(struct link *link, int passed, bool lost);
void link_retract(struct link *link);
void link_suspect(struct link *link);

/* The path has come to use the link. */
void link_adopted(struct link *link);

/* The link failed while in use: sets its next hold time. */
void link_abandoned(struct link *link);

/* It was given up without having carried data, or although it answers; or it has carried some. */
void link_set_barren(struct link *link, bool barren);

/* The link was slow, and not blocked: it will not be held for that. */
void link_acquit(struct link *link);

/* How far the last signal was below the usual level, in fade margins. */
double link_fade(const struct link *link);

/* The link as it goes into a link table or an advert. */
struct link_result link_summary(const struct link *link);

/* Is it fading, or losing frames? */
static inline bool link_poor(const struct link *link)
{
	return link->weak || link->loss.lossy;
}

static inline bool link_good(const struct link *link)
{
	return link->state == LINK_OPEN && !link_poor(link);
}

static inline bool link_barren(const struct link *link)
{
	return link->barren_until > link->env->now && !link->in_use;
}

/* Is it a lossy one, out of use, that seems to have healed? */
static inline bool link_on_trial(const struct link *link)
{
	return link->state == LINK_OPEN && !link->in_use && link->loss.lossy && link->loss.passed;
}

static inline bool link_held(const struct link *link)
{
	return link->held_until > link->env->now;
}

static inline bool link_degraded(const struct link *link)
{
	return link->degraded_until > link->env->now || link->loss.lossy;
}
