#include "report/story.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "proto/wire.h"

#define FIRST_MARGIN (256 * MSEC)

enum {
	SHARE = 2 << 20, /* of the page, for routine marks and again for the others */
	PACKET_WEIGHT = 24,
	MARK_WEIGHT = 40,
};

static size_t weight(const struct mark *mark)
{
	return mark->kind == MARK_PACKET ? PACKET_WEIGHT : MARK_WEIGHT + 3 * mark->len;
}

void story_init(struct story *story, int count)
{
	*story = (struct story){
		.count = count, .origin = NEVER, .margin = NEVER, .end = NEVER, .bin = MSEC
	};
	for (int node = 0; node < count; node++)
		story->initial[node][WEST] = story->initial[node][EAST] =
			(struct story_side){ .beam = NO_NODE, .hop = NO_NODE };
}

static void forget(struct story *story, const struct story_item *item)
{
	story->weight[item->routine] -= weight(&item->mark);
	free((void *)item->mark.data);
}

void story_release(struct story *story)
{
	for (size_t i = 0; i < story->used; i++)
		forget(story, &story->items[i]);
	free(story->items);
}

/* Before the scenario there are only test packets, which own nothing. */
static void forget_before(struct story *story, usec_t at)
{
	size_t kept = 0;

	for (size_t i = 0; i < story->used; i++)
		if (story->items[i].mark.at >= at)
			story->items[kept++] = story->items[i];
	story->used = kept;
	story->weight[true] = kept * PACKET_WEIGHT;
}

void story_begin(struct story *story, usec_t origin)
{
	story->origin = origin;
	forget_before(story, origin - STORY_LEAD);
}

/* Keeps the routine marks that are near the origin, another mark, or @now: one may yet come. */
static void thin(struct story *story, usec_t now)
{
	usec_t before = story->origin;
	size_t kept = 0, next = 0;

	for (size_t i = 0; i < story->used; i++) {
		struct story_item item = story->items[i];
		usec_t after;

		while (next < story->used && (next < i || story->items[next].routine))
			next++;
		after = next < story->used ? story->items[next].mark.at : now;
		if (!item.routine)
			before = item.mark.at;
		if (!item.routine || llabs(item.mark.at - before) < story->margin ||
		    item.mark.at > after - story->margin)
			story->items[kept++] = item;
		else
			forget(story, &item);
	}
	story->used = kept;
}

static void make_room(struct story *story, usec_t now)
{
	if (story->origin == NEVER) {
		forget_before(story, now - STORY_LEAD);
		return;
	}
	story->margin = MIN(story->margin, FIRST_MARGIN);
	thin(story, now);
	while (story->weight[true] > SHARE / 4 * 3 && story->margin > 0) {
		story->margin /= 2;
		thin(story, now);
	}
}

void story_end(struct story *story)
{
	if (story->margin != NEVER)
		thin(story, NEVER);
}

static void count_packet(struct story *story, const struct mark *mark)
{
	usec_t at = mark->at - story->origin;

	while (at / story->bin >= STORY_BINS) {
		for (enum side side = WEST; side <= EAST; side++) {
			uint32_t *bins = story->bins[side];

			for (int i = 0; i < STORY_BINS; i++)
				bins[i] = 2 * i < STORY_BINS ? bins[2 * i] + bins[2 * i + 1] : 0;
		}
		story->bin *= 2;
	}
	story->bins[mark->side][at / story->bin]++;
}

static void set_initial(struct story *story, const struct mark *mark)
{
	if (mark->kind == MARK_BEAM) {
		story->initial[mark->node][mark->side].beam = mark->peer;
		story->initial[mark->node][mark->side].polarity = (int)mark->value;
	} else if (mark->kind == MARK_HOP) {
		story->initial[mark->node][mark->side].hop = mark->peer;
	}
}

/* Returns false for a datagram that is not the protocol's, which has no place on the page. */
static bool read_message(const struct story *story, struct story_item *item)
{
	struct message message;

	if (wire_decode(item->mark.data, item->mark.len, story->count, &message) < 0)
		return false;
	item->routine = message.type == MESSAGE_HELLO ||
			(message.type == MESSAGE_ACK && message.ack.type == MESSAGE_HELLO);
	if (item->mark.kind != MARK_SENT) {
		item->mark.value = message.seq;
		item->mark.len = 0;
	}
	return true;
}

static int keep(struct story *story, struct story_item item)
{
	void *copy = NULL;

	if (story->used == story->capacity) {
		size_t capacity = MAX(2 * story->capacity, 1024);
		void *grown = reallocarray(story->items, capacity, sizeof(item));

		if (!grown)
			return -ENOMEM;
		story->items = grown;
		story->capacity = capacity;
	}
	if (item.mark.len) {
		copy = malloc(item.mark.len);
		if (!copy)
			return -ENOMEM;
		memcpy(copy, item.mark.data, item.mark.len);
	}
	item.mark.data = copy;
	story->items[story->used++] = item;
	story->weight[item.routine] += weight(&item.mark);
	return 0;
}

int story_add(struct story *story, const struct mark *mark)
{
	struct story_item item = { *mark, .routine = mark->kind == MARK_PACKET };

	if (mark->at < story->origin && mark->kind != MARK_PACKET) {
		set_initial(story, mark);
		return 0;
	}
	if (mark->at >= story->origin && mark->kind == MARK_PACKET)
		count_packet(story, mark);
	if (story->end != NEVER || (mark_is_message(mark) && !read_message(story, &item)))
		return 0;

	if (!item.routine && story->weight[false] >= SHARE) {
		story->end = mark->at;
		return 0;
	}
	if (item.routine && story->weight[true] >= SHARE)
		make_room(story, mark->at);
	return item.routine && story->margin == 0 ? 0 : keep(story, item);
}
