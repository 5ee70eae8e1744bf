/*
 * Tells a link that loses frames from one that has had bad luck. Each loss adds to the doubt and
 * each frame that passes takes a little away, which is E. S. Page's cumulative sum test. Losses in
 * a row count as one, because they are a blockage.
 */
#pragma once

#include <stdbool.h>

struct loss {
	int doubt;  /* while it is not lossy */
	int passed; /* while it is: since the last loss */
	bool lossy;
};

/* @passed exchanges or slots have worked, and then one has failed if @lost. */
void loss_count(struct loss *loss, int passed, bool lost);

/* What was counted as lost has arrived. */
void loss_retract(struct loss *loss);

/* Something that is not counted may have been lost. */
void loss_suspect(struct loss *loss);
