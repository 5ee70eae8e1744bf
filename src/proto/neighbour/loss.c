#include "proto/neighbour/loss.h"

#include "lib/base.h"

enum {
	WEIGHT = 150, /* so the doubt grows if more than one in this many is lost */
	DOUBT_MAX = 7 * WEIGHT,
	/* A link that loses 1 % passes as many in a row about once in 23,000 tries. */
	CLEAN_RUN = 1000,
};

void loss_count(struct loss *loss, int passed, bool lost)
{
	if (loss->lossy) {
		loss->passed += passed;
		loss->lossy = lost || loss->passed < CLEAN_RUN;
		if (lost || !loss->lossy)
			loss->passed = 0;
		return;
	}
	loss->doubt = MAX(loss->doubt - passed, 0) + lost * WEIGHT;
	if (loss->doubt >= DOUBT_MAX)
		*loss = (struct loss){ .lossy = true };
}

void loss_retract(struct loss *loss)
{
	loss->doubt = MAX(loss->doubt - WEIGHT, 0);
}

void loss_suspect(struct loss *loss)
{
	if (!loss->lossy)
		loss->doubt = MAX(loss->doubt, WEIGHT / 2);
}
