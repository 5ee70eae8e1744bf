#include "sim/inbox.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

int inbox_add(struct inbox *inbox, const struct input *input)
{
	size_t len = input->kind == INPUT_MESSAGE ? input->message.len : 0;
	struct input **link = &inbox->first, *copy = malloc(sizeof(*copy) + len);

	if (!copy)
		return -ENOMEM;
	*copy = *input;
	if (len)
		copy->message.data = memcpy(copy + 1, input->message.data, len);
	while (*link && (*link)->due <= input->due)
		link = &(*link)->next;
	copy->next = *link;
	*link = copy;
	inbox->length++;
	return 0;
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
