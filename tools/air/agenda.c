#include "air/agenda.h"

#include <errno.h>
#include <stdlib.h>

void agenda_register(struct agenda *agenda, struct alarm *alarm, enum phase phase,
		     void (*ring)(struct air *air, void *owner), void *owner)
{
	*alarm = (struct alarm){ .at = NEVER,
				 .phase = phase,
				 .rank = agenda->registered++,
				 .ring = ring,
				 .owner = owner };
}

int agenda_open(struct agenda *agenda)
{
	agenda->heap = calloc(agenda->registered, sizeof(struct alarm *));
	return agenda->heap ? 0 : -ENOMEM;
}

void agenda_close(struct agenda *agenda)
{
	free(agenda->heap);
}

static bool earlier(const struct alarm *a, const struct alarm *b)
{
	if (a->at != b->at)
		return a->at < b->at;
	return a->phase != b->phase ? a->phase < b->phase : a->rank < b->rank;
}

static void place(struct agenda *agenda, struct alarm *alarm, int index)
{
	agenda->heap[index] = alarm;
	alarm->index = index;
}

/* Moves @alarm from the hole at @index to where it belongs. */
static void sift(struct agenda *agenda, struct alarm *alarm, int index)
{
	struct alarm **heap = agenda->heap;

	while (index > 0 && earlier(alarm, heap[(index - 1) / 2])) {
		place(agenda, heap[(index - 1) / 2], index);
		index = (index - 1) / 2;
	}
	for (int child = 2 * index + 1; child < agenda->count; child = 2 * index + 1) {
		if (child + 1 < agenda->count && earlier(heap[child + 1], heap[child]))
			child++;
		if (!earlier(heap[child], alarm))
			break;
		place(agenda, heap[child], index);
		index = child;
	}
	place(agenda, alarm, index);
}

void agenda_set(struct agenda *agenda, struct alarm *alarm, usec_t at)
{
	usec_t was = alarm->at;

	if (at == was)
		return;
	alarm->at = at;
	if (was == NEVER)
		sift(agenda, alarm, agenda->count++);
	else if (at != NEVER)
		sift(agenda, alarm, alarm->index);
	else if (alarm->index != --agenda->count)
		sift(agenda, agenda->heap[agenda->count], alarm->index);
}
