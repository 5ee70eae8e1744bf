#include "sim/inbox.h"

#include <string.h>

#include "common/alloc.h"

void inbox_add(struct inbox *inbox, const struct input *input)
{
	size_t len = input->kind == INPUT_MESSAGE ? input->message.len : 0;
	struct input **link = &inbox->first, *copy = xmalloc(sizeof(*copy) + len);

	*copy = *input;
	if (len)
		copy->message.data = memcpy(copy + 1, input->message.data, len);
	while (*link && (*link)->due <= input->due)
		link = &(*link)->next;
	copy->next = *link;
	*link = copy;
	inbox->length++;
}

struct input *inbox_pop(struct inbox *inbox)
{
	struct input *input = inbox->first;

	inbox->first = input->next;
	inbox->length--;
	return input;
}

void inbox_clear(struct inbox *inbox)
{
	while (inbox->first)
		free(inbox_pop(inbox));
}
