#include "sim/timers.h"

static bool before(struct timer a, struct timer b)
{
	return a.at < b.at || (a.at == b.at && a.node < b.node);
}

static void place(struct timers *timers, int position, struct timer timer)
{
	timers->heap[position] = timer;
	timers->position[timer.node] = position;
}

void timers_init(struct timers *timers, int count)
{
	timers->count = count;
	for (int node = 0; node < count; node++)
		place(timers, node, (struct timer){ NEVER, node });
}

void timers_set(struct timers *timers, int node, usec_t at)
{
	const struct timer *heap = timers->heap;
	struct timer timer = { at, node };
	int hole = timers->position[node];

	if (heap[hole].at == at)
		return;
	for (; hole > 0 && before(timer, heap[(hole - 1) / 2]); hole = (hole - 1) / 2)
		place(timers, hole, heap[(hole - 1) / 2]);
	for (int child; (child = 2 * hole + 1) < timers->count; hole = child) {
		if (child + 1 < timers->count && before(heap[child + 1], heap[child]))
			child++;
		if (!before(heap[child], timer))
			break;
		place(timers, hole, heap[child]);
	}
	place(timers, hole, timer);
}
