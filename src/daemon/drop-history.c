#include "daemon/drop-history.h"

void loss_note(struct loss *loss, usec_t now, uint64_t total)
{
	size_t index = loss->count++ % LOSS_READINGS;

	loss->readings[index].at = now;
	loss->readings[index].total = total;
}

static int64_t total_at(const struct loss *loss, usec_t at)
{
	for (size_t age = 1; age <= MIN(loss->count, LOSS_READINGS); age++) {
		size_t index = (loss->count - age) % LOSS_READINGS;

		if (loss->readings[index].at <= at)
			return (int64_t)loss->readings[index].total;
	}
	return -1;
}

int64_t loss_between(const struct loss *loss, usec_t from, usec_t to)
{
	int64_t before = total_at(loss, from);

	return before < 0 ? -1 : total_at(loss, MAX(from, to)) - before;
}
