#include "proto/transit/trial.h"

#define ANSWER_TIME (100 * MSEC)
#define HURRIED_INTERVAL (20 * MSEC)
#define HURRY (200 * MSEC) /* after each twin */
#define PASS_MEMORY (3 * SEC)
#define TWIN_MEMORY (10 * SEC)
/* A street that is overloaded for long gets no more than one test in this time. */
#define SUSTAINED_INTERVAL (200 * MSEC)

enum {
	/* Loss hits a test as often as a twin, so it gives this many in a row once in 2^32 times.
	 */
	TWINS_FAILED = 32,
	TWINS_SUSPECTED = 4,
	RETRIES = 3,
	BURST = 3 * TWINS_FAILED,
};

/* Is the last test missing, in a family that has @least to @most twins against it? */
static bool awaited(const struct trial *trial, int least, int most)
{
	for (int family = 0; family < FAMILIES; family++) {
		const struct lane *lane = &trial->lanes[family];

		if (trial->families >> family & 1 && lane->passed < trial->asked &&
		    lane->twins >= least && lane->twins <= most)
			return true;
	}
	return false;
}

static usec_t interval(const struct trial *trial)
{
	if (awaited(trial, 1, TWINS_FAILED - 1) && trial->asked < trial->hurry_until)
		return HURRIED_INTERVAL;
	return awaited(trial, 0, TWINS_FAILED - 1) && trial->misses < RETRIES ? ANSWER_TIME
									      : TRIAL_INTERVAL;
}

usec_t trial_due(const struct trial *trial)
{
	if (!trial->families)
		return NEVER;
	return MAX(trial->asked + interval(trial), trial->spent_until - BURST * SUSTAINED_INTERVAL);
}

bool trial_ask(struct trial *trial, usec_t now)
{
	trial->misses = awaited(trial, 0, TWINS_FAILED) ? MIN(trial->misses + 1, RETRIES) : 0;
	trial->spent_until = MAX(trial->spent_until, now) + SUSTAINED_INTERVAL;
	trial->asked = now;
	return trial->misses > 0;
}

void trial_answer(struct trial *trial, usec_t now, enum family family, bool twin, usec_t asked)
{
	struct lane *lane = &trial->lanes[family];

	if (asked <= lane->passed)
		return;
	if (!twin) {
		lane->passed = asked;
		lane->twins = 0;
	} else if (asked > lane->twinned) {
		if (now - lane->twinned > TWIN_MEMORY)
			lane->twins = 0;
		lane->twinned = asked;
		lane->twins = MIN(lane->twins + 1, TWINS_FAILED);
		trial->hurry_until = now + HURRY;
	}
}

static unsigned accused(const struct trial *trial, usec_t now, int twins)
{
	unsigned families = 0;

	for (int family = 0; family < FAMILIES; family++)
		if (trial->lanes[family].twins >= twins &&
		    now - trial->lanes[family].twinned <= TWIN_MEMORY)
			families |= 1U << family;
	return families;
}

unsigned trial_suspected(const struct trial *trial, usec_t now)
{
	return accused(trial, now, TWINS_SUSPECTED);
}

unsigned trial_failed(const struct trial *trial, usec_t now)
{
	return accused(trial, now, TWINS_FAILED);
}

unsigned trial_passed(const struct trial *trial, usec_t now)
{
	unsigned families = 0;

	for (int family = 0; family < FAMILIES; family++)
		if (trial->lanes[family].passed && now - trial->lanes[family].passed <= PASS_MEMORY)
			families |= 1U << family;
	return families & ~trial_suspected(trial, now);
}
