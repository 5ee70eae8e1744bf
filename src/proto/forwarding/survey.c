#include "proto/forwarding/survey.h"

enum {
	SUSPECT_HOPS = 10,
	SHARED_PAUSE = 4, /* survey times from one to the next, where probes share a channel */
};

void survey_want(struct survey *survey)
{
	survey->wanted = true;
}

void survey_suspect(struct survey *survey, struct neighbour *neighbour)
{
	if (survey->suspect)
		return;
	survey->suspect = neighbour;
	survey->since = neighbour->env->now;
}

static usec_t suspect_due(const struct survey *survey)
{
	const struct neighbour *suspect = survey->suspect;

	if (!suspect)
		return NEVER;
	return survey->since +
	       MAX(hop_times(suspect->env, SUSPECT_HOPS), 2 * suspect->round_trip.smoothed);
}

usec_t survey_due(const struct survey *survey)
{
	return MIN(suspect_due(survey), survey->wanted ? survey->not_before : NEVER);
}

/* Their links that pass this node are all that could still cross the place. */
static void warn_those_behind(const struct survey *survey)
{
	for_each_neighbour(neighbour, survey->neighbours) {
		struct message hello;

		if (neighbour->side == survey->side || neighbour->link.span == MAX_SPAN)
			continue;
		message_init(&hello, MESSAGE_HELLO);
		hello.flags = FLAG_DOUBT;
		neighbour_send(neighbour, &hello, false);
	}
}

void survey_run(struct survey *survey)
{
	const struct env *env = survey->neighbours->env;
	const struct neighbour *suspect = survey->suspect;

	if (suspect_due(survey) <= env->now) {
		survey->suspect = NULL;
		if (MAX(suspect->session.heard, suspect->link.echoed) < survey->since) {
			survey->wanted = true;
			warn_those_behind(survey);
		}
	}
	if (!survey->wanted || survey->not_before > env->now)
		return;
	survey->wanted = false;
	survey->not_before = env->now + survey_time(env) * (env->slotted ? SHARED_PAUSE : 1);
	for_each_neighbour(neighbour, survey->neighbours)
		if (neighbour->side == survey->side && !neighbour->link.in_use &&
		    neighbour->link.state != LINK_BLOCKED &&
		    !(neighbour->probe.purposes & ~FOR_BACKGROUND))
			probe_start(neighbour, FOR_ROUTE);
}
