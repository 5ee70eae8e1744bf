/* What the radios have for a core that it has yet to get, in order of time. */
#pragma once

#include "air/air.h"

enum input_kind {
	INPUT_MESSAGE,
	INPUT_TX_STATUS,
	INPUT_SLOT,
	INPUT_ASSOCIATED,
	INPUT_FOUND,
	INPUT_LOST,
	INPUT_RESTARTED,
};

struct input {
	enum input_kind kind;
	usec_t at; /* when it happened */
	union {
		struct air_frame message;
		struct air_tx_status status;
		struct air_slot_report slot;
		int peer;
		int radio;
	};
	usec_t due;
	struct input *next; /* in the inbox, where a message's bytes follow the structure */
};

struct inbox {
	struct input *first;
	int length;
};

/* Keeps a copy of @input, after all that are due no later. */
void inbox_add(struct inbox *inbox, const struct input *input);

/* Takes out the first, for the caller to free(). */
struct input *inbox_pop(struct inbox *inbox);
void inbox_clear(struct inbox *inbox);

static inline usec_t inbox_due(const struct inbox *inbox)
{
	return inbox->first ? inbox->first->due : NEVER;
}
