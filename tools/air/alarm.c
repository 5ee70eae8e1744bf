#include "air/alarm.h"

#include "common/alloc.h"

void alarm_register(struct alarm_heap *alarms, struct alarm *alarm, int phase, alarm_fn *ring,
		    void *ctx, void *owner)
{
	alarms->heap = xgrow(alarms->heap, alarms->registered, sizeof(struct alarm *));
	*alarm = (struct alarm){ NEVER, phase, alarms->registered++, .ring = ring, ctx, owner };
}

void alarm_heap_close(struct alarm_heap *alarms)
{
	free(alarms->heap);
}

static bool earlier(const struct alarm *a, const struct alarm *b)
{
	if (a->at != b->at)
		return a->at < b->at;
	return a->phase != b->phase ? a->phase < b->phase : a->rank < b->rank;
}

static void place(struct alarm_heap *alarms, struct alarm *alarm, int index)
{
	alarms->heap[index] = alarm;
	alarm->index = index;
}

/* Moves @alarm from the hole at @index to where it belongs. */
static void sift(struct alarm_heap *alarms, struct alarm *alarm, int index)
{
	struct alarm **heap = alarms->heap;

	while (index > 0 && earlier(alarm, heap[(index - 1) / 2])) {
		place(alarms, heap[(index - 1) / 2], index);
		index = (index - 1) / 2;
	}
	for (int child = 2 * index + 1; child < alarms->count; child = 2 * index + 1) {
		if (child + 1 < alarms->count && earlier(heap[child + 1], heap[child]))
			child++;
		if (!earlier(heap[child], alarm))
			break;
		place(alarms, heap[child], index);
		index = child;
	}
	place(alarms, alarm, index);
}

void alarm_set(struct alarm_heap *alarms, struct alarm *alarm, usec_t at)
{
	usec_t was = alarm->at;

	if (at == was)
		return;
	alarm->at = at;
	if (was == NEVER)
		sift(alarms, alarm, alarms->count++);
	else if (at != NEVER)
		sift(alarms, alarm, alarm->index);
	else if (alarm->index != --alarms->count)
		sift(alarms, alarms->heap[alarms->count], alarm->index);
}
